/* `info object` and `info class`. */
#include "oo/call.h"
#include "oo/commands.h"
#include "oo/lineage.h"
#include "text/glob.h"
#include "value/choice.h"

/* What a subcommand is asked about: an object, or a class. */
typedef struct Topic {
    Object *object;
    Class *class;             /* NULL for `info object` */
    Definitions *definitions; /* NULL for an object that has none */
    size_t count;             /* of the words after its name */
    Tcl_Obj *const *words;
} Topic;

typedef int Question(Tcl_Interp *interp, const Topic *topic);

static int ask_object(Question *question, Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Object *object = object_find(interp, objv[1], true);
    return object ? question(interp, &(Topic){object, NULL, object->own, objc - 2, objv + 2})
                  : TCL_ERROR;
}

static int ask_class(Question *question, Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Class *class = class_find(interp, objv[1], NULL);
    return class ? question(interp, &(Topic){class_object(class), class, &class->definitions,
                                             objc - 2, objv + 2})
                 : TCL_ERROR;
}

static Receiver topic_subject(const Topic *topic)
{
    return topic->class ? (Receiver){NULL, topic->class} : receiver_of(topic->object);
}

static int tell_call(Tcl_Interp *interp, const Topic *topic)
{
    const Chain *chain =
        chain_find(topic->object->world, topic_subject(topic), topic->words[0], CHAIN_PUBLIC);
    if (!chain)
        return error_shortage(interp);
    if (chain->count == chain->filter_count)
        return error_set(interp, NULL, "cannot construct any call chain");
    return result_set(interp, chain_describe(chain));
}

static const Method *named_method(Tcl_Interp *interp, const Topic *topic)
{
    Text name = obj_text(topic->words[0]);
    const Method *method = definitions_method(topic->definitions, name);
    if (method && method->kind != METHOD_ABSENT)
        return method;
    error_about(interp, "TCL LOOKUP METHOD", name, "unknown method \"%s\"", name.bytes);
    return NULL;
}

static int report_kind(Tcl_Interp *interp, const Method *method, const char *what)
{
    static const char format[] = "%s not available for this kind of method";
    return method->name
               ? error_about(interp, "TCL LOOKUP METHOD", obj_text(method->name), format, what)
               : error_set(interp, "TCL OO METHOD_TYPE", format, what);
}

static int tell_procedure(Tcl_Interp *interp, const Method *method)
{
    if (method->kind != METHOD_PROC)
        return report_kind(interp, method, "definition");
    Tcl_Obj *answer = list_new(0, NULL);
    list_append(answer, method_parameters(method->proc));
    list_append(answer, proc_show_body(method->proc));
    return result_set(interp, answer);
}

static int tell_definition(Tcl_Interp *interp, const Topic *topic)
{
    const Method *method = named_method(interp, topic);
    return method ? tell_procedure(interp, method) : TCL_ERROR;
}

static int tell_constructor(Tcl_Interp *interp, const Topic *topic)
{
    const Method *method = topic->class->specials[SPECIAL_CONSTRUCTOR];
    return method ? tell_procedure(interp, method) : TCL_OK;
}

static int tell_destructor(Tcl_Interp *interp, const Topic *topic)
{
    const Method *method = topic->class->specials[SPECIAL_DESTRUCTOR];
    if (!method)
        return TCL_OK;
    return method->kind == METHOD_PROC ? result_set(interp, proc_show_body(method->proc))
                                       : report_kind(interp, method, "definition");
}

static int tell_forward(Tcl_Interp *interp, const Topic *topic)
{
    const Method *method = named_method(interp, topic);
    if (!method)
        return TCL_ERROR;
    return method->kind == METHOD_FORWARD ? result_set(interp, names_copy(method->prefix))
                                          : report_kind(interp, method, "prefix argument list");
}

static int tell_methodtype(Tcl_Interp *interp, const Topic *topic)
{
    const Method *method = named_method(interp, topic);
    return method ? result_set(interp, method_type(method)) : TCL_ERROR;
}

static int tell_filters(Tcl_Interp *interp, const Topic *topic)
{
    return topic->definitions ? result_set(interp, names_copy(topic->definitions->filters))
                              : TCL_OK;
}

