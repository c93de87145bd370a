/* A request as the dictionary that `handle` gets. */
#ifndef HTTPD_ARGUMENT_H
#define HTTPD_ARGUMENT_H

#include <tcl.h>

#include "request.h"

Tcl_Obj *argument_of(const Request *request);

#endif
