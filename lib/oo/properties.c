/*
 * Properties: the `property` definition and the `configure` method. A property is a name in one or
 * both of two lists of a Definitions, and for each of those a method that is named after it.
 */
#include "oo/call.h"
#include "oo/commands.h"
#include "oo/fields.h"
#include "oo/lineage.h"
#include "text/element.h"
#include "value/choice.h"
#include "value/dict.h"
#include "value/view.h"
#include "vm/eval.h"

static const struct {
    Extra list;
    MethodKind kind;
    const char *method, *parameters, *role;
    const char *alone; /* describes a property that has no other */
} accesses[ACCESS_COUNT] = {
    [ACCESS_READ] = {EXTRA_READABLE, METHOD_GETTER, "ReadProp", "", "getter", "read"},
    [ACCESS_WRITE] = {EXTRA_WRITABLE, METHOD_SETTER, "WriteProp", "value", "setter", "write"},
};

static Tcl_Obj *method_name(Access access, Tcl_Obj *property)
{
    return obj_format("<%s%s>", accesses[access].method, obj_string(property));
}

/* Finding them */

static Tcl_Obj *sorted_names(size_t count, const Definitions *const sources[], Access access)
{
    Tcl_Obj *set = dict_new();
    for (size_t i = 0; i < count && !interrupt_is_due(); i++) {
        const List *names = names_of(sources[i]->extras[accesses[access].list]);
        for (size_t j = 0; j < names->count && !interrupt_is_due(); j++)
            dict_put(set, names->items[j], names->items[j]);
    }
    Tcl_Obj *sorted = chain_sorted_keys(set);
    obj_free(set);
    return sorted;
}

Tcl_Obj *properties_declared(const Definitions *definitions, Access access)
{
    return sorted_names(1, &definitions, access);
}

Tcl_Obj *properties_inherited(Receiver receiver, Access access)
{
    Lineage lineage = {0};
    lineage_for_listing(&lineage, receiver);
    Tcl_Obj *names = sorted_names(lineage.count, (const Definitions *const *)lineage.items, access);
    lineage_free(&lineage);
    return names;
}

/* A held dictionary from the properties, in order, to their methods; or NULL, with an error. */
static Tcl_Obj *table_of(Tcl_Interp *interp, Object *object, Access access)
{
    if (object->state == OBJECT_DEAD) {
        error_set(interp, MISUSE, "this command cannot be called when the object has been deleted");
        return NULL;
    }
    Tcl_Obj **cached = &chain_current_cache(receiver_of(object))->properties[access];
    if (*cached)
        return obj_hold(*cached);
    Tcl_Obj *list = properties_inherited(receiver_of(object), access), *table = dict_new();
    const List *names = list_of(list);
    for (size_t i = 0; i < names->count && !interrupt_is_due(); i++)
        dict_put(table, names->items[i], method_name(access, names->items[i]));
    obj_free(list);
    if (error_if_spoiled(interp) != TCL_OK) {
        obj_free(table);
        return NULL;
    }
    obj_assign(cached, table);
    return obj_hold(table);
}

/* The entry that a word names or abbreviates; or NULL, with an error unless `interp` is NULL. */
static const DictEntry *find_in(Tcl_Interp *interp, Dict *table, Tcl_Obj *word)
{
    const DictEntry *exact = dict_find_entry(table, word);
    if (exact)
        return exact;
    const char **names = memory_try_alloc_array(table->count + 1, sizeof *names);
    if (!names) {
        error_shortage(interp);
        return NULL;
    }
    for (size_t i = 0; i < table->count; i++)
        names[i] = obj_string(table->entries[i].key);
    names[table->count] = NULL;
    /* The word itself would remember these names, which do not last. */
    Tcl_Obj *copy = obj_hold(obj_new_text(obj_text(word)));
    int found = choice_find(interp, copy, names, "property");
    obj_release(copy);
    memory_free((void *)names);
    return found < 0 ? NULL : &table->entries[found];
}

/* Gives a better error for a word that is no property for this access, if it is for the other. */
static int explain_absence(Tcl_Interp *interp, Object *object, Access access, Tcl_Obj *word)
{
    Access other = access == ACCESS_READ ? ACCESS_WRITE : ACCESS_READ;
    Tcl_Obj *table = table_of(interp, object, other);
    if (!table)
        return TCL_ERROR;
    const DictEntry *entry = find_in(NULL, dict_of(table), word);
    if (entry)
        error_about(interp, "TCL LOOKUP INDEX property", obj_text(word),
                    "property \"%s\" is %s only", obj_string(entry->key), accesses[other].alone);
    obj_release(table);
    return TCL_ERROR;
}

/* Using them */

