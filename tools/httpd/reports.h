/* The paths that the server answers itself, for its operators: metrics, stacks and flame graphs. */
#ifndef HTTPD_REPORTS_H
#define HTTPD_REPORTS_H

#include "exchange.h"
#include "settings.h"

/* For a network thread. False if the path is none of those; otherwise the exchange will finish. */
bool reports_answer(Exchange *exchange, const Settings *settings);

#endif
