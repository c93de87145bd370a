/* Tcl's threads, mutexes, conditions and thread data, on POSIX threads. */
#include <errno.h>
#include <stdlib.h>
#include <time.h>

#include <tcl.h>

#include "base/memory.h"
#include "platform/thread.h"
#include "thread/registry.h"

struct Tcl_Mutex_ {
    pthread_mutex_t mutex;
};

struct Tcl_Condition_ {
    pthread_cond_t condition;
};

enum { MICROSECONDS = 1000000, NANOSECONDS = 1000000000 };

/* The handles are the host's plain pointers, which start as NULL and are filled in on first use. */
static pthread_mutex_t *mutex_of(Tcl_Mutex *handle)
{
    Tcl_Mutex mutex = __atomic_load_n(handle, __ATOMIC_ACQUIRE);
    if (likely(mutex))
        return &mutex->mutex;
    Tcl_Mutex made = NEW(struct Tcl_Mutex_);
    pthread_mutex_init(&made->mutex, NULL);
    if (__atomic_compare_exchange_n(handle, &mutex, made, false, __ATOMIC_ACQ_REL,
                                    __ATOMIC_ACQUIRE))
        return &made->mutex;
    Tcl_MutexFinalize(&made);
    return &mutex->mutex;
}

void Tcl_MutexLock(Tcl_Mutex *mutexPtr)
{
    pthread_mutex_lock(mutex_of(mutexPtr));
}

void Tcl_MutexUnlock(Tcl_Mutex *mutexPtr)
{
    pthread_mutex_unlock(mutex_of(mutexPtr));
}

void Tcl_MutexFinalize(Tcl_Mutex *mutex)
{
    if (!*mutex)
        return;
    pthread_mutex_destroy(&(*mutex)->mutex);
    memory_free(*mutex);
    *mutex = NULL;
}

Tcl_Mutex *Tcl_GetAllocMutex(void)
{
    static struct Tcl_Mutex_ mutex = {PTHREAD_MUTEX_INITIALIZER};
    static Tcl_Mutex handle = &mutex;
    return &handle;
}

static pthread_cond_t *condition_of(Tcl_Condition *handle)
{
    Tcl_Condition condition = __atomic_load_n(handle, __ATOMIC_ACQUIRE);
    if (likely(condition))
        return &condition->condition;
    Tcl_Condition made = NEW(struct Tcl_Condition_);
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&made->condition, &attributes);
    pthread_condattr_destroy(&attributes);
    if (__atomic_compare_exchange_n(handle, &condition, made, false, __ATOMIC_ACQ_REL,
                                    __ATOMIC_ACQUIRE))
        return &made->condition;
    Tcl_ConditionFinalize(&made);
    return &condition->condition;
}

void Tcl_ConditionWait(Tcl_Condition *condPtr, Tcl_Mutex *mutexPtr, const Tcl_Time *timePtr)
{
    if (!timePtr || timePtr->sec > INT_MAX) {
        pthread_cond_wait(condition_of(condPtr), mutex_of(mutexPtr));
        return;
    }
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    long nanoseconds = until.tv_nsec + timePtr->usec % MICROSECONDS * 1000;
    until.tv_sec += timePtr->sec + timePtr->usec / MICROSECONDS + nanoseconds / NANOSECONDS;
    until.tv_nsec = nanoseconds > 0 ? nanoseconds % NANOSECONDS : 0;
    pthread_cond_timedwait(condition_of(condPtr), mutex_of(mutexPtr), &until);
}

void Tcl_ConditionNotify(Tcl_Condition *condPtr)
{
    Tcl_Condition condition = __atomic_load_n(condPtr, __ATOMIC_ACQUIRE);
    if (condition)
        pthread_cond_broadcast(&condition->condition);
}

void Tcl_ConditionFinalize(Tcl_Condition *condPtr)
{
    if (!*condPtr)
        return;
    pthread_cond_destroy(&(*condPtr)->condition);
    memory_free(*condPtr);
    *condPtr = NULL;
}

/* A key holds one more than its position in each thread's blocks. */
typedef struct ThreadData {
    Part part;
    size_t count;
    char **blocks;
} ThreadData;

static void close_thread_data(Part *part)
{
    ThreadData *data = (ThreadData *)part;
    for (size_t i = 0; i < data->count; i++)
        Tcl_Free(data->blocks[i]);
    Tcl_Free((char *)data->blocks);
}

static size_t position_of(Tcl_ThreadDataKey *handle)
{
    static atomic_uintptr_t last;
    Tcl_ThreadDataKey key = __atomic_load_n(handle, __ATOMIC_RELAXED);
    if (unlikely(!key)) {
        Tcl_ThreadDataKey made = (Tcl_ThreadDataKey)++last; // NOLINT(performance-no-int-to-ptr)
        if (__atomic_compare_exchange_n(handle, &key, made, false, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED))
            key = made;
    }
    return (uintptr_t)key - 1;
}

void *Tcl_GetThreadData(Tcl_ThreadDataKey *keyPtr, int size)
{
    ThreadData *data = REGISTRY_PART(PART_THREAD_DATA, ThreadData, close_thread_data);
    size_t position = position_of(keyPtr);
    if (position >= data->count) {
        size_t count = 2 * position + 1;
        data->blocks =
            (char **)Tcl_Realloc((char *)data->blocks, (unsigned)(count * sizeof(char *)));
        while (data->count < count)
            data->blocks[data->count++] = NULL;
    }
    if (!data->blocks[position])
        data->blocks[position] = memset(Tcl_Alloc((unsigned)size), 0, (size_t)size);
    return data->blocks[position];
}

typedef struct Start {
    Tcl_ThreadCreateProc *proc;
    ClientData data;
} Start;

static void *run_thread(void *block)
{
    Start start = *(Start *)block;
    memory_free(block);
    start.proc(start.data);
    return NULL;
}

int Tcl_CreateThread(Tcl_ThreadId *idPtr, Tcl_ThreadCreateProc *proc, ClientData clientData,
                     int stackSize, int flags)
{
    pthread_attr_t attributes;
    system_thread_init_attributes(&attributes);
    if (stackSize > 0)
        pthread_attr_setstacksize(&attributes,
                                  size_max((size_t)stackSize, (size_t)PTHREAD_STACK_MIN));
    if (!(flags & TCL_THREAD_JOINABLE))
        pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    Start *start = NEW(Start);
    *start = (Start){proc, clientData};
    pthread_t thread;
    int error = pthread_create(&thread, &attributes, run_thread, start);
    pthread_attr_destroy(&attributes);
    if (error) {
        memory_free(start);
        errno = error;
        return TCL_ERROR;
    }
    *idPtr = (Tcl_ThreadId)thread; // NOLINT(performance-no-int-to-ptr)
    return TCL_OK;
}

int Tcl_JoinThread(Tcl_ThreadId threadId, int *result)
{
    void *status;
    if (registry_id_is_movable(threadId) || pthread_join((pthread_t)threadId, &status) != 0)
        return TCL_ERROR;
    if (result)
        *result = (int)(intptr_t)status;
    return TCL_OK;
}

Tcl_ThreadId Tcl_GetCurrentThread(void)
{
    const ThreadState *state = thread_state_if_any();
    if (state && state->registry)
        return registry_thread_id(state->registry);
    return (Tcl_ThreadId)pthread_self(); // NOLINT(performance-no-int-to-ptr)
}
