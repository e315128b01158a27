#include "table/text.h"

#include "table/input.h"

enum { MAX_TEXT_MEGABYTES = 1024 };

static bool read_all(Input *input, Error *error)
{
    while (!input->ended) {
        if (!input_read(input, error))
            return false;
        if (input->text.length >> 20 >= MAX_TEXT_MEGABYTES)
            return FAIL(error, FAULT_RUN, "%s is longer than the limit of %d MB", input->name,
                        MAX_TEXT_MEGABYTES);
    }
    return true;
}

char *text_read(const char *path, size_t *length, Error *error)
{
    Input input;
    char *text = NULL;
    if (input_open(&input, path, error) && read_all(&input, error)) {
        text = buffer_string(&input.text);
        if (length)
            *length = input.text.length;
        input.text = (Buffer){0};
    }
    input_close(&input);
    return text;
}