static int tell_variables(Tcl_Interp *interp, const Topic *topic)
{
    if (topic->count > 0 && !obj_is(topic->words[0], "-private"))
        return error_set(interp, "TCL OO BAD_ARG", "option \"%s\" is not exactly \"-private\"",
                         obj_string(topic->words[0]));
    const Definitions *definitions = topic->definitions;
    if (!definitions)
        return TCL_OK;
    return result_set(interp,
                      names_copy(topic->count > 0 ? definitions->extras[EXTRA_PRIVATE_VARIABLES]
                                                  : definitions->variables));
}

static int tell_mixins(Tcl_Interp *interp, const Topic *topic)
{
    return topic->definitions ? result_set(interp, links_names(&topic->definitions->mixins))
                              : TCL_OK;
}

static int tell_superclasses(Tcl_Interp *interp, const Topic *topic)
{
    return result_set(interp, links_names(&topic->class->superclasses));
}

/* `scopes` has a bit for each Scope. */
static int tell_own_methods(Tcl_Interp *interp, const Topic *topic, unsigned scopes)
{
    if (!topic->definitions)
        return TCL_OK;
    Tcl_Obj *names = list_new(0, NULL);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &topic->definitions->methods, &search) {
        const Method *method = entry->clientData;
        if (interrupt_is_due())
            break;
        if (method->kind != METHOD_ABSENT && scopes & 1U << method_scope(method))
            list_append(names, method->name);
    }
    return result_set(interp, names);
}

/* A Scope; or -1 with an error. */
static int read_scope(Tcl_Interp *interp, const Topic *topic, size_t position)
{
    static const char *const scopes[] = {[SCOPE_PRIVATE] = "private",
                                         [SCOPE_PUBLIC] = "public",
                                         [SCOPE_UNEXPORTED] = "unexported",
                                         NULL};
    if (position < topic->count)
        return choice_find(interp, topic->words[position], scopes, "scope");
    error_set(interp, "TCL ARGUMENT MISSING", "missing option for -scope");
    return -1;
}

/* Only an extension's methods can be what -localprivate asks for, so it finds none. */
static int tell_methods(Tcl_Interp *interp, const Topic *topic)
{
    enum { OPTION_ALL, OPTION_LOCALPRIVATE, OPTION_PRIVATE, OPTION_SCOPE };
    static const char *const options_1_1[] = {"-all", "-localprivate", "-private", NULL};
    static const char *const options_1_3[] = {"-all", "-localprivate", "-private", "-scope", NULL};
    const char *const *options = interp_follows(interp, RULE_OO_1_3) ? options_1_3 : options_1_1;
    bool is_inherited_too = false;
    int visibility = OPTION_ALL, scope = -1;
    for (size_t i = 0; i < topic->count && !interrupt_is_due_at(i); i++) {
        int option = choice_find(interp, topic->words[i], options, "option");
        if (option == OPTION_SCOPE)
            scope = read_scope(interp, topic, ++i);
        else if (option == OPTION_ALL)
            is_inherited_too = true;
        else
            visibility = option;
        if (option < 0 || (option == OPTION_SCOPE && scope < 0))
            return TCL_ERROR;
    }
    if (scope >= 0)
        return tell_own_methods(interp, topic, 1U << scope);
    if (is_inherited_too)
        return result_set(interp,
                          chain_method_names(topic_subject(topic), visibility != OPTION_ALL, NULL));
    if (visibility == OPTION_LOCALPRIVATE)
        return TCL_OK;
    return tell_own_methods(interp, topic,
                            1U << SCOPE_PUBLIC |
                                (visibility == OPTION_PRIVATE ? 1U << SCOPE_UNEXPORTED : 0));
}

static int tell_properties(Tcl_Interp *interp, const Topic *topic)
{
    enum { OPTION_ALL, OPTION_READABLE, OPTION_WRITABLE };
    static const char *const options[] = {"-all", "-readable", "-writable", NULL};
    bool is_inherited_too = false;
    Access access = ACCESS_READ;
    for (size_t i = 0; i < topic->count && !interrupt_is_due_at(i); i++) {
        int option = choice_find(interp, topic->words[i], options, "option");
        if (option < 0)
            return TCL_ERROR;
        if (option == OPTION_ALL)
            is_inherited_too = true;
        else
            access = option == OPTION_READABLE ? ACCESS_READ : ACCESS_WRITE;
    }
    if (is_inherited_too)
        return result_set(interp, properties_inherited(topic_subject(topic), access));
    return topic->definitions ? result_set(interp, properties_declared(topic->definitions, access))
                              : TCL_OK;
}

