# Usage: awk -f cars.awk cars.tsv -
# A program for --likelihood: dist ~ normal(a + b*speed, s). It answers each row of a, b and s with
# the log likelihood, up to a constant. mawk needs -W interactive, or it waits for a block of input.

FNR == 1 { next } # the header of the data, and then that of the unknowns

NR == FNR {
    n++
    speed[n] = $1
    dist[n] = $2
    next
}

{
    squares = 0
    for (i = 1; i <= n; i++)
        squares += ((dist[i] - $1 - $2 * speed[i]) / $3)^2
    printf "%.17g\n", -n * log($3) - squares / 2 # print would keep only six digits
    fflush()
}
