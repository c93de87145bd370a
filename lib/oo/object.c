/* The life of an object: its namespace, its commands, its construction and its destruction. */
#include "interp/alias.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "oo/call.h"
#include "oo/fields.h"
#include "oo/lineage.h"
#include "text/numeral.h"
#include "thread/fiber.h"
#include "value/view.h"
#include "vm/eval.h"

bool object_keep_link(Object *object, Tcl_Obj *token, Tcl_Obj *target)
{
    object_will_change(object);
    Definitions *own = object_definitions(object);
    const List *old = names_of(own->extras[EXTRA_LINKS]);
    for (size_t i = 0; i < old->count && !interrupt_is_due(); i += 2)
        if (obj_equal(old->items[i], token) && obj_equal(old->items[i + 1], target))
            return true;
    Tcl_Obj *links = names_copy(own->extras[EXTRA_LINKS]);
    bool is_kept = !interrupt_spoiled() &&
                   list_splice(links, old->count, 0, 2, (Tcl_Obj *[]){token, target}) &&
                   definitions_set_extra(own, EXTRA_LINKS, list_of(links));
    obj_free(links);
    return is_kept;
}

/* A token may have passed to an alias that leads elsewhere. */
static void delete_links(Tcl_Interp *interp, Tcl_Obj *links)
{
    const List *words = list_of(obj_hold(links));
    for (size_t i = 0; i + 1 < words->count && !interp->is_deleted; i += 2) {
        Alias *alias = alias_find(interp, obj_text(words->items[i]));
        if (alias && alias->target == interp &&
            obj_equal(alias->words->items[0], words->items[i + 1]))
            alias_delete(alias);
    }
    obj_release(links);
}

static void my_deleted(ClientData data)
{
    Object *object = data;
    object->my = NULL;
    if (object->own && object->own->extras[EXTRA_LINKS])
        delete_links(object->world->interp, object->own->extras[EXTRA_LINKS]);
    object_release(object);
}

Command *object_add_my(Object *object, Namespace *ns, Text name)
{
    object->my = command_new(ns, name, call_my_command, object_hold(object), my_deleted);
    if (object->my)
        object->my->start = call_start_my;
    return object->my;
}

Command *object_add_myclass(Object *object, Namespace *ns, Text name)
{
    if (!object->partner) {
        object->partner = NEW(Object);
        *object->partner = (Object){.holders = 1,
                                    .state = OBJECT_DEAD,
                                    .is_proxy = true,
                                    .world = object->world,
                                    .ns = namespace_hold(object->ns),
                                    .partner = object};
    }
    Command *command = object_add_my(object->partner, ns, name);
    if (command)
        command->start = call_start_myclass;
    return command;
}

static void wake_commands(Namespace *ns, MemberKind kind, const Text *name);

/* Each is named for the commands that have no record yet. */
static const Seed my_seed = {.wake = wake_commands}, myclass_seed = {.wake = wake_commands},
                  both_seed = {.wake = wake_commands};

/* Compiled code makes do with the commands of World.model, so most objects never need their own. */
static void wake_commands(Namespace *ns, MemberKind kind, const Text *name)
{
    if (kind != MEMBER_COMMAND)
        return;
    Object *object = ns->public.clientData;
    if (ns->seed != &myclass_seed && (!name || text_is(*name, "my"))) {
        ns->seed = ns->seed == &both_seed ? &myclass_seed : NULL;
        object_add_my(object, ns, TEXT("my"));
    }
    if (ns->seed && ns->seed != &my_seed && (!name || text_is(*name, "myclass"))) {
        ns->seed = ns->seed == &both_seed ? &my_seed : NULL;
        object_add_myclass(object, ns, TEXT("myclass"));
    }
}

Tcl_Obj *object_my_name(Object *object)
{
    if (object->my)
        return command_full_name(object->my);
    Buffer name = {0};
    namespace_qualify(&name, object->ns, TEXT("my"));
    return obj_from_buffer(&name);
}

static void keep_namespace(Object *object)
{
    if (!object->keeps_namespace)
        namespace_enter(object->ns);
    object->keeps_namespace = true;
}

