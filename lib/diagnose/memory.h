/*
 * heddle::memory, which says where the memory is. docs/observing.md says what each figure counts.
 *
 *   interp ?path?       what a memory limit counts (interp/limit.h)    Heddle_GetMemoryUsage
 *   variables ?path?    what is there now (diagnose/variable_sizes.h)
 *   shared              strings, arrays and blueprints' versions       Heddle_VisitSharedMemory
 *
 * Nothing here waits for tsv::lock or stops a thread, so the figures need not be of one instant.
 */
#ifndef HEDDLE_DIAGNOSE_MEMORY_H
#define HEDDLE_DIAGNOSE_MEMORY_H

#include "interp/builtin.h"

extern const Builtin memory_commands[];

#endif
