/* Private to lower/: the left side of a definition, and the cells that it stands for. */
#ifndef MC_MODEL_LOWER_LEFT_H
#define MC_MODEL_LOWER_LEFT_H

#include "model/lower/compiler.h"

typedef struct {
    const Statement *statement;
    Symbol *symbol;
    const Extent *over; /* NULL if the text does not say */
    bool is_piece;      /* it is for one `time`, which is not the step in hand */
    long time;

    /* With subscripts that pick elements: the rank that they imply, and the block they pick. */
    size_t rank, first[2], count[2];
    Shape shape; /* of that block, or as settled by left_settle() */
    Variable *variable;
} Left;

Left left_parse(Compiler *compiler, const Statement *statement);

/* Given the shape and extent of the right side, makes or enlarges the variable. */
void left_settle(Compiler *compiler, Left *left, Shape shape, const Extent *over);

/* The number, within the variable, of the left side's k-th cell. */
size_t left_cell(const Left *left, size_t k);

#endif
