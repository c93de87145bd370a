/* The `namespace` command. */
#include "commands/families.h"

#include "commands/namespace/ensemble.h"
#include "commands/namespace/import.h"
#include "interp/backtrace.h"
#include "interp/import.h"
#include "interp/var.h"
#include "text/glob.h"
#include "value/chars.h"
#include "value/choice.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/eval.h"

enum { SHOWN_NAME_LIMIT = 200 };

/* The namespace that an optional first argument names, or NULL with an error. */
static Namespace *subject(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return objc > 1 ? namespace_get(interp, objv[1]) : interp->frame->ns;
}

static int children_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Namespace *ns = subject(interp, objc, objv);
    if (!ns)
        return TCL_ERROR;
    Buffer qualified = {0};
    Text pattern = objc > 2 ? obj_text(objv[2]) : TEXT("::*");
    if (strncmp(pattern.bytes, "::", 2) != 0) {
        namespace_qualify(&qualified, ns, pattern);
        pattern = buffer_text(&qualified);
    }
    Tcl_Obj *names = list_new(0, NULL);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, namespace_members(ns, MEMBER_CHILD), &search) {
        Namespace *child = entry->clientData;
        if (interrupt_is_due())
            break;
        if (glob_match(pattern, text_of(child->public.fullName), false))
            list_append(names, namespace_name(child));
    }
    buffer_free(&qualified);
    return result_set(interp, names);
}

static int code_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    static const char scoped[] = "::namespace inscope ";
    Text script = obj_text(objv[1]);
    if (script.length >= sizeof scoped && memcmp(script.bytes, scoped, sizeof scoped - 1) == 0)
        return result_set(interp, objv[1]);
    Tcl_Obj *words[] = {view_of_constant("::namespace"), view_of_constant("inscope"),
                        namespace_name(interp->frame->ns), objv[1]};
    return result_set(interp, list_new(COUNT_OF(words), words));
}

static int current_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set(interp, namespace_name(interp->frame->ns));
}

/* Without remembering, so that deleting it invalidates no other name. */
static Namespace *find_live(Tcl_Interp *interp, Tcl_Obj *name)
{
    Namespace *ns = namespace_find(interp, obj_text(name));
    return ns && ns->state != NAMESPACE_DEAD ? ns : NULL;
}

static int delete_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 1; i < objc; i++)
        if (!find_live(interp, objv[i]))
            return error_about(interp, "TCL LOOKUP NAMESPACE", obj_text(objv[i]),
                               "unknown namespace \"%s\" in namespace delete command",
                               obj_string(objv[i]));
    /* Deleting one may take later ones along. */
    for (size_t i = 1; i < objc && !interrupt_spoiled(); i++) {
        Namespace *ns = find_live(interp, objv[i]);
        if (ns)
            namespace_delete(ns);
    }
    return TCL_OK;
}

/* `info level` shows the call as the script wrote it, and not as an ensemble passed it on. */
static int evaluate_in(Tcl_Interp *interp, Namespace *ns, size_t objc, Tcl_Obj *const objv[],
                       Tcl_Obj *script, const char *place)
{
    const Rewrite *rewrite = interp->machine.rewrite;
    for (; rewrite && rewrite->objv == objv; rewrite = rewrite->outer) {
        objc += rewrite->removed - rewrite->inserted;
        objv = rewrite->original;
    }
    Frame frame;
    frame_push(interp, &frame, ns, objc, objv);
    int code = eval_obj(interp, script);
    if (code == TCL_ERROR)
        backtrace_add_place(interp, place, namespace_name(ns), SHOWN_NAME_LIMIT, "\" script");
    frame_pop(interp, &frame);
    return code;
}

static int eval_subcommand(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Namespace *ns = find_live(interp, objv[1]);
    if (interrupt_spoiled())
        return TCL_ERROR;
    if (!ns)
        ns = namespace_create(interp, obj_text(objv[1]));
    if (!ns)
        return TCL_ERROR;
    Tcl_Obj *script = objc == 3 ? objv[2] : chars_concat(objc - 2, objv + 2);
    return evaluate_in(interp, ns, objc, objv, script, "in namespace eval \"");
}

