/* The methods of oo::object and oo::class. */
#include "interp/backtrace.h"
#include "oo/call.h"
#include "oo/commands.h"
#include "oo/fields.h"
#include "oo/lineage.h"
#include "value/error.h"
#include "value/view.h"
#include "vm/eval.h"

static int destroy_method(Tcl_Interp *interp UNUSED, MethodCall *call, size_t objc UNUSED,
                          Tcl_Obj *const objv[] UNUSED)
{
    int code = object_destruct(call->object);
    object_delete(call->object);
    return code;
}

static int eval_method(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    Frame frame;
    frame_push(interp, &frame, call->object->ns, objc, objv);
    if (interp_follows(interp, RULE_EVAL_IS_METHOD))
        call_adopt_frame(call, &frame);
    int code = eval_concatenated(interp, objc - call->skipped, objv + call->skipped);
    if (code == TCL_ERROR)
        backtrace_add_place(interp, "in \"",
                            call->chain->flags & CHAIN_PUBLIC ? object_name(call->object)
                                                              : view_of_constant("my"),
                            UINT32_MAX, " eval\" script");
    frame_pop(interp, &frame);
    return code;
}

static int unknown_method(Tcl_Interp *interp, MethodCall *call, size_t objc UNUSED,
                          Tcl_Obj *const objv[])
{
    Text name = obj_text(objv[call->skipped]);
    bool is_public = call->chain->flags & CHAIN_PUBLIC;
    Tcl_Obj *list =
        chain_method_names(receiver_of(call->object), !is_public, call_current_declarer(interp));
    const List *names = list_of(list);
    Buffer choices = {0};
    for (size_t i = 0; i < names->count; i++)
        buffer_format(&choices, "%s%s",
                      i == 0                 ? ""
                      : i + 1 < names->count ? ", "
                                             : " or ",
                      obj_string(names->items[i]));
    if (names->count > 0)
        error_about(interp, "TCL LOOKUP METHOD", name, "unknown method \"%s\": must be %s",
                    name.bytes, buffer_text(&choices).bytes);
    else
        error_about(interp, "TCL LOOKUP METHOD", name, "object \"%s\" has no %smethods",
                    obj_string(object_name(call->object)), is_public ? "visible " : "");
    buffer_free(&choices);
    obj_free(list);
    return TCL_ERROR;
}

/* The name in the object of what the calling method calls `name`, which may be private to it. */
static Text stored_name(const Tcl_Interp *interp, const Object *object, Tcl_Obj *name)
{
    const Definitions *caller =
        interp_follows(interp, RULE_OO_1_3) ? call_current_declarer(interp) : NULL;
    Tcl_Obj *stored =
        caller && caller->extras[EXTRA_PRIVATE_VARIABLES] ? fields_stored_name(caller, name) : name;
    return obj_text(stored != name && lineage_includes(object, caller) ? stored : name);
}

static int link_variable(Tcl_Interp *interp, Object *object, Tcl_Obj *word)
{
    Text name = obj_text(word);
    if (strstr(name.bytes, "::"))
        return error_set(interp, "TCL UPVAR INVERTED",
                         "variable name \"%s\" illegal: must not contain namespace separator",
                         name.bytes);
    if (name.length > 0 && text_end(name)[-1] == ')' && strchr(name.bytes, '('))
        return error_set(interp, "TCL UPVAR LOCAL_ELEMENT",
                         "can't define \"%s\": name refers to an element in an array", name.bytes);
    Var *var = var_in_namespace(object->ns, stored_name(interp, object, word), true);
    if (!var)
        return error_shortage(interp);
    while (var->cell.tag == CELL_LINK)
        var = var->cell.var;
    if (var->flags & VAR_IN_NAMESPACE)
        var->flags |= VAR_DECLARED;
    return var_link(interp, var, word, 0);
}

static int variable_method(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = call->skipped; i < objc && !interrupt_is_due(); i++)
        if (link_variable(interp, call->object, objv[i]) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

static const Var *array_in(Namespace *ns, const Tcl_HashTable *elements)
{
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &ns->members[MEMBER_VARIABLE], &search) {
        const Var *var = var_of_entry(entry);
        if (var->cell.tag == CELL_ARRAY && &var->cell.array->elements == elements)
            return var;
        if (interrupt_is_due())
            break;
    }
    return NULL;
}

/* An element does not know its array, so the namespaces are searched for that. It may be in none.
 */
static const Var *array_of_element(const Tcl_Interp *interp, const Var *element)
{
    Namespace **pending = NULL;
    size_t count = 0;
    const Var *found = NULL;
    for (Namespace *ns = interp->global; ns && !found && !interrupt_is_due();
         ns = count > 0 ? pending[--count] : NULL) {
        found = array_in(ns, element->entry.tablePtr);
        Tcl_HashTable *children = &ns->members[MEMBER_CHILD];
        Namespace **grown = memory_try_grow(pending, (count + (size_t)children->numEntries + 1) *
                                                         sizeof(Namespace *));
        if (!grown)
            break;
        pending = grown;
        Tcl_HashSearch search;
        HASH_FOR_EACH(entry, children, &search)
            pending[count++] = entry->clientData;
    }
    memory_free(pending);
    return found;
}

