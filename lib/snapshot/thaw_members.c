/* Thawing commands and variables. */
#include "commands/interp/interp.h"
#include "interp/alias.h"
#include "interp/command_trace.h"
#include "interp/var_trace.h"
#include "snapshot/restart.h"
#include "snapshot/scratch.h"
#include "snapshot/survey.h"
#include "snapshot/thaw.h"
#include "value/bytes.h"
#include "value/view.h"

Proc *thaw_proc(Tcl_Interp *interp, const FrozenProc *frozen)
{
    Tcl_Obj *parameters = obj_hold(thaw_value(frozen->parameters));
    Tcl_Obj *body = obj_hold(view_of_shared(frozen->body));
    Proc *proc = proc_new(interp, parameters, body);
    obj_release(parameters);
    obj_release(body);
    if (proc)
        obj_assign(&proc->location, thaw_value(frozen->location));
    return proc;
}

/* An extension that restarts does not meet what it is about to make. */
static bool is_withheld(const Copy *copy, const FrozenCommand *frozen)
{
    return scratch_is_for(copy, frozen->namer) ||
           (frozen->kind == FROZEN_PENDING && scratch_is_for(copy, frozen->item->manifest->number));
}

Namespace *thaw_claim_command(Copy *copy, const FrozenCommand *frozen)
{
    if (is_withheld(copy, frozen))
        return NULL;
    Namespace *home = thaw_namespace(copy, frozen->home);
    /* An object's namespace gives up the seed early. Any other loses it only with its members. */
    bool is_intact = home && (frozen->home->object ? home->state == NAMESPACE_LIVE
                                                   : home->seed == &frozen->home->seed);
    if (!frozen->is_hidden)
        return is_intact && namespace_claim(home, MEMBER_COMMAND, frozen->name) ? home : NULL;
    if (address_map_get(&copy->claims, frozen))
        return NULL;
    address_map_put(&copy->claims, frozen, copy);
    return home;
}

/* No script can give a command this name. */
Text thaw_command_name(const FrozenCommand *frozen)
{
    return frozen->is_hidden ? TEXT("::hidden") : frozen->name;
}

typedef struct Importing {
    const FrozenCommand *frozen;
    Command *source;
} Importing;

static void make_import(Copy *copy, const void *record)
{
    const Importing *importing = record;
    Namespace *home = thaw_claim_command(copy, importing->frozen);
    if (home)
        thaw_finish_command(
            copy, importing->frozen,
            command_new_import(home, thaw_command_name(importing->frozen), importing->source));
}

void thaw_finish_command(Copy *copy, const FrozenCommand *frozen, Command *command)
{
    if (!command)
        return;
    if (frozen->is_hidden)
        command_move(command, command->ns, &relatives_of(copy->interp)->hidden, frozen->name);
    command->inlined = frozen->inlined;
    for (size_t i = 0; i < frozen->traces.count; i++) {
        const FrozenTrace *trace = &frozen->traces.items[i];
        Tcl_Obj *script = obj_hold(thaw_value(trace->script));
        command_trace_add(command, trace->flags, trace->command_proc, script)->script = script;
    }
    for (size_t i = 0; i < frozen->importers.count; i++)
        thaw_run(copy, make_import, &(Importing){frozen->importers.items[i], command});
}

static Command *make_native(const FrozenCommand *frozen, Namespace *home, Text name)
{
    Command *command =
        command_new(home, name, frozen->native.obj_proc, frozen->native.obj_data, NULL);
    command->kind = frozen->native.kind;
    command->nr_proc = frozen->native.nr_proc;
    command->is_shareable = true;
    command->string_proc = frozen->native.string_proc;
    command->string_data = frozen->native.string_data;
    if (frozen->native.is_its_own_data)
        command->obj_data = command;
    return command;
}

