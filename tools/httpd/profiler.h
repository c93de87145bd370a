/*
 * Answers a request for a flame graph. A thread of its own waits the seconds out and draws it,
 * while the connection is suspended, so no worker or network thread is kept. There is one at a
 * time.
 */
#ifndef HTTPD_PROFILER_H
#define HTTPD_PROFILER_H

#include "exchange.h"

/* For a network thread. The exchange is finished now or later. */
void profiler_answer(Exchange *exchange);

/* Has the profile under way answered with what it has, waits for that, and refuses further ones. */
void profiler_end(void);

#endif
