/*
 * What worker.c, workers.c and watchdog.c share: the list of workers, under one lock. It may be
 * held while the queue or an exchange is used, but never while a script runs or the log is written.
 */
#ifndef HTTPD_WORKER_H
#define HTTPD_WORKER_H

#include "interpreters.h"
#include "queue.h"

/* A worker only moves down this list. */
typedef enum Role {
    ROLE_CANDIDATE, /* of a version that is not in use yet */
    ROLE_SERVING,
    ROLE_DISMISSED, /* ends after the request that it may have */
    ROLE_STUCK      /* the same, but nobody waits for it */
} Role;

/* How its latest attempt to start an interpreter went. */
typedef enum Start { START_PENDING, START_SUCCEEDED, START_FAILED } Start;

/* Its thread frees it, at its end. */
typedef struct Worker {
    struct Pool *pool;
    struct Worker *next;
    Version *version;
    Role role;
    Start start;
    Exchange *exchange; /* that it is serving, or NULL */
    Taker taker;
} Worker;

typedef struct Pool {
    const Settings *settings;
    pthread_mutex_t lock;       /* of the rest, and of every worker's role, start and exchange */
    pthread_cond_t has_changed; /* for the main thread: see worker_announce */
    pthread_cond_t has_decided; /* for the others: the main thread has changed roles, or ended */
    Worker *workers;
    Version *version; /* in use; NULL before the first is, and at the end */
    bool is_stopping; /* no new version is wanted */
    bool has_ended;
} Pool;

/* These are called with the lock held. */

/* False, with the cause in errno, if there is no thread to be had. */
bool worker_hire(Pool *pool, Version *version, Role role);

/* The caller announces the change. */
void worker_set_role(Worker *worker, Role role);

/* After any change of the list, a role or a start: tells the main thread, and keeps the queue open
 * just if somebody can serve it. */
void worker_announce(Pool *pool);

long worker_count(const Pool *pool, Role role);

/* And this without. The watchdog's thread, which runs until the pool has ended. */
void *watchdog_run(void *pool);

#endif
