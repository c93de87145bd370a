/*
 * Suppressions: findings that a user does not want to hear of, in the form that the sanitizers use.
 * A line of the file is KIND:PATTERN, which matches a finding of that kind if the pattern is found
 * in the name of a function, a source file or a library on its stack. docs/diagnostics.md has the
 * rest.
 */
#ifndef HEDDLE_THREAD_SUPPRESSIONS_H
#define HEDDLE_THREAD_SUPPRESSIONS_H

#include "platform/backtrace.h"
#include "thread/faults.h"

/* Called once, before the first finding. If it fails, `trouble` says why, and nothing matches. */
bool suppressions_read(const char *path, char *trouble, size_t size);

/* This is slow, if there are any. */
bool suppressions_match(Fault fault, const Calls *calls);

#endif
