#include "thread/ownership.h"

#include <stdlib.h>

#include <heddle.h>

#include "thread/strict.h"

/* In place of the name of a thread that is gone. */
#define THREAD_ENDED "ended"

typedef struct Handler {
    Heddle_ViolationProc *proc;
    ClientData data;
} Handler;

static pthread_mutex_t handler_lock = PTHREAD_MUTEX_INITIALIZER;
static Handler handler;

ThreadName ownership_name_thread(uint64_t id)
{
    ThreadName thread = {id, THREAD_ENDED};
    const Registry *registry =
        id == thread_state()->registry_id ? thread_state()->registry : registry_visit(id);
    if (registry)
        system_thread_name(registry->thread, thread.name);
    if (id != thread_state()->registry_id)
        registry_end_visit();
    return thread;
}

void ownership_witness(Deed *deed, const void *caller)
{
    deed->thread = ownership_name_thread(registry_current()->id);
    deed->system_id = system_thread_id();
    if (strict_is_on())
        calls_capture(&deed->calls, caller);
}

static void report(const Finding *finding)
{
    pthread_mutex_lock(&handler_lock);
    Handler current = handler;
    pthread_mutex_unlock(&handler_lock);

    const char *mode = getenv("HEDDLE_OWNERSHIP");
    bool must_abort = mode && strcmp(mode, "abort") == 0;
    if (strict_is_on())
        report_finding(finding, current.proc != NULL);
    if (current.proc)
        current.proc(current.data, &(Heddle_Violation){finding->function, finding->message});
    if (must_abort || (!current.proc && !strict_is_on()))
        (void)fprintf(stderr, "heddle: %s\n", finding->message);
    if (must_abort)
        abort();
}

void ownership_raise(Finding *finding, const void *caller, const char *kind, const void *thing,
                     const char *trouble)
{
    Registry *registry = registry_current();
    if (registry->is_reporting)
        return;
    registry->is_reporting = true;
    registry->violations++;
    ownership_witness(&finding->call, caller);
    char owner[64] = "";
    if (finding->owner.id)
        (void)snprintf(owner, sizeof owner, " " THREAD_FORMAT, finding->owner.id,
                       finding->owner.name);
    (void)snprintf(registry->violation, sizeof registry->violation,
                   "%s %s: called from " THREAD_FORMAT " on %s %p, which %s%s", finding->function,
                   finding->goes_ahead ? "misused" : "refused", finding->call.thread.id,
                   finding->call.thread.name, kind, thing, trouble, owner);
    finding->message = registry->violation;
    report(finding);
    registry->is_reporting = false;
}

static Fault foreign_fault(const char *function, const char *kind)
{
    if (strcmp(kind, "interpreter") != 0)
        return strcmp(kind, "channel") == 0         ? FAULT_FOREIGN_CHANNEL
               : strcmp(kind, "async handler") == 0 ? FAULT_FOREIGN_ASYNC
                                                    : FAULT_FOREIGN_THING;
    if (strcmp(function, "Tcl_DeleteInterp") == 0)
        return FAULT_FOREIGN_DELETION;
    return strstr(function, "_TransferResult") ? FAULT_FOREIGN_TRANSFER : FAULT_FOREIGN_INTERP;
}

static bool refuse(const char *function, const void *caller, const char *kind, const void *thing,
                   uint64_t owner)
{
    Finding finding = {.fault = foreign_fault(function, kind), .function = function};
    finding.owner = ownership_name_thread(owner & ~OWNER_BURIED);
    bool ended_with_thread = strict_is_on() && strict_recall(thing, &finding);
    if (finding.creation.thread.id == finding.owner.id &&
        strcmp(finding.owner.name, THREAD_ENDED) == 0)
        finding.owner = finding.creation.thread;
    const char *trouble = "is owned by";
    if (owner & OWNER_BURIED) {
        finding.fault = ended_with_thread ? FAULT_ORPHANED_INTERP : FAULT_DELETED_INTERP;
        trouble = ended_with_thread ? "was deleted at the end of" : "was deleted by";
    }
    ownership_raise(&finding, caller, kind, thing, trouble);
    return true;
}

bool ownership_refuse_thing(const char *function, const char *kind, const void *thing,
                            uint64_t owner)
{
    return refuse(function, CALLER, kind, thing, owner);
}

bool ownership_refuse(const char *function, const Tcl_Interp *interp, const Tcl_Interp *other)
{
    Registry *registry = registry_current();
    registry->refused_interps[0] = interp;
    registry->refused_interps[1] = other;
    return refuse(function, CALLER, "interpreter", interp, ((const InterpHead *)interp)->owner);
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