static int inscope_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Namespace *ns = namespace_get(interp, objv[1]);
    if (!ns)
        return TCL_ERROR;
    Tcl_Obj *script = obj_hold(objv[2]);
    if (objc > 3) {
        Tcl_Obj *arguments = obj_hold(list_new(objc - 3, objv + 3));
        obj_assign(&script, chars_concat(2, (Tcl_Obj *[]){script, arguments}));
        obj_release(arguments);
    }
    int code = evaluate_in(interp, ns, objc, objv, script, "in namespace inscope \"");
    obj_release(script);
    return code;
}

static int exists_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_int(interp, find_live(interp, objv[1]) != NULL);
}

static int export_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Namespace *ns = interp->frame->ns;
    if (objc == 1)
        return result_set(interp, ns->exports);
    bool clears = obj_is(objv[1], "-clear");
    if (clears)
        import_clear_exports(ns);
    for (size_t i = 1 + clears; i < objc; i++)
        if (import_add_export(ns, obj_text(objv[i])) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

static int forget_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 1; i < objc; i++)
        if (interrupt_is_due() || import_forget(interp->frame->ns, obj_text(objv[i])) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

static int list_imports(Tcl_Interp *interp)
{
    Tcl_Obj *names = list_new(0, NULL);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, namespace_members(interp->frame->ns, MEMBER_COMMAND), &search) {
        if (((const Command *)entry->clientData)->kind == COMMAND_IMPORT)
            list_append(names, obj_new_string(hash_key(entry)));
    }
    return result_set(interp, names);
}

static int import_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 1)
        return list_imports(interp);
    bool overwrites = obj_is(objv[1], "-force");
    for (size_t i = 1 + overwrites; i < objc; i++)
        if (import_after_loading(interp->frame->ns, obj_text(objv[i]), overwrites) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

static int origin_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Command *command = command_find_by_obj(interp->frame->ns, objv[1]);
    if (!command || !command_origin(command)->entry)
        return error_about(interp, "TCL LOOKUP COMMAND", obj_text(objv[1]),
                           "invalid command name \"%s\"", obj_string(objv[1]));
    return result_set(interp, command_full_name(command_origin(command)));
}

static int parent_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const Namespace *ns = subject(interp, objc, objv);
    if (!ns)
        return TCL_ERROR;
    return result_set(interp, namespace_parent(ns) ? namespace_name(namespace_parent(ns)) : NULL);
}

static int set_path(Tcl_Interp *interp, Tcl_Obj *value)
{
    const List *names = list_get(interp, value);
    Namespace **path = names ? memory_try_alloc_array(names->count + 1, sizeof(Namespace *)) : NULL;
    if (!path)
        return TCL_ERROR;
    size_t found = 0;
    for (; found < names->count; found++) {
        path[found] = namespace_get(interp, names->items[found]);
        if (!path[found])
            break;
    }
    bool is_set = found == names->count && namespace_set_path(interp->frame->ns, found, path);
    memory_free(path);
    return is_set ? TCL_OK : TCL_ERROR;
}

static int path_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc > 1)
        return set_path(interp, objv[1]);
    const Namespace *ns = interp->frame->ns;
    Tcl_Obj *names = list_new(0, NULL);
    for (size_t i = 0; i < ns->path_length; i++)
        if (ns->path[i]->state != NAMESPACE_DEAD)
            list_append(names, namespace_name(ns->path[i]));
    return result_set(interp, names);
}

static int qualifiers_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Text qualifiers = namespace_split(obj_text(objv[1])).qualifiers;
    while (qualifiers.length > 0 && text_end(qualifiers)[-1] == ':')
        qualifiers.length--;
    return result_set_text(interp, qualifiers);
}

static int tail_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    QualifiedName name = namespace_split(obj_text(objv[1]));
    return result_set(interp, name.qualifiers.length ? obj_new_text(name.tail) : objv[1]);
}

