/* oo::define and oo::objdefine, and the commands of their scripts that are not slots. */
#include "interp/backtrace.h"
#include "oo/commands.h"
#include "oo/lineage.h"
#include "value/choice.h"
#include "value/view.h"
#include "vm/eval.h"
#include "vm/location.h"

enum { SHOWN_NAME_LIMIT = 30 };

/* The context of a definition's frame. */
typedef struct Defining {
    FrameContext context;
    Object *object;
    Tcl_Obj *name; /* the object's, at the start */
    const char *before;
    bool is_private;
} Defining;

static void add_place(Tcl_Interp *interp, const Frame *frame)
{
    const Defining *defining = (const Defining *)frame->context;
    Object *object = defining->object;
    backtrace_add_place(interp, defining->before,
                        object->state == OBJECT_DEAD ? defining->name : object_name(object),
                        SHOWN_NAME_LIMIT, "\"");
}

static Defining *defining_of(const Frame *frame)
{
    return frame->context && frame->context->add_place == add_place ? (Defining *)frame->context
                                                                    : NULL;
}

Object *define_current_object(Tcl_Interp *interp)
{
    const Defining *defining = defining_of(interp->frame);
    if (!defining)
        error_set(interp, MISUSE,
                  "this command may only be called from within the context of an ::oo::define or "
                  "::oo::objdefine command");
    else if (defining->object->state == OBJECT_DEAD)
        error_set(interp, MISUSE, "this command cannot be called when the object has been deleted");
    else
        return defining->object;
    return NULL;
}

Definitions *define_target(Tcl_Interp *interp, bool is_of_class)
{
    Object *object = define_current_object(interp);
    if (!object)
        return NULL;
    object_will_change(object);
    if (!is_of_class)
        return object_definitions(object);
    if (object->is_class)
        return &object->as_class->definitions;
    error_set(interp, MISUSE, "attempt to misuse API");
    return NULL;
}

bool define_is_private(const Tcl_Interp *interp)
{
    const Defining *defining = defining_of(interp->frame);
    return defining && defining->is_private;
}

/* Goes to the frame in which the definition was started, and returns the one to come back to. */
static Frame *step_outside(Tcl_Interp *interp)
{
    Frame *frame = interp->frame;
    while (defining_of(interp->frame))
        interp->frame = interp->frame->caller;
    return frame;
}

Class *define_class_named(Tcl_Interp *interp, Tcl_Obj *name)
{
    Frame *frame = step_outside(interp);
    const Object *object = object_find(interp, name, false);
    interp->frame = frame;
    return object && object->is_class ? object->as_class : NULL;
}

Class *define_find_class(Tcl_Interp *interp, Tcl_Obj *name, const char *complaint)
{
    Frame *frame = step_outside(interp);
    Class *class = class_find(interp, name, complaint);
    interp->frame = frame;
    return class;
}

/* The namespace's own command that a word names or uniquely abbreviates, or NULL. */
static Command *find_abbreviated(Namespace *ns, Text word)
{
    const Tcl_HashEntry *exact = namespace_member(ns, MEMBER_COMMAND, word);
    if (exact || word.length == 0)
        return exact ? exact->clientData : NULL;
    Command *found = NULL;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, namespace_members(ns, MEMBER_COMMAND), &search) {
        if (strncmp(hash_key(entry), word.bytes, word.length) != 0)
            continue;
        if (found)
            return NULL;
        found = entry->clientData;
    }
    return found;
}

/* Runs the words from `first` on as a command. */
static int run_words(Tcl_Interp *interp, Command *command, size_t first, size_t objc,
                     Tcl_Obj *const objv[])
{
    Rewrite rewrite = {.original = objv, .removed = first + 1, .objv = objv + first, .inserted = 1};
    rewrite_begin(interp, &rewrite);
    int code = command
                   ? eval_settle(interp, eval_command(interp, command, objc - first, objv + first))
                   : eval_words(interp, objc - first, objv + first);
    rewrite_end(interp, &rewrite);
    return code;
}

