#include "moment.h"

#include <time.h>

enum { PER_SECOND = 1000000 };

Moment moment_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (Moment)now.tv_sec * PER_SECOND + now.tv_nsec / 1000;
}

Moment moment_after(int64_t milliseconds)
{
    return moment_now() + milliseconds * 1000;
}

void moment_init_condition(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

bool moment_wait(pthread_cond_t *condition, pthread_mutex_t *lock, Moment until)
{
    struct timespec time = {.tv_sec = until / PER_SECOND, .tv_nsec = until % PER_SECOND * 1000};
    return pthread_cond_timedwait(condition, lock, &time) == 0;
}
