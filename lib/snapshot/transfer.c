#include "snapshot/transfer.h"

#include "interp/command_trace.h"
#include "interp/var_trace.h"
#include "snapshot/freeze.h"
#include "snapshot/survey.h"

/* One item on its way. */
typedef struct Transfer {
    Manifest *manifest;
    ManifestItem *item;
    const FrozenItem *frozen; /* NULL if the model never had it */
} Transfer;

/* Keeps what the item was of, for it is about to be of the copy's own. */
static void keep_spare(const Transfer *transfer)
{
    ManifestItem spare = *transfer->item;
    spare.kind = ITEM_SPARE;
    manifest_add(transfer->manifest, spare);
}

/* Commands */

static void drop_script_traces(Command *command)
{
    for (CommandTrace *trace = command->traces, *next; trace; trace = next) {
        next = trace->next;
        if (trace->script)
            command_trace_remove(command, trace);
    }
}

static void copy_traces(const Command *from, Command *to)
{
    TraceSet set = command_trace_set(from, ~0);
    for (size_t i = set.count; i-- > 0;) {
        const CommandTrace *trace = set.traces[i];
        obj_assign(&command_trace_add(to, trace->flags, trace->proc, trace->data)->script,
                   trace->script);
    }
    command_trace_free_set(set);
}

static void release_stand_in(Tcl_Interp *interp UNUSED, const ManifestItem *item)
{
    command_trace_discard(item->command);
    command_delete(item->command);
    command_release(item->command);
}

/* A stand-in may be in the middle of the call that started all this, so it keeps its traces. */
static void supplant(const Transfer *transfer, Command *stand_in)
{
    command_supplant(stand_in, transfer->item->command);
    copy_traces(stand_in, transfer->item->command);
    manifest_add(transfer->manifest, (ManifestItem){.kind = ITEM_SPARE,
                                                    .release = release_stand_in,
                                                    .command = command_hold(stand_in)});
}

/* One that the start-up makes in a copy only. */
static void place_new(Copy *copy, const ManifestItem *item)
{
    QualifiedName name = namespace_split(obj_text(item->name));
    Namespace *ns = namespace_walk(copy->interp->global, name.qualifiers, true);
    if (ns && !command_in(ns, name.tail))
        command_move(item->command, ns, &ns->members[MEMBER_COMMAND], name.tail);
}

static void place_known(Copy *copy, const Transfer *transfer)
{
    Command *command = transfer->item->command;
    Command *stand_in = address_map_get(&copy->commands, transfer->frozen);
    address_map_put(&copy->commands, transfer->frozen, command_hold(command));
    if (!stand_in)
        thaw_command(copy, transfer->frozen->command);
    else if (!stand_in->is_deleted)
        supplant(transfer, stand_in);
    if (stand_in)
        command_release(stand_in);
}

static void take_command(Copy *copy, const void *record)
{
    const Transfer *transfer = record;
    Command *command = transfer->item->command;
    drop_script_traces(command);
    if (!transfer->frozen)
        place_new(copy, transfer->item);
    else if (transfer->frozen->is_present)
        place_known(copy, transfer);
}

/* Objects and methods */

static void take_metadata(Definitions *from, Definitions *to)
{
    Metadata **end = &to->metadata;
    while (*end)
        end = &(*end)->next;
    *end = from->metadata;
    from->metadata = NULL;
}

static void take_object(Copy *copy, const void *record)
{
    const Transfer *transfer = record;
    Object *from = transfer->item->object, *to = thaw_object(copy, transfer->frozen->object);
    if (!to)
        return;
    keep_spare(transfer);
    transfer->item->object = from->successor = object_hold(to);
    if (to->state != OBJECT_LIVE)
        return;
    if (from->mapper)
        to->mapper = from->mapper;
    if (from->own && from->own->metadata)
        take_metadata(from->own, object_definitions(to));
    if (from->is_class && to->is_class)
        take_metadata(&from->as_class->definitions, &to->as_class->definitions);
}

static void take_method(Copy *copy, const void *record)
{
    const Transfer *transfer = record;
    thaw_object(copy, transfer->frozen->object);
    Method *from = transfer->item->method, *to = address_map_get(&copy->methods, transfer->frozen);
    if (!to || to->host.users == 0 || from->host.users == 0)
        return;
    to->host.type = from->host.type;
    to->host.data = from->host.data;
    to->is_pending = false;
    from->kind = METHOD_ABSENT;
    keep_spare(transfer);
    to->holders++;
    transfer->item->method = to;
}

/* Variables */

/* C's value counts, unless the model gave the variable another; then C is told of that. */
static void take_traces(Tcl_Interp *interp, Var *from, Tcl_Obj *name, Tcl_Obj *index)
{
    Place place;
    if (!survey_has_host_trace(from) ||
        !var_locate(interp, name, index, TCL_GLOBAL_ONLY | LOCATE_CREATE, "trace", &place))
        return;
    var_trace_pass_hosts(from, place.var);
    if (!(place.var->flags & VAR_TOLD) && cell_has_value(&from->cell) &&
        place.cell->tag != CELL_ARRAY && !((place.var->flags | from->flags) & VAR_CONSTANT))
        EXCHANGE(from->cell, *place.cell);
}