static void namespace_deleted(NamespaceHook *hook)
{
    Object *object = CONTAINER_OF(hook, Object, hook);
    keep_namespace(object);
    object_destroy(object);
}

static void command_deleted(ClientData data)
{
    Object *object = data;
    object_destroy(object);
    if (object->command)
        command_release(object->command);
    object->command = NULL;
    object_release(object);
}

void object_revive(Object *object)
{
    object->holders++; /* until it is dead */
    object->state = OBJECT_LIVE;
    object->keeps_namespace = false;
    namespace_add_hook(object->ns, &object->hook);
    object->ns->public.clientData = object;
}

Object *object_new_in(World *world, Namespace *ns)
{
    Object *object = NEW(Object);
    object->world = world;
    object->ns = namespace_hold(ns);
    object->hook.on_delete = namespace_deleted;
    object_revive(object);
    return object;
}

Object *object_of_namespace(const Namespace *ns)
{
    NamespaceHook *hook = ns->hooks;
    while (hook && hook->on_delete != namespace_deleted)
        hook = hook->next;
    return hook ? CONTAINER_OF(hook, Object, hook) : NULL;
}

static Object *object_new_bare(World *world, Namespace *ns)
{
    Object *object = object_new_in(world, ns);
    if (namespace_set_path(ns, 1, &world->helpers))
        namespace_follow(ns, world->model);
    object->id = world->last_number;
    ns->seed = interp_follows(world->interp, RULE_OO_1_3) ? &both_seed : &my_seed;
    ns->is_awake[MEMBER_VARIABLE] = ns->is_awake[MEMBER_CHILD] = true;
    return object;
}

Command *object_add_command(Object *object, Namespace *ns, Text name)
{
    Command *command =
        command_new(ns, name, call_object_command, object_hold(object), command_deleted);
    command->start = call_start_object;
    return object->command = command_hold(command);
}

static Namespace *numbered_namespace(World *world, Namespace *home)
{
    char space[sizeof "Obj" + NUMERAL_SIZE] = "Obj";
    Text name = {space, 0};
    do
        name.length = 3 + numeral_format_int((int64_t)++world->last_number, space + 3);
    while (namespace_member(home, MEMBER_CHILD, name) || command_in(home, name));
    return namespace_new(world->interp, home, name);
}

Object *object_new_builtin(World *world, Namespace *home, const char *name)
{
    Object *object = object_new_bare(world, numbered_namespace(world, world->home));
    object_add_command(object, home, text_of(name));
    return object;
}

/* A name that is taken is passed over without complaint. */
static Namespace *namespace_for(World *world, Tcl_Obj *name)
{
    Namespace *current = world->interp->frame->ns;
    if (name && !namespace_walk(current, obj_text(name), false)) {
        world->last_number += interp_follows(world->interp, RULE_OO_1_3); /* for the object's id */
        return namespace_walk(current, obj_text(name), true);
    }
    Namespace *home = world->home->state == NAMESPACE_LIVE
                          ? world->home
                          : namespace_walk(current, TEXT("::oo"), true);
    return home ? numbered_namespace(world, home) : NULL;
}

/* The namespace in which an object's command is to be; or NULL with an error. */
static Namespace *home_for(Tcl_Interp *interp, Tcl_Obj *name)
{
    QualifiedName split = namespace_split(obj_text(name));
    Namespace *home = namespace_walk(interp->frame->ns, split.qualifiers, true);
    if (!home || !memory_has_room_for_name(split.tail.length))
        error_shortage(interp);
    else if (command_in(home, split.tail))
        error_set(interp, "TCL OO OVERWRITE_OBJECT",
                  "can't create object \"%s\": command already exists with that name",
                  obj_string(name));
    else
        return home;
    return NULL;
}

