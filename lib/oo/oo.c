/* Bringing an interpreter's object system into being. */
#include "oo/oo.h"

#include "interp/manifest.h"
#include "oo/call.h"
#include "oo/commands.h"
#include "value/dict.h"
#include "value/view.h"
#include "vm/ensemble.h"
#include "vm/eval.h"

static const Builtin oo_commands[] = {
    BUILTIN("copy", copy_command, 1, 3, TEXTS, "sourceName ?targetName? ?targetNamespace?"),
    BUILTIN("define", define_command, 2, MANY, "t", "className arg ?arg ...?"),
    BUILTIN("objdefine", objdefine_command, 2, MANY, "t", "objectName arg ?arg ...?"),
    BUILTIN("UnknownDefinition", define_unknown_command, 0, MANY, "t", NULL),
    {0},
};

static const Builtin oo_commands_1_3[] = {
    BUILTIN("DelegateName", delegate_name_command, 1, 1, PURE, "class"),
    {0},
};

/* Scripts extend these ensembles, so `info` goes through them. */
static int pass_to(Keyword ensemble, Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *name = view_of_keyword(ensemble);
    Command *command = command_find_by_obj(interp->global, name);
    return command ? eval_command(interp, command, objc, objv)
                   : error_about(interp, "TCL LOOKUP COMMAND", obj_text(name),
                                 "invalid command name \"%s\"", obj_string(name));
}

int oo_info_object(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return pass_to(KEYWORD_INFO_OBJECT, interp, objc, objv);
}

int oo_info_class(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return pass_to(KEYWORD_INFO_CLASS, interp, objc, objv);
}

static void close_world(Tcl_Interp *interp UNUSED, InterpPart *part)
{
    World *world = (World *)part;
    object_destroy(class_object(world->root));
    object_release(class_object(world->root));
    object_release(class_object(world->class_of_classes));
    namespace_clear(world->model);
    Namespace *held[] = {world->model, world->home, world->helpers, world->define,
                         world->objdefine};
    for (size_t i = 0; i < COUNT_OF(held); i++)
        namespace_release(held[i]);
}

static bool has_row(const Builtin *rows, const char *name)
{
    while (rows->name && strcmp(rows->name, name) != 0)
        rows++;
    return rows->name != NULL;
}

/* `map` is NULL, or that of an ensemble of these commands. */
static void add_command(Namespace *ns, const Builtin *row, Tcl_Obj *map)
{
    command_new_builtin(ns, row);
    if (map)
        dict_put(map, view_of_constant(row->name),
                 obj_format("::oo::%s::%s", ns->public.name, row->name));
}

static Namespace *add_commands(Namespace *ns, const Builtin *rows, const Builtin *rows_1_3,
                               Tcl_Obj *map)
{
    bool is_1_3 = interp_follows(ns->interp, RULE_OO_1_3);
    for (const Builtin *row = rows; row->name; row++)
        if (!is_1_3 || !has_row(rows_1_3, row->name))
            add_command(ns, row, map);
    for (const Builtin *row = rows_1_3; is_1_3 && row->name; row++)
        add_command(ns, row, map);
    return ns;
}

static Namespace *add_child(Namespace *home, const char *name, const Builtin *rows,
                            const Builtin *rows_1_3)
{
    return add_commands(namespace_new(home->interp, home, text_of(name)), rows, rows_1_3, NULL);
}

static void add_ensemble(Namespace *home, const char *name, const Builtin *rows,
                         const Builtin *rows_1_3)
{
    Tcl_Obj *map = dict_new();
    Namespace *ns =
        add_commands(namespace_new(home->interp, home, text_of(name)), rows, rows_1_3, map);
    ensemble_set_option(ensemble_new(home, text_of(name), ns, true), ENSEMBLE_MAP, map);
}

static void add_version(Namespace *home, Text name, const char *of_1_3)
{
    Var *var = var_in_namespace(home, name, true);
    if (var)
        cell_set(&var->cell,
                 view_of_constant(interp_follows(home->interp, RULE_OO_1_3) ? of_1_3 : OO_VERSION));
}

