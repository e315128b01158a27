#include "table/input.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/platform.h"

enum { READ_BYTES = 1 << 16, CANCEL_MILLISECONDS = 100, MAX_TEXT_MEGABYTES = 1024 };

bool stdin_has_data(void)
{
    struct stat status;
    if (fstat(STDIN_FILENO, &status) != 0 || S_ISCHR(status.st_mode))
        return false;
    if (!S_ISFIFO(status.st_mode) && !S_ISSOCK(status.st_mode)) {
        char byte = 0;
        return pread(STDIN_FILENO, &byte, 1, lseek(STDIN_FILENO, 0, SEEK_CUR)) != 0;
    }
    struct pollfd pipe = {.fd = STDIN_FILENO, .events = POLLIN};
    while (poll(&pipe, 1, -1) < 0 && errno == EINTR)
        continue;
    int n_waiting = 0;
    return ioctl(STDIN_FILENO, FIONREAD, &n_waiting) != 0 || n_waiting > 0;
}

bool input_open(Input *input, const char *path, Error *error)
{
    bool is_stdin = strcmp(path, "-") == 0;
    *input = (Input){.name = is_stdin ? "stdin" : path,
                     .fd = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC)};
    if (input->fd < 0)
        return FAIL(error, FAULT_RUN, "cannot open %s: %s", path, strerror(errno));
    input->owns_fd = !is_stdin;
    /* With room to spare for what a read leaves over, the text seldom has to be moved. */
    buffer_room(&input->text, READ_BYTES + READ_BYTES / 2);
    return true;
}

void input_open_text(Input *input, const char *name, Span bytes)
{
    *input = (Input){.name = name, .fd = -1, .ended = true};
    buffer_room(&input->text, bytes.length);
    buffer_append(&input->text, bytes);
    decoder_clean(&input->decoder, &input->text, 0, true);
}

void input_close(Input *input)
{
    if (input->owns_fd)
        close(input->fd);
    decoder_free(&input->decoder);
    buffer_free(&input->text);
    *input = (Input){0};
}

bool input_is_ready(const Input *input, int milliseconds)
{
    return poll(&(struct pollfd){.fd = input->fd, .events = POLLIN}, 1, milliseconds) > 0;
}

/* The rest is moved to the front only if it is no longer than what has been consumed, which keeps
 * the total cost linear. */
static void drop_consumed(Input *input)
{
    size_t kept = input->text.length - input->start;
    if (input->start < kept)
        return;
    memmove(input->text.text, input->text.text + input->start, kept);
    input->text.length = kept;
    input->lines_end -= input->start;
    input->start = 0;
}

static ssize_t read_when_ready(const Input *input, char *to)
{
    while (!input->cancelled || !*input->cancelled) {
        if (!input_is_ready(input, CANCEL_MILLISECONDS))
            continue;
        ssize_t count = read(input->fd, to, READ_BYTES);
        if (count >= 0 || (errno != EINTR && errno != EAGAIN))
            return count;
    }
    errno = ECANCELED;
    return -1;
}

bool input_read(Input *input, Error *error)
{
    drop_consumed(input);
    Buffer *text = &input->text;
    ssize_t count = read_when_ready(input, buffer_room(text, READ_BYTES));
    if (count < 0)
        return FAIL(error, FAULT_RUN, "cannot read %s: %s", input->name, strerror(errno));
    size_t fresh = text->length;
    text->length += (size_t)count;
    if (input->checksum)
        checksum_add(input->checksum, text->text + fresh, (size_t)count);
    input->ended = count == 0;
    decoder_clean(&input->decoder, text, fresh, input->ended);
    if (input->decoder.refusal)
        return FAIL(error, FAULT_RUN, "%s is not plain text: it is %s", input->name,
                    input->decoder.refusal);
    const char *newline = platform_memrchr(text->text + fresh, '\n', text->length - fresh);
    if (newline)
        input->lines_end = (size_t)(newline + 1 - text->text);
    return true;
}

bool input_read_lines(Input *input, Error *error)
{
    if ((input->text.length - input->lines_end) >> 20 >= MAX_LINE_MEGABYTES)
        return FAIL(error, FAULT_RUN, "%s has a line longer than the limit of %d MB", input->name,
                    MAX_LINE_MEGABYTES);
    return input_read(input, error);
}

Span input_lines(Input *input)
{
    Buffer *text = &input->text;
    if (input->ended && input->lines_end < text->length) {
        input->lacked_newline = text->text[text->length - 1] != '\n';
        if (input->lacked_newline)
            buffer_append_char(text, '\n');
        input->lines_end = text->length;
    }
    return (Span){text->text + input->start, input->lines_end - input->start};
}

char *text_read(const char *path, Error *error)
{
    Input input;
    bool ok = input_open(&input, path, error);
    while (ok && !input.ended) {
        ok = input_read(&input, error);
        if (ok && input.text.length >> 20 >= MAX_TEXT_MEGABYTES)
            ok = FAIL(error, FAULT_RUN, "%s is longer than the limit of %d MB", input.name,
                      MAX_TEXT_MEGABYTES);
    }
    char *text = ok ? buffer_string(&input.text) : NULL;
    if (ok)
        input.text = (Buffer){0};
    input_close(&input);
    return text;
}
