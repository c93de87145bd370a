/* Freezing commands and variables. */
#include "commands/control/coroutine.h"
#include "commands/interp/interp.h"
#include "interp/alias.h"
#include "interp/command_trace.h"
#include "interp/var_trace.h"
#include "oo/call.h"
#include "snapshot/freeze.h"
#include "snapshot/survey.h"
#include "value/bignum.h"
#include "value/bytes.h"

FrozenProc freeze_proc(Freezer *freezer, const Proc *proc)
{
    Image *image = freezer->image;
    return (FrozenProc){image_string(image, method_parameters(proc)),
                        image_string(image, proc->body), image_string(image, proc->location)};
}

static bool is_of_object(const Command *command)
{
    return command->obj_proc == call_object_command || command->obj_proc == call_my_command;
}

bool freeze_is_foreign(const Command *command)
{
    return command->kind >= COMMAND_OTHER && !command->is_shareable && !is_of_object(command) &&
           command->obj_proc != interp_call_alias && command->obj_proc != interp_call_child &&
           !ensemble_of((Command *)command);
}

static bool refuse_command(const Freezer *freezer, const Command *command, const char *reason)
{
    return freeze_refuse(freezer, coroutine_is_command(command) ? "coroutine" : "command",
                         command_full_name(command), reason);
}

static void freeze_ensemble(Freezer *freezer, const Ensemble *ensemble, FrozenCommand *frozen)
{
    frozen->kind = FROZEN_ENSEMBLE;
    frozen->ensemble.ns = FROZEN(freezer, FrozenNamespace, ensemble->ns);
    frozen->ensemble.rows = ensemble->rows;
    frozen->ensemble.takes_prefixes = ensemble->takes_prefixes;
    for (size_t i = 0; i < ENSEMBLE_OPTIONS; i++)
        frozen->ensemble.options[i] = image_string(freezer->image, ensemble->options[i]);
}

static bool freeze_alias(Freezer *freezer, const Command *command, FrozenCommand *frozen)
{
    const Alias *alias = command->obj_data;
    if (alias->token && alias->target->parent == freezer->model) {
        frozen->alias.target = TARGET_CHILD;
        frozen->alias.child =
            image_text(freezer->image, text_of(hash_key(relatives_of(alias->target)->entry)));
    } else if (alias->token && freezer->depth > 0 && alias->target == freezer->model->parent) {
        frozen->alias.target = TARGET_PARENT;
    } else if (!alias->token || alias->target != freezer->model) {
        return refuse_command(freezer, command, "it is an alias to another interpreter");
    }
    frozen->kind = FROZEN_ALIAS;
    frozen->alias.words =
        image_string(freezer->image, list_new(alias->words->count, alias->words->items));
    frozen->alias.token = image_text(freezer->image, text_of(hash_key(alias->token)));
    frozen->alias.delete_proc = command->delete_proc;
    return true;
}

static void freeze_native(const Command *command, FrozenCommand *frozen)
{
    frozen->kind = FROZEN_NATIVE;
    frozen->native.kind = command->kind;
    frozen->native.obj_proc = command->obj_proc;
    frozen->native.nr_proc = command->nr_proc;
    frozen->native.is_its_own_data = command->obj_data == command;
    frozen->native.obj_data = frozen->native.is_its_own_data ? NULL : command->obj_data;
    frozen->native.string_proc = command->string_data == command ? NULL : command->string_proc;
    frozen->native.string_data = command->string_data == command ? NULL : command->string_data;
}

static bool freeze_behaviour(Freezer *freezer, Command *command, FrozenCommand *frozen)
{
    FrozenItem *item = freeze_item(freezer, command);
    if (item) {
        frozen->kind = item->manifest->extension ? FROZEN_PENDING : FROZEN_INITIALIZED;
        frozen->item = item;
        item->command = frozen;
    } else if (command->kind == COMMAND_PROC) {
        frozen->kind = FROZEN_PROC;
        frozen->proc = freeze_proc(freezer, command->obj_data);
    } else if (command->kind == COMMAND_IMPORT) {
        if (!survey_is_named(((const Command *)command->obj_data)->ns))
            return refuse_command(freezer, command, "it is imported from a deleted namespace");
        frozen->kind = FROZEN_IMPORT;
        frozen->source = FROZEN(freezer, FrozenCommand, command->obj_data);
    } else if (freeze_is_foreign(command)) {
        return refuse_command(freezer, command,
                              coroutine_is_command(command)
                                  ? "it has not finished"
                                  : "it is written in C, and has not been declared shareable");
    } else if (is_of_object(command)) {
        frozen->kind = FROZEN_OF_OBJECT;
        frozen->object = FROZEN(freezer, FrozenObject, command->obj_data);
        return command->obj_proc == call_my_command || freeze_object(freezer, command->obj_data);
    } else if (command->obj_proc == interp_call_child) {
        frozen->kind = FROZEN_CHILD;
    } else if (command->obj_proc == interp_call_alias) {
        return freeze_alias(freezer, command, frozen);
    } else if (command->kind == COMMAND_OTHER && ensemble_of(command)) {
        if (!survey_is_named(ensemble_of(command)->ns))
            return refuse_command(freezer, command, "its namespace has been deleted");
        freeze_ensemble(freezer, ensemble_of(command), frozen);
    } else {
        freeze_native(command, frozen);
    }
    return true;
}

