/* The shell at a terminal: prompts, commands of several lines, and Ctrl-C. */
#ifndef HEDDLE_SHELL_CONSOLE_H
#define HEDDLE_SHELL_CONSOLE_H

#include <tcl.h>

/* Returns at the end of the input. */
void console_run(Tcl_Interp *interp);

/* Writes a line to TCL_STDOUT or TCL_STDERR, unless the text is empty or NULL. */
void console_print(int stream, Tcl_Obj *text);

#endif