static int tell_creationid(Tcl_Interp *interp, const Topic *topic)
{
    return result_set_int(interp, (int64_t)topic->object->id);
}

static int tell_definitionnamespace(Tcl_Interp *interp, const Topic *topic)
{
    Extra kind;
    if (!define_read_kind(interp, topic->count > 0 ? topic->words[0] : NULL, &kind))
        return TCL_ERROR;
    const List *names = names_of(topic->definitions->extras[kind]);
    return names->count > 0 ? result_set(interp, names->items[0]) : TCL_OK;
}

static bool is_wanted(const Topic *topic, Text name)
{
    return topic->count == 0 || glob_match(obj_text(topic->words[0]), name, false);
}

static int tell_ring(Tcl_Interp *interp, const Topic *topic, const Link *ring)
{
    class_wake_dependents(topic->class);
    Tcl_Obj *names = list_new(0, NULL);
    for (const Link *link = ring->next; link != ring && !interrupt_is_due(); link = link->next) {
        Tcl_Obj *name = object_name(link->dependent);
        if (is_wanted(topic, obj_text(name)))
            list_append(names, name);
    }
    return result_set(interp, names);
}

static int tell_instances(Tcl_Interp *interp, const Topic *topic)
{
    return tell_ring(interp, topic, &topic->class->instances);
}

static int tell_subclasses(Tcl_Interp *interp, const Topic *topic)
{
    return tell_ring(interp, topic, &topic->class->subclasses);
}

static int tell_namespace(Tcl_Interp *interp, const Topic *topic)
{
    return result_set(interp, namespace_name(topic->object->ns));
}

static int tell_vars(Tcl_Interp *interp, const Topic *topic)
{
    Tcl_Obj *names = list_new(0, NULL);
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, namespace_members(topic->object->ns, MEMBER_VARIABLE), &search) {
        Text name = text_of(hash_key(entry));
        if (interrupt_is_due())
            break;
        if (var_of_entry(entry)->cell.tag != CELL_EMPTY && is_wanted(topic, name))
            list_append(names, obj_new_text(name));
    }
    return result_set(interp, names);
}

static int tell_class(Tcl_Interp *interp, const Topic *topic)
{
    Class *own = topic->object->class.target;
    if (topic->count == 0)
        return result_set(interp, object_name(class_object(own)));
    const Class *class = class_find(interp, topic->words[0], NULL);
    return class ? result_set_int(interp, lineage_mixes_in(topic->object, class) ||
                                              lineage_reaches(own, class))
                 : TCL_ERROR;
}

/* Whether it names an object, even one that is dead. */
static bool is_object_command(Tcl_Interp *interp, Tcl_Obj *name)
{
    Command *command = command_find_by_obj(interp->frame->ns, name);
    return command && command_origin(command)->obj_proc == call_object_command;
}

static int object_isa(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    enum { ISA_CLASS, ISA_METACLASS, ISA_MIXIN, ISA_OBJECT, ISA_TYPEOF };
    static const char *const categories[] = {"class",  "metaclass", "mixin",
                                             "object", "typeof",    NULL};
    int category = choice_find(interp, objv[1], categories, "category");
    if (category < 0)
        return TCL_ERROR;
    bool takes_class = category == ISA_MIXIN || category == ISA_TYPEOF;
    if (objc != (takes_class ? 4 : 3))
        return builtin_wrong_arguments(interp, 2, objv,
                                       takes_class ? "objName className" : "objName");
    if (category == ISA_OBJECT && interp_follows(interp, RULE_LINGERING_OBJECTS))
        return result_set_int(interp, is_object_command(interp, objv[2]));
    const Object *object = object_find(interp, objv[2], false);
    const Object *other = takes_class ? object_find(interp, objv[3], false) : object;
    if (!object || !other || (category != ISA_OBJECT && !other->is_class))
        return result_set_int(interp, false);
    switch (category) {
    case ISA_METACLASS:
        return result_set_int(interp, lineage_is_metaclass(object->as_class));
    case ISA_MIXIN:
        return result_set_int(interp, lineage_mixes_in(object, other->as_class));
    case ISA_TYPEOF:
        return result_set_int(interp, lineage_reaches(object->class.target, other->as_class));
    default:
        return result_set_int(interp, true);
    }
}

