/* Moments are microseconds on a clock that nobody can set. */
#ifndef HTTPD_MOMENT_H
#define HTTPD_MOMENT_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

typedef int64_t Moment;

#define NEVER INT64_MAX

Moment moment_now(void);
Moment moment_after(int64_t milliseconds);

/* Makes a condition that moment_wait can use. */
void moment_init_condition(pthread_cond_t *condition);

/* As pthread_cond_wait. False if the moment has come. */
bool moment_wait(pthread_cond_t *condition, pthread_mutex_t *lock, Moment until);

#endif
