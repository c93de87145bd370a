/* Exit handlers: the process's, and each thread's. They run newest first, and each runs once. */
#ifndef HEDDLE_THREAD_EXIT_H
#define HEDDLE_THREAD_EXIT_H

#include <stdbool.h>

#include <tcl.h>

void exit_run_process_handlers(void);
void exit_run_thread_handlers(void);

/* True from the start of the process's handlers until exit_conclude, which ends Tcl_Finalize. */
bool exit_is_under_way(void);
void exit_conclude(void);

/* Whether another thread is ending the process, and has run the process's handlers. */
bool exit_has_left_thread_behind(void);

/* True from the start of the calling thread's handlers. */
bool exit_thread_is_ending(void);

/* What Tcl_SetExitProc gave, or NULL. */
Tcl_ExitProc *exit_host_proc(void);

#endif