static bool freeze_command_traces(Freezer *freezer, const Command *command, FrozenCommand *frozen)
{
    size_t count = 0;
    for (const CommandTrace *trace = command->traces; trace; trace = trace->next) {
        if (!trace->script && frozen->kind != FROZEN_INITIALIZED && frozen->kind != FROZEN_PENDING)
            return refuse_command(freezer, command, "it has a trace that is written in C");
        count += trace->script != NULL;
    }
    if (!IMAGE_RESERVE(freezer->image, frozen->traces, count))
        return true;
    frozen->traces.count = count;
    for (const CommandTrace *trace = command->traces; trace; trace = trace->next)
        if (trace->script)
            frozen->traces.items[--count] =
                (FrozenTrace){image_string(freezer->image, trace->script), trace->flags,
                              .command_proc = trace->proc};
    return true;
}

bool freeze_command(Freezer *freezer, Command *command)
{
    if (command->is_deleted)
        return refuse_command(freezer, command, "it is being deleted");
    FrozenCommand *frozen = FROZEN(freezer, FrozenCommand, command);
    frozen->is_hidden = command->entry->tablePtr != &command->ns->members[MEMBER_COMMAND];
    frozen->home = FROZEN(freezer, FrozenNamespace, command->ns);
    frozen->name = image_text(freezer->image, text_of(command_name(command)));
    frozen->inlined = command->inlined;
    size_t count = 0;
    for (const Command *importer = command->importers; importer; importer = importer->next_importer)
        count++;
    if (IMAGE_RESERVE(freezer->image, frozen->importers, count))
        for (const Command *importer = command->importers; importer;
             importer = importer->next_importer)
            if (survey_is_named(importer->ns))
                frozen->importers.items[frozen->importers.count++] =
                    FROZEN(freezer, FrozenCommand, importer);
    return freeze_behaviour(freezer, command, frozen) &&
           freeze_command_traces(freezer, command, frozen);
}

static bool refuse_variable(const Freezer *freezer, const Var *var, const char *reason)
{
    Buffer name = {0};
    namespace_qualify(&name, var_namespace(var), text_of(hash_key(&var->entry)));
    return freeze_refuse(freezer, "variable", obj_from_buffer(&name), reason);
}

/* An element does not know its array, so that is searched for. */
typedef struct ArraySought {
    const Tcl_HashTable *elements;
    const Var *found;
} ArraySought;

static bool is_not_here(Namespace *ns, void *data)
{
    ArraySought *sought = data;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &ns->members[MEMBER_VARIABLE], &search) {
        const Var *var = var_of_entry(entry);
        if (var->cell.tag == CELL_ARRAY && &var->cell.array->elements == sought->elements)
            sought->found = var;
    }
    return !sought->found;
}

static bool freeze_link(Freezer *freezer, const Var *link, FrozenVariable *frozen)
{
    const Var *target = link->cell.var;
    if (target->flags & VAR_ELEMENT && target->flags & VAR_IN_TABLE) {
        ArraySought sought = {target->entry.tablePtr, NULL};
        survey_namespaces(freezer->model, is_not_here, &sought);
        frozen->target.index = image_text(freezer->image, text_of(hash_key(&target->entry)));
        target = sought.found;
    }
    if (!target || !(target->flags & VAR_IN_NAMESPACE) || !(target->flags & VAR_IN_TABLE) ||
        !survey_is_named(var_namespace(target)))
        return refuse_variable(freezer, link, "it is linked to one that has been deleted");
    frozen->target.ns = FROZEN(freezer, FrozenNamespace, var_namespace(target));
    frozen->target.name = image_text(freezer->image, text_of(hash_key(&target->entry)));

    FrozenVariable *linked = FROZEN(freezer, FrozenVariable, target);
    FrozenLink *back = image_alloc(freezer->image, sizeof *back);
    *back = (FrozenLink){linked->links, FROZEN(freezer, FrozenNamespace, var_namespace(link)),
                         image_text(freezer->image, text_of(hash_key(&link->entry)))};
    linked->links = back;
    return true;
}

