/* oo::Slot, and its instances: the lists of filters, mixins and so on of a definition. */
#include "oo/call.h"
#include "oo/commands.h"
#include "oo/lineage.h"
#include "value/dict.h"
#include "value/view.h"
#include "vm/eval.h"

/* Calls one of the slot's own methods, with `argument` unless that is NULL. */
static int ask(Tcl_Interp *interp, const MethodCall *call, const char *method, Tcl_Obj *argument)
{
    Tcl_Obj *words[] = {view_of_constant("my"), view_of_constant(method),
                        argument ? obj_hold(argument) : NULL};
    result_reset(interp);
    int code;
    if (interrupt_spoiled())
        code = error_shortage(interp);
    else
        code = eval_settle(interp, call_privately(interp, call->object, argument ? 3 : 2, words));
    if (argument)
        obj_release(argument);
    return code;
}

static int set_operation(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    return ask(interp, call, "Set", list_new(objc - call->skipped, objv + call->skipped));
}

static int append_operation(Tcl_Interp *interp, MethodCall *call, size_t objc,
                            Tcl_Obj *const objv[])
{
    int code = ask(interp, call, "Get", NULL);
    if (code != TCL_OK)
        return code;
    const List *old = list_get(interp, result_get(interp));
    if (!old)
        return TCL_ERROR;
    Tcl_Obj *list = list_new(old->count, old->items);
    list_splice(list, list_of(list)->count, 0, objc - call->skipped, objv + call->skipped);
    return ask(interp, call, "Set", list);
}

/* Anything that does not look like an operation is the first argument of the default one. */
static int unknown_operation(Tcl_Interp *interp, MethodCall *call, size_t objc,
                             Tcl_Obj *const objv[])
{
    if (objc > call->skipped && obj_string(objv[call->skipped])[0] == '-')
        return call_step(interp, call, call->position + 1, call->skipped, objc, objv);
    Tcl_Obj *words =
        list_new(2, (Tcl_Obj *[]){view_of_constant("my"), view_of_constant("--default-operation")});
    int code =
        !interrupt_spoiled() && list_splice(words, 2, 0, objc - call->skipped, objv + call->skipped)
            ? call_privately(interp, call->object, list_of(words)->count, list_of(words)->items)
            : error_shortage(interp);
    obj_free(words);
    return code;
}

static int unimplemented(Tcl_Interp *interp, MethodCall *call UNUSED, size_t objc UNUSED,
                         Tcl_Obj *const objv[] UNUSED)
{
    return error_set(interp, NULL, "unimplemented");
}

static const CoreMethod slot_methods[] = {
    {"Get", unimplemented, 0, 0, PURE, .usage = NULL},
    {"Set", unimplemented, 1, 1, PURE, .usage = "list"},
    {"-set", set_operation, 0, MANY, PURE, .is_exported = true},
    {"-append", append_operation, 0, MANY, PURE, .is_exported = true},
    {"-clear", set_operation, 0, 0, PURE, .is_exported = true},
    {"unknown", unknown_operation, 0, MANY, PURE, .usage = NULL},
    {0},
};

/* The operations of TclOO 1.3, which have each argument resolved first */

/* Gives the new contents of a slot, as a new list. */
typedef Tcl_Obj *Combination(const List *old, const List *given);

static Tcl_Obj *appended(const List *old, const List *given)
{
    Tcl_Obj *list = list_new(old->count, old->items);
    list_splice(list, list_of(list)->count, 0, given->count, given->items);
    return list;
}

static Tcl_Obj *prepended(const List *old, const List *given)
{
    return appended(given, old); /* NOLINT(readability-suspicious-call-argument) */
}

static Tcl_Obj *set_of(const List *names)
{
    Tcl_Obj *set = dict_new();
    for (size_t i = 0; i < names->count && !interrupt_is_due(); i++)
        dict_put(set, names->items[i], names->items[i]);
    return set;
}

static Tcl_Obj *appended_if_new(const List *old, const List *given)
{
    Tcl_Obj *list = list_new(old->count, old->items), *present = set_of(old);
    for (size_t i = 0; i < given->count && !interrupt_is_due(); i++)
        if (!dict_find(dict_of(present), given->items[i]) &&
            dict_put(present, given->items[i], given->items[i]))
            list_append(list, given->items[i]);
    obj_free(present);
    return list;
}

