/*
 * Memory that a host hands over for us to free, but which Tcl_Alloc did not make. In every mode
 * that raises a violation, and the memory is never freed. base/memory.h checks what comes to be
 * freed; the checks here are earlier, so that they name the call which is at fault.
 */
#ifndef HEDDLE_THREAD_FOREIGN_BLOCK_H
#define HEDDLE_THREAD_FOREIGN_BLOCK_H

#include <tcl.h>

#include "base/door.h"
#include "base/memory.h"
#include "platform/backtrace.h"

/* Raises the violation for memory that came to be freed. */
COLD void foreign_block_report(const char *function, const void *caller, const void *pointer);

/* Whether the memory is foreign. If so, it has been reported as a `kind`, such as "event". */
bool foreign_block_check(const char *function, const void *caller, const char *kind,
                         const void *pointer);

/* Whether a block that came as TCL_DYNAMIC must not be freed. */
#define BLOCK_REFUSED(block, free_proc) \
    ((free_proc) == TCL_DYNAMIC &&      \
     foreign_block_check(__func__, HOST_CALLER, "TCL_DYNAMIC block", (block)))

/* Frees a block that has been through foreign_block_check, unless it was foreign. */
static inline void foreign_block_free_if_ours(void *block)
{
    if (memory_is_block(block))
        memory_free(block);
}

COLD void foreign_block_replace_bytes(const char *function, const void *caller, Tcl_Obj *value);

/* For a value whose `bytes` a host may have set. It gets a copy in place of foreign ones. */
ALWAYS_INLINE void foreign_block_check_bytes(const char *function, const void *caller,
                                             Tcl_Obj *value)
{
    if (value && value->bytes && unlikely(!memory_is_block(value->bytes)))
        foreign_block_replace_bytes(function, caller, value);
}

/* The same where time matters: a value that is held already is checked when it is freed. */
#define CHECK_BYTES_IF_NEW(value)                                      \
    ((value) && (value)->refCount == 0 && (value)->bytes &&            \
             unlikely(!memory_is_block((value)->bytes))                \
         ? foreign_block_replace_bytes(__func__, HOST_CALLER, (value)) \
         : (void)0)

#endif
