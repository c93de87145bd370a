#include "snapshot/initializers.h"

#include "snapshot/freeze.h"
#include "thread/callouts.h"

static bool is_freezable(const ManifestItem *item)
{
    return item->kind == ITEM_COMMAND &&
           (item->command->is_deleted || !freeze_is_foreign(item->command));
}

int initializers_run(Tcl_Interp *interp, Manifest *manifest)
{
    manifest->pending = NULL;
    Recording outer = manifest_begin(interp, manifest);
    int code = callout_initializer(manifest->initializer.proc, manifest->initializer.data, interp);
    manifest_end(interp, outer);
    manifest_drop_if(interp, manifest, is_freezable);
    for (ManifestItem *item = manifest->first; item; item = item->next)
        if (item->kind == ITEM_COMMAND)
            obj_assign(&item->name, command_full_name(item->command));
    return code;
}

/* One that an initializer or an extension adds is run again by that. */
int initializers_add(Tcl_Interp *interp, Initializer initializer)
{
    if (interp->journal)
        journal_fail(interp->journal, "initializer", NULL, "has been added");
    if (interp->manifest)
        return callout_initializer(initializer.proc, initializer.data, interp);
    interp_hold(interp);
    Manifest *manifest = manifest_new(interp, 0);
    manifest->initializer = initializer;
    int code = initializers_run(interp, manifest);
    if (code == TCL_OK)
        manifest_keep(interp, manifest);
    else
        manifest_free(interp, manifest);
    interp_release(interp);
    return code;
}
