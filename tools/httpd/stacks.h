/* What the scripts are doing, as Heddle tells it. Any thread may call these; none stops a worker.
 */
#ifndef HTTPD_STACKS_H
#define HTTPD_STACKS_H

#include <stdbool.h>
#include <stdio.h>
#include <tcl.h>

/* One thread's Tcl stack as a log entry's detail, to be freed; or NULL if there is none. */
char *stacks_describe(Tcl_ThreadId thread);

/* That of each thread that is evaluating a script. False if there is no memory. */
bool stacks_write_all(FILE *out);

/* False, with the cause in errno. That is EBUSY if a profile is being taken. */
bool stacks_begin_profile(bool counts_waiting);

/* A new value with the flame graph; or NULL. */
Tcl_Obj *stacks_end_profile(void);

#endif