static Command *make_ensemble(Copy *copy, const FrozenCommand *frozen, Namespace *home, Text name)
{
    Namespace *ns = thaw_namespace(copy, frozen->ensemble.ns);
    if (!ns || ns->state != NAMESPACE_LIVE)
        return NULL;
    Ensemble *ensemble = ensemble_new(home, name, ns, frozen->ensemble.takes_prefixes);
    for (EnsembleOption option = 0; option < ENSEMBLE_OPTIONS; option++)
        if (frozen->ensemble.options[option])
            ensemble_set_option(ensemble, option, thaw_value(frozen->ensemble.options[option]));
    ensemble->rows = frozen->ensemble.rows;
    return ensemble->command;
}

static Command *make_alias(const Copy *copy, const FrozenCommand *frozen, Namespace *home,
                           Text name)
{
    Tcl_Interp *target = frozen->alias.target == TARGET_PARENT ? copy->parent : copy->interp;
    if (frozen->alias.target == TARGET_CHILD)
        target = relatives_child(copy->interp, frozen->alias.child);
    List *words = target ? list_get(NULL, thaw_value(frozen->alias.words)) : NULL;
    if (!words || (target != copy->interp && (target->is_deleted || copy->interp->is_deleted)))
        return NULL;
    Alias *alias = alias_restore(copy->interp, frozen->alias.token, target, words);
    alias->command = command_new(home, name, interp_call_alias, alias, frozen->alias.delete_proc);
    alias_finish(alias);
    return alias->command;
}

/* If its extension has just started, the command itself is waiting for its name. */
static Command *make_pending(Copy *copy, const FrozenItem *item, Namespace *home, Text name)
{
    Command *command = address_map_get(&copy->commands, item);
    if (command) {
        command_move(command, home, &home->members[MEMBER_COMMAND], name);
        return command;
    }
    command = command_new(home, name, restart_call_command, (ClientData)item, NULL);
    command->maker = item->manifest->number;
    address_map_put(&copy->commands, item, command_hold(command));
    return command;
}

static Command *make_command(Copy *copy, const FrozenCommand *frozen, Namespace *home)
{
    Text name = thaw_command_name(frozen);
    if (frozen->kind == FROZEN_PENDING)
        return make_pending(copy, frozen->item, home, name);
    if (frozen->kind == FROZEN_INITIALIZED)
        return copy->scratch
                   ? command_new(home, name, scratch_call_outside, (ClientData)frozen, NULL)
                   : NULL;
    if (frozen->kind == FROZEN_NATIVE)
        return make_native(frozen, home, name);
    if (frozen->kind == FROZEN_ENSEMBLE)
        return make_ensemble(copy, frozen, home, name);
    if (frozen->kind == FROZEN_ALIAS)
        return make_alias(copy, frozen, home, name);
    Proc *proc = thaw_proc(copy->interp, &frozen->proc);
    return proc ? proc_define(home, name, proc) : NULL;
}

/* An import comes with its origin, and an object's commands with its namespace. */
void thaw_command(Copy *copy, const void *record)
{
    const FrozenCommand *frozen = record;
    if (is_withheld(copy, frozen))
        return;
    while (frozen->kind == FROZEN_IMPORT)
        frozen = frozen->source;
    if (frozen->kind == FROZEN_OF_OBJECT) {
        thaw_namespace(copy, frozen->object->ns);
        return;
    }
    /* An ensemble's namespace may be an object's, and bring this very command with it. */
    if (frozen->kind == FROZEN_ENSEMBLE)
        thaw_namespace(copy, frozen->ensemble.ns);
    Namespace *home = thaw_claim_command(copy, frozen);
    if (home && frozen->kind != FROZEN_CHILD)
        thaw_finish_command(copy, frozen, make_command(copy, frozen, home));
}

static bool is_worth_having(const FrozenVariable *frozen)
{
    return frozen->tag != CELL_EMPTY || frozen->is_declared || frozen->is_kept ||
           frozen->traces.count > 0;
}

