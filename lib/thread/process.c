#include "thread/process.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "base/account.h"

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

/* setenv never frees a value, so the environment is given strings of our own, with putenv. */
typedef struct Setting {
    struct Setting *next;
    Account *account; /* until it is retired */
    size_t size;
    char text[]; /* NAME=VALUE */
} Setting;

/*
 * A host's threads call getenv without our lock. So a setting that is replaced is not freed until
 * those replaced after it fill this many bytes.
 */
enum { RETIRED_LIMIT = 1 << 20 };

static struct {
    Setting *current; /* at most one for a name */
    Setting *oldest_retired, *newest_retired;
    size_t retired_size;
} settings;

static void retire(Setting *setting)
{
    account_refund(setting->account, setting->size);
    setting->next = NULL;
    *(settings.newest_retired ? &settings.newest_retired->next : &settings.oldest_retired) =
        setting;
    settings.newest_retired = setting;
    settings.retired_size += setting->size;
    for (Setting *oldest = settings.oldest_retired;
         oldest != setting && settings.retired_size - oldest->size >= RETIRED_LIMIT;
         oldest = settings.oldest_retired) {
        settings.oldest_retired = oldest->next;
        settings.retired_size -= oldest->size;
        free(oldest);
    }
}

static void retire_by_name(const char *name)
{
    size_t length = strlen(name);
    for (Setting **link = &settings.current; *link; link = &(*link)->next) {
        Setting *setting = *link;
        if (strncmp(setting->text, name, length) == 0 && setting->text[length] == '=') {
            *link = setting->next;
            retire(setting);
            return;
        }
    }
}

static int set_variable(const char *name, const char *value)
{
    const char *old = getenv(name);
    if (old && strcmp(old, value) == 0)
        return 0;
    size_t room = strlen(name) + strlen(value) + sizeof "=";
    Setting *setting = malloc(sizeof *setting + room);
    if (!setting)
        return ENOMEM;
    setting->size = sizeof *setting + room;
    stpcpy(stpcpy(stpcpy(setting->text, name), "="), value);
    if (putenv(setting->text) != 0) {
        free(setting);
        return ENOMEM;
    }
    retire_by_name(name);
    setting->account = account_charge(setting->size);
    setting->next = settings.current;
    settings.current = setting;
    return 0;
}

static int unset_variable(const char *name)
{
    if (unsetenv(name) != 0)
        return errno;
    retire_by_name(name);
    return 0;
}

int process_set_variable(const char *name, const char *value)
{
    if (!*name || strchr(name, '='))
        return EINVAL;
    process_lock_environment(true);
    int error = value ? set_variable(name, value) : unset_variable(name);
    process_unlock_environment();
    return error;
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
