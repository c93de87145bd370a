#include "packages/thread/handles.h"

#include <stdatomic.h>
#include <time.h>

#include "base/memory.h"

enum { TRIES_BEFORE_SLEEP = 100, MICROSECONDS = 1000000, NANOSECONDS = 1000000000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static Tcl_HashTable listed;

void handles_unlock(void)
{
    pthread_mutex_unlock(&mutex);
}

static void lock_for_fork(void)
{
    pthread_mutex_lock(&mutex);
}

static void prepare(void)
{
    Tcl_InitHashTable(&listed, TCL_STRING_KEYS);
    pthread_atfork(lock_for_fork, handles_unlock, handles_unlock);
}

void handles_lock(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare);
    /* It is mostly free again sooner than a thread could go to sleep. */
    for (int i = 0; i < TRIES_BEFORE_SLEEP; i++)
        if (pthread_mutex_trylock(&mutex) == 0)
            return;
    pthread_mutex_lock(&mutex);
}

Handle *handle_new(const HandleKind *kind, size_t size, Text text)
{
    Handle *handle = memory_try_alloc(size + text.length + 1);
    if (!handle)
        return NULL;
    memset(handle, 0, size);
    handle->account = account_export(handle);
    char *copy = (char *)handle + size;
    *(char *)mempcpy(copy, text.bytes, text.length) = '\0';
    handle->kind = kind;
    handle->holders = 1;
    handle->text = (Text){copy, text.length};

    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&handle->change, &attributes);
    pthread_condattr_destroy(&attributes);
    return handle;
}

uint64_t handles_serial(void)
{
    static _Atomic uint64_t last;
    return ++last;
}

void handle_release(Handle *handle)
{
    if (!handle || --handle->holders > 0)
        return;
    if (handle->kind->destroy)
        handle->kind->destroy(handle);
    pthread_cond_destroy(&handle->change);
    account_import(handle->account, handle);
    memory_free(handle);
}

bool handle_list(Handle *handle, const char *name)
{
    int is_new;
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&listed, name, &is_new);
    if (!is_new)
        return false;
    Tcl_SetHashValue(entry, handle_hold(handle));
    handle->entry = entry;
    memory_disown(entry); /* any thread may unlist it */
    return true;
}

void handle_unlist(Handle *handle)
{
    if (!handle->entry)
        return;
    memory_adopt(handle->entry);
    Tcl_DeleteHashEntry(handle->entry);
    handle->entry = NULL;
    handle_release(handle);
}

Handle *handles_find(const HandleKind *kind, const char *name)
{
    Tcl_HashEntry *entry = Tcl_FindHashEntry(&listed, name);
    Handle *handle = entry ? Tcl_GetHashValue(entry) : NULL;
    return handle && handle->kind == kind ? handle : NULL;
}

Handle *handles_next(const HandleKind *kind, const Handle *previous, Tcl_HashSearch *search)
{
    Tcl_HashEntry *entry =
        previous ? Tcl_NextHashEntry(search) : Tcl_FirstHashEntry(&listed, search);
    while (entry && ((const Handle *)Tcl_GetHashValue(entry))->kind != kind)
        entry = Tcl_NextHashEntry(search);
    return entry ? Tcl_GetHashValue(entry) : NULL;
}

void handle_notify(Handle *handle)
{
    pthread_cond_broadcast(&handle->change);
}

void handle_wait(Handle *handle, int64_t microseconds)
{
    if (microseconds < 0) {
        pthread_cond_wait(&handle->change, &mutex);
        return;
    }
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    long nanoseconds = until.tv_nsec + microseconds % MICROSECONDS * 1000;
    until.tv_sec += microseconds / MICROSECONDS + nanoseconds / NANOSECONDS;
    until.tv_nsec = nanoseconds % NANOSECONDS;
    pthread_cond_timedwait(&handle->change, &mutex, &until);
}
