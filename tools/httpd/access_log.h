/* The access log: a line for each response, in the combined log format. */
#ifndef HTTPD_ACCESS_LOG_H
#define HTTPD_ACCESS_LOG_H

#include "request.h"

/*
 * For the main thread: opens the file, at first before any other thread starts, and later in place
 * of one that has been rotated. False if it cannot, the cause being logged.
 */
bool access_log_open(const char *path);

/* For any thread. Does nothing if there is no access log. */
void access_log_write(const Request *request, unsigned status, uint64_t length);

#endif
