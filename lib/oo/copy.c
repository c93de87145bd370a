/* oo::copy, and the `<cloned>` method of oo::object. */
#include "interp/backtrace.h"
#include "interp/manifest.h"
#include "oo/call.h"
#include "oo/commands.h"
#include "value/view.h"
#include "vm/eval.h"

/* The keys of a table, to be gone through while scripts may change it. */
static Tcl_Obj *keys_of(Tcl_HashTable *table)
{
    Tcl_Obj *keys = obj_hold(list_new(0, NULL));
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, table, &search)
        if (interrupt_is_due() || !list_append(keys, obj_new_string(hash_key(entry))))
            break;
    return keys;
}

/* NULL after an error from the host, whose procedures may change or destroy either object. */
static Method *copy_method(Method *method, Definitions *declarer)
{
    Method *copy = method_new(declarer, method->name, method->is_exported);
    copy->kind = method->kind;
    copy->is_private = method->is_private;
    if (method->kind == METHOD_PROC) {
        copy->proc = method->proc;
        copy->proc->holders++;
    } else if (method_has_prefix(method->kind)) {
        copy->prefix = obj_hold(method->prefix);
    } else if (method->kind == METHOD_HOST) {
        copy->host = (HostMethod){method->host.type, method->host.data, 1, method->host.maker};
    } else {
        copy->core = method->core;
    }
    if (method->kind != METHOD_HOST || !method->host.type->cloneProc)
        return copy;
    method->holders++;
    method->host.users++;
    int code = callout_clone(method->host.type->cloneProc, declarer->owner->world->interp,
                             method->host.data, &copy->host.data);
    method_retire(method);
    if (code == TCL_OK)
        return copy;
    method_release(copy);
    return NULL;
}

static bool copy_methods(Definitions *from, Definitions *to)
{
    Tcl_Obj *names = keys_of(&from->methods);
    bool is_copied = true;
    for (size_t i = 0; i < list_of(names)->count && is_copied; i++) {
        Method *method = definitions_method(from, obj_text(list_of(names)->items[i]));
        if (!method)
            continue;
        Method *copy = interrupt_is_due() ? NULL : copy_method(method, to);
        if (copy)
            definitions_add_method(to, copy);
        is_copied = copy != NULL;
    }
    obj_release(names);
    return is_copied;
}

static bool copy_metadata(const Definitions *from, Definitions *to)
{
    size_t count = 0;
    for (const Metadata *item = from->metadata; item; item = item->next)
        count++;
    const Tcl_ObjectMetadataType **types =
        memory_try_alloc_array(count + 1, sizeof(Tcl_ObjectMetadataType *));
    if (!types)
        return false;
    count = 0;
    for (const Metadata *item = from->metadata; item; item = item->next)
        types[count++] = item->type;
    int code = TCL_OK;
    for (size_t i = 0; i < count && code == TCL_OK; i++) {
        void *data = definitions_metadata(from, types[i]);
        if (data && types[i]->cloneProc)
            code = callout_clone(types[i]->cloneProc, to->owner->world->interp, data, &data);
        if (code == TCL_OK)
            definitions_set_metadata(to, types[i], data);
    }
    memory_free(types);
    return code == TCL_OK;
}

static bool copy_definitions(Definitions *from, Definitions *to)
{
    if (!copy_methods(from, to))
        return false;
    Class **mixins = links_targets(&from->mixins);
    if (mixins)
        definitions_set_mixins(to, from->mixins.count, mixins);
    memory_free(mixins);
    if (from->filters)
        definitions_set_filters(to, list_of(from->filters));
    if (from->variables)
        definitions_set_variables(to, list_of(from->variables));
    for (Extra extra = 0; extra < EXTRA_COUNT; extra++)
        if (from->extras[extra] && extra != EXTRA_LINKS)
            definitions_set_extra(to, extra, list_of(from->extras[extra]));
    return copy_metadata(from, to);
}

static bool copy_class(Class *from, Class *to)
{
    Class **superclasses = links_targets(&from->superclasses);
    if (superclasses && from->superclasses.count > 0)
        class_set_superclasses(to, from->superclasses.count, superclasses);
    memory_free(superclasses);
    for (Special special = 0; special < SPECIAL_COUNT; special++) {
        if (!from->specials[special])
            continue;
        Method *copy = copy_method(from->specials[special], &to->definitions);
        if (!copy)
            return false;
        class_set_special(to, special, copy);
    }
    return copy_definitions(&from->definitions, &to->definitions);
}

static int announce(Tcl_Interp *interp, Object *copy, Object *source)
{
    Tcl_Obj *words[] = {obj_hold(object_name(copy)), view_of_constant("<cloned>"),
                        obj_hold(object_name(source))};
    int code = eval_settle(interp, call_privately(interp, copy, COUNT_OF(words), words));
    if (code == TCL_ERROR)
        backtrace_add_note(interp, "(while performing post-copy callback)");
    obj_release(words[0]);
    obj_release(words[2]);
    return code;
}

/* The number of a pending extension that one of the methods is of, or zero. */
static uint32_t find_pending(Definitions *definitions)
{
    const Class *class = definitions->is_of_class ? definitions->owner->as_class : NULL;
    for (Special special = 0; class && special < SPECIAL_COUNT; special++)
        if (class->specials[special] && class->specials[special]->is_pending)
            return class->specials[special]->host.maker;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &definitions->methods, &search)
        if (((const Method *)entry->clientData)->is_pending)
            return ((const Method *)entry->clientData)->host.maker;
    return 0;
}

