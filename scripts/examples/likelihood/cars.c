/* Usage: cc -O2 -o cars cars.c -lm && ./cars cars.tsv
 *
 * A program for --likelihood: dist ~ normal(a + b*speed, s). It answers each row of a, b and s with
 * the log likelihood, up to a constant, and then its three derivatives. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_CARS = 1000, LONGEST_LINE = 1000 };

/* Reads a line of `count` numbers. Returns 0 at the end of the file. */
static int read_row(FILE *file, int count, double *x)
{
    char line[LONGEST_LINE], *next = line;
    if (!fgets(line, sizeof line, file))
        return 0;
    for (int j = 0; j < count; j++)
        x[j] = strtod(next, &next);
    return 1;
}

int main(int argc, char **argv)
{
    static double car[MOST_CARS][2];
    FILE *data = argc == 2 ? fopen(argv[1], "r") : NULL;
    if (!data) {
        fputs("cars: give the table of speeds and distances\n", stderr);
        return 2;
    }
    int n = 0;
    read_row(data, 0, NULL); /* the header */
    while (n < MOST_CARS && read_row(data, 2, car[n]))
        n++;
    fclose(data);

    read_row(stdin, 0, NULL);
    for (double row[3]; read_row(stdin, 3, row);) {
        double a = row[0], b = row[1], s = row[2], log_lik = -n * log(s), slope[3] = {0};
        for (int i = 0; i < n; i++) {
            double speed = car[i][0], z = (car[i][1] - a - b * speed) / s;
            log_lik -= z * z / 2;
            slope[0] += z / s;
            slope[1] += z * speed / s;
            slope[2] += (z * z - 1) / s;
        }
        printf("%.17g %.17g %.17g %.17g\n", log_lik, slope[0], slope[1], slope[2]);
        fflush(stdout); /* or the answer would stay in a buffer while the sampler waits for it */
    }
    return 0;
}