/* The name that a variable has once links are followed; `given` if it is in no namespace. */
static Tcl_Obj *true_name(const Tcl_Interp *interp, const Place *place, Tcl_Obj *given)
{
    const Var *array = place->array;
    if (!array && place->var->flags & VAR_ELEMENT && place->var->flags & VAR_IN_TABLE &&
        interp_follows(interp, RULE_OO_1_3))
        array = array_of_element(interp, place->var);
    const Var *var = array ? array : place->var;
    if (!(var->flags & VAR_IN_NAMESPACE) || !(var->flags & VAR_IN_TABLE))
        return given;
    Buffer name = {0};
    namespace_qualify(&name, var_namespace(var), text_of(hash_key(&var->entry)));
    if (array)
        buffer_format(&name, "(%s)", hash_key(&place->var->entry));
    return obj_from_buffer(&name);
}

static int varname_method(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    Text name = stored_name(interp, call->object, objv[objc - 1]);
    Buffer qualified = {0};
    if (namespace_split(name).is_absolute)
        buffer_add(&qualified, name);
    else
        namespace_qualify(&qualified, call->object->ns, name);
    Tcl_Obj *full = obj_hold(obj_from_buffer(&qualified));
    Place place;
    bool is_found =
        var_locate(interp, full, NULL, TCL_NAMESPACE_ONLY | LOCATE_CREATE | TCL_LEAVE_ERR_MSG,
                   "refer to", &place);
    if (is_found) {
        result_set(interp, true_name(interp, &place, full));
        if (place.var->flags & VAR_IN_NAMESPACE)
            place.var->flags |= VAR_DECLARED;
        var_tidy(interp, place.var);
    } else {
        error_set_code(interp, "TCL", "LOOKUP", "VARIABLE", name.bytes, (char *)NULL);
    }
    obj_release(full);
    return is_found ? TCL_OK : TCL_ERROR;
}

const CoreMethod root_object_methods[] = {
    {"destroy", destroy_method, 0, 0, PURE, .is_exported = true},
    {"eval", eval_method, 1, MANY, PURE, .usage = "arg ?arg ...?"},
    {"unknown", unknown_method, 1, MANY, PURE, .usage = "method ?arg ...?"},
    {"variable", variable_method, 0, MANY, TEXTS, .usage = NULL},
    {"varname", varname_method, 1, 1, "t", .usage = "varName"},
    {"<cloned>", copy_namespace_method, 1, 1, "t", .usage = "originObject"},
    {0},
};

/* The first `named` arguments are the names of the object and of its namespace. */
static int instantiate(Tcl_Interp *interp, const MethodCall *call, size_t named, size_t objc,
                       Tcl_Obj *const objv[])
{
    if (!call->object->is_class)
        return error_set(interp, "TCL OO INSTANTIATE_NONCLASS", "object \"%s\" is not a class",
                         obj_string(object_name(call->object)));
    Tcl_Obj *const *names = objv + call->skipped;
    for (size_t i = 0; i < named; i++)
        if (obj_is_empty(names[i]))
            return error_set(interp, "TCL OO EMPTY_NAME", "%s name must not be empty",
                             i == 0 ? "object" : "namespace");
    if (named > 1 && interp_follows(interp, RULE_FRESH_OBJECT_NAMESPACE) &&
        namespace_walk(interp->frame->ns, obj_text(names[1]), false))
        return error_set(interp, "TCL OPERATION NAMESPACE CREATEEXISTING",
                         "can't create namespace \"%s\": already exists", obj_string(names[1]));
    Object *object = object_new(call->object->as_class, named > 0 ? names[0] : NULL,
                                named > 1 ? names[1] : NULL);
    if (!object)
        return TCL_ERROR;
    int code = object_construct(object, call->skipped + named, objc, objv);
    if (code == TCL_OK)
        result_set(interp, object_name(object));
    object_release(object);
    return code;
}

static int new_method(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    return instantiate(interp, call, 0, objc, objv);
}

static int create_method(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    return instantiate(interp, call, 1, objc, objv);
}

static int create_with_namespace_method(Tcl_Interp *interp, MethodCall *call, size_t objc,
                                        Tcl_Obj *const objv[])
{
    return instantiate(interp, call, 2, objc, objv);
}

const CoreMethod root_class_methods[] = {
    {"create", create_method, 1, MANY, "t", .usage = "objectName ?arg ...?", .is_exported = true},
    {"new", new_method, 0, MANY, PURE, .is_exported = true},
    {"createWithNamespace", create_with_namespace_method, 2, MANY, "tt",
     .usage = "objectName namespaceName ?arg ...?"},
    {0},
};

static int define_new_class(Tcl_Interp *interp, const MethodCall *call, size_t objc,
                            Tcl_Obj *const objv[])
{
    if (objc == call->skipped)
        return TCL_OK;
    Tcl_Obj *words[] = {view_of_constant("::oo::define"), obj_hold(object_name(call->object)),
                        objv[objc - 1]};
    int code = eval_words(interp, COUNT_OF(words), words);
    obj_release(words[1]);
    return code;
}

static int construct_class(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    Object *object = call->object;
    if (!interp_follows(interp, RULE_CLASS_DELEGATES) || !object->is_class)
        return define_new_class(interp, call, objc, objv);
    if (!delegate_make(object->as_class))
        return TCL_ERROR;
    int code = define_new_class(interp, call, objc, objv);
    return code != TCL_OK || delegate_mix_in(object) ? code : TCL_ERROR;
}

const CoreMethod root_class_constructor = {
    "oo::class constructor", construct_class, 0, 1, PURE, .usage = "?definitionScript?"};
