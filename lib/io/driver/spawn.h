/* Starting one child process. */
#ifndef HEDDLE_IO_DRIVER_SPAWN_H
#define HEDDLE_IO_DRIVER_SPAWN_H

#include <sys/types.h>

#include "interp/interp.h"

enum {
    STREAM_COUNT = 3,
    SHELL_WORDS = 3, /* what a shell needs before a script that has no #! line */
};

/*
 * Runs a program in the environment that the interpreter sees. `arguments` has room for SHELL_WORDS
 * more in front, and a negative stream is inherited. Returns zero or an errno.
 */
int spawn_program(const Tcl_Interp *interp, pid_t *pid, char *arguments[],
                  const int streams[STREAM_COUNT]);

#endif
