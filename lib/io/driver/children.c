#include "io/driver/children.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "thread/process.h"
#include "value/list.h"
#include "value/number.h"

typedef struct Child {
    struct Child *next;
    pid_t pid;
    bool is_owned, has_ended, is_purged;
    Ending ending;
} Child;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
HOLD_ACROSS_FORK(mutex)

/* The newest first, so that an id which the system has given out again means the latest. */
static Child *children;
static atomic_size_t count; /* which spares a process that has none the lock */
static atomic_bool keeps_ended;

void children_add(pid_t pid)
{
    Child *child = malloc(sizeof *child);
    if (!child)
        return;
    pthread_mutex_lock(&mutex);
    *child = (Child){.next = children, .pid = pid, .is_owned = true};
    children = child;
    count++;
    pthread_mutex_unlock(&mutex);
}

static bool ask_system(pid_t pid, Ending *ending)
{
    int saved = errno;
    *ending = (Ending){0};
    pid_t found = waitpid(pid, &ending->status, WNOHANG);
    ending->error = found < 0 ? errno : 0;
    errno = saved;
    return found != 0;
}

/* The lock is held in the three that follow. */

static Child *find(pid_t pid, bool is_owned)
{
    Child *child = children;
    while (child && (child->pid != pid || (is_owned ? !child->is_owned : child->is_purged)))
        child = child->next;
    return child;
}

static bool has_ended(Child *child)
{
    if (!child->has_ended)
        child->has_ended = ask_system(child->pid, &child->ending);
    return child->has_ended;
}

static void sweep(void)
{
    for (Child **link = &children, *child; (child = *link);) {
        if (child->is_owned || !child->is_purged) {
            link = &child->next;
            continue;
        }
        *link = child->next;
        free(child);
        count--;
    }
}

bool children_has(pid_t pid)
{
    pthread_mutex_lock(&mutex);
    bool is_listed = find(pid, false) != NULL;
    pthread_mutex_unlock(&mutex);
    return is_listed;
}

Tcl_Obj *children_list(void)
{
    Buffer pids = {0};
    pthread_mutex_lock(&mutex);
    for (const Child *child = children; child; child = child->next)
        if (!child->is_purged)
            buffer_add(&pids, (Text){(const char *)&child->pid, sizeof child->pid});
    pthread_mutex_unlock(&mutex);
    Tcl_Obj *list = list_new(0, NULL);
    for (size_t left = pids.length; left > 0; left -= sizeof(pid_t)) {
        pid_t pid;
        memcpy(&pid, pids.bytes + left - sizeof pid, sizeof pid);
        list_append(list, number_new_int(pid));
    }
    buffer_free(&pids);
    return list;
}

bool children_poll(pid_t pid, bool is_owned, Ending *ending)
{
    if (count == 0 && is_owned)
        return ask_system(pid, ending);
    *ending = (Ending){.error = ECHILD};
    pthread_mutex_lock(&mutex);
    Child *child = find(pid, is_owned);
    bool is_over = child ? has_ended(child) : !is_owned || ask_system(pid, ending);
    if (child)
        *ending = child->ending;
    pthread_mutex_unlock(&mutex);
    return is_over;
}

static bool disown(pid_t pid, bool is_over)
{
    pthread_mutex_lock(&mutex);
    Child *child = find(pid, true);
    bool is_listed = child != NULL;
    if (child) {
        child->is_owned = false;
        child->is_purged |= is_over && !keeps_ended;
        sweep();
    }
    pthread_mutex_unlock(&mutex);
    return is_listed;
}

void children_let_go(pid_t pid, bool is_over)
{
    bool is_listed = count > 0 && disown(pid, is_over);
    if (!is_listed && !is_over)
        process_detach(pid);
}

static void purge(pid_t pid, bool spares_owned)
{
    pthread_mutex_lock(&mutex);
    for (Child *child = children; child; child = child->next)
        if ((pid == 0 || child->pid == pid) && !(spares_owned && child->is_owned) &&
            has_ended(child))
            child->is_purged = true;
    sweep();
    pthread_mutex_unlock(&mutex);
}

void children_purge(pid_t pid)
{
    purge(pid, false);
}

void children_reap(void)
{
    process_reap();
    if (count > 0 && !keeps_ended)
        purge(0, true);
}

bool children_purge_themselves(void)
{
    return !keeps_ended;
}

void children_set_purging(bool is_automatic)
{
    keeps_ended = !is_automatic;
}