int define_unknown_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc < 2)
        return error_set(interp, "TCL OO BAD_UNKNOWN", "bad call of unknown handler");
    if (!define_current_object(interp))
        return TCL_ERROR;
    Text word = obj_text(objv[1]);
    Command *command = find_abbreviated(interp->frame->ns, word);
    if (!command)
        return error_about(interp, "TCL LOOKUP COMMAND", word, "invalid command name \"%s\"",
                           word.bytes);
    return eval_command(interp, command, objc - 1, objv + 1);
}

/* The first that one of the object's classes names, and that exists. */
static Namespace *namespace_for(const Object *object, Extra kind)
{
    const World *world = object->world;
    Namespace *ns = NULL;
    if (interp_follows(world->interp, RULE_OO_1_3)) {
        Lineage lineage = {0};
        lineage_for_call(&lineage, receiver_of(object), NULL);
        for (size_t i = 0; i < lineage.count && !ns && !interrupt_is_due(); i++) {
            const List *names = names_of(lineage.items[i]->extras[kind]);
            ns = names->count > 0 ? namespace_find_live(world->interp, names->items[0]) : NULL;
        }
        lineage_free(&lineage);
    }
    if (ns)
        return ns;
    return kind == EXTRA_CLASS_NAMESPACE ? world->define : world->objdefine;
}

/* In a definition's frame, runs the words from `first` on: a script if there is only one. */
static int run_definition(Tcl_Interp *interp, size_t first, size_t objc, Tcl_Obj *const objv[])
{
    const Frame *frame = interp->frame;
    if (objc > first + 1)
        return run_words(interp, find_abbreviated(frame->ns, obj_text(objv[first])), first, objc,
                         objv);
    int code = eval_obj(interp, objv[first]);
    if (code == TCL_ERROR)
        add_place(interp, frame);
    return code;
}

/* Only `self`, whose definition starts with the second word, stays as private as its caller. */
static int define(Object *object, Extra kind, const char *before, size_t first, size_t objc,
                  Tcl_Obj *const objv[])
{
    Tcl_Interp *interp = object->world->interp;
    Namespace *ns = namespace_for(object, kind);
    if (interrupt_spoiled())
        return error_shortage(interp);
    if (ns->state != NAMESPACE_LIVE)
        return error_set(interp, MISUSE, "cannot process definitions; support namespace deleted");
    Defining defining = {{.add_place = add_place},
                         object_hold(object),
                         obj_hold(object_name(object)),
                         before,
                         first == 1 && define_is_private(interp)};
    Frame frame;
    frame_push(interp, &frame, ns, objc, objv);
    frame.context = &defining.context;
    int code = run_definition(interp, first, objc, objv);
    frame_pop(interp, &frame);
    obj_release(defining.name);
    object_release(object);
    return code;
}

int define_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Object *object = object_find(interp, objv[1], true);
    if (!object)
        return TCL_ERROR;
    if (!object->is_class)
        return error_about(interp, "TCL LOOKUP CLASS", obj_text(objv[1]),
                           "%s does not refer to a class", obj_string(objv[1]));
    return define(object, EXTRA_CLASS_NAMESPACE, "in definition script for class \"", 2, objc,
                  objv);
}

int objdefine_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Object *object = object_find(interp, objv[1], true);
    return object ? define(object, EXTRA_INSTANCE_NAMESPACE, "in definition script for object \"",
                           2, objc, objv)
                  : TCL_ERROR;
}

static int self_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Object *object = define_current_object(interp);
    if (object && objc == 1)
        return result_set(interp, object_name(object));
    return object ? define(object, EXTRA_INSTANCE_NAMESPACE,
                           "in definition script for class object \"", 1, objc, objv)
                  : TCL_ERROR;
}

static int private_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (!define_current_object(interp))
        return TCL_ERROR;
    Defining *defining = defining_of(interp->frame);
    bool was_private = defining->is_private;
    if (objc == 1)
        return result_set_int(interp, was_private);
    defining->is_private = true;
    int code = run_definition(interp, 1, objc, objv);
    defining->is_private = was_private;
    return code;
}

static int initialise_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    const Object *object = define_current_object(interp);
    if (!object)
        return TCL_ERROR;
    Tcl_Obj *lambda = obj_hold(
        list_new(3, (Tcl_Obj *[]){view_of_constant(""), objv[1], namespace_name(object->ns)}));
    int code = error_if_spoiled(interp);
    if (code == TCL_OK)
        code = eval_settle(interp, eval_forward(interp, interp->global, 2,
                                                (Tcl_Obj *[]){view_of_constant("apply"), lambda}));
    obj_release(lambda);
    return code;
}

