/* What all threads share because the process has only one: its environment and its children. */
#ifndef HEDDLE_THREAD_PROCESS_H
#define HEDDLE_THREAD_PROCESS_H

#include <sys/types.h>

#include "base/common.h"

/* Held around each use of `environ`, getenv and setenv. No script runs meanwhile. */
void process_lock_environment(bool will_change);
void process_unlock_environment(void);

/* A child that nobody is going to wait for. process_reap collects those that have ended. */
void process_detach(pid_t pid);
void process_reap(void);

#endif
