#include "thread/ownership.h"

#include <stdlib.h>

#include <heddle.h>

#include "thread/strict.h"

typedef struct Handler {
    Heddle_ViolationProc *proc;
    ClientData data;
} Handler;

static pthread_mutex_t handler_lock = PTHREAD_MUTEX_INITIALIZER;
static Handler handler;

void ownership_witness(Deed *deed, const void *caller)
{
    deed->thread = registry_name(registry_current()->id);
    deed->system_id = system_thread_id();
    if (strict_is_on())
        calls_capture(&deed->calls, caller);
}

static void report(Finding *finding)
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
    if (strict_is_on() && hooks.list_procedures)
        hooks.list_procedures(&finding->procedures);
    char calling[DESCRIPTION_SIZE], owner[DESCRIPTION_SIZE] = "";
    if (finding->owner.id)
        report_describe(&finding->owner, owner);
    (void)snprintf(registry->violation, sizeof registry->violation,
                   "%s %s: called from %s on %s %p, which %s%s%s", finding->function,
                   finding->goes_ahead ? "misused" : "refused",
                   report_describe(&finding->call.thread, calling), kind, thing, trouble,
                   owner[0] ? " " : "", owner);
    finding->message = registry->violation;
    report(finding);
    registry->is_reporting = false;
}

/* Returns how the message goes on, before the owner's name. */
static const char *explain_burial(Finding *finding, bool ended_with_thread)
{
    if (finding->fault == FAULT_FOREIGN_CHANNEL) {
        finding->fault = FAULT_CLOSED_CHANNEL;
        return ended_with_thread ? "was closed at the end of" : "was closed by";
    }
    finding->fault = ended_with_thread ? FAULT_ORPHANED_INTERP : FAULT_DELETED_INTERP;
    return ended_with_thread ? "was deleted at the end of" : "was deleted by";
}

bool ownership_refuse_thing(const char *function, const void *caller, Fault fault,
                            const void *thing, uint64_t owner)
{
    Finding finding = {.fault = fault, .function = function, .goes_ahead = owner & OWNER_LOOSE};
    if (finding.goes_ahead && !strict_is_on())
        return false;
    finding.owner = registry_name(owner & ~(OWNER_BURIED | OWNER_LOOSE));
    bool ended_with_thread = strict_is_on() && strict_recall(thing, &finding);
    if (finding.creation.thread.id == finding.owner.id && finding.owner.has_ended)
        finding.owner = finding.creation.thread;
    const char *trouble =
        owner & OWNER_BURIED ? explain_burial(&finding, ended_with_thread) : "is owned by";
    ownership_raise(&finding, caller, fault_texts[fault].thing, thing, trouble);
    return !finding.goes_ahead;
}

bool ownership_refuse(const char *function, const Tcl_Interp *interp, const Tcl_Interp *other)
{
    Registry *registry = registry_current();
    registry->refused_interps[0] = interp;
    registry->refused_interps[1] = other;
    Fault fault = strcmp(function, "Tcl_DeleteInterp") == 0 ? FAULT_FOREIGN_DELETION
                  : strstr(function, "_TransferResult")     ? FAULT_FOREIGN_TRANSFER
                                                            : FAULT_FOREIGN_INTERP;
    return ownership_refuse_thing(function, CALLER, fault, interp,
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