/* A method in C is copied by its extension, which has to be running for that. */
static bool start_extensions(Tcl_Interp *interp, Definitions *definitions)
{
    for (uint32_t maker, last = 0; definitions && (maker = find_pending(definitions)); last = maker)
        if (maker == last || manifest_demand(interp, maker) != TCL_OK)
            return maker == last;
    return true;
}

Object *copy_object(Object *source, Tcl_Obj *name, Tcl_Obj *ns_name)
{
    World *world = source->world;
    Tcl_Interp *interp = world->interp;
    if (source == class_object(world->class_of_classes)) {
        error_set(interp, "TCL OO CLONING_CLASS", "may not clone the class of classes");
        return NULL;
    }
    Object *copy = object_new(source->class.target, name, ns_name);
    if (!copy)
        return NULL;
    copy->mapper = source->mapper;
    if (source->is_class && !copy->is_class)
        class_inherit(class_new(copy), world->root);
    object_hold(source);
    bool is_copied =
        start_extensions(interp, source->own) &&
        start_extensions(interp, source->is_class ? &source->as_class->definitions : NULL) &&
        (!source->own || copy_definitions(source->own, object_definitions(copy))) &&
        (!source->is_class || !copy->is_class || copy_class(source->as_class, copy->as_class));
    is_copied =
        error_if_spoiled(interp) == TCL_OK && is_copied && announce(interp, copy, source) == TCL_OK;
    object_release(source);
    if (is_copied)
        return copy;
    object_delete(copy);
    /* If a host's procedure destroyed it, it has been given definitions since. */
    if (copy->state == OBJECT_DEAD && copy->as_class)
        class_clear(copy->as_class);
    if (copy->state == OBJECT_DEAD && copy->own)
        definitions_clear(copy->own);
    object_release(copy);
    return NULL;
}

int copy_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Object *source = object_find(interp, objv[1], true);
    if (!source)
        return TCL_ERROR;
    Tcl_Obj *name = objc > 2 && !obj_is_empty(objv[2]) ? objv[2] : NULL;
    Tcl_Obj *ns_name = objc > 3 && !obj_is_empty(objv[3]) ? objv[3] : NULL;
    if (ns_name && namespace_find(interp, obj_text(ns_name)))
        return error_set(interp, NULL, "%s refers to an existing namespace", obj_string(ns_name));
    Object *copy = copy_object(source, name, ns_name);
    if (!copy)
        return TCL_ERROR;
    result_set(interp, object_name(copy));
    object_release(copy);
    return TCL_OK;
}

/* Two namespaces, each with a frame in it that keeps its members there. */
typedef struct Transfer {
    Tcl_Interp *interp;
    Frame from, to;
} Transfer;

static int copy_procedure(Transfer *transfer, Tcl_Obj *name)
{
    const Tcl_HashEntry *entry =
        namespace_member(transfer->from.ns, MEMBER_COMMAND, obj_text(name));
    const Proc *proc = entry ? proc_of_command(entry->clientData) : NULL;
    if (!proc)
        return TCL_OK;
    Tcl_Obj *parameters = obj_hold(method_parameters(proc));
    Proc *copy = proc_new(transfer->interp, parameters, proc->body);
    obj_release(parameters);
    if (copy)
        proc_define(transfer->to.ns, obj_text(name), copy);
    return copy ? TCL_OK : TCL_ERROR;
}

static int copy_value(Transfer *transfer, Tcl_Obj *name, Tcl_Obj *index)
{
    Tcl_Interp *interp = transfer->interp;
    interp->frame = &transfer->from;
    Tcl_Obj *value = var_get(interp, name, index, TCL_NAMESPACE_ONLY);
    interp->frame = &transfer->to;
    return !value || var_set(interp, name, index, value, TCL_NAMESPACE_ONLY | TCL_LEAVE_ERR_MSG)
               ? TCL_OK
               : TCL_ERROR;
}

static int copy_variable(Transfer *transfer, Tcl_Obj *name)
{
    const Var *var = var_in_namespace(transfer->from.ns, obj_text(name), false);
    while (var && var->cell.tag == CELL_LINK)
        var = var->cell.var;
    if (!var || var->cell.tag != CELL_ARRAY)
        return copy_value(transfer, name, NULL);
    Var *array = var_in_namespace(transfer->to.ns, obj_text(name), true);
    if (array && array->cell.tag == CELL_EMPTY)
        var_make_array(array);
    Tcl_Obj *indices = keys_of(&var->cell.array->elements);
    int code = TCL_OK;
    for (size_t i = 0; i < list_of(indices)->count && code == TCL_OK && !interrupt_is_due(); i++)
        code = copy_value(transfer, name, list_of(indices)->items[i]);
    obj_release(indices);
    return code;
}

static int copy_members(Transfer *transfer, MemberKind kind, int (*copy)(Transfer *, Tcl_Obj *))
{
    Tcl_Obj *names = keys_of(namespace_members(transfer->from.ns, kind));
    int code = TCL_OK;
    for (size_t i = 0; i < list_of(names)->count && code == TCL_OK && !interrupt_is_due(); i++)
        code = copy(transfer, list_of(names)->items[i]);
    obj_release(names);
    return code;
}

int copy_namespace_method(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    const Object *source = object_find(interp, objv[objc - 1], true);
    if (!source)
        return TCL_ERROR;
    Transfer transfer = {.interp = interp};
    frame_push(interp, &transfer.from, source->ns, objc, objv);
    frame_push(interp, &transfer.to, call->object->ns, objc, objv);
    int code = copy_members(&transfer, MEMBER_COMMAND, copy_procedure);
    if (code == TCL_OK)
        code = copy_members(&transfer, MEMBER_VARIABLE, copy_variable);
    frame_pop(interp, &transfer.to);
    frame_pop(interp, &transfer.from);
    return code;
}
