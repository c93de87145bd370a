#include "interp/interp.h"

#include "interp/namespace.h"
#include "interp/poll.h"
#include "interp/relatives.h"
#include "interp/result.h"
#include "thread/strict.h"

enum { DEFAULT_DEPTH_LIMIT = 1000 };

typedef struct Interps {
    Part part;
    Tcl_Interp *first;
} Interps;

static void delist(Tcl_Interp *interp)
{
    if (!interp->link)
        return;
    *interp->link = interp->next;
    if (interp->next)
        interp->next->link = interp->link;
    interp->link = NULL;
    thread_state()->registry->interp_count--;
}

static void close_interps(Part *part)
{
    const Interps *interps = (Interps *)part;
    for (const Tcl_Interp *interp = interps->first; interp && strict_is_on(); interp = interp->next)
        if (!interp->parent && !interp->head.is_handed_over &&
            !thread_state()->registry->is_movable)
            strict_note_left_alive(interp);
    while (interps->first)
        Tcl_DeleteInterp(interps->first);
}

static Interps *current_interps(void)
{
    return REGISTRY_PART(PART_INTERPS, Interps, close_interps);
}

Tcl_Interp *interp_new(void)
{
    Interps *interps = current_interps();
    interp_collect_handed_over(NULL);
    if (interrupt_spoiled() && !thread_state()->running)
        interrupt_lower(INTERRUPT_SPOILED); /* a shortage of the host's, which is not this one's */

    Tcl_Interp *interp = NEW(Tcl_Interp);
    interp->head.string_result = interp->result_space;
    interp->head.error_line = 1;
    interp->head.owner = thread_state()->registry_id;
    interp->head.language = language_default();
    interp->state = thread_state();
    interp->memory_floor = memory_used();
    interp->depth_limit = DEFAULT_DEPTH_LIMIT;
    /* A site holds a command or a variable, and only its stamp tells which. */
    interp->variable_stamp = registry_stamp();
    interp->command_ceiling = UINT64_MAX;
    interp->call_stamp = interp->name_stamp = interp->inline_stamp = registry_stamp();
    interp->global = interp->global_frame.ns = namespace_new(interp, NULL, TEXT(""));
    interp->frame = &interp->global_frame;

    interp->next = interps->first;
    interp->link = &interps->first;
    if (interp->next)
        interp->next->link = &interp->next;
    interps->first = interp;
    thread_state()->registry->interp_count++;
    registry_publish_memory(thread_state());
    STRICT_CREATED(interp);
    return interp;
}

InterpPart *interp_add_part(Tcl_Interp *interp, InterpPartKind kind, size_t size,
                            void (*close)(Tcl_Interp *, InterpPart *))
{
    InterpPart *part = memory_alloc_zeroed(size);
    part->close = close;
    interp->parts[kind] = part;
    return part;
}

bool interp_close_part(Tcl_Interp *interp, InterpPartKind kind)
{
    InterpPart *part = interp->parts[kind];
    if (!part)
        return false;
    if (part->close)
        part->close(interp, part);
    interp->parts[kind] = NULL;
    memory_free(part);
    return true;
}

/* Callbacks may bring back what has gone already, so this goes round until nothing is left. */
static void destroy(char *block)
{
    Tcl_Interp *interp = (Tcl_Interp *)block;
    if (!ownership_holds(interp))
        return; /* its thread ended while the host still preserved it */
    interp->is_closing = true;
    interp_close_part(interp, INTERP_PART_RELATIVES);
    for (bool has_closed = true; has_closed;) {
        namespace_clear(interp->global);
        has_closed = false;
        for (InterpPartKind kind = 0; kind < INTERP_PART_COUNT; kind++)
            has_closed |= interp_close_part(interp, kind);
    }
    if (thread_state()->latest == interp) {
        thread_state()->latest = NULL; /* the next may have this address */
        cached_forget_types();
    }
    result_reset(interp);
    namespace_release(interp->global);
    obj_assign(&interp->tailcall, NULL);
    obj_assign(&interp->last_error_stack, NULL);
    obj_assign(&interp->script_file, NULL);
    memory_free(interp->cached_names);
    memory_free(interp->cancel);
    memory_free(interp->cancelling);
    if (strict_is_on())
        strict_bury(interp);
    else
        memory_free(interp);
    registry_publish_memory(thread_state());
}

void interp_dismantle(Tcl_Interp *interp)
{
    interp->holders++; /* for good: whoever holds it from now on must not destroy it again */
    Tcl_EventuallyFree(interp, destroy);
}

void interp_collect_handed_over(const Tcl_Interp *spared)
{
    Registry *registry = registry_current();
    if (!atomic_load_explicit(&registry->has_handed_over, memory_order_relaxed))
        return;
    registry->has_handed_over = false;
    bool is_any_left = false;
    for (Tcl_Interp *interp = current_interps()->first; interp;) {
        bool is_due = interp->head.is_handed_over;
        if (is_due && interp != spared && interp->holders == 0) {
            Tcl_DeleteInterp(interp);
            interp = current_interps()->first; /* its children have gone too */
        } else {
            is_any_left |= is_due;
            interp = interp->next;
        }
    }
    if (is_any_left)
        registry->has_handed_over = true;
}

void Tcl_DeleteInterp(Tcl_Interp *interp)
{
    if (REFUSED(interp)) {
        ownership_hand_over(interp);
        return;
    }
    if (!interp || interp->is_deleted)
        return;
    interp->is_deleted = true;
    if (interp->journal)
        interp->journal->recorder->close(interp->journal);
    if (strict_is_on())
        strict_record_deletion(interp);
    delist(interp);
    /* The commands that are running may finish. Counting the rest is what stops them. */
    interp->last_command = interp->command_count - interp_is_idle(interp);
    interp->counts_commands = true;
    interp->inline_stamp = registry_stamp();
    if (interp->holders > 0)
        interrupt_raise(INTERRUPT_CANCEL);
    interp_hold(interp);
    relatives_leave_parent(interp);
    interp_release(interp);
}

int Tcl_InterpDeleted(Tcl_Interp *interp)
{
    return REFUSED(interp) ? 0 : interp->is_deleted;
}

int Tcl_InterpActive(Tcl_Interp *interp)
{
    return REFUSED(interp) ? 0 : interp->machine.depth > 0;
}

int Tcl_SetRecursionLimit(Tcl_Interp *interp, int depth)
{
    if (REFUSED(interp))
        return 0;
    int old = interp->depth_limit;
    if (depth > 0)
        interp->depth_limit = depth;
    return old;
}
