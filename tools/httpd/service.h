/* One request in one interpreter: `handle` is called under the limits, and all it did is undone. */
#ifndef HTTPD_SERVICE_H
#define HTTPD_SERVICE_H

#include <tcl.h>

#include "exchange.h"
#include "settings.h"

/* Gives the exchange an outcome. Returns whether the interpreter is fit for another request. */
bool service_answer(Tcl_Interp *interp, Exchange *exchange, const Settings *settings);

#endif