/* Each row is a subcommand, its least and most arguments, and its usage after the first. */
/* clang-format off */
#define OBJECT_QUESTIONS_BEFORE_ISA(X) \
    X(call, 2, 2, " methodName") \
    X(class, 1, 2, " ?className?") \
    X(definition, 2, 2, " methodName") \
    X(filters, 1, 1, "") \
    X(forward, 2, 2, " methodName")
#define OBJECT_QUESTIONS_AFTER_ISA(X) \
    X(methods, 1, MANY, " ?-option value ...?") \
    X(methodtype, 2, 2, " methodName") \
    X(mixins, 1, 1, "") \
    X(namespace, 1, 1, "") \
    X(variables, 1, 1, "") \
    X(vars, 1, 2, " ?pattern?")
#define CLASS_QUESTIONS(X) \
    X(call, 2, 2, " methodName") \
    X(constructor, 1, 1, "") \
    X(definition, 2, 2, " methodName") \
    X(destructor, 1, 1, "") \
    X(filters, 1, 1, "") \
    X(forward, 2, 2, " methodName") \
    X(instances, 1, 2, " ?pattern?") \
    X(methods, 1, MANY, " ?-option value ...?") \
    X(methodtype, 2, 2, " methodName") \
    X(mixins, 1, 1, "") \
    X(subclasses, 1, 2, " ?pattern?") \
    X(superclasses, 1, 1, "") \
    X(variables, 1, 1, "")
#define OBJECT_QUESTIONS_1_3(X) \
    X(creationid, 1, 1, "") \
    X(properties, 1, MANY, " ?options...?")
#define CLASS_QUESTIONS_1_3(X) \
    X(definitionnamespace, 1, 2, " ?kind?") \
    X(properties, 1, MANY, " ?options...?")

#define SUBCOMMAND(kind, name) \
    static int kind##_##name##_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]) \
    { \
        return ask_##kind(tell_##name, interp, objc, objv); \
    }
#define OBJECT_SUBCOMMAND(name, least, most, usage) SUBCOMMAND(object, name)
#define CLASS_SUBCOMMAND(name, least, most, usage) SUBCOMMAND(class, name)
#define OBJECT_ROW(name, least, most, usage) \
    BUILTIN(#name, object_##name##_command, least, most, PURE, "objName" usage),
#define CLASS_ROW(name, least, most, usage) \
    BUILTIN(#name, class_##name##_command, least, most, PURE, "className" usage),

OBJECT_QUESTIONS_BEFORE_ISA(OBJECT_SUBCOMMAND)
OBJECT_QUESTIONS_AFTER_ISA(OBJECT_SUBCOMMAND)
OBJECT_QUESTIONS_1_3(OBJECT_SUBCOMMAND)
CLASS_QUESTIONS(CLASS_SUBCOMMAND)
CLASS_QUESTIONS_1_3(CLASS_SUBCOMMAND)

const Builtin info_object_commands[] = {
    OBJECT_QUESTIONS_BEFORE_ISA(OBJECT_ROW)
    BUILTIN("isa", object_isa, 2, MANY, PURE, "category objName ?arg ...?"),
    OBJECT_QUESTIONS_AFTER_ISA(OBJECT_ROW)
    {0},
};

const Builtin info_class_commands[] = {
    CLASS_QUESTIONS(CLASS_ROW)
    {0},
};

const Builtin info_object_commands_1_3[] = {
    OBJECT_QUESTIONS_1_3(OBJECT_ROW)
    OBJECT_ROW(variables, 1, 2, " ?-private?")
    {0},
};

const Builtin info_class_commands_1_3[] = {
    CLASS_QUESTIONS_1_3(CLASS_ROW)
    CLASS_ROW(variables, 1, 2, " ?-private?")
    {0},
};
/* clang-format on */