/* The thread keeps a long text for all its copies, so that it is parsed once. */
static Tcl_Obj *value_of(const FrozenVariable *frozen)
{
    enum { SHORT = 32 };
    Text text = shared_text(frozen->string);
    if (frozen->type == FROZEN_BYTES)
        return bytes_new((const unsigned char *)text.bytes, text.length);
    if (frozen->type == FROZEN_SERIES) {
        Series series = {0};
        memcpy(&series, text.bytes, size_min(text.length, sizeof series));
        return series_new(&series);
    }
    if (frozen->type == FROZEN_TEXT && text.length > SHORT)
        return thaw_value(frozen->string);
    Tcl_Obj *value = view_new_text(frozen->string);
    if (frozen->type == FROZEN_NUMBER)
        number_kind(value);
    else if (frozen->type == FROZEN_BOOLEAN)
        number_get_boolean(NULL, value, &(bool){false});
    return value;
}

static void fill_cell(const FrozenVariable *frozen, Cell *cell)
{
    if (frozen->tag == CELL_OBJ)
        cell_set(cell, value_of(frozen));
    else if (frozen->tag == CELL_INT || frozen->tag == CELL_DOUBLE)
        *cell = (Cell){.integer = frozen->bits, .tag = frozen->tag};
}

static void fill_scalar(const FrozenVariable *frozen, Var *var)
{
    fill_cell(frozen, &var->cell);
    if (frozen->is_constant)
        var_make_constant(var);
    if (frozen->is_declared)
        var->flags |= VAR_DECLARED;
    if (frozen->is_kept)
        var->flags |= VAR_KEPT;
    if (frozen->is_told)
        var->flags |= VAR_TOLD;
    for (size_t i = 0; i < frozen->traces.count; i++) {
        const FrozenTrace *trace = &frozen->traces.items[i];
        Tcl_Obj *script = obj_hold(thaw_value(trace->script));
        var_trace_add(var, trace->flags, trace->variable_proc, script);
        var->traces->script = script;
    }
}

static void fill_array(const FrozenVariable *frozen, Array *array)
{
    if (frozen->default_value) {
        Cell value = {0};
        fill_cell(frozen->default_value, &value);
        var_put_default(array, cell_box(&value));
        cell_clear(&value);
    }
    const FrozenMembers *elements = &frozen->elements;
    for (size_t i = 0; i < elements->count; i++) {
        const FrozenMember *member = &elements->items[i];
        Var *element =
            is_worth_having(member->variable) ? var_element(array, member->name, true) : NULL;
        if (element)
            fill_scalar(member->variable, element);
    }
    for (size_t i = elements->count; i-- > 0;)
        thaw_move_first(&array->elements, elements->items[i].name);
}

static void fill_link(Copy *copy, const FrozenVariable *frozen, Var *var)
{
    Namespace *ns = thaw_namespace(copy, frozen->target.ns);
    Var *target =
        ns && ns->state != NAMESPACE_DEAD ? var_in_namespace(ns, frozen->target.name, true) : NULL;
    if (target && frozen->target.index.bytes) {
        if (target->cell.tag == CELL_EMPTY)
            var_make_array(target);
        target = target->cell.tag == CELL_ARRAY
                     ? var_element(target->cell.array, frozen->target.index, true)
                     : NULL;
    }
    if (!target)
        return;
    var_watch(target);
    target->holders++;
    var->cell = (Cell){.var = target, .tag = CELL_LINK};
}

static void make_variable(Copy *copy, Namespace *ns, Text name, const FrozenVariable *frozen)
{
    Var *var = is_worth_having(frozen) ? var_in_namespace(ns, name, true) : NULL;
    if (!var)
        return;
    fill_scalar(frozen, var);
    if (frozen->tag == CELL_ARRAY)
        fill_array(frozen, var_make_array(var));
    else if (frozen->tag == CELL_LINK)
        fill_link(copy, frozen, var);
}

/* A link keeps its target in being even without a value, and loses it if that is deleted. */
void thaw_variable(Copy *copy, Namespace *ns, const FrozenMember *member)
{
    if (!namespace_claim(ns, MEMBER_VARIABLE, member->name) ||
        scratch_is_for(copy, member->variable->namer))
        return;
    make_variable(copy, ns, member->name, member->variable);
    for (const FrozenLink *link = member->variable->links; link; link = link->next) {
        Namespace *home = thaw_namespace(copy, link->ns);
        if (home)
            namespace_member(home, MEMBER_VARIABLE, link->name);
    }
}