static Tcl_Obj *removed(const List *old, const List *given)
{
    Tcl_Obj *list = list_new(0, NULL), *unwanted = set_of(given);
    for (size_t i = 0; i < old->count && !interrupt_is_due(); i++)
        if (!dict_find(dict_of(unwanted), old->items[i]))
            list_append(list, old->items[i]);
    obj_free(unwanted);
    return list;
}

static int combine(Tcl_Interp *interp, const MethodCall *call, Combination *combination,
                   const List *given)
{
    int code = ask(interp, call, "Get", NULL);
    if (code != TCL_OK)
        return code;
    const List *old = list_get(interp, result_get(interp));
    return old ? ask(interp, call, "Set", combination(old, given)) : TCL_ERROR;
}

/* Without a combination, the arguments replace what is there. */
static int operate(Tcl_Interp *interp, const MethodCall *call, Combination *combination,
                   size_t objc, Tcl_Obj *const objv[])
{
    if (combination && objc == call->skipped)
        return TCL_OK;
    Tcl_Obj *given = obj_hold(list_new(0, NULL));
    int code = TCL_OK;
    for (size_t i = call->skipped; i < objc && code == TCL_OK; i++) {
        code = interrupt_is_due() ? error_shortage(interp) : ask(interp, call, "Resolve", objv[i]);
        if (code == TCL_OK)
            list_append(given, result_get(interp));
    }
    if (code == TCL_OK)
        code = combination ? combine(interp, call, combination, list_of(given))
                           : ask(interp, call, "Set", given);
    obj_release(given);
    return code;
}

#define OPERATION(name, combination)                                                          \
    static int name(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[]) \
    {                                                                                         \
        return operate(interp, call, combination, objc, objv);                                \
    }

OPERATION(resolve_and_append, appended)
OPERATION(resolve_and_append_if_new, appended_if_new)
OPERATION(resolve_and_prepend, prepended)
OPERATION(resolve_and_remove, removed)
OPERATION(resolve_and_set, NULL)

static int resolve_nothing(Tcl_Interp *interp, MethodCall *call UNUSED, size_t objc,
                           Tcl_Obj *const objv[])
{
    return result_set(interp, objv[objc - 1]);
}

static int report_abstract(Tcl_Interp *interp, MethodCall *call UNUSED, size_t objc UNUSED,
                           Tcl_Obj *const objv[] UNUSED)
{
    return error_set(interp, "TCL OO ABSTRACT_SLOT", "unimplemented");
}

static const CoreMethod slot_methods_1_3[] = {
    {"Get", report_abstract, 0, MANY, PURE, .usage = NULL},
    {"Resolve", resolve_nothing, 1, 1, PURE, .usage = "list"},
    {"Set", report_abstract, 0, MANY, PURE, .usage = NULL},
    {"-append", resolve_and_append, 0, MANY, PURE, .is_exported = true},
    {"-appendifnew", resolve_and_append_if_new, 0, MANY, PURE, .is_exported = true},
    {"-clear", set_operation, 0, 0, PURE, .is_exported = true},
    {"-prepend", resolve_and_prepend, 0, MANY, PURE, .is_exported = true},
    {"-remove", resolve_and_remove, 0, MANY, PURE, .is_exported = true},
    {"-set", resolve_and_set, 0, MANY, PURE, .is_exported = true},
    {"unknown", unknown_operation, 0, MANY, PURE, .usage = NULL},
    {0},
};

/* The built-in slots */

static Tcl_Obj *get_filters(const Definitions *target)
{
    return names_copy(target->filters);
}

static int set_filters(Tcl_Interp *interp, Definitions *target, const List *names)
{
    return definitions_set_filters(target, names) ? TCL_OK : error_shortage(interp);
}

static Tcl_Obj *get_variables(const Definitions *target)
{
    return names_copy(define_is_private(target->owner->world->interp)
                          ? target->extras[EXTRA_PRIVATE_VARIABLES]
                          : target->variables);
}

static int set_variables(Tcl_Interp *interp, Definitions *target, const List *names)
{
    for (size_t i = 0; i < names->count && !interrupt_is_due(); i++) {
        Text name = obj_text(names->items[i]);
        const char *fault = NULL;
        if (strstr(name.bytes, "::"))
            fault = "contain namespace separators";
        else if (strchr(name.bytes, '(') && text_end(name)[-1] == ')')
            fault = "refer to an array element";
        if (fault)
            return error_set(interp, "TCL OO BAD_DECLVAR",
                             "invalid declared variable name \"%s\": must not %s", name.bytes,
                             fault);
    }
    bool is_set = define_is_private(interp)
                      ? definitions_set_extra(target, EXTRA_PRIVATE_VARIABLES, names)
                      : definitions_set_variables(target, names);
    return is_set ? TCL_OK : error_shortage(interp);
}

