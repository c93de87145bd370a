/*
 * Pools of threads that take jobs from one queue. Pools and jobs are handles
 * (packages/thread/handles.h), and these functions are called under that lock. Those with an
 * interpreter let go of it while they serve events, so the caller holds the pool.
 */
#ifndef HEDDLE_PACKAGES_THREAD_POOL_H
#define HEDDLE_PACKAGES_THREAD_POOL_H

#include "packages/thread/peer.h"

typedef enum JobState { JOB_QUEUED, JOB_RUNNING, JOB_DONE } JobState;

/* The handle's text is the script. */
typedef struct Job {
    Handle handle;
    struct Job *next, **link; /* in the queue */
    JobState state;
    bool is_detached;
    Heddle_Parcel *outcome; /* NULL when it is done if its worker died */
    struct Pool *pool;      /* held, by the job that starts a worker */
} Job;

/* The handle's text is its name. */
typedef struct Pool {
    Handle handle;
    int least, most, idle_seconds, reservations;
    Handle *init_script, *exit_script;
    bool is_suspended, is_closed;
    int threads; /* that have not ended */
    int workers; /* of those, the ones that take jobs or are about to */
    size_t busy; /* of those, the ones that are starting or running a job */
    Job *queue, **queue_end;
    size_t queued;
    int64_t last_id;
    Tcl_HashTable jobs; /* by id: all that are neither detached nor collected */
    Message *watchers;  /* to be posted at the next change */
} Pool;

extern const HandleKind pool_kind;

/* These two need no lock, and return NULL when the command is spoiled. */
Pool *pool_new(void);
Job *pool_new_job(Text script);

/* Starts a worker, and fails as its initialisation does. */
int pool_add_worker(Tcl_Interp *interp, Pool *pool);

/* The queue takes a hold of its own. */
void pool_enqueue(Pool *pool, Job *job);
void pool_dequeue(Pool *pool, Job *job);

/*
 * Serves one event, or waits until something changes in the pool. `*watch` starts as NULL, is kept
 * between calls, and is released at the end.
 */
int pool_await(Tcl_Interp *interp, Pool *pool, Message **watch);

/* Wakes the workers and those who await. */
void pool_changed(Pool *pool);

/* No more jobs begin. Given an interpreter, waits for the workers to end. */
int pool_close(Tcl_Interp *interp, Pool *pool);

#endif
