/*
 * Coverage: how often each line of each sourced file has started a command, summed over the
 * process.
 *
 * While it is measured, the compiler has each command count itself (code_is_covered). Code knows
 * nothing of files, so each activation first finds its location (vm/location.h). A line's count is
 * that of its first command or, if that never ran, of another on the line that did.
 */
#ifndef HEDDLE_DIAGNOSE_COVERAGE_H
#define HEDDLE_DIAGNOSE_COVERAGE_H

#include "base/buffer.h"
#include "vm/activation.h"

/* Before the first interpreter is made. */
void coverage_start(void);

/* The three hooks. Any thread may call them. */
void coverage_add_file(Tcl_Obj *path, Text script);
void coverage_enter(Tcl_Interp *interp, Activation *act);
void coverage_count(const Activation *act, size_t number);

/* In lcov's format. False in the child of a fork that has run nothing. */
bool coverage_write(Buffer *report);

#endif