static void freeze_value(Image *image, Tcl_Obj *value, FrozenVariable *frozen)
{
    const Tcl_ObjType *type = value->typePtr;
    if (bytes_is_pure(value)) {
        const Bytes *array = bytes_of(value);
        frozen->type = FROZEN_BYTES;
        frozen->string =
            image_string(image, obj_new_text((Text){(const char *)array->data, array->length}));
        return;
    }
    if (!value->bytes && series_of(value)) {
        Text formula = {(const char *)series_of(value), sizeof(Series)};
        frozen->type = FROZEN_SERIES;
        frozen->string = image_string(image, obj_new_text(formula));
        return;
    }
    if (!value->bytes && (type == &int_type || type == &double_type)) {
        frozen->tag = type == &int_type ? CELL_INT : CELL_DOUBLE;
        frozen->bits = value->internalRep.wideValue;
        return;
    }
    type = number_type(value);
    bool is_number = type == &int_type || type == &double_type || type == &bignum_type;
    frozen->type = is_number ? FROZEN_NUMBER : type == &boolean_type ? FROZEN_BOOLEAN : FROZEN_TEXT;
    frozen->string = image_string(image, value);
}

/* For a namespace's variable `whole`, or an element of it. */
static bool freeze_scalar(Freezer *freezer, const Var *whole, const Var *var,
                          FrozenVariable *frozen)
{
    if (survey_has_host_trace(var)) {
        const FrozenItem *item = freeze_item(freezer, whole);
        if (!item)
            return refuse_variable(freezer, whole,
                                   "it is linked to C, or has a trace that is written in C");
        freeze_eagerly(item);
    }
    frozen->is_told = var->flags & VAR_TOLD;
    frozen->tag = var->cell.tag;
    frozen->is_declared = var->flags & VAR_DECLARED;
    frozen->is_kept = var->flags & VAR_KEPT;
    frozen->is_constant = var->flags & VAR_CONSTANT;
    if (var->cell.tag == CELL_OBJ)
        freeze_value(freezer->image, var->cell.obj, frozen);
    else if (cell_has_value(&var->cell))
        frozen->bits = var->cell.integer;

    size_t count = 0;
    for (const VarTrace *trace = var->traces; trace; trace = trace->next)
        count += trace->proc && trace->script;
    if (!IMAGE_RESERVE(freezer->image, frozen->traces, count))
        return true;
    frozen->traces.count = count;
    for (const VarTrace *trace = var->traces; trace; trace = trace->next)
        if (trace->proc && trace->script)
            frozen->traces.items[--count] =
                (FrozenTrace){image_string(freezer->image, trace->script), trace->flags,
                              .variable_proc = trace->proc};
    return true;
}

static bool freeze_elements(Freezer *freezer, const Var *var, FrozenMembers *elements)
{
    Tcl_HashTable *table = &var->cell.array->elements;
    FrozenVariable *records =
        image_try_alloc(freezer->image, (size_t)table->numEntries, sizeof *records);
    if (!records || !IMAGE_RESERVE(freezer->image, *elements, (size_t)table->numEntries))
        return true;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, table, &search) {
        if (interrupt_is_due() || !freeze_scalar(freezer, var, var_of_entry(entry), records))
            return false;
        elements->items[elements->count++] = (FrozenMember){
            image_text(freezer->image, text_of(hash_key(entry))), .variable = records++};
    }
    return true;
}

static const FrozenVariable *freeze_default(Image *image, Tcl_Obj *value)
{
    FrozenVariable *frozen = image_alloc(image, sizeof *frozen);
    *frozen = (FrozenVariable){.tag = CELL_OBJ};
    freeze_value(image, value, frozen);
    return frozen;
}

bool freeze_variable(Freezer *freezer, const Var *var, FrozenVariable *frozen)
{
    if (!freeze_scalar(freezer, var, var, frozen))
        return false;
    if (var->cell.tag == CELL_LINK)
        return freeze_link(freezer, var, frozen);
    if (var->cell.tag != CELL_ARRAY)
        return true;
    if (var->cell.array->default_value)
        frozen->default_value = freeze_default(freezer->image, var->cell.array->default_value);
    return freeze_elements(freezer, var, &frozen->elements);
}
