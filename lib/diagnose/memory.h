/*
 * Where the memory is. Safe interpreters do not have this command.
 *
 *   heddle::memory interp ?path?    {usage BYTES peak BYTES}           Heddle_GetMemoryUsage
 *   heddle::memory shared           a list of dictionaries             Heddle_VisitSharedMemory
 *
 * An interpreter's usage is what a memory limit counts on its thread (interp/limit.h), whether or
 * not there is one: what the thread grew by while it or a descendant ran. Its peak is the most that
 * this has ever been, also in the middle of a command. A rollback takes back the usage, but not the
 * peak. Values do not record whose they are, so the usage is never more than the thread has grown
 * since its lowest point in the interpreter's life: it reads low after others on the thread have
 * freed much that is older. Not counted are the empty interpreter; what a host stores in it between
 * evaluations; what extensions and libraries take from malloc themselves, as SQLite and tDOM do;
 * the allocator's overhead and free blocks; and shared variables and messages to other threads.
 *
 * Each dictionary of `shared` has the keys kind, name, version, count and bytes:
 *
 *   kind       name              count             bytes
 *   strings    empty             strings           their text, and the code compiled from them
 *   array      tsv's             elements          keys and values, with their room to grow
 *   blueprint  its handle or,    interpreters      its records and strings
 *              if made in C,     that were made
 *              its address       from it and live
 *
 * The string table comes first, then arrays, then blueprints, each the oldest first. `version`
 * counts from 1 for each blueprint, and is 0 for the rest. A version is listed until it has been
 * replaced or released, and its last copy is gone. Its strings are in the string table, so they
 * count there too, and in every version that has them. A thread's own copy of a shared element
 * counts for the interpreter that read it. Not counted are elements that are in Redis, the hash
 * tables' buckets, and what waits to be freed. Nothing here waits for tsv::lock or stops a thread,
 * so the figures need not be of one instant. The string table is walked, which takes time in
 * proportion to its count.
 */
#ifndef HEDDLE_DIAGNOSE_MEMORY_H
#define HEDDLE_DIAGNOSE_MEMORY_H

#include "interp/builtin.h"

extern const Builtin memory_commands[];

#endif
