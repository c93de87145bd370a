#include "thread/process.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/wait.h>

static pthread_rwlock_t environment_lock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_once_t fork_hooks_once = PTHREAD_ONCE_INIT;

static void before_fork(void)
{
    pthread_rwlock_rdlock(&environment_lock);
}

/* The other readers were threads that the child does not have. */
static void in_forked_child(void)
{
    pthread_rwlock_init(&environment_lock, NULL);
}

static void add_fork_hooks(void)
{
    pthread_atfork(before_fork, process_unlock_environment, in_forked_child);
}

void process_lock_environment(bool will_change)
{
    pthread_once(&fork_hooks_once, add_fork_hooks);
    if (will_change)
        pthread_rwlock_wrlock(&environment_lock);
    else
        pthread_rwlock_rdlock(&environment_lock);
}

void process_unlock_environment(void)
{
    pthread_rwlock_unlock(&environment_lock);
}

typedef struct Detached {
    struct Detached *next;
    pid_t pid;
} Detached;

/* Pushed one at a time and only ever taken whole, which needs no lock. */
static Detached *_Atomic detached;

static void push(Detached *child)
{
    child->next = atomic_load(&detached);
    while (!atomic_compare_exchange_weak(&detached, &child->next, child))
        continue;
}

void process_detach(pid_t pid)
{
    Detached *child = malloc(sizeof *child);
    if (!child)
        return;
    child->pid = pid;
    push(child);
}

void process_reap(void)
{
    int error = errno;
    for (Detached *child = atomic_exchange(&detached, NULL), *next; child; child = next) {
        next = child->next;
        if (waitpid(child->pid, NULL, WNOHANG) == 0)
            push(child);
        else
            free(child);
    }
    errno = error;
}
