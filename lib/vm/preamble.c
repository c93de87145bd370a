#include "vm/preamble.h"

#include "base/sort.h"
#include "interp/import.h"
#include "interp/poll.h"
#include "vm/location.h"
#include "vm/proc.h"

/* A name that a namespace lacks is looked for in each of its batches. */
enum { MOST_BATCHES = 16 };

/* The procedures that one preamble has for one namespace. */
typedef struct Batch {
    struct Batch *earlier;
    Shared *source; /* pinned, which keeps the preamble */
    const Preamble *preamble;
    size_t home;
    Tcl_Obj *location;  /* the source's, or NULL */
    uint32_t ordinal;   /* just before that of the preamble's first definition */
    uint8_t is_taken[]; /* a bit for each rank */
} Batch;

typedef struct Batches {
    PendingProcedures pending;
    Batch *last;
    size_t count;
} Batches;

static Text value_of(Arena *arena, Text source, Spelled word)
{
    return piece_value(arena,
                       &(Piece){.kind = (PieceKind)word.kind, .text = spelled_text(source, word)});
}

/* Waking */

static bool take(Batch *batch, const Definition *definition)
{
    uint8_t *byte = &batch->is_taken[definition->rank / CHAR_BIT],
            bit = (uint8_t)(1 << definition->rank % CHAR_BIT);
    bool was_there = !(*byte & bit);
    *byte |= bit;
    return was_there;
}

static uint32_t ordinal_of(const Batch *batch, const Definition *definition)
{
    return batch->ordinal + (uint32_t)(definition - batch->preamble->definitions) + 1;
}

static void make_procedure(Namespace *ns, const Batch *batch, const Definition *definition)
{
    Respite respite = poll_begin_respite();
    Arena arena = {0};
    Text source = shared_text(batch->source);
    Tcl_Obj *parameters = obj_hold(obj_new_text(value_of(&arena, source, definition->parameters))),
            *body = obj_hold(obj_new_text(value_of(&arena, source, definition->value)));
    Proc *proc = interrupt_spoiled() ? NULL : proc_new(ns->interp, parameters, body);
    if (proc && batch->location)
        proc->location = location_in_command(batch->location, batch->source,
                                             spelled_text(source, definition->command),
                                             definition->line, proc->body);
    Command *command = proc ? proc_define(ns, spelled_text(source, definition->name), proc) : NULL;
    if (command)
        command->ordinal = ordinal_of(batch, definition);
    obj_release(parameters);
    obj_release(body);
    arena_free(&arena);
    poll_end_respite(respite);
}

/* Of several with one name the last counts, and the others go with it. */
static void wake_one(Namespace *ns, Text name)
{
    uint32_t hash = name.length <= MEMORY_SMALL ? keyed_hash(name) : 0;
    const Batch *holder = NULL;
    const Definition *found = NULL;
    for (Batch *batch = ((Batches *)ns->pending)->last; batch && hash; batch = batch->earlier) {
        const Definition *definition;
        for (uint32_t at = *preamble_bucket(batch->preamble, batch->home, hash); at;
             at = definition->earlier_in_bucket) {
            definition = &batch->preamble->definitions[at - 1];
            bool is_it =
                definition->home == batch->home &&
                text_equal(spelled_text(shared_text(batch->source), definition->name), name) &&
                take(batch, definition);
            if (is_it && (!found || ordinal_of(batch, definition) > ordinal_of(holder, found))) {
                found = definition;
                holder = batch;
            }
        }
    }
    if (found)
        make_procedure(ns, holder, found);
}

static void discard(Namespace *ns)
{
    Batches *batches = (Batches *)ns->pending;
    ns->pending = NULL;
    for (Batch *batch; (batch = batches->last); memory_free(batch)) {
        batches->last = batch->earlier;
        obj_assign(&batch->location, NULL);
        shared_unpin(batch->source);
    }
    memory_free(batches);
}