bool define_read_kind(Tcl_Interp *interp, Tcl_Obj *word, Extra *kind)
{
    static const char *const kinds[] = {"-class", "-instance", NULL};
    int found = word ? choice_find(interp, word, kinds, "kind") : 0;
    *kind = found == 0 ? EXTRA_CLASS_NAMESPACE : EXTRA_INSTANCE_NAMESPACE;
    return found >= 0;
}

void define_set_namespace(Class *class, Extra kind, Namespace *ns)
{
    Tcl_Obj *names[] = {ns ? namespace_name(ns) : NULL};
    definitions_set_extra(&class->definitions, kind, &(List){.count = ns != NULL, .items = names});
}

static int definitionnamespace_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    const Definitions *target = define_target(interp, true);
    Extra kind;
    if (!target || !define_read_kind(interp, objc > 2 ? objv[1] : NULL, &kind))
        return TCL_ERROR;
    Class *class = target->owner->as_class;
    if (class == target->owner->world->root || class == target->owner->world->class_of_classes)
        return error_set(interp, MISUSE,
                         "may not modify the definition namespace of the root classes");
    Namespace *ns = NULL;
    if (!obj_is_empty(objv[objc - 1])) {
        Frame *frame = step_outside(interp);
        ns = namespace_get(interp, objv[objc - 1]);
        interp->frame = frame;
        if (!ns)
            return TCL_ERROR;
    }
    define_set_namespace(class, kind, ns);
    return TCL_OK;
}

Scope define_default_scope(const Tcl_Interp *interp, Tcl_Obj *name)
{
    if (define_is_private(interp))
        return SCOPE_PRIVATE;
    char first = obj_string(name)[0];
    return first >= 'a' && first <= 'z' ? SCOPE_PUBLIC : SCOPE_UNEXPORTED;
}

static Method *new_procedure(Tcl_Interp *interp, Definitions *target, Tcl_Obj *name,
                             Tcl_Obj *parameters, Tcl_Obj *body)
{
    Proc *proc = proc_new(interp, parameters, body);
    if (!proc)
        return NULL;
    proc->location = location_of_word(interp, body);
    Method *method = method_new(target, name, false);
    method->kind = METHOD_PROC;
    method->proc = proc;
    return method;
}

static bool is_usable_name(Tcl_Obj *name)
{
    return obj_keep_text(name) && memory_has_room_for_name((size_t)name->length);
}

int define_procedure(Tcl_Interp *interp, Definitions *target, Tcl_Obj *name, Scope scope,
                     Tcl_Obj *parameters, Tcl_Obj *body)
{
    if (!is_usable_name(name))
        return error_shortage(interp);
    Method *method = new_procedure(interp, target, name, parameters, body);
    if (!method)
        return TCL_ERROR;
    method_set_scope(method, scope);
    definitions_add_method(target, method);
    return TCL_OK;
}

static int define_method(Tcl_Interp *interp, Definitions *target, size_t objc,
                         Tcl_Obj *const objv[])
{
    static const struct {
        const char *name;
        Scope scope;
    } flags[] = {{"-export", SCOPE_PUBLIC},
                 {"-private", SCOPE_PRIVATE},
                 {"-unexport", SCOPE_UNEXPORTED},
                 {0}};
    Scope scope = define_default_scope(interp, objv[1]);
    if (objc > 4) {
        int flag = choice_find_row(interp, objv[2], &flags->name, sizeof *flags, "export flag", 0);
        if (flag < 0)
            return TCL_ERROR;
        if (!needs_meet("lt", 2, objv + 3))
            return error_shortage(interp);
        scope = flags[flag].scope;
    }
    return define_procedure(interp, target, objv[1], scope, objv[objc - 2], objv[objc - 1]);
}

static int define_forward(Tcl_Interp *interp, Definitions *target, size_t objc,
                          Tcl_Obj *const objv[])
{
    if (!is_usable_name(objv[1]))
        return error_shortage(interp);
    method_add_prefixed(target, METHOD_FORWARD, objv[1], define_default_scope(interp, objv[1]),
                        objc - 2, objv + 2);
    return TCL_OK;
}