/* Reads a property if `value` is NULL, and otherwise writes it. */
static int call_accessor(Tcl_Interp *interp, Object *object, const DictEntry *property,
                         Tcl_Obj *value)
{
    if (interrupt_is_due())
        return error_shortage(interp);
    Tcl_Obj *words[] = {view_of_constant("my"), property->value, value};
    result_reset(interp);
    int code = eval_settle(interp, call_privately(interp, object, value ? 3 : 2, words));
    if (code != TCL_BREAK && code != TCL_CONTINUE)
        return code;
    result_reset(interp);
    return error_set(interp, NULL, "property %s for %s did a %s",
                     accesses[value ? ACCESS_WRITE : ACCESS_READ].role, obj_string(property->key),
                     code == TCL_BREAK ? "break" : "continue");
}

static int configure_one(Tcl_Interp *interp, Object *object, Tcl_Obj *word, Tcl_Obj *value)
{
    Access access = value ? ACCESS_WRITE : ACCESS_READ;
    Tcl_Obj *table = table_of(interp, object, access);
    if (!table)
        return TCL_ERROR;
    const DictEntry *property = find_in(interp, dict_of(table), word);
    int code = property ? call_accessor(interp, object, property, value)
                        : explain_absence(interp, object, access, word);
    obj_release(table);
    return code;
}

static int read_all(Tcl_Interp *interp, Object *object)
{
    Tcl_Obj *table = table_of(interp, object, ACCESS_READ);
    if (!table)
        return TCL_ERROR;
    const Dict *properties = dict_of(table);
    Tcl_Obj *answer = obj_hold(dict_new());
    int code = TCL_OK;
    for (size_t i = 0; i < properties->count && code == TCL_OK; i++) {
        code = call_accessor(interp, object, &properties->entries[i], NULL);
        if (code == TCL_OK)
            dict_put(answer, properties->entries[i].key, result_get(interp));
    }
    if (code == TCL_OK)
        result_set(interp, answer);
    obj_release(answer);
    obj_release(table);
    return code;
}

static int configure_method(Tcl_Interp *interp, MethodCall *call, size_t objc,
                            Tcl_Obj *const objv[])
{
    size_t given = objc - call->skipped;
    if (given == 0)
        return read_all(interp, call->object);
    if (given == 1)
        return configure_one(interp, call->object, objv[objc - 1], NULL);
    if (given % 2 != 0)
        return builtin_wrong_arguments(interp, call->skipped, objv, "?-option value ...?");
    for (size_t i = call->skipped; i < objc; i += 2) {
        int code = configure_one(interp, call->object, objv[i], objv[i + 1]);
        if (code != TCL_OK)
            return code;
    }
    result_reset(interp);
    return TCL_OK;
}

const CoreMethod configurable_methods[] = {
    {"configure", configure_method, 0, MANY, "(tv)", .is_exported = true},
    {0},
};

int properties_access(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[])
{
    const Method *method = call_method_of(call);
    bool writes = method->kind == METHOD_SETTER;
    if (objc != call->skipped + writes)
        return builtin_wrong_arguments(interp, call->skipped, objv, writes ? "value" : NULL);
    const List *prefix = list_of(method->prefix);
    if (prefix->count == 0) /* a copy had no memory for it */
        return error_shortage(interp);
    Tcl_Obj *name = obj_hold(fields_stored_name(method->declarer, prefix->items[0]));
    Frame frame;
    frame_push(interp, &frame, call->object->ns, objc, objv);
    int flags = TCL_NAMESPACE_ONLY | TCL_LEAVE_ERR_MSG;
    Tcl_Obj *value = writes ? var_set(interp, name, NULL, objv[objc - 1], flags)
                            : var_get(interp, name, NULL, flags);
    if (value && !writes)
        result_set(interp, value);
    frame_pop(interp, &frame);
    obj_release(name);
    return value ? TCL_OK : TCL_ERROR;
}

/* Defining them */

typedef struct Property {
    Tcl_Obj *name; /* without a hyphen */
    bool allows[ACCESS_COUNT];
    Tcl_Obj *bodies[ACCESS_COUNT]; /* or NULL */
} Property;

static bool is_simple_word(Text name)
{
    Buffer list = {0};
    buffer_add_byte(&list, '-');
    element_add(&list, name);
    bool is_simple = buffer_text(&list).length == name.length + 2;
    buffer_free(&list);
    return is_simple;
}

static int check_name(Tcl_Interp *interp, Text name)
{
    const char *fault = NULL;
    if (name.bytes[0] == '-')
        fault = "not begin with -";
    else if (!is_simple_word(name))
        fault = "be a simple word";
    else if (strstr(name.bytes, "::"))
        fault = "not contain namespace separators";
    else if (strpbrk(name.bytes, "()"))
        fault = "not contain parentheses";
    return fault ? error_set(interp, "TCL OO PROPERTY_FORMAT", "bad property name \"%s\": must %s",
                             name.bytes, fault)
                 : TCL_OK;
}