static int unknown_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 1)
        return result_set(interp, namespace_unknown_handler(interp->frame->ns));
    if (namespace_set_unknown_handler(interp->frame->ns, objv[1]) != TCL_OK)
        return TCL_ERROR;
    return result_set(interp, objv[1]);
}

#define UPVAR_USAGE "ns ?otherVar myVar ...?"

static int upvar_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc % 2 != 0)
        return builtin_wrong_arguments(interp, 1, objv, UPVAR_USAGE);
    Namespace *ns = namespace_get(interp, objv[1]);
    if (!ns)
        return TCL_ERROR;
    Frame *frame = interp->frame;
    Namespace *own = frame->ns;
    for (size_t i = 2; i < objc; i += 2) {
        Place place;
        frame->ns = ns;
        bool is_found =
            var_locate(interp, objv[i], NULL,
                       TCL_NAMESPACE_ONLY | LOCATE_CREATE | TCL_LEAVE_ERR_MSG, "access", &place);
        frame->ns = own;
        if (!is_found || var_link(interp, place.var, objv[i + 1], 0) != TCL_OK)
            return TCL_ERROR;
    }
    return TCL_OK;
}

#define WHICH_USAGE "?-command? ?-variable? name"

static int which_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const kinds[] = {
        [MEMBER_COMMAND] = "-command", [MEMBER_VARIABLE] = "-variable", NULL};
    int kind = objc == 3 ? choice_find(NULL, objv[1], kinds, "option") : MEMBER_COMMAND;
    if (kind < 0)
        return builtin_wrong_arguments(interp, 1, objv, WHICH_USAGE);
    if (kind == MEMBER_COMMAND) {
        const Command *command = command_find_by_obj(interp->frame->ns, objv[objc - 1]);
        return result_set(interp, command ? command_full_name(command) : NULL);
    }
    /* In a method, a variable that the class declares exists as soon as it is named. */
    FrameContext *context = interp->frame->context;
    const Var *var =
        context && context->resolve ? context->resolve(context, obj_text(objv[2])) : NULL;
    if (!var)
        var = var_find_in_namespaces(interp, obj_text(objv[2]), 0);
    Buffer name = {0};
    if (var)
        namespace_qualify(&name, var_namespace(var), text_of(hash_key(&var->entry)));
    return result_set_buffer(interp, &name);
}

static const Builtin subcommands[] = {
    BUILTIN("children", children_command, 0, 2, PURE, "?name? ?pattern?"),
    BUILTIN("code", code_command, 1, 1, PURE, "arg"),
    BUILTIN("current", current_command, 0, 0, PURE, NULL),
    BUILTIN("delete", delete_command, 0, MANY, TEXTS, NULL),
    BUILTIN("ensemble", ensemble_command, 1, MANY, PURE, "subcommand ?arg ...?"),
    BUILTIN("eval", eval_subcommand, 2, MANY, "t", "name arg ?arg...?"),
    BUILTIN("exists", exists_command, 1, 1, PURE, "name"),
    BUILTIN("export", export_command, 0, MANY, TEXTS, NULL),
    BUILTIN("forget", forget_command, 0, MANY, TEXTS, NULL),
    BUILTIN("import", import_command, 0, MANY, TEXTS, NULL),
    BUILTIN("inscope", inscope_command, 2, MANY, "t", "name arg ?arg...?"),
    BUILTIN("origin", origin_command, 1, 1, PURE, "name"),
    BUILTIN("parent", parent_command, 0, 1, PURE, "?name?"),
    BUILTIN("path", path_command, 0, 1, "l", "?pathList?"),
    BUILTIN("qualifiers", qualifiers_command, 1, 1, PURE, "string"),
    BUILTIN("tail", tail_command, 1, 1, PURE, "string"),
    BUILTIN("unknown", unknown_command, 0, 1, "l", "?script?"),
    BUILTIN("upvar", upvar_command, 1, MANY, TEXTS, UPVAR_USAGE),
    BUILTIN("which", which_command, 1, 2, PURE, WHICH_USAGE),
    {0},
};

const Builtin namespace_commands[] = {ENSEMBLE("namespace", subcommands), {0}};
