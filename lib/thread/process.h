/* What all threads share because the process has only one: its environment and its children. */
#ifndef HEDDLE_THREAD_PROCESS_H
#define HEDDLE_THREAD_PROCESS_H

#include <pthread.h>
#include <sys/types.h>

#include "platform/common.h"

/* Held around each use of `environ`, getenv and setenv. No script runs meanwhile. */
void process_lock_environment(bool will_change);
void process_unlock_environment(void);

/*
 * setenv, or unsetenv if `value` is NULL, except that it takes the lock, and that what it replaces
 * is freed in time if it was set here. Returns 0 or an errno.
 */
int process_set_variable(const char *name, const char *value);

/* Defines hooks that keep a fork from catching a static mutex while another thread holds it. */
#define HOLD_ACROSS_FORK(mutex)                                              \
    static void lock_for_fork(void)                                          \
    {                                                                        \
        pthread_mutex_lock(&(mutex));                                        \
    }                                                                        \
    static void unlock_after_fork(void)                                      \
    {                                                                        \
        pthread_mutex_unlock(&(mutex));                                      \
    }                                                                        \
    __attribute__((constructor)) static void watch_forks(void)               \
    {                                                                        \
        pthread_atfork(lock_for_fork, unlock_after_fork, unlock_after_fork); \
    }

/* A child that nobody is going to wait for. process_reap collects those that have ended. */
void process_detach(pid_t pid);
void process_reap(void);

#endif