Object *object_new(Class *class, Tcl_Obj *name, Tcl_Obj *ns_name)
{
    World *world = class_object(class)->world;
    Tcl_Interp *interp = world->interp;
    if (interp->is_deleted || !class_object(class)->is_class) {
        error_set(interp, MISUSE, "can't create object: its class has been deleted");
        return NULL;
    }
    Namespace *home = name ? home_for(interp, name) : NULL;
    if (name && !home)
        return NULL;
    bool is_class = lineage_is_metaclass(class);
    Namespace *ns = interrupt_spoiled() ? NULL : namespace_for(world, ns_name);
    if (!ns) {
        error_shortage(interp);
        return NULL;
    }
    Object *object = object_hold(object_new_bare(world, ns));
    object_set_class(object, class);
    if (is_class)
        class_inherit(class_new(object), world->root);
    if (name)
        object_add_command(object, home, namespace_split(obj_text(name)).tail);
    else
        object_add_command(object, namespace_parent(ns), text_of(ns->public.name));
    return object;
}

static Chain *special_chain(const Object *object, Special special)
{
    const World *world = object->world;
    return chain_find(world, receiver_of(object), world->special_names[special],
                      special == SPECIAL_CONSTRUCTOR ? CHAIN_CONSTRUCTOR : CHAIN_DESTRUCTOR);
}

static int run_special(Object *object, Special special, size_t skipped, size_t objc,
                       Tcl_Obj *const objv[])
{
    Tcl_Interp *interp = object->world->interp;
    Chain *chain = special_chain(object, special);
    if (!chain)
        return error_shortage(interp);
    return chain->count == 0
               ? TCL_OK
               : eval_settle(
                     interp,
                     call_chain(interp,
                                &(MethodCall){.object = object, .chain = chain, .skipped = skipped},
                                objc, objv));
}

int object_construct(Object *object, size_t skipped, size_t objc, Tcl_Obj *const objv[])
{
    int code = object->state == OBJECT_LIVE
                   ? run_special(object, SPECIAL_CONSTRUCTOR, skipped, objc, objv)
                   : TCL_OK;
    if (code != TCL_ERROR && object->state != OBJECT_LIVE)
        return error_set(object->world->interp, "TCL OO STILLBORN",
                         "object deleted in constructor");
    if (code == TCL_OK)
        return TCL_OK;
    object_delete(object);
    return TCL_ERROR;
}

int object_destruct(Object *object)
{
    if (object->is_destructed)
        return TCL_OK;
    object_will_change(object);
    object->is_destructed = true;
    return run_special(object, SPECIAL_DESTRUCTOR, 0, 0, (Tcl_Obj *[]){NULL});
}

/* Nobody is there to take the destructor's result, and the command at hand may be failing. */
static void destruct_aside(Object *object)
{
    Tcl_Interp *interp = object->world->interp;
    const Chain *chain = interp->is_deleted ? NULL : special_chain(object, SPECIAL_DESTRUCTOR);
    if (!chain || chain->count == 0) {
        object->is_destructed = true;
        return;
    }
    bool was_spoiled = interrupt_spoiled();
    Shortage shortage = thread_state()->interrupts.shortage;
    Entry entry;
    SavedOutcome saved;
    eval_enter(interp, &entry, 0);
    outcome_save(interp, TCL_OK, &saved);
    result_reset(interp);
    int code = object->state == OBJECT_DEAD ? TCL_OK : poll_interp(interp, object_destruct(object));
    if (code != TCL_OK && !poll_is_unwinding(interp))
        Tcl_BackgroundException(interp, code);
    outcome_restore(interp, &saved);
    eval_leave(interp, &entry, TCL_OK);
    if (was_spoiled)
        interrupt_spoil(shortage);
}

static void dismantle(Object *object)
{
    Namespace *ns = object->ns;
    object->state = OBJECT_DEAD;
    namespace_remove_hook(&object->hook);
    namespace_diverge(ns);
    ns->seed = NULL;
    ns->public.clientData = NULL;
    fields_release(object);
    object_set_class(object, NULL);
    if (object->as_class)
        class_clear(object->as_class);
    if (object->own)
        definitions_clear(object->own);
    if (object->my)
        command_delete(object->my);
    if (object_myclass(object))
        command_delete(object_myclass(object));
    namespace_leave(ns);
    if (ns->state == NAMESPACE_LIVE)
        namespace_delete(ns);
}

