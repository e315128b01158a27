/* Private to syntax/: the text as tokens. */
#ifndef MC_MODEL_SYNTAX_LEXER_H
#define MC_MODEL_SYNTAX_LEXER_H

#include "table/buffer.h"

typedef enum {
    TOKEN_END,
    TOKEN_NEWLINE,
    TOKEN_NUMBER,
    TOKEN_NAME,
    TOKEN_STRING,
    TOKEN_SYMBOL,
    TOKEN_BAD /* `text` says what is wrong */
} TokenKind;

typedef struct {
    TokenKind kind;
    const char *start, *end; /* in the source */
    Span text;               /* without quotes; a symbol in its plain spelling */
    double number;
} Token;

/* The first token at or after `at`. The source ends at `end`, with a NUL. */
Token next_token(const char *at, const char *end);

#endif
