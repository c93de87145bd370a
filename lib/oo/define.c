/* oo::define and oo::objdefine, and the commands of their scripts that are not slots. */
#include "interp/backtrace.h"
#include "oo/commands.h"
#include "oo/lineage.h"
#include "vm/eval.h"
#include "vm/location.h"

enum { SHOWN_NAME_LIMIT = 30 };

/* The context of a definition's frame. */
typedef struct Defining {
    FrameContext context;
    Object *object;
    Tcl_Obj *name; /* the object's, at the start */
    const char *before;
} Defining;

static void add_place(Tcl_Interp *interp, const Frame *frame)
{
    const Defining *defining = (const Defining *)frame->context;
    Object *object = defining->object;
    backtrace_add_place(interp, defining->before,
                        object->state == OBJECT_DEAD ? defining->name : object_name(object),
                        SHOWN_NAME_LIMIT, "\"");
}

static const Defining *defining_of(const Frame *frame)
{
    return frame->context && frame->context->add_place == add_place
               ? (const Defining *)frame->context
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

Class *define_find_class(Tcl_Interp *interp, Tcl_Obj *name, const char *complaint)
{
    Frame *frame = interp->frame;
    while (defining_of(interp->frame))
        interp->frame = interp->frame->caller;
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

/* The definition is the words from `first` on: a script if there is only one. */
static int define(Object *object, Namespace *ns, const char *before, size_t first, size_t objc,
                  Tcl_Obj *const objv[])
{
    Tcl_Interp *interp = object->world->interp;
    if (ns->state != NAMESPACE_LIVE)
        return error_set(interp, MISUSE, "cannot process definitions; support namespace deleted");
    Defining defining = {
        {.add_place = add_place}, object_hold(object), obj_hold(object_name(object)), before};
    Frame frame;
    frame_push(interp, &frame, ns, objc, objv);
    frame.context = &defining.context;
    int code;
    if (objc > first + 1) {
        code = run_words(interp, find_abbreviated(ns, obj_text(objv[first])), first, objc, objv);
    } else {
        code = eval_obj(interp, objv[first]);
        if (code == TCL_ERROR)
            add_place(interp, &frame);
    }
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
    return define(object, object->world->define, "in definition script for class \"", 2, objc,
                  objv);
}

int objdefine_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Object *object = object_find(interp, objv[1], true);
    return object ? define(object, object->world->objdefine, "in definition script for object \"",
                           2, objc, objv)
                  : TCL_ERROR;
}

static int self_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Object *object = define_current_object(interp);
    return object ? define(object, object->world->objdefine,
                           "in definition script for class object \"", 1, objc, objv)
                  : TCL_ERROR;
}

static bool is_exported_by_default(Tcl_Obj *name)
{
    char first = obj_string(name)[0];
    return first >= 'a' && first <= 'z';
}

static Method *new_procedure(Tcl_Interp *interp, Definitions *target, Tcl_Obj *name,
                             Tcl_Obj *parameters, Tcl_Obj *body)
{
    Proc *proc = proc_new(interp, parameters, body);
    if (!proc)
        return NULL;
    proc->location = location_of_word(interp, body);
    Method *method = method_new(target, name, name && is_exported_by_default(name));
    method->kind = METHOD_PROC;
    method->proc = proc;
    return method;
}

static bool is_usable_name(Tcl_Obj *name)
{
    return obj_keep_text(name) && memory_has_room_for_name((size_t)name->length);
}

static int define_method(Tcl_Interp *interp, Definitions *target, size_t objc UNUSED,
                         Tcl_Obj *const objv[])
{
    if (!is_usable_name(objv[1]))
        return error_shortage(interp);
    Method *method = new_procedure(interp, target, objv[1], objv[2], objv[3]);
    if (!method)
        return TCL_ERROR;
    definitions_add_method(target, method);
    return TCL_OK;
}

static int define_forward(Tcl_Interp *interp, Definitions *target, size_t objc,
                          Tcl_Obj *const objv[])
{
    if (!is_usable_name(objv[1]))
        return error_shortage(interp);
    method_add_forward(target, objv[1], is_exported_by_default(objv[1]), objc - 2, objv + 2);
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
            method->is_exported = is_exported;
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
