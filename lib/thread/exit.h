/* Exit handlers: the process's, and each thread's. They run newest first, and each runs once. */
#ifndef HEDDLE_THREAD_EXIT_H
#define HEDDLE_THREAD_EXIT_H

#include <tcl.h>

void exit_run_process_handlers(void);
void exit_run_thread_handlers(void);

/* What Tcl_SetExitProc gave, or NULL. */
Tcl_ExitProc *exit_host_proc(void);

#endif
