/* The server's commands for the application. They keep no state, so any thread may run them. */
#ifndef HTTPD_COMMANDS_H
#define HTTPD_COMMANDS_H

#include <tcl.h>

/* The children that the interpreter creates get them too, unless they are safe. */
int commands_install(Tcl_Interp *interp);

typedef enum Event { EVENT_START, EVENT_STOP } Event;

/* The list of the scripts that `httpd::on` was given for an event. The caller releases it. */
Tcl_Obj *commands_scripts(Tcl_Interp *interp, Event event);

/* Makes `httpd::on` an error from now on, when a rollback would forget its script. */
void commands_close_scripts(Tcl_Interp *interp);

#endif
