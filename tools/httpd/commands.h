/* The server's commands for the application. They keep no state, so any thread may run them. */
#ifndef HTTPD_COMMANDS_H
#define HTTPD_COMMANDS_H

#include <tcl.h>

/* The children that the interpreter creates get them too, unless they are safe. */
int commands_install(Tcl_Interp *interp);

#endif