/* A block with room for at least one; or NULL with an error. */
static Class **find_classes(Tcl_Interp *interp, const List *names, const char *complaint)
{
    Class **classes = memory_try_alloc_array(names->count + 1, sizeof(Class *));
    int code = classes ? TCL_OK : error_shortage(interp);
    for (size_t i = 0; classes && i < names->count && code == TCL_OK; i++) {
        if (interrupt_is_due())
            code = error_shortage(interp);
        else if (!(classes[i] = define_find_class(interp, names->items[i], complaint)))
            code = TCL_ERROR;
    }
    if (code == TCL_OK)
        return classes;
    memory_free(classes);
    return NULL;
}

static bool any_reaches(size_t count, Class *const classes[], const Class *ancestor)
{
    for (size_t i = 0; i < count && !interrupt_is_due(); i++)
        if (lineage_reaches(classes[i], ancestor))
            return true;
    return false;
}

static bool has_repeats(size_t count, Class *const classes[])
{
    uint64_t stamp = registry_stamp();
    for (size_t i = 0; i < count; i++) {
        if (classes[i]->visit.stamp == stamp)
            return true;
        classes[i]->visit.stamp = stamp;
    }
    return false;
}

static Tcl_Obj *get_mixins(const Definitions *target)
{
    return links_names(&target->mixins);
}

static int set_mixins(Tcl_Interp *interp, Definitions *target, const List *names)
{
    Class **classes = find_classes(interp, names, "may only mix in classes");
    if (!classes)
        return TCL_ERROR;
    int code = TCL_OK;
    if (interp_follows(interp, RULE_DISTINCT_MIXINS) && has_repeats(names->count, classes))
        code = error_set(interp, "TCL OO REPETITIOUS", "class should only be a direct mixin once");
    else if (target->is_of_class && any_reaches(names->count, classes, target->owner->as_class))
        code = error_set(interp, "TCL OO SELF_MIXIN", "may not mix a class into itself");
    else if (interrupt_spoiled() || !definitions_set_mixins(target, names->count, classes))
        code = error_shortage(interp);
    memory_free(classes);
    return code;
}

static Tcl_Obj *get_superclasses(const Definitions *target)
{
    return links_names(&target->owner->as_class->superclasses);
}

static int set_superclasses(Tcl_Interp *interp, Definitions *target, const List *names)
{
    const World *world = target->owner->world;
    Class *class = target->owner->as_class;
    if (class == world->root)
        return error_set(interp, MISUSE, "may not modify the superclass of the root object");
    Class **classes = find_classes(interp, names, "only a class can be a superclass");
    if (!classes)
        return TCL_ERROR;
    size_t count = names->count;
    if (count == 0)
        classes[count++] = class != world->class_of_classes && lineage_is_metaclass(class)
                               ? world->class_of_classes
                               : world->root;
    int code = TCL_OK;
    if (has_repeats(count, classes))
        code = error_set(interp, "TCL OO REPETITIOUS",
                         "class should only be a direct superclass once");
    else if (any_reaches(count, classes, class))
        code = error_set(interp, "TCL OO CIRCULARITY", "attempt to form circular dependency graph");
    else if (interrupt_spoiled() || !class_set_superclasses(class, count, classes))
        code = error_shortage(interp);
    else if (interp_follows(interp, RULE_CLASS_DELEGATES) && !delegate_follow(class))
        code = TCL_ERROR;
    memory_free(classes);
    return code;
}

static Tcl_Obj *get_readable(const Definitions *target)
{
    return names_copy(target->extras[EXTRA_READABLE]);
}

static Tcl_Obj *get_writable(const Definitions *target)
{
    return names_copy(target->extras[EXTRA_WRITABLE]);
}

static int set_distinct(Tcl_Interp *interp, Definitions *target, Extra extra, const List *names)
{
    Tcl_Obj *distinct = names_distinct(names);
    definitions_set_extra(target, extra, list_of(distinct));
    obj_free(distinct);
    return error_if_spoiled(interp);
}

static int set_readable(Tcl_Interp *interp, Definitions *target, const List *names)
{
    return set_distinct(interp, target, EXTRA_READABLE, names);
}