/* Takes the next step with an object whose dependents have gone. True if that was the last. */
static bool decay(Object *object)
{
    if (!object->is_destructed) {
        destruct_aside(object);
        return false;
    }
    Command *command = object->command;
    if (command) {
        command_hold(command);
        if (!command->is_deleted || !interp_follows(object->world->interp, RULE_LINGERING_OBJECTS))
            command_delete(command);
        if (object->command)
            command_release(command); /* its deletion is under way further up the stack */
        object->command = NULL;
        command_release(command);
        return false;
    }
    dismantle(object);
    return true;
}

static void doom(Object *object, Object *cause)
{
    object_will_change(object);
    object->state = OBJECT_DYING;
    object->doomed_by = cause;
    keep_namespace(object);
}

typedef struct Destruction {
    FiberTask task;
    Object *object;
} Destruction;

/*
 * Hierarchies have any depth, so the way back is kept in the objects. Each step may run scripts,
 * which may add dependents.
 */
static void destroy_with_dependents(FiberTask *task)
{
    Object *object = ((Destruction *)task)->object;
    doom(object, NULL);
    while (object) {
        Object *dependent = object->as_class ? class_any_dependent(object->as_class) : NULL;
        if (dependent) {
            doom(dependent, object);
            object = dependent;
        } else if (decay(object)) {
            Object *above = object->doomed_by;
            object_release(object);
            object = above;
        }
    }
}

/* Objects may own each other to any depth. With no stack to be had, one waits for its class. */
void object_destroy(Object *object)
{
    if (object->state != OBJECT_LIVE)
        return;
    Tcl_Interp *interp = object->world->interp;
    Destruction destruction = {{destroy_with_dependents}, object};
    interp_hold(interp);
    if (!fiber_is_needed())
        destroy_with_dependents(&destruction.task);
    else
        fiber_call(&destruction.task, FIBER_SIZE);
    interp_release(interp);
}

void object_delete(Object *object)
{
    if (object->command && !object->command->is_deleted)
        command_delete(object->command);
    else
        object_destroy(object);
}

static void free_definitions(Definitions *definitions)
{
    if (!definitions)
        return;
    chain_clear_cache(&definitions->chains);
    Tcl_DeleteHashTable(&definitions->methods);
    obj_assign(&definitions->variables, NULL);
    obj_assign(&definitions->variable_names, NULL);
    obj_assign(&definitions->variable_set, NULL);
    for (Extra extra = 0; extra < EXTRA_COUNT; extra++)
        obj_assign(&definitions->extras[extra], NULL);
    memory_free(definitions);
}

void object_free(Object *object)
{
    if (object->partner) {
        object->partner->partner = NULL;
        object_release(object->partner);
    }
    free_definitions(object->own);
    free_definitions(object->as_class ? &object->as_class->definitions : NULL);
    namespace_release(object->ns);
    obj_assign(&object->name, NULL);
    memory_free(object);
}

/* Renaming tells the object nothing, so the name is checked against its command's. */
static bool is_name_current(const Object *object, const Command *command)
{
    if (!object->name || object->named_in != command->ns->stamp)
        return false;
    Text full = obj_text(object->name), tail = text_of(command_name(command));
    return full.length == object->qualifier_length + tail.length &&
           memcmp(text_end(full) - tail.length, tail.bytes, tail.length) == 0;
}

Tcl_Obj *object_name(Object *object)
{
    const Command *command = object->command;
    if (command && command->entry && !is_name_current(object, command)) {
        obj_assign(&object->name, command_full_name(command));
        object->named_in = command->ns->stamp;
        object->qualifier_length = obj_text(object->name).length - strlen(command_name(command));
    }
    return object->name ? object->name : view_of_constant("");
}

Object *object_find(Tcl_Interp *interp, Tcl_Obj *name, bool complains)
{
    Command *command = command_find_by_obj(interp->frame->ns, name);
    command = command ? command_origin(command) : NULL;
    Object *object = command && command->obj_proc == call_object_command ? command->obj_data : NULL;
    if (object && object->state != OBJECT_DEAD)
        return object;
    if (complains)
        error_about(interp, "TCL LOOKUP OBJECT", obj_text(name), "%s does not refer to an object",
                    obj_string(name));
    return NULL;
}
