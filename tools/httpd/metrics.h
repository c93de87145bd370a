/* Counters for Prometheus. Any thread may use these. */
#ifndef HTTPD_METRICS_H
#define HTTPD_METRICS_H

#include <stdint.h>
#include <stdio.h>

typedef enum Count {
    COUNT_TIME_LIMITS,
    COUNT_MEMORY_LIMITS,
    COUNT_BODY_LIMITS,
    COUNT_INTERPRETERS_MADE,
    COUNT_FAILED_ROLLBACKS,
    COUNT_RELOADS,
    COUNT_FAILED_RELOADS,
    COUNT_VIOLATIONS,
    COUNT_RUNNING, /* from here on, they also go down */
    COUNT_WAITING,
    COUNT_STUCK,
    COUNT_KINDS
} Count;

void metrics_count(Count count);
void metrics_uncount(Count count);
void metrics_count_request(unsigned status, int64_t microseconds);
void metrics_write(FILE *out);

#endif
