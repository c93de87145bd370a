#include "thread/ownership.h"

#include <inttypes.h>
#include <stdlib.h>

#include <heddle.h>

typedef struct Handler {
    Heddle_ViolationProc *proc;
    ClientData data;
} Handler;

static pthread_mutex_t handler_lock = PTHREAD_MUTEX_INITIALIZER;
static Handler handler;

/* So that a handler which itself makes a refused call does not recurse. */
static THREAD_LOCAL bool is_reporting;

enum { DESCRIPTION_SIZE = 64 };

static void describe_thread(uint64_t id, char description[DESCRIPTION_SIZE])
{
    char name[THREAD_NAME_SIZE] = "ended";
    const Registry *registry = registry_visit(id);
    if (registry && pthread_getname_np(registry->thread, name, sizeof name) != 0)
        name[0] = '\0';
    registry_end_visit();
    (void)snprintf(description, DESCRIPTION_SIZE, "thread %" PRIu64 " (%s)", id, name);
}

static void report(const Heddle_Violation *violation)
{
    pthread_mutex_lock(&handler_lock);
    Handler current = handler;
    pthread_mutex_unlock(&handler_lock);

    const char *mode = getenv("HEDDLE_OWNERSHIP");
    bool must_abort = mode && strcmp(mode, "abort") == 0;
    if (current.proc)
        current.proc(current.data, violation);
    if (!current.proc || must_abort)
        (void)fprintf(stderr, "heddle: %s\n", violation->message);
    if (must_abort)
        abort();
}

bool ownership_refuse_thing(const char *function, const char *kind, const void *thing,
                            uint64_t owner)
{
    if (is_reporting)
        return true;
    Registry *registry = registry_current();
    char calling[DESCRIPTION_SIZE], owning[DESCRIPTION_SIZE];
    describe_thread(registry->id, calling);
    describe_thread(owner, owning);
    (void)snprintf(registry->violation, sizeof registry->violation,
                   "%s refused: called from %s on %s %p, which is owned by %s", function, calling,
                   kind, thing, owning);
    is_reporting = true;
    report(&(Heddle_Violation){.function = function, .message = registry->violation});
    is_reporting = false;
    return true;
}

bool ownership_refuse(const char *function, const Tcl_Interp *interp, const Tcl_Interp *other)
{
    Registry *registry = registry_current();
    registry->refused_interps[0] = interp;
    registry->refused_interps[1] = other;
    return ownership_refuse_thing(function, "interpreter", interp,
                                  ((const InterpHead *)interp)->owner);
}

const char *ownership_last_violation(const Tcl_Interp *interp)
{
    const Registry *registry = registry_current();
    bool is_about =
        registry->refused_interps[0] == interp || registry->refused_interps[1] == interp;
    return is_about ? registry->violation : NULL;
}

void ownership_hand_over(Tcl_Interp *interp)
{
    InterpHead *head = (InterpHead *)interp;
    Registry *owner = registry_visit(head->owner);
    if (owner) {
        head->is_handed_over = true; /* the owner may free it from here on */
        owner->has_handed_over = true;
    }
    registry_end_visit();
}

int Heddle_OwnsInterp(Tcl_Interp *interp)
{
    return interp && ownership_holds(interp);
}

void Heddle_SetViolationHandler(Heddle_ViolationProc *proc, void *clientData)
{
    pthread_mutex_lock(&handler_lock);
    handler = (Handler){proc, clientData};
    pthread_mutex_unlock(&handler_lock);
}