/* Leaves the table as if its commands had been made in the script's order, which listings show. */
static void restore_order(Tcl_HashTable *table)
{
    size_t count = (size_t)table->numEntries, listed = 0;
    Tcl_HashEntry **entries = memory_try_alloc_array(count + 1, sizeof(Tcl_HashEntry *));
    SortEntry *order = entries ? memory_try_alloc_array(count + 1, sizeof *order) : NULL;
    Tcl_HashSearch search;
    for (Tcl_HashEntry *entry = order ? Tcl_FirstHashEntry(table, &search) : NULL; entry;
         entry = Tcl_NextHashEntry(&search)) {
        order[listed] = (SortEntry){((const Command *)entry->clientData)->ordinal, listed};
        entries[listed++] = entry;
    }
    if (order && sort_entries(&(Sorter){0}, order, listed)) {
        hash_restart(table);
        for (size_t i = 0; i < listed; i++)
            hash_link(table, entries[order[i].position],
                      text_of(hash_key(entries[order[i].position])));
    }
    memory_free(order);
    memory_free(entries);
}

static void wake_all(Namespace *ns)
{
    for (const Batch *batch = ((Batches *)ns->pending)->last; batch; batch = batch->earlier) {
        const Preamble *preamble = batch->preamble;
        for (uint32_t at = preamble->homes[batch->home].last_procedure; at;
             at = preamble->definitions[at - 1].earlier)
            wake_one(ns,
                     spelled_text(shared_text(batch->source), preamble->definitions[at - 1].name));
    }
    discard(ns);
    Respite respite = poll_begin_respite();
    restore_order(&ns->members[MEMBER_COMMAND]);
    poll_end_respite(respite);
}

static void wake(Namespace *ns, const Text *name)
{
    if (name)
        wake_one(ns, *name);
    else
        wake_all(ns);
}

/* Attaching */

typedef struct Attaching {
    Tcl_Interp *interp;
    const Preamble *preamble;
    Text source;
    Namespace **homes; /* NULL for one that is yet to be created */
} Attaching;

static bool defines(const Attaching *job, size_t home, Text name)
{
    const Preamble *preamble = job->preamble;
    uint32_t at = *preamble_bucket(preamble, home, keyed_hash(name));
    while (at && (preamble->definitions[at - 1].home != home ||
                  !text_equal(spelled_text(job->source, preamble->definitions[at - 1].name), name)))
        at = preamble->definitions[at - 1].earlier_in_bucket;
    return at != 0;
}

/* Whether a procedure would replace a command that has a record, or that a seed has. */
static bool replaces_command(const Attaching *job, size_t home, Namespace *ns)
{
    const Preamble *preamble = job->preamble;
    Tcl_HashTable *table = &ns->members[MEMBER_COMMAND];
    if (!ns->seed && (uint32_t)table->numEntries <= preamble->homes[home].procedure_count) {
        Tcl_HashSearch search;
        HASH_FOR_EACH(entry, table, &search)
            if (defines(job, home, text_of(hash_key(entry))))
                return true;
        return false;
    }
    uint32_t at = preamble->homes[home].last_procedure;
    while (at && !command_in(ns, spelled_text(job->source, preamble->definitions[at - 1].name)))
        at = preamble->definitions[at - 1].earlier;
    return at != 0;
}

static bool runs_builtins(Namespace *ns)
{
    return !(namespace_shadows(ns) &
             (inlined_command(TEXT("proc")) | inlined_command(TEXT("namespace")) |
              inlined_command(TEXT("variable"))));
}

static bool find_home(const Attaching *job, size_t position)
{
    const DefinitionHome *home = &job->preamble->homes[position];
    Namespace *ns = job->homes[position] =
        namespace_walk(job->interp->frame->ns, spelled_text(job->source, home->path), false);
    if (!ns)
        return home->is_evaluated && runs_builtins(job->interp->global);
    return ns->state == NAMESPACE_LIVE && strcmp(ns->public.name, "mathfunc") != 0 &&
           (!home->is_evaluated || runs_builtins(ns)) &&
           (!ns->pending || ((Batches *)ns->pending)->count < MOST_BATCHES) &&
           !replaces_command(job, position, ns);
}

static bool is_plain_setting(const Attaching *job, const Definition *definition)
{
    if (definition->kind == EXPORTS_PATTERN)
        return true;
    if (!job->preamble->homes[definition->home].is_evaluated && job->interp->frame->layout)
        return false; /* it makes a link as well */
    const Var *var = var_in_namespace(job->homes[definition->home],
                                      spelled_text(job->source, definition->name), false);
    return !var || (var_is_plain(var, FOR_WRITING) && var->cell.tag <= CELL_OBJ);
}

