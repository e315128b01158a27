#include "cli/help.h"

#include <stdio.h>
#include <string.h>

enum { PAGE_WIDTH = 80, HELP_COLUMN = 27 };

/* Prints a paragraph from the cursor, which stands `indent` columns in, and ends the line. */
static void print_wrapped(const char *text, int indent)
{
    for (int column = indent; *text;) {
        int length = (int)strcspn(text, " \n");
        if (column > indent && column + 1 + length > PAGE_WIDTH)
            column = printf("\n%*s", indent, "") - 1;
        column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += length + strspn(text + length, " \n");
    }
    putchar('\n');
}

static void print_option(const Option *option)
{
    int column = option->letter ? printf("  -%c, ", option->letter) : printf("      ");
    column += printf("--%s", option->name);
    if (option->choice)
        for (size_t i = 0; option->choices[i]; i++)
            column += printf("%c%s", i ? '|' : ' ', option->choices[i]);
    else if (option->argument)
        column += printf(" %s", option->argument);
    if (column + 2 > HELP_COLUMN) {
        putchar('\n');
        column = 0;
    }
    printf("%*s", HELP_COLUMN - column, "");
    print_wrapped(option->help, HELP_COLUMN);
}

static void print_example(const char *lines)
{
    puts("\nExample:");
    while (*lines) {
        int length = (int)strcspn(lines, "\n");
        printf("  %.*s\n", length, lines);
        lines += length + (lines[length] == '\n');
    }
}

void help_print(const Tool *tool, const Options *options)
{
    printf("Usage: %s %s\n", tool->name, tool->usage);
    print_wrapped(tool->summary, 0);
    for (size_t i = 0; i < options->count; i++) {
        if (i == 0 || i == tool->n_options)
            putchar('\n');
        print_option(&options->option[i]);
    }
    printf("\nMore in %s(1)%s and mc(7).\n", tool->name,
           tool->takes & TAKES_MODEL ? ", mc-model(5)" : "");
    print_example(tool->example);
}