static int set_writable(Tcl_Interp *interp, Definitions *target, const List *names)
{
    return set_distinct(interp, target, EXTRA_WRITABLE, names);
}

typedef struct Slot {
    const char *name;
    bool is_of_class;
    bool holds_classes; /* such a slot replaces by default, and any other appends */
    Tcl_Obj *(*get)(const Definitions *target);
    int (*set)(Tcl_Interp *interp, Definitions *target, const List *names);
    CoreMethod methods[3];
} Slot;

static int get_method(Tcl_Interp *interp, MethodCall *call, size_t objc UNUSED,
                      Tcl_Obj *const objv[] UNUSED)
{
    const Slot *slot = CONTAINER_OF(call_method_of(call)->core, const Slot, methods[0]);
    const Definitions *target = define_target(interp, slot->is_of_class);
    return target ? result_set(interp, slot->get(target)) : TCL_ERROR;
}

static int set_method(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    const Slot *slot = CONTAINER_OF(call_method_of(call)->core, const Slot, methods[1]);
    Definitions *target = define_target(interp, slot->is_of_class);
    const List *names = target ? list_get(interp, objv[objc - 1]) : NULL;
    return names ? slot->set(interp, target, names) : TCL_ERROR;
}

#define SLOT(name, is_of_class, holds_classes, what, usage_)      \
    {                                                             \
        name, is_of_class, holds_classes, get_##what, set_##what, \
        {                                                         \
            {"Get", get_method, 0, 0, PURE, .usage = NULL},       \
            {                                                     \
                "Set", set_method, 1, 1, "l", .usage = (usage_)   \
            }                                                     \
        }                                                         \
    }

static const Slot slots[] = {
    SLOT("filter", true, false, filters, "filterList"),
    SLOT("mixin", true, true, mixins, "mixinList"),
    SLOT("superclass", true, true, superclasses, "superclassList"),
    SLOT("variable", true, false, variables, "variableList"),
    SLOT("filter", false, false, filters, "filterList"),
    SLOT("mixin", false, true, mixins, "mixinList"),
    SLOT("variable", false, false, variables, "variableList"),
};

static const Slot property_slots[] = {
    SLOT("readableproperties", true, false, readable, "filterList"),
    SLOT("writableproperties", true, false, writable, "filterList"),
    SLOT("objreadableproperties", false, false, readable, "filterList"),
    SLOT("objwritableproperties", false, false, writable, "filterList"),
};

/* What names no class is left for Set to complain about. */
static int resolve_class(Tcl_Interp *interp, MethodCall *call UNUSED, size_t objc,
                         Tcl_Obj *const objv[])
{
    if (!define_current_object(interp))
        return TCL_ERROR;
    const Class *class = define_class_named(interp, objv[objc - 1]);
    return result_set(interp, class ? object_name(class_object(class)) : objv[objc - 1]);
}

static const CoreMethod class_slot_methods[] = {
    {"Resolve", resolve_class, 1, 1, PURE, .usage = "slotElement"},
    {0},
};

static void set_default_operation(Definitions *definitions, const char *operation)
{
    method_add_prefixed(definitions, METHOD_FORWARD, view_of_constant("--default-operation"),
                        SCOPE_UNEXPORTED, 2,
                        (Tcl_Obj *[]){view_of_constant("my"), view_of_constant(operation)});
}

static void add_slot(Class *slot_class, Namespace *home, const Slot *slot)
{
    World *world = class_object(slot_class)->world;
    Object *object = object_new_builtin(world, home, slot->name);
    object_set_class(object, slot_class);
    method_add_core(object_definitions(object), slot->methods);
    if (!slot->holds_classes)
        return;
    set_default_operation(object->own, "-set");
    if (interp_follows(world->interp, RULE_OO_1_3))
        method_add_core(object->own, class_slot_methods);
}

void slots_install(World *world, Class *slot_class)
{
    Definitions *common = &slot_class->definitions;
    method_add_core(common,
                    interp_follows(world->interp, RULE_OO_1_3) ? slot_methods_1_3 : slot_methods);
    set_default_operation(common, "-append");
    method_conceal(common, "destroy");
    for (const Slot *slot = slots; slot < slots + COUNT_OF(slots); slot++)
        add_slot(slot_class, slot->is_of_class ? world->define : world->objdefine, slot);
}

void slots_install_for_properties(Class *slot_class, Namespace *home)
{
    for (size_t i = 0; i < COUNT_OF(property_slots); i++)
        add_slot(slot_class, home, &property_slots[i]);
}
