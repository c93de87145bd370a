/* Tcl_Preserve: reference counts for any address. A block may be released on another thread. */
#include <pthread.h>

#include <tcl.h>

#include "thread/callouts.h"
#include "thread/foreign_block.h"

typedef struct Reference {
    struct Reference *next;
    ClientData block;
    size_t count;
    Tcl_FreeProc *free_block; /* set once the block is to be freed */
} Reference;

/* Spread over many locks, so that threads which preserve their own blocks seldom meet. */
enum { BUCKET_BITS = 8 };

typedef struct Bucket {
    _Alignas(CACHE_LINE) pthread_mutex_t lock;
    Reference *first;
} Bucket;

static Bucket buckets[1 << BUCKET_BITS] = {
    [0 ...(1 << BUCKET_BITS) - 1] = {.lock = PTHREAD_MUTEX_INITIALIZER}};

/* A chain is whole at every moment, so the child of a fork needs only fresh locks. */
static void renew_locks(void)
{
    for (size_t i = 0; i < COUNT_OF(buckets); i++)
        pthread_mutex_init(&buckets[i].lock, NULL);
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, renew_locks);
}

static Bucket *lock_bucket(ClientData block)
{
    Bucket *bucket =
        &buckets[(uintptr_t)block * UINT64_C(0x9e3779b97f4a7c15) >> (64 - BUCKET_BITS)];
    pthread_mutex_lock(&bucket->lock);
    return bucket;
}

static Reference **find_link(Bucket *bucket, ClientData block)
{
    Reference **link = &bucket->first;
    while (*link && (*link)->block != block)
        link = &(*link)->next;
    return link;
}

static void free_block(ClientData block, Tcl_FreeProc *free_proc)
{
    if (free_proc == TCL_DYNAMIC)
        Tcl_Free(block);
    else if (free_proc)
        callout_free(free_proc, block);
}

void Tcl_Preserve(ClientData data)
{
    Bucket *bucket = lock_bucket(data);
    Reference **link = find_link(bucket, data);
    if (!*link) {
        *link = NEW(Reference);
        (*link)->block = data;
    }
    (*link)->count++;
    pthread_mutex_unlock(&bucket->lock);
}

void Tcl_Release(ClientData clientData)
{
    Bucket *bucket = lock_bucket(clientData);
    Reference **link = find_link(bucket, clientData), *reference = *link;
    bool is_last = reference && --reference->count == 0;
    if (is_last)
        *link = reference->next;
    pthread_mutex_unlock(&bucket->lock);
    if (!reference)
        Tcl_Panic("Tcl_Release couldn't find reference for %p", clientData);
    if (!is_last)
        return;
    Tcl_FreeProc *free_proc = reference->free_block;
    memory_free(reference);
    free_block(clientData, free_proc);
}

void Tcl_EventuallyFree(ClientData clientData, Tcl_FreeProc *freeProc)
{
    if (BLOCK_REFUSED(clientData, freeProc))
        return;
    Bucket *bucket = lock_bucket(clientData);
    Reference *reference = *find_link(bucket, clientData);
    if (reference)
        reference->free_block = freeProc;
    pthread_mutex_unlock(&bucket->lock);
    if (!reference)
        free_block(clientData, freeProc);
}
