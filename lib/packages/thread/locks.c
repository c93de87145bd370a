/*
 * Mutexes and condition variables for scripts. They are plain state under the lock of
 * packages/thread/handles.h, so misuse is an error, and every wait can be interrupted.
 *
 * A script that is stopped cannot unlock anything. So the locks that an evaluation takes are noted,
 * and released if it is stopped while it has them.
 */
#include "packages/thread/parts.h"

#include <inttypes.h>
#include <stdio.h>

#include "interp/backtrace.h"
#include "interp/limit.h"
#include "io/event/wait.h"
#include "packages/thread/peer.h"
#include "vm/eval.h"

/* Each is the first letter of the names. */
typedef enum MutexType {
    MUTEX_EXCLUSIVE = 'm',
    MUTEX_RECURSIVE = 'r',
    MUTEX_READ_WRITE = 'w'
} MutexType;

typedef struct Mutex {
    Handle handle;
    uint64_t owner; /* a registry's id, or zero */
    size_t depth, readers;
    uint64_t releases; /* how often it has become free */
} Mutex;

typedef struct Condition {
    Handle handle;
    uint64_t notifications;
} Condition;

static const HandleKind mutex_kind = {NULL}, condition_kind = {NULL};

static MutexType type_of(const Mutex *mutex)
{
    return (MutexType)mutex->handle.text.bytes[0];
}

static int create(Tcl_Interp *interp, const HandleKind *kind, size_t size, char letter)
{
    char name[HANDLE_NAME_SIZE];
    snprintf(name, sizeof name, "%cid%" PRIu64, letter, handles_serial());
    Handle *handle = handle_new(kind, size, text_of(name));
    if (!handle)
        return error_shortage(interp);
    handles_lock();
    handle_list(handle, name);
    handle_release(handle);
    handles_unlock();
    return result_set_text(interp, text_of(name));
}

/* These, down to with_mutex, are called under the lock. */
static Mutex *find_mutex(Tcl_Interp *interp, Tcl_Obj *name)
{
    Mutex *mutex = (Mutex *)handles_find(&mutex_kind, obj_string(name));
    if (!mutex)
        error_set(interp, NULL, "no such mutex \"%s\"", obj_string(name));
    return mutex;
}

static Condition *find_condition(Tcl_Interp *interp, Tcl_Obj *name)
{
    Condition *condition = (Condition *)handles_find(&condition_kind, obj_string(name));
    if (!condition)
        error_set(interp, NULL, "no such condition variable \"%s\"", obj_string(name));
    return condition;
}

static bool is_mine(const Mutex *mutex)
{
    return mutex->owner == thread_state()->registry_id;
}

static void release_once(Mutex *mutex)
{
    if (mutex->readers > 0)
        mutex->readers--;
    else if (--mutex->depth == 0)
        mutex->owner = 0;
    if (mutex->owner || mutex->readers > 0)
        return;
    mutex->releases++;
    handle_notify(&mutex->handle);
}

/*
 * One taking of a mutex. It goes by name, so that the mutex can be destroyed meanwhile; and is void
 * if the mutex has been free since, for anyone may unlock it.
 */
typedef struct Taking {
    struct Taking *earlier;
    uint64_t releases;
    char name[HANDLE_NAME_SIZE];
} Taking;

typedef struct Takings {
    InterpPart part;
    Taking *latest;
} Takings;

static void drop_taking(Taking **link)
{
    Taking *taking = *link;
    *link = taking->earlier;
    memory_free(taking);
}

static void close_takings(Tcl_Interp *interp UNUSED, InterpPart *part)
{
    Takings *takings = (Takings *)part;
    while (takings->latest)
        drop_taking(&takings->latest);
}

static Takings *takings_of(Tcl_Interp *interp)
{
    return INTERP_PART(interp, INTERP_PART_LOCKS, Takings, close_takings);
}

/* This one takes the lock itself. */
static void settle_takings(Tcl_Interp *interp, bool was_stopped)
{
    for (Takings *takings = takings_of(interp); takings->latest; drop_taking(&takings->latest)) {
        if (!was_stopped)
            continue;
        handles_lock();
        Mutex *mutex = (Mutex *)handles_find(&mutex_kind, takings->latest->name);
        if (mutex && mutex->releases == takings->latest->releases)
            release_once(mutex);
        handles_unlock();
    }
}

static void note_taking(Tcl_Interp *interp, const Mutex *mutex)
{
    Takings *takings = takings_of(interp);
    Taking *taking = NEW(Taking);
    *taking = (Taking){.earlier = takings->latest, .releases = mutex->releases};
    (void)snprintf(taking->name, sizeof taking->name, "%s", mutex->handle.text.bytes);
    takings->latest = taking;
    limits_of(interp)->on_idle = settle_takings;
}

static void forget_taking(Tcl_Interp *interp, const Mutex *mutex)
{
    Taking **link = &takings_of(interp)->latest;
    while (*link && !text_is(mutex->handle.text, (*link)->name))
        link = &(*link)->earlier;
    if (*link)
        drop_taking(link);
}

