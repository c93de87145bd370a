#include "snapshot/scratch.h"

#include "commands/control/trace.h"
#include "interp/relatives.h"
#include "snapshot/survey.h"
#include "vm/eval.h"

/* The parts that a scope has for itself, in the order of closing. */
static const InterpPartKind own_parts[] = {
    INTERP_PART_RELATIVES, INTERP_PART_COROUTINES,
    INTERP_PART_EVENTS,    INTERP_PART_BACKGROUND_ERRORS,
    INTERP_PART_OO,        INTERP_PART_PACKAGES,
    INTERP_PART_MATH,      INTERP_PART_BLUEPRINT,
};

/* An interpreter is its parent's child in either scope. */
static void pass_parentage(const Relatives *from, Tcl_Interp *to)
{
    if (from && (from->entry || from->command || relatives_if_any(to))) {
        relatives_of(to)->entry = from->entry;
        relatives_of(to)->command = from->command;
    }
}

void scratch_switch(Scratch *scratch)
{
    Tcl_Interp *interp = scratch->outside->interp;
    EXCHANGE(interp->global, scratch->global);
    EXCHANGE(interp->frame, scratch->frame);
    for (size_t i = 0; i < COUNT_OF(own_parts); i++)
        EXCHANGE(interp->parts[own_parts[i]], scratch->parts[own_parts[i]]);
    EXCHANGE(interp->manifest, scratch->recording.manifest);
    EXCHANGE(interp->maker, scratch->recording.maker);
    EXCHANGE(interp->script_file, scratch->script_file);
    EXCHANGE(interp->last_error_stack, scratch->error_stack);
    EXCHANGE(interp->tainted, scratch->tainted);
    EXCHANGE(interp->depth_limit, scratch->depth_limit);
    EXCHANGE(interp->is_safe, scratch->is_safe);
    scratch->has_blind_watchers = trace_blind_watchers(interp, scratch->has_blind_watchers);
    pass_parentage((Relatives *)scratch->parts[INTERP_PART_RELATIVES], interp);
    interp->global_frame.ns = interp->global;
    interp->variable_stamp = registry_stamp();
    interp->inline_stamp = registry_stamp();
    command_forget_lookups(interp);
}

void scratch_open(Scratch *scratch, Copy *copy, uint32_t number)
{
    Tcl_Interp *interp = copy->interp;
    *scratch = (Scratch){.outside = copy,
                         .number = number,
                         .global = namespace_new(interp, NULL, TEXT("")),
                         .frame = &interp->global_frame,
                         .has_blind_watchers = true};
    scratch_switch(scratch);
    thaw_begin(interp, copy->parent, revision_lease(copy->lease->revision), scratch);
    /* The first use may come at any depth, and the start-up is owed what it had in the model. */
    if (interp->depth_limit < INT_MAX - interp->machine.depth)
        interp->depth_limit += interp->machine.depth;
}

void scratch_close(Scratch *scratch)
{
    Tcl_Interp *interp = scratch->outside->interp;
    scratch_switch(scratch);
    bool was_deleted = interp->is_deleted;
    interp->is_deleted = interp->is_closing = true;
    interp_close_part(interp, INTERP_PART_RELATIVES);
    for (bool has_closed = true; has_closed;) {
        namespace_clear(interp->global);
        has_closed = false;
        for (size_t i = 0; i < COUNT_OF(own_parts); i++)
            has_closed |= interp_close_part(interp, own_parts[i]);
    }
    interp->is_deleted = was_deleted;
    interp->is_closing = false;
    scratch_switch(scratch);
    scratch->global->state = NAMESPACE_DEAD;
    namespace_release(scratch->global);
    obj_assign(&scratch->script_file, NULL);
    obj_assign(&scratch->error_stack, NULL);
}

int scratch_call_outside(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    const FrozenCommand *frozen = data;
    Copy *outside = copy_of(interp)->scratch->outside;
    const Namespace *home = address_map_get(&outside->namespaces, frozen->home);
    Command *command = home ? hash_get(&home->members[MEMBER_COMMAND], frozen->name) : NULL;
    return command ? eval_unwatched(interp, command, (size_t)objc, objv)
                   : command_unknown(interp, frozen->name);
}