/* `value` is NULL if the option is the last word. */
static int read_option(Tcl_Interp *interp, Property *property, Tcl_Obj *word, Tcl_Obj *value)
{
    enum { OPTION_GET, OPTION_KIND, OPTION_SET };
    static const char *const options[] = {"-get", "-kind", "-set", NULL};
    enum { KIND_READABLE, KIND_READWRITE, KIND_WRITABLE };
    static const char *const kinds[] = {"readable", "readwrite", "writable", NULL};
    int option = choice_find(interp, word, options, "option");
    if (option < 0)
        return TCL_ERROR;
    if (!value)
        return error_set(interp, "TCL WRONGARGS", "missing %s to go with %s option",
                         option == OPTION_KIND ? "kind value" : "body", options[option]);
    if (option != OPTION_KIND) {
        property->bodies[option == OPTION_GET ? ACCESS_READ : ACCESS_WRITE] = value;
        return TCL_OK;
    }
    int kind = choice_find(interp, value, kinds, "kind");
    property->allows[ACCESS_READ] = kind != KIND_WRITABLE;
    property->allows[ACCESS_WRITE] = kind != KIND_READABLE;
    return kind < 0 ? TCL_ERROR : TCL_OK;
}

static void set_listed(Definitions *target, Extra list, Tcl_Obj *name, bool is_listed)
{
    const List *old = names_of(target->extras[list]);
    Tcl_Obj *fresh = list_new(0, NULL);
    for (size_t i = 0; i < old->count && !interrupt_is_due(); i++)
        if (!obj_equal(old->items[i], name))
            list_append(fresh, old->items[i]);
    if (is_listed)
        list_append(fresh, name);
    definitions_set_extra(target, list, list_of(fresh));
    obj_free(fresh);
}

static int add_accessor(Tcl_Interp *interp, Definitions *target, const Property *property,
                        Access access, Tcl_Obj *option)
{
    Tcl_Obj *name = obj_hold(method_name(access, option));
    int code = TCL_OK;
    if (interrupt_spoiled() || !memory_has_room_for_name(obj_text(name).length))
        code = error_shortage(interp);
    else if (property->bodies[access])
        code = define_procedure(interp, target, name, SCOPE_UNEXPORTED,
                                view_of_constant(accesses[access].parameters),
                                property->bodies[access]);
    else
        method_add_prefixed(target, accesses[access].kind, name, SCOPE_UNEXPORTED, 1,
                            &property->name);
    obj_release(name);
    return code;
}

/* Replacing a host's method may run anything, so the target is looked for at each step. */
static int add_property(Tcl_Interp *interp, bool is_of_class, const Property *property)
{
    Tcl_Obj *option = obj_hold(obj_format("-%s", obj_string(property->name)));
    int code = TCL_OK;
    for (Access access = 0; access < ACCESS_COUNT && code == TCL_OK; access++) {
        Definitions *target = define_target(interp, is_of_class);
        code = target ? error_if_spoiled(interp) : TCL_ERROR;
        if (target && code == TCL_OK && property->allows[access])
            code = add_accessor(interp, target, property, access, option);
        if (target && code == TCL_OK)
            set_listed(target, accesses[access].list, option, property->allows[access]);
    }
    obj_release(option);
    return code;
}

static int define_properties(Tcl_Interp *interp, bool is_of_class, size_t objc,
                             Tcl_Obj *const objv[])
{
    if (!define_target(interp, is_of_class))
        return TCL_ERROR;
    for (size_t i = 1; i < objc && !interrupt_is_due();) {
        Property property = {.name = objv[i++], .allows = {true, true}};
        if (check_name(interp, obj_text(property.name)) != TCL_OK)
            return TCL_ERROR;
        for (; i < objc && obj_string(objv[i])[0] == '-' && !interrupt_is_due(); i += 2)
            if (read_option(interp, &property, objv[i], i + 1 < objc ? objv[i + 1] : NULL) !=
                TCL_OK)
                return TCL_ERROR;
        if (add_property(interp, is_of_class, &property) != TCL_OK)
            return TCL_ERROR;
    }
    return TCL_OK;
}

static int class_property(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return define_properties(interp, true, objc, objv);
}

static int object_property(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return define_properties(interp, false, objc, objv);
}

const Builtin class_property_commands[] = {
    BUILTIN("properties", class_property, 0, MANY, TEXTS, NULL),
    BUILTIN("property", class_property, 0, MANY, TEXTS, NULL),
    {0},
};

const Builtin object_property_commands[] = {
    BUILTIN("properties", object_property, 0, MANY, TEXTS, NULL),
    BUILTIN("property", object_property, 0, MANY, TEXTS, NULL),
    {0},
};