static void take(Tcl_Interp *interp, Mutex *mutex)
{
    mutex->owner = thread_state()->registry_id;
    mutex->depth++;
    note_taking(interp, mutex);
}

static int lock(Tcl_Interp *interp, Mutex *mutex)
{
    if (is_mine(mutex) && type_of(mutex) != MUTEX_RECURSIVE)
        return error_set(interp, NULL, "%s mutex twice from the same thread",
                         type_of(mutex) == MUTEX_EXCLUSIVE ? "locking the same exclusive"
                                                           : "write-locking the same read-write");
    while (!is_mine(mutex) && (mutex->owner || mutex->readers > 0))
        if (peer_wait(interp, &mutex->handle, WAIT_FOREVER) != TCL_OK)
            return TCL_ERROR;
    take(interp, mutex);
    return TCL_OK;
}

static int lock_for_reading(Tcl_Interp *interp, Mutex *mutex)
{
    if (is_mine(mutex))
        return error_set(interp, NULL,
                         "read-locking already write-locked mutex from the same thread");
    while (mutex->owner)
        if (peer_wait(interp, &mutex->handle, WAIT_FOREVER) != TCL_OK)
            return TCL_ERROR;
    mutex->readers++;
    note_taking(interp, mutex);
    return TCL_OK;
}

/* As in Thread, it need not be the owner that unlocks. */
static int unlock(Tcl_Interp *interp, Mutex *mutex)
{
    if (mutex->readers == 0 && mutex->depth == 0)
        return error_set(interp, NULL, "mutex is not locked");
    release_once(mutex);
    forget_taking(interp, mutex);
    return TCL_OK;
}

/* The list and the caller are two holders; any other is waiting. */
static int destroy(Tcl_Interp *interp, Mutex *mutex)
{
    if (mutex->owner || mutex->readers > 0 || mutex->handle.holders > 2)
        return error_set(interp, NULL, "mutex is in use");
    handle_unlist(&mutex->handle);
    return TCL_OK;
}

static int with_mutex(Tcl_Interp *interp, Tcl_Obj *name, bool is_read_write,
                      int (*action)(Tcl_Interp *, Mutex *))
{
    handles_lock();
    Mutex *mutex = find_mutex(interp, name);
    int code = TCL_ERROR;
    if (mutex && (type_of(mutex) == MUTEX_READ_WRITE) != is_read_write) {
        error_set(interp, NULL, "wrong mutex type, must be %s",
                  is_read_write ? "readwrite" : "either exclusive or recursive");
    } else if (mutex) {
        handle_hold(&mutex->handle);
        code = action(interp, mutex);
        handle_release(&mutex->handle);
    }
    handles_unlock();
    return code;
}

static int mutex_create(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 1 && !obj_is(objv[1], "-recursive"))
        return builtin_wrong_arguments(interp, 1, objv, "?-recursive?");
    return create(interp, &mutex_kind, sizeof(Mutex), objc > 1 ? MUTEX_RECURSIVE : MUTEX_EXCLUSIVE);
}

static int mutex_destroy(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return with_mutex(interp, objv[1], false, destroy);
}

static int mutex_lock(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return with_mutex(interp, objv[1], false, lock);
}

static int mutex_unlock(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return with_mutex(interp, objv[1], false, unlock);
}

int thread_mutex_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const Builtin options[] = {
        BUILTIN("create", mutex_create, 0, 1, TEXTS, "?-recursive?"),
        BUILTIN("destroy", mutex_destroy, 1, 1, TEXTS, "mutexHandle"),
        BUILTIN("lock", mutex_lock, 1, 1, TEXTS, "mutexHandle"),
        BUILTIN("unlock", mutex_unlock, 1, 1, TEXTS, "mutexHandle"),
        {0},
    };
    return builtin_dispatch(options, "option", interp, objc, objv);
}

static int rwmutex_create(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return create(interp, &mutex_kind, sizeof(Mutex), MUTEX_READ_WRITE);
}

static int rwmutex_destroy(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return with_mutex(interp, objv[1], true, destroy);
}

static int rwmutex_rlock(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return with_mutex(interp, objv[1], true, lock_for_reading);
}

static int rwmutex_wlock(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return with_mutex(interp, objv[1], true, lock);
}

static int rwmutex_unlock(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return with_mutex(interp, objv[1], true, unlock);
}

int thread_rwmutex_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const Builtin options[] = {
        BUILTIN("create", rwmutex_create, 0, 0, TEXTS, NULL),
        BUILTIN("destroy", rwmutex_destroy, 1, 1, TEXTS, "mutexHandle"),
        BUILTIN("rlock", rwmutex_rlock, 1, 1, TEXTS, "mutexHandle"),
        BUILTIN("wlock", rwmutex_wlock, 1, 1, TEXTS, "mutexHandle"),
        BUILTIN("unlock", rwmutex_unlock, 1, 1, TEXTS, "mutexHandle"),
        {0},
    };
    return builtin_dispatch(options, "option", interp, objc, objv);
}