/* Under limits, scripts must pay for what they define as they go. */
static bool is_unobserved(Tcl_Interp *interp)
{
    return !poll_word(interp) && !interp->state->heap.has_ceiling && !interp->journal &&
           !interp->manifest && !interp->is_deleted &&
           interp->machine.depth + 2 < interp->depth_limit &&
           interp->frame->ns->state == NAMESPACE_LIVE && runs_builtins(interp->frame->ns);
}

static bool may_attach(const Attaching *job)
{
    const Preamble *preamble = job->preamble;
    for (size_t i = 0; i < preamble->home_count; i++)
        if (!find_home(job, i))
            return false;
    for (size_t i = 0; i < preamble->setting_count; i++)
        if (!is_plain_setting(job, &preamble->definitions[preamble->settings[i] - 1]))
            return false;
    return !interrupt_spoiled();
}

static void add_batch(Namespace *ns, const Batch *model)
{
    size_t size = model->preamble->homes[model->home].procedure_count / CHAR_BIT + 1;
    Batch *batch = memory_try_alloc(sizeof *batch + size);
    if (!batch)
        return;
    if (!ns->pending) {
        ns->pending = &NEW(Batches)->pending;
        *ns->pending = (PendingProcedures){wake, discard};
    }
    Batches *batches = (Batches *)ns->pending;
    *batch = *model;
    memset(batch->is_taken, 0, size);
    batch->earlier = batches->last;
    batches->last = batch;
    batches->count++;
    shared_pin(batch->source);
    if (batch->location)
        obj_hold(batch->location);
    ns->version++;
    namespace_diverge(ns);
}

static void apply_setting(const Attaching *job, const Definition *definition)
{
    Namespace *ns = job->homes[definition->home];
    Text name = spelled_text(job->source, definition->name);
    if (definition->kind == EXPORTS_PATTERN) {
        import_add_export(ns, name);
        return;
    }
    Arena arena = {0};
    Tcl_Obj *value = definition->kind == SETS_VARIABLE
                         ? obj_new_text(value_of(&arena, job->source, definition->value))
                         : NULL;
    Var *var = interrupt_spoiled() ? NULL : var_in_namespace(ns, name, true);
    if (var)
        var->flags |= VAR_DECLARED;
    if (var && value)
        cell_set(&var->cell, value);
    obj_discard(value);
    arena_free(&arena);
}

static void attach(const Attaching *job, Activation *act)
{
    Tcl_Interp *interp = job->interp;
    const Preamble *preamble = job->preamble;
    Batch model = {.source = act->unit->source,
                   .preamble = preamble,
                   .location = location_of_activation(interp, act),
                   .ordinal = interp->last_ordinal};
    interp->last_ordinal += preamble->count;
    interp->command_count += preamble->command_count;
    for (; model.home < preamble->home_count && !interrupt_spoiled(); model.home++) {
        const DefinitionHome *home = &preamble->homes[model.home];
        Namespace **ns = &job->homes[model.home];
        if (!*ns)
            *ns = namespace_walk(interp->frame->ns, spelled_text(job->source, home->path), true);
        if (!*ns)
            interrupt_spoil(SHORTAGE_NAME);
        else if (home->procedure_count > 0)
            add_batch(*ns, &model);
    }
    for (size_t i = 0; i < preamble->setting_count && !interrupt_spoiled(); i++)
        apply_setting(job, &preamble->definitions[preamble->settings[i] - 1]);
    obj_assign(&model.location, NULL);
    command_forget_lookups(interp);
}

bool preamble_attach(Tcl_Interp *interp, Activation *act, const Preamble *preamble)
{
    if (!act->unit->code->is_attached || !is_unobserved(interp))
        return false;
    Attaching job = {interp, preamble, act->unit->text,
                     memory_try_alloc_array(preamble->home_count, sizeof(Namespace *))};
    bool is_attached = job.homes && may_attach(&job);
    if (is_attached)
        attach(&job, act);
    memory_free(job.homes);
    return is_attached;
}