static Tcl_HashEntry *existing_method(Tcl_Interp *interp, const Definitions *target, Tcl_Obj *name)
{
    Tcl_HashEntry *entry = hash_find(&target->methods, obj_text(name));
    if (!entry)
        error_about(interp, "TCL LOOKUP METHOD", obj_text(name), "method %s does not exist",
                    obj_string(name));
    return entry;
}

static int define_deletemethod(Tcl_Interp *interp, Definitions *target, size_t objc,
                               Tcl_Obj *const objv[])
{
    for (size_t i = 1; i < objc && !interrupt_is_due(); i++) {
        Tcl_HashEntry *entry = existing_method(interp, target, objv[i]);
        if (!entry)
            return TCL_ERROR;
        Method *method = entry->clientData;
        Tcl_DeleteHashEntry(entry);
        definitions_changed(target);
        method_retire(method);
    }
    return TCL_OK;
}

static int define_renamemethod(Tcl_Interp *interp, Definitions *target, size_t objc UNUSED,
                               Tcl_Obj *const objv[])
{
    Tcl_HashEntry *entry = existing_method(interp, target, objv[1]);
    if (!entry)
        return TCL_ERROR;
    Method *method = entry->clientData;
    const Method *other = definitions_method(target, obj_text(objv[2]));
    if (!is_usable_name(objv[2]))
        return error_shortage(interp);
    if (other == method)
        return error_set(interp, "TCL OO RENAME_TO_SELF", "cannot rename method to itself");
    if (other)
        return error_set(interp, "TCL OO RENAME_OVER", "method called %s already exists",
                         obj_string(objv[2]));
    Tcl_DeleteHashEntry(entry);
    obj_assign(&method->name, objv[2]);
    definitions_add_method(target, method);
    return TCL_OK;
}

static int set_exported(Definitions *target, size_t objc, Tcl_Obj *const objv[], bool is_exported)
{
    for (size_t i = 1; i < objc && is_usable_name(objv[i]) && !interrupt_is_due(); i++) {
        Method *method = definitions_method(target, obj_text(objv[i]));
        if (method)
            method_set_scope(method, is_exported ? SCOPE_PUBLIC : SCOPE_UNEXPORTED);
        else
            definitions_add_method(target, method_new(target, objv[i], is_exported));
    }
    definitions_changed(target);
    return TCL_OK;
}

static int define_export(Tcl_Interp *interp UNUSED, Definitions *target, size_t objc,
                         Tcl_Obj *const objv[])
{
    return set_exported(target, objc, objv, true);
}

static int define_unexport(Tcl_Interp *interp UNUSED, Definitions *target, size_t objc,
                           Tcl_Obj *const objv[])
{
    return set_exported(target, objc, objv, false);
}

/* Makes class_NAME and object_NAME, the commands that apply define_NAME to either target. */
#define FOR_BOTH(name)                                                               \
    static int class_##name(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])  \
    {                                                                                \
        Definitions *target = define_target(interp, true);                           \
        return target ? define_##name(interp, target, objc, objv) : TCL_ERROR;       \
    }                                                                                \
    static int object_##name(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[]) \
    {                                                                                \
        Definitions *target = define_target(interp, false);                          \
        return target ? define_##name(interp, target, objc, objv) : TCL_ERROR;       \
    }

FOR_BOTH(deletemethod)
FOR_BOTH(export)
FOR_BOTH(forward)
FOR_BOTH(method)
FOR_BOTH(renamemethod)
FOR_BOTH(unexport)

/* An empty body removes it. */
static int define_special(Tcl_Interp *interp, Special special, Tcl_Obj *parameters, Tcl_Obj *body)
{
    Definitions *target = define_target(interp, true);
    if (!target)
        return TCL_ERROR;
    Method *method = NULL;
    if (!obj_is_empty(body)) {
        method = new_procedure(interp, target, NULL, parameters, body);
        if (!method)
            return TCL_ERROR;
    }
    class_set_special(target->owner->as_class, special, method);
    return TCL_OK;
}

static int constructor_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return define_special(interp, SPECIAL_CONSTRUCTOR, objv[1], objv[2]);
}

