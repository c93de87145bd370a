#include "packages/thread/pool.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/hash.h"
#include "io/event/wait.h"

static void wake_watchers(Pool *pool)
{
    for (Message *watch; (watch = pool->watchers);) {
        pool->watchers = watch->next;
        watch->is_answered = true;
        message_wake(watch->sender->peer);
        handle_release(&watch->handle);
    }
}

static void destroy_pool(Handle *handle)
{
    Pool *pool = (Pool *)handle;
    wake_watchers(pool);
    while (pool->queue)
        pool_dequeue(pool, pool->queue);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &pool->jobs, &search)
        handle_release(Tcl_GetHashValue(entry));
    Tcl_DeleteHashTable(&pool->jobs);
    handle_release(pool->init_script);
    handle_release(pool->exit_script);
}

static void destroy_job(Handle *handle)
{
    Job *job = (Job *)handle;
    Heddle_DiscardParcel(job->outcome);
    handle_release((Handle *)job->pool);
}

const HandleKind pool_kind = {destroy_pool};
static const HandleKind job_kind = {destroy_job};

Pool *pool_new(void)
{
    char name[HANDLE_NAME_SIZE];
    snprintf(name, sizeof name, "tpool0x%012" PRIx64, handles_serial());
    Pool *pool = HANDLE_NEW(Pool, &pool_kind, text_of(name));
    if (!pool)
        return NULL;
    pool->queue_end = &pool->queue;
    Tcl_InitHashTable(&pool->jobs, TCL_STRING_KEYS);
    return pool;
}

Job *pool_new_job(Text script)
{
    return interrupt_spoiled() ? NULL : HANDLE_NEW(Job, &job_kind, script);
}

void pool_changed(Pool *pool)
{
    handle_notify(&pool->handle);
    wake_watchers(pool);
}

void pool_enqueue(Pool *pool, Job *job)
{
    job->link = pool->queue_end;
    *job->link = (Job *)handle_hold(&job->handle);
    pool->queue_end = &job->next;
    pool->queued++;
    handle_notify(&pool->handle);
}

void pool_dequeue(Pool *pool, Job *job)
{
    *job->link = job->next;
    *(job->next ? &job->next->link : &pool->queue_end) = job->link;
    pool->queued--;
    handle_release(&job->handle);
}

int pool_await(Tcl_Interp *interp, Pool *pool, Message **watch)
{
    if (!*watch || (*watch)->is_answered) {
        handle_release((Handle *)*watch);
        handles_unlock();
        Address *own = peer_address(interp);
        *watch = message_new(NULL, TEXT(""));
        handles_lock();
        if (!*watch)
            return error_shortage(interp);
        (*watch)->sender = (Address *)handle_hold(&own->handle);
        (*watch)->next = pool->watchers;
        pool->watchers = (Message *)handle_hold(&(*watch)->handle);
        return TCL_OK; /* the change may have come just now */
    }
    handles_unlock();
    int code = peer_serve_event(interp);
    handles_lock();
    return code;
}

/* The worker counts as busy until this returns. */
static int run_job(Tcl_Interp *interp, Pool *pool, Job *job)
{
    job->state = JOB_RUNNING;
    handles_unlock();
    int code = message_evaluate(interp, job->handle.text, false);

    Heddle_Parcel *outcome =
        job->is_detached || peer_self()->is_exiting ? NULL : Heddle_PackResult(interp, code);
    handles_lock();
    job->outcome = outcome;
    job->state = JOB_DONE;
    pool->busy--;
    wake_watchers(pool);
    return code;
}

/* The next job, held; or NULL if the worker is to end. */
static Job *await_job(Pool *pool)
{
    int64_t deadline = wait_deadline_after((int64_t)pool->idle_seconds * 1000);
    while (!pool->is_closed && (!pool->queue || pool->is_suspended)) {
        bool may_retire = pool->idle_seconds > 0 && pool->workers > pool->least && !pool->queue;
        int64_t left = deadline - wait_now();
        if (may_retire && left <= 0)
            return NULL;
        handle_wait(&pool->handle, may_retire ? left : -1);
    }
    if (pool->is_closed)
        return NULL;
    Job *job = (Job *)handle_hold(&pool->queue->handle);
    pool_dequeue(pool, job);
    pool->busy++;
    return job;
}

static int work(Tcl_Interp *interp, Handle *first_job)
{
    Pool *pool = ((Job *)first_job)->pool;
    Peer *peer = peer_self();
    handles_lock();
    peer->is_pool_worker = true;
    int code = run_job(interp, pool, (Job *)first_job);
    for (Job *job; code == TCL_OK && !peer->is_exiting && (job = await_job(pool));) {
        run_job(interp, pool, job);
        handle_release(&job->handle);
    }
    pool->workers--;
    pool_changed(pool);
    handles_unlock();
    if (code == TCL_OK && !peer->is_exiting)
        message_evaluate(interp, pool->exit_script->text, false);
    handles_lock();
    pool->threads--;
    wake_watchers(pool);
    handles_unlock();
    return code;
}

int pool_add_worker(Tcl_Interp *interp, Pool *pool)
{
    Job *job = pool_new_job(pool->init_script->text);
    if (!job)
        return error_shortage(interp);
    job->pool = (Pool *)handle_hold(&pool->handle);
    pool->threads++;
    pool->workers++;
    pool->busy++;
    handles_unlock();
    Peer *peer = peer_start(interp, work, &job->handle, false, 0);
    handles_lock();
    int code = peer ? TCL_OK : TCL_ERROR;
    if (!peer) {
        pool->threads--;
        pool->workers--;
        pool->busy--;
        pool_changed(pool);
    }
    Message *watch = NULL;
    while (code == TCL_OK && job->state != JOB_DONE)
        code = pool_await(interp, pool, &watch);
    if (code == TCL_OK) {
        Heddle_Parcel *outcome = job->outcome;
        job->outcome = NULL;
        handles_unlock();
        code = message_unpack(interp, outcome) == TCL_OK ? result_set(interp, NULL) : TCL_ERROR;
        handles_lock();
    }
    handle_release((Handle *)watch);
    handle_release((Handle *)peer);
    handle_release(&job->handle);
    return code;
}

static bool is_own_worker(const Pool *pool)
{
    const Peer *peer = peer_self();
    return peer && peer->body == work && ((const Job *)peer->argument)->pool == pool;
}

int pool_close(Tcl_Interp *interp, Pool *pool)
{
    pool->is_closed = true;
    handle_unlist(&pool->handle);
    pool_changed(pool);
    Message *watch = NULL;
    int code = TCL_OK;
    while (interp && code == TCL_OK && pool->threads > is_own_worker(pool))
        code = pool_await(interp, pool, &watch);
    handle_release((Handle *)watch);
    return code;
}
