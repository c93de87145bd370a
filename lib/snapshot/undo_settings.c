/* Undoing changes to what belongs to an interpreter as a whole. */
#include "interp/package/package.h"
#include "interp/relatives.h"
#include "io/channel/background_error.h"
#include "snapshot/undo.h"

void undo_save_settings(Tcl_Interp *interp, Settings *settings)
{
    const Packages *packages = packages_of(interp);
    *settings = (Settings){
        .command_count = interp->command_count,
        .last_object_number = world_of(interp) ? world_of(interp)->last_number : 0,
        .memory_held = interp->memory_held,
        .tainted = interp->tainted,
        .depth_limit = interp->depth_limit,
        .is_safe = interp->is_safe,
        .debugs_frames = relatives_of(interp)->debugs_frames,
        .prefers_latest = packages->prefers_latest,
    };
    obj_assign(&settings->script_file, interp->script_file);
    obj_assign(&settings->error_stack, interp->last_error_stack);
    obj_assign(&settings->package_unknown, packages->unknown_handler);
    obj_assign(&settings->background_handler, background_error_handler(interp));
}

static void restore_value(Tcl_Obj **value, Tcl_Obj *saved)
{
    if (*value != saved)
        obj_assign(value, saved);
}

void undo_restore_settings(Tcl_Interp *interp, const Settings *settings)
{
    if (world_of(interp))
        world_of(interp)->last_number = settings->last_object_number;
    if (interp->tainted != settings->tainted)
        interp->inline_stamp = registry_stamp();
    interp->tainted = settings->tainted;
    /* Or it would be charged for ever for each answer that was freed elsewhere. */
    interp->memory_held = settings->memory_held;
    interp->depth_limit = settings->depth_limit;
    interp->is_safe = settings->is_safe;
    relatives_if_any(interp)->debugs_frames = settings->debugs_frames;
    Packages *packages = packages_of(interp);
    packages->prefers_latest = settings->prefers_latest;
    restore_value(&packages->unknown_handler, settings->package_unknown);
    restore_value(&interp->script_file, settings->script_file);
    restore_value(&interp->last_error_stack, settings->error_stack);
    background_error_set_handler(interp, settings->background_handler);
}

void undo_release_settings(Settings *settings)
{
    obj_assign(&settings->script_file, NULL);
    obj_assign(&settings->error_stack, NULL);
    obj_assign(&settings->package_unknown, NULL);
    obj_assign(&settings->background_handler, NULL);
}

/* An interpreter's own limits are its host's to set, but those of its children are its own. */
void undo_restore_limits(Journal *journal, const OldChild *child)
{
    const Limits *old = &child->limits;
    Limits *limits = limits_of(child->interp);
    if (limits->handler_changes != old->handler_changes)
        journal_fail(journal, "interpreter", relatives_path(journal->interp, child->interp),
                     "has other handlers for its limits");
    bool has_changed = limits->enabled != old->enabled || limits->memory != old->memory;
    limits->enabled = old->enabled;
    limits->commands = old->commands;
    limits->command_granularity = old->command_granularity;
    limits->duration = old->duration;
    limits->time_granularity = old->time_granularity;
    limits->memory = old->memory;
    if (has_changed)
        limit_changed(child->interp, 0);
}
