/* Blueprints, for hosts and for scripts. A blueprint is a slot for revisions of an image. */
#include "snapshot/blueprint.h"
#include "interp/outcome.h"
#include "interp/relatives.h"
#include "snapshot/freeze.h"
#include "snapshot/initializers.h"
#include "snapshot/thaw.h"
#include "vm/eval.h"

struct Heddle_Blueprint {
    RevisionSlot slot;
};

/* An image to keep; or NULL, with a message in the model. */
static Revision *freeze_for_host(Tcl_Interp *model)
{
    Entry entry;
    eval_enter(model, &entry, 0);
    Image *image = model->is_deleted ? NULL : freeze(model);
    if (model->is_deleted)
        error_set(model, "TCL IDELETE", "can't freeze a deleted interpreter");
    eval_leave(model, &entry, image ? TCL_OK : TCL_ERROR);
    return (Revision *)image;
}

static void name_by_address(Revision *revision, const Heddle_Blueprint *blueprint)
{
    char name[VERSION_NAME_SIZE];
    (void)snprintf(name, sizeof name, "%p", (const void *)blueprint);
    image_name((Image *)revision, text_of(name));
}

Heddle_Blueprint *Heddle_NewBlueprint(Tcl_Interp *model)
{
    Revision *revision = REFUSED(model) ? NULL : freeze_for_host(model);
    if (!revision)
        return NULL;
    Heddle_Blueprint *blueprint = memory_alloc_common(sizeof *blueprint);
    name_by_address(revision, blueprint);
    atomic_init(&blueprint->slot.current, revision);
    return blueprint;
}

int Heddle_UpdateBlueprint(Heddle_Blueprint *blueprint, Tcl_Interp *model)
{
    Revision *revision = REFUSED(model) ? NULL : freeze_for_host(model);
    if (!revision)
        return TCL_ERROR;
    name_by_address(revision, blueprint);
    return revision_replace(&blueprint->slot, revision) ? TCL_OK : TCL_ERROR;
}

void Heddle_ReleaseBlueprint(Heddle_Blueprint *blueprint)
{
    if (blueprint)
        revision_replace(&blueprint->slot, NULL);
    memory_free(blueprint);
}

/* Why an initializer failed, held. `copy` is NULL if it was deleted. */
static Tcl_Obj *explain_failure(Tcl_Interp *copy, bool with_trace)
{
    const char *cause = copy ? obj_string(result_get(copy)) : "it deleted the interpreter";
    Tcl_Obj *options =
        obj_hold(copy && with_trace ? outcome_options(copy, TCL_ERROR) : obj_new_empty());
    Tcl_Obj *key = obj_hold(obj_new_string("-errorinfo")), *trace = NULL;
    Tcl_DictObjGet(NULL, options, key, &trace);
    Tcl_Obj *text = obj_format("an initializer failed: %s", trace ? obj_string(trace) : cause);
    obj_release(key);
    obj_release(options);
    return obj_hold(text);
}

/* A copy; or NULL, with an explanation in *cause if that is wanted. */
static Tcl_Interp *make_copy(Lease *lease, Tcl_Obj **cause, bool with_trace)
{
    int code;
    Tcl_Interp *copy = thaw_interp(lease, &code);
    if (copy && code == TCL_OK)
        return copy;
    if (cause)
        *cause = explain_failure(copy, with_trace);
    Tcl_DeleteInterp(copy);
    return NULL;
}

Tcl_Interp *Heddle_CreateInterpFromEx(Heddle_Blueprint *blueprint, Tcl_Obj **errorPtr)
{
    registry_current();
    if (errorPtr)
        *errorPtr = NULL;
    return make_copy(revision_take(&blueprint->slot), errorPtr, true);
}

Tcl_Interp *Heddle_CreateInterpFrom(Heddle_Blueprint *blueprint)
{
    return Heddle_CreateInterpFromEx(blueprint, NULL);
}

int Heddle_ShareCommand(Tcl_Interp *model, Tcl_Command command)
{
    if (REFUSED(model))
        return TCL_ERROR;
    if (!command || command->interp != model)
        return error_set(model, "HEDDLE BLUEPRINT COMMAND",
                         "can't share a command that is not this interpreter's");
    command->is_shareable = true;
    return TCL_OK;
}

int Heddle_AddInitializer(Tcl_Interp *model, Heddle_InitializerProc *proc, void *clientData)
{
    return REFUSED(model) ? TCL_ERROR : initializers_add(model, (Initializer){proc, clientData});
}