static int destructor_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Tcl_Obj *none = obj_hold(obj_new_empty());
    int code = define_special(interp, SPECIAL_DESTRUCTOR, none, objv[1]);
    obj_release(none);
    return code;
}

/* Destructors run meanwhile, and may destroy the object or make it a class anew. */
static void cease_to_be_class(Object *object)
{
    Class *class = object->as_class;
    object->is_class = false;
    for (Object *dependent;
         !object->is_class && (dependent = class_any_dependent(class)) && !interrupt_spoiled();)
        object_delete(dependent);
    if (object->is_class || object->state == OBJECT_DEAD)
        return;
    if (class_any_dependent(class)) {
        object->is_class = true;
        return;
    }
    class_clear(class);
    definitions_set_variables(&class->definitions, &(List){0});
    for (Extra extra = 0; extra < EXTRA_COUNT; extra++)
        if (class->definitions.extras[extra])
            definitions_set_extra(&class->definitions, extra, &(List){0});
}

static int class_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Object *object = define_current_object(interp);
    if (!object)
        return TCL_ERROR;
    const World *world = object->world;
    if (object == class_object(world->root))
        return error_set(interp, MISUSE, "may not modify the class of the root object class");
    if (object == class_object(world->class_of_classes))
        return error_set(interp, MISUSE, "may not modify the class of the class of classes");
    Class *class = define_find_class(interp, objv[1], "the class of an object must be a class");
    if (!class)
        return TCL_ERROR;
    if (class_object(class) == object)
        return error_set(interp, MISUSE, "may not change classes into an instance of themselves");
    bool is_class = lineage_is_metaclass(class);
    if (interrupt_spoiled())
        return error_shortage(interp);
    object_will_change(object);
    object_set_class(object, class);
    if (is_class && !object->is_class)
        class_inherit(class_new(object), world->root);
    else if (!is_class && object->is_class)
        cease_to_be_class(object);
    return TCL_OK;
}

#define COMMON_ROWS(kind)                                                             \
    BUILTIN("deletemethod", kind##_deletemethod, 1, MANY, TEXTS, "name ?name ...?"),  \
        BUILTIN("export", kind##_export, 1, MANY, TEXTS, "name ?name ...?"),          \
        BUILTIN("forward", kind##_forward, 2, MANY, "t", "name cmdName ?arg ...?"),   \
        BUILTIN("method", kind##_method, 3, 3, "tlt", "name args body"),              \
        BUILTIN("renamemethod", kind##_renamemethod, 2, 2, TEXTS, "oldName newName"), \
        BUILTIN("unexport", kind##_unexport, 1, MANY, TEXTS, "name ?name ...?")

const Builtin define_commands[] = {
    BUILTIN("constructor", constructor_command, 2, 2, "lt", "arguments body"),
    BUILTIN("destructor", destructor_command, 1, 1, TEXTS, "body"),
    BUILTIN("self", self_command, 1, MANY, PURE, "arg ?arg ...?"),
    COMMON_ROWS(class),
    {0},
};

const Builtin objdefine_commands[] = {
    BUILTIN("class", class_command, 1, 1, TEXTS, "className"),
    COMMON_ROWS(object),
    {0},
};

const Builtin define_commands_1_3[] = {
    BUILTIN("classmethod", classmethod_command, 1, 3, "tlt", "name ?args body?"),
    BUILTIN("definitionnamespace", definitionnamespace_command, 1, 2, TEXTS, "?kind? namespace"),
    BUILTIN("initialise", initialise_command, 1, 1, TEXTS, "body"),
    BUILTIN("initialize", initialise_command, 1, 1, TEXTS, "body"),
    BUILTIN("method", class_method, 3, 4, "tlt", "name ?option? args body"),
    BUILTIN("private", private_command, 0, MANY, "t", NULL),
    BUILTIN("self", self_command, 0, MANY, PURE, NULL),
    {0},
};

const Builtin objdefine_commands_1_3[] = {
    BUILTIN("method", object_method, 3, 4, "tlt", "name ?option? args body"),
    BUILTIN("private", private_command, 0, MANY, "t", NULL),
    BUILTIN("self", self_command, 0, 0, PURE, NULL),
    {0},
};