static void tell_traces(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index)
{
    Place place;
    if (!var_locate(interp, name, index, TCL_GLOBAL_ONLY, "trace", &place) ||
        !(place.var->flags & VAR_TOLD) || !cell_has_value(place.cell))
        return;
    place_hold(&place);
    var_trace_tell_hosts(interp, &place);
    place_release(interp, &place);
}

/* The indices of an array's elements, as a held list. */
static Tcl_Obj *indices_of(const Var *var)
{
    Tcl_Obj *indices = obj_hold(list_new(0, NULL));
    if (var->cell.tag != CELL_ARRAY)
        return indices;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &var->cell.array->elements, &search)
        list_append(indices, obj_new_string(hash_key(entry)));
    return indices;
}

/* Traces may run scripts, so this is no step of thawing. */
static void take_variable(Tcl_Interp *interp, ManifestItem *item)
{
    Var *from = item->var;
    Place place;
    if (!var_locate(interp, item->name, NULL, TCL_GLOBAL_ONLY | LOCATE_CREATE, "trace", &place))
        return;
    item->var = place.var;
    item->var->holders++;
    take_traces(interp, from, item->name, NULL);
    Tcl_Obj *indices = indices_of(from);
    for (size_t i = 0; i < list_of(indices)->count; i++) {
        Tcl_Obj *index = list_of(indices)->items[i];
        take_traces(interp, var_element(from->cell.array, obj_text(index), false), item->name,
                    index);
    }
    obj_release(indices);
    var_release(interp, from);

    tell_traces(interp, item->name, NULL);
    indices = indices_of(item->var);
    for (size_t i = 0; i < list_of(indices)->count; i++)
        tell_traces(interp, item->name, list_of(indices)->items[i]);
    obj_release(indices);
}

/* Namespaces */

static void release_namespace(Tcl_Interp *interp UNUSED, const ManifestItem *item)
{
    namespace_release(item->ns);
}

static bool take_namespace(Namespace *ns, void *manifest)
{
    ns->is_superseded = true;
    manifest_add(
        manifest,
        (ManifestItem){.kind = ITEM_SPARE, .release = release_namespace, .ns = namespace_hold(ns)});
    bool has_data = (ns->public.clientData || ns->public.deleteProc) && !object_of_namespace(ns);
    Namespace *own = has_data ? namespace_from_host(&ns->public) : ns;
    if (own != ns && !own->public.deleteProc) {
        own->public.clientData = ns->public.clientData;
        EXCHANGE(own->public.deleteProc, ns->public.deleteProc);
    }
    return true;
}

/* Matching */

static bool is_match(const ManifestItem *item, const FrozenItem *frozen)
{
    /* An object's name may be a number that TclOO chose. */
    return item->kind == frozen->kind &&
           (item->kind == ITEM_OBJECT ||
            text_is(frozen->name, item->name ? obj_string(item->name) : ""));
}

/* The first of the model's items that matches and is not taken; or NULL. */
static const FrozenItem *claim_match(Copy *copy, const FrozenManifest *frozen,
                                     const ManifestItem *item, size_t *first_free)
{
    for (size_t i = *first_free; i < frozen->contents.count; i++) {
        const FrozenItem *candidate = &frozen->contents.items[i];
        if (!is_match(item, candidate) || address_map_get(&copy->claims, candidate))
            continue;
        address_map_put(&copy->claims, candidate, copy);
        *first_free += i == *first_free;
        return candidate;
    }
    return NULL;
}

void transfer_from(Scratch *scratch, Manifest *manifest, const FrozenManifest *frozen)
{
    Copy *copy = scratch->outside;
    survey_below(scratch->global, take_namespace, manifest);
    size_t first_free = 0;
    for (ManifestItem *item = manifest->first; item; item = item->next) {
        if (item->kind == ITEM_COMMAND && !freeze_is_extensions(item->command))
            item->kind = ITEM_TOKEN;
        if (item->kind == ITEM_TOKEN || item->kind == ITEM_SPARE)
            continue;
        Transfer transfer = {manifest, item, claim_match(copy, frozen, item, &first_free)};
        if (item->kind == ITEM_COMMAND)
            thaw_run(copy, take_command, &transfer);
        else if (!transfer.frozen || !transfer.frozen->is_present)
            continue;
        else if (item->kind == ITEM_VARIABLE)
            take_variable(copy->interp, item);
        else
            thaw_run(copy, item->kind == ITEM_OBJECT ? take_object : take_method, &transfer);
    }
    /* Their delete procedures are not to think that the interpreter is going. */
    for (const ManifestItem *item = manifest->first; item; item = item->next)
        if (item->kind == ITEM_COMMAND && !item->command->is_deleted &&
            item->command->ns->is_superseded)
            command_delete(item->command);
}

void transfer_finish(Manifest *manifest)
{
    for (const ManifestItem *item = manifest->first; item; item = item->next)
        if ((item->kind == ITEM_COMMAND || item->kind == ITEM_TOKEN) && item->command->is_deleted)
            command_disarm(item->command);
}