/* Locked. Lends the mutex that the process shares for `thread::eval`, made on first use. */
static Mutex *find_common_guard(void)
{
    static const char name[] = "recursive, for thread::eval";
    Mutex *mutex = (Mutex *)handles_find(&mutex_kind, name);
    if (mutex)
        return mutex;
    mutex = HANDLE_NEW(Mutex, &mutex_kind, text_of(name));
    if (!mutex)
        return NULL;
    handle_list(&mutex->handle, name);
    handle_release(&mutex->handle);
    return mutex;
}

/* Locked. Lends the mutex of `thread::eval`: the named one, or else the common one. */
static Mutex *find_guard(Tcl_Interp *interp, Tcl_Obj *name)
{
    Mutex *mutex = name ? find_mutex(interp, name) : find_common_guard();
    if (!mutex || type_of(mutex) != MUTEX_READ_WRITE)
        return mutex;
    error_set(interp, NULL, "wrong mutex type, must be exclusive or recursive");
    return NULL;
}

int thread_eval_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    size_t first = obj_is(objv[1], "-lock") ? 3 : 1;
    if (first >= objc)
        return builtin_wrong_arguments(interp, 1, objv, THREAD_EVAL_USAGE);
    handles_lock();
    Mutex *mutex = find_guard(interp, first > 1 ? objv[2] : NULL);
    int code = mutex ? lock(interp, (Mutex *)handle_hold(&mutex->handle)) : TCL_ERROR;
    if (code == TCL_OK) {
        handles_unlock();
        code = eval_concatenated(interp, objc - first, objv + first);
        if (code == TCL_ERROR)
            backtrace_add_body(interp, "eval");
        handles_lock();
        if (is_mine(mutex))
            unlock(interp, mutex);
    }
    handle_release((Handle *)mutex);
    handles_unlock();
    return code;
}

static int cond_create(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return create(interp, &condition_kind, sizeof(Condition), 'c');
}

static int cond_destroy(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    handles_lock();
    Condition *condition = find_condition(interp, objv[1]);
    int code = condition ? TCL_OK : TCL_ERROR;
    if (condition && condition->handle.holders > 1)
        code = error_set(interp, NULL, "condition variable is in use");
    else if (condition)
        handle_unlist(&condition->handle);
    handles_unlock();
    return code;
}

static int cond_notify(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    handles_lock();
    Condition *condition = find_condition(interp, objv[1]);
    if (condition) {
        condition->notifications++;
        handle_notify(&condition->handle);
    }
    handles_unlock();
    return condition ? TCL_OK : TCL_ERROR;
}

/* Locked. An interpreter that must stop cannot wait for the mutex, and gets it only if free. */
static int await_notification(Tcl_Interp *interp, Condition *condition, Mutex *mutex,
                              int64_t deadline)
{
    if (type_of(mutex) != MUTEX_EXCLUSIVE || !is_mine(mutex))
        return error_set(interp, NULL, "mutex not locked or wrong type");
    handle_hold(&condition->handle);
    handle_hold(&mutex->handle);
    int code = unlock(interp, mutex);
    for (uint64_t seen = condition->notifications;
         code == TCL_OK && condition->notifications == seen && wait_now() < deadline;)
        code = peer_wait(interp, &condition->handle, deadline);
    handle_release(&condition->handle);
    if (code == TCL_OK)
        code = lock(interp, mutex);
    else if (!mutex->owner)
        take(interp, mutex);
    handle_release(&mutex->handle);
    return code;
}

static int cond_wait(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    handles_lock();
    bool exists = find_condition(interp, objv[1]);
    handles_unlock();
    if (!exists)
        return TCL_ERROR;
    if (objc < 3 || objc > 4)
        return builtin_wrong_arguments(interp, 1, objv, "condHandle mutexHandle ?timeout?");
    int milliseconds = 0;
    if (objc > 3 && number_get_int(interp, objv[3], &milliseconds) != TCL_OK)
        return TCL_ERROR;
    int64_t deadline = milliseconds > 0 ? wait_deadline_after(milliseconds) : WAIT_FOREVER;
    handles_lock();
    Condition *condition = find_condition(interp, objv[1]);
    Mutex *mutex = condition ? find_mutex(interp, objv[2]) : NULL;
    int code = mutex ? await_notification(interp, condition, mutex, deadline) : TCL_ERROR;
    handles_unlock();
    return code;
}

int thread_cond_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const Builtin options[] = {
        BUILTIN("create", cond_create, 0, 0, TEXTS, NULL),
        BUILTIN("destroy", cond_destroy, 1, MANY, TEXTS, "condHandle ?args?"),
        BUILTIN("notify", cond_notify, 1, MANY, TEXTS, "condHandle ?args?"),
        BUILTIN("wait", cond_wait, 1, MANY, TEXTS, "condHandle ?args?"),
        {0},
    };
    return builtin_dispatch(options, "option", interp, objc, objv);
}
