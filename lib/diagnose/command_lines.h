/*
 * Which lines of a script start a command, found without running it. Only a command knows which of
 * its words are scripts, so this knows the built-in ones that take a body or an expression; any
 * other's shows when it runs.
 */
#ifndef HEDDLE_DIAGNOSE_COMMAND_LINES_H
#define HEDDLE_DIAGNOSE_COMMAND_LINES_H

#include "platform/common.h"

typedef void LineProc(void *data, size_t line);

/* Lines count from 1, and one may be found more than once. */
void command_lines_find(Text script, LineProc *found, void *data);

#endif
