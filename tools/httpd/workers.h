/*
 * The workers: threads that each have one interpreter, of one version of the application, and serve
 * the queue. A reload starts a whole new set beside the old, which goes on serving until every new
 * one is ready. So no request waits for a reload, and a version is in use everywhere or nowhere.
 *
 * No limit reaches into an extension's C code, and a thread cannot safely be killed. So a watchdog
 * answers for a worker that is not back at its deadline, and starts another in its place. The stuck
 * one ends when it returns.
 *
 * These functions are for the main thread, but for two. Where they fail, the cause is logged.
 */
#ifndef HTTPD_WORKERS_H
#define HTTPD_WORKERS_H

#include <stdbool.h>

#include "exchange.h"
#include "settings.h"

/* Starts the watchdog. The settings must stay until the process ends. */
bool workers_begin(const Settings *settings);

/* Loads the application, and puts new workers in place of any that there are. */
bool workers_load(void);

/* For any thread. Makes a load fail that is under way or comes later, once its file is evaluated.
 */
void workers_cancel_load(void);

/* For any thread. What a thread is serving, held; or NULL. */
Exchange *workers_find_exchange(Tcl_ThreadId thread);

/* Stops them all, without waiting for those that are stuck. */
void workers_end(void);

#endif
