/*
 * The process's table of children, which `tcl::process` shows. It has those that Tcl 9 interpreters
 * started. Whoever first sees one end leaves its status here, for the others. An entry goes when it
 * has been purged and its pipeline has let go of it. Any thread may call any of this.
 */
#ifndef HEDDLE_IO_DRIVER_CHILDREN_H
#define HEDDLE_IO_DRIVER_CHILDREN_H

#include <sys/types.h>

#include "value/obj.h"

typedef struct Ending {
    int error;  /* of waitpid, or zero */
    int status; /* as that gives it */
} Ending;

/* Without memory for it, the child is simply not listed. */
void children_add(pid_t pid);
bool children_has(pid_t pid);

/* A new list of the ids of those that have not been purged. */
Tcl_Obj *children_list(void);

/* Whether a child has ended. One that is not in the table is asked only if it `is_owned`. */
bool children_poll(pid_t pid, bool is_owned, Ending *ending);

/* For the pipeline of any child, which no longer waits for it. */
void children_let_go(pid_t pid, bool is_over);

/* Purges a child if it has ended; or with zero, all such. */
void children_purge(pid_t pid);

/* The same for those that have no pipeline, if that is to happen by itself. */
void children_reap(void);
bool children_purge_themselves(void);
void children_set_purging(bool is_automatic);

#endif