/* The image of the interpreter at a path, which may be NULL. */
static Revision *freeze_for_script(Tcl_Interp *interp, Tcl_Obj *path)
{
    Tcl_Interp *model = path ? relatives_find(interp, path) : interp;
    if (!model)
        return NULL;
    interp_hold(model);
    Revision *revision = freeze_for_host(model);
    if (!revision)
        Tcl_TransferResult(model, TCL_ERROR, interp);
    interp_release(model);
    return revision;
}

static int report_unknown(Tcl_Interp *interp, Tcl_Obj *handle)
{
    return error_about(interp, "HEDDLE LOOKUP BLUEPRINT", obj_text(handle),
                       "blueprint \"%s\" does not exist", obj_string(handle));
}

static int create_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Revision *revision = freeze_for_script(interp, objc > 1 ? objv[1] : NULL);
    if (!revision)
        return TCL_ERROR;
    result_set(interp, obj_format("blueprint%llu", (unsigned long long)revision_slot_number()));
    if (interrupt_spoiled()) {
        revision_withdraw(revision);
        return TCL_OK;
    }
    image_name((Image *)revision, obj_text(result_get(interp)));
    revision_add_named(obj_text(result_get(interp)), revision);
    return TCL_OK;
}

static int update_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Revision *revision = freeze_for_script(interp, objc > 2 ? objv[2] : NULL);
    if (!revision)
        return TCL_ERROR;
    image_name((Image *)revision, obj_text(objv[1]));
    return revision_replace_named(obj_text(objv[1]), revision) ? TCL_OK
                                                               : report_unknown(interp, objv[1]);
}

static int release_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return revision_replace_named(obj_text(objv[1]), NULL) ? TCL_OK
                                                           : report_unknown(interp, objv[1]);
}

/* A held name that no child or command has, unless the command is spoiled. */
static Tcl_Obj *free_name(Tcl_Interp *interp)
{
    for (size_t number = 0;; number++) {
        Tcl_Obj *name = obj_hold(obj_format("interp%zu", number));
        if (interrupt_is_due() || (!command_find(interp->frame->ns, obj_text(name)) &&
                                   !relatives_child(interp, obj_text(name))))
            return name;
        obj_release(name);
    }
}

static int add_child(Tcl_Interp *interp, Tcl_Obj *handle, Tcl_Obj *name)
{
    if (relatives_child(interp, obj_text(name)))
        return error_set(interp, NULL, "interpreter named \"%s\" already exists, cannot create",
                         obj_string(name));
    Lease *lease = interrupt_spoiled() ? NULL : revision_take_named(obj_text(handle));
    if (!lease)
        return report_unknown(interp, handle);
    Tcl_Obj *cause = NULL;
    Tcl_Interp *child = make_copy(lease, &cause, false);
    if (!child) {
        error_set(interp, "HEDDLE BLUEPRINT INITIALIZER", "%s", obj_string(cause));
        obj_release(cause);
        return TCL_ERROR;
    }
    if (interp->is_safe && !child->is_safe) {
        Tcl_DeleteInterp(child);
        return error_set(interp, "HEDDLE BLUEPRINT UNSAFE",
                         "a safe interpreter cannot have an unsafe child");
    }
    if (!thaw_adopt(interp, obj_text(name), child))
        return error_set(interp, NULL, "interpreter \"%s\" was deleted as it was created",
                         obj_string(name));
    return result_set(interp, name);
}

static int interp_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *name = objc > 2 ? obj_hold(objv[2]) : free_name(interp);
    int code = add_child(interp, objv[1], name);
    obj_release(name);
    return code;
}

static int blueprint_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const Builtin subcommands[] = {
        BUILTIN("create", create_command, 0, 1, "l", "?path?"),
        BUILTIN("interp", interp_command, 1, 2, "tl", "blueprint ?name?"),
        BUILTIN("release", release_command, 1, 1, TEXTS, "blueprint"),
        BUILTIN("update", update_command, 1, 2, "tl", "blueprint ?path?"),
        {0},
    };
    return builtin_dispatch(subcommands, "subcommand", interp, objc, objv);
}

const Builtin blueprint_commands[] = {
    UNSAFE_BUILTIN("blueprint", blueprint_command, 1, MANY, "t", "subcommand ?arg ...?"),
    {0},
};