static void add_to_model(World *world, Text name, Tcl_ObjCmdProc *proc, Starter *start)
{
    Command *command = command_new(world->model, name, proc, NULL, NULL);
    if (command)
        command->start = start;
}

World *world_new(Namespace *home, Namespace *helpers, Namespace *define, Namespace *objdefine)
{
    World *world = INTERP_PART(home->interp, INTERP_PART_OO, World, close_world);
    world->interp = home->interp;
    world->epoch = registry_stamp();
    world->special_names[SPECIAL_CONSTRUCTOR] = view_of_constant("<constructor>");
    world->special_names[SPECIAL_DESTRUCTOR] = view_of_constant("<destructor>");
    world->home = namespace_hold(home);
    world->helpers = namespace_hold(helpers);
    world->define = namespace_hold(define);
    world->objdefine = namespace_hold(objdefine);
    world->model = namespace_new(world->interp, NULL, TEXT(""));
    namespace_set_path(world->model, 1, &world->helpers);
    add_to_model(world, TEXT("my"), call_any_my_command, call_start_any_my);
    if (interp_follows(world->interp, RULE_OO_1_3))
        add_to_model(world, TEXT("myclass"), call_any_myclass_command, call_start_any_myclass);
    return world;
}

static World *add_namespaces(Namespace *home)
{
    add_commands(home, oo_commands, oo_commands_1_3, NULL);
    Namespace *helpers = add_child(home, "Helpers", helper_commands, helper_commands_1_3);
    Namespace *define = add_child(home, "define", define_commands, define_commands_1_3);
    World *world =
        world_new(home, helpers, define,
                  add_child(home, "objdefine", objdefine_commands, objdefine_commands_1_3));
    obj_assign(&world->define->unknown_handler, view_of_constant("::oo::UnknownDefinition"));
    obj_assign(&world->objdefine->unknown_handler, world->define->unknown_handler);
    add_ensemble(home, "InfoObject", info_object_commands, info_object_commands_1_3);
    add_ensemble(home, "InfoClass", info_class_commands, info_class_commands_1_3);
    add_version(home, TEXT("version"), "1.3");
    add_version(home, TEXT("patchlevel"), "1.3.1");
    return world;
}

static void add_classes(World *world)
{
    Class *root = world->root =
        class_new(object_hold(object_new_builtin(world, world->home, "object")));
    Class *meta = world->class_of_classes =
        class_new(object_hold(object_new_builtin(world, world->home, "class")));
    Class *slot = class_new(object_new_builtin(world, world->home, "Slot"));
    object_set_class(class_object(root), meta);
    object_set_class(class_object(meta), meta);
    object_set_class(class_object(slot), meta);
    class_inherit(meta, root);
    class_inherit(slot, root);

    method_add_core(&root->definitions, root_object_methods);
    method_add_core(&meta->definitions, root_class_methods);
    method_set_core_constructor(meta, &root_class_constructor);
    method_conceal(object_definitions(class_object(meta)), "new");
    slots_install(world, slot);
    if (!interp_follows(world->interp, RULE_OO_1_3))
        return;
    method_add_core(&meta->definitions, delegate_class_methods);
    define_set_namespace(root, EXTRA_INSTANCE_NAMESPACE, world->objdefine);
    define_set_namespace(meta, EXTRA_CLASS_NAMESPACE, world->define);
    metaclasses_install(world, slot);
}

/* Everything here depends on everything else, so the first touch makes it all. */
static void wake(Namespace *home, MemberKind kind UNUSED, const Text *name UNUSED)
{
    Tcl_Interp *interp = home->interp;
    home->seed = NULL;
    if (interp->is_deleted || world_of(interp))
        return;
    /* Unlike other seeds, this one has commands that shadow built-ins, such as `variable`. */
    unsigned waking = interp->waking;
    interp->waking = 0;
    Recording outer = manifest_begin(interp, NULL);
    add_classes(add_namespaces(home));
    manifest_end(interp, outer);
    interp->waking = waking;
}

const Seed oo_seed = {.wake = wake};
