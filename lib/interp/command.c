#include "interp/command.h"

#include "base/keyed_hash.h"
#include "interp/alias.h"
#include "interp/command_trace.h"
#include "interp/manifest.h"
#include "interp/poll.h"
#include "thread/callouts.h"
#include "value/list.h"

enum { FILTER_WORDS = 64 };

void command_forget_lookups(Tcl_Interp *interp)
{
    interp->call_stamp = interp->name_stamp = registry_stamp();
    memory_free(interp->cached_names);
    interp->cached_names = NULL;
}

static void forget_lookups_of(Command *command)
{
    if (command->is_in_call_cache)
        command->interp->call_stamp = registry_stamp();
    if (command->is_in_name_cache)
        command->interp->name_stamp = registry_stamp();
    command->is_in_call_cache = command->is_in_name_cache = false;
}

/* The word of the interpreter's Bloom filter for a simple name, and the bits in it. */
static uint64_t *filter_word(Tcl_Interp *interp, Text name, uint64_t *bits)
{
    uint32_t hash = keyed_hash(name);
    *bits = (uint64_t)1 << hash % 64 | (uint64_t)1 << hash / 64 % 64;
    return &interp->cached_names[hash / (64 * 64) % FILTER_WORDS];
}

static bool may_be_cached(Tcl_Interp *interp, Text name)
{
    uint64_t bits = 0, word = interp->cached_names ? *filter_word(interp, name, &bits) : 0;
    return word && (word & bits) == bits;
}

static void taint(Tcl_Interp *interp, InlineSet set)
{
    if (!(set & ~interp->tainted) || interp->waking)
        return;
    interp->tainted |= set;
    interp->inline_stamp = registry_stamp();
}

/* Called when a name in a namespace has come to mean another command, or none. */
static void review_name(Namespace *ns, Text name, const Command *command)
{
    Tcl_Interp *interp = ns->interp;
    ns->version++;
    if (!interp->waking)
        namespace_diverge(ns);
    if (interp->waking || interp->is_closing)
        return;
    if (command && may_be_cached(interp, name))
        command_forget_lookups(interp);
    if (strcmp(ns->public.name, "mathfunc") == 0 && inlined_function(name) != MATH_NONE)
        taint(interp, INLINE_MATH);

    InlineSet inlined = inlined_command(name);
    bool is_shadow = command != NULL;
    if (namespace_is_global(ns))
        is_shadow = !command || command->inlined != inlined || command->is_watched;
    if (inlined && is_shadow != !!(ns->own_shadows & inlined)) {
        ns->own_shadows ^= inlined;
        interp->inline_stamp = registry_stamp();
    }
}

static bool is_in_namespace(const Command *command)
{
    return command->entry && command->entry->tablePtr == &command->ns->members[MEMBER_COMMAND];
}

/* A subcommand of a built-in ensemble is not known by the name that code relies on. */
static bool is_subcommand(const Command *command)
{
    return command->inlined && command->kind == COMMAND_BUILTIN &&
           !namespace_is_global(command->ns) && command->ns->seed;
}

static void give_name(Command *command, Namespace *ns, Tcl_HashTable *table, Text name)
{
    Namespace *old = command->ns;
    command->ns = namespace_hold(ns);
    if (old)
        namespace_release(old);
    command->ordinal = ++ns->interp->last_ordinal;
    command->entry = hash_add(table, name);
    command->entry->clientData = command;
    if (!is_in_namespace(command))
        return;
    review_name(ns, name, command);
    if (manifest_open(ns->interp))
        manifest_note_name(ns->interp->manifest, NAME_COMMAND, ns, name, true);
}

static void take_name(Command *command)
{
    if (!command->entry)
        return;
    if (is_subcommand(command))
        taint(command->interp, command->inlined);
    if (is_in_namespace(command)) {
        Text name = text_of(command_name(command));
        review_name(command->ns, name, NULL);
        if (manifest_open(command->interp))
            manifest_note_name(command->interp->manifest, NAME_COMMAND, command->ns, name, false);
    }
    forget_lookups_of(command);
    Tcl_DeleteHashEntry(command->entry);
    command->entry = NULL;
}

void command_move(Command *command, Namespace *ns, Tcl_HashTable *table, Text name)
{
    command_will_change(command);
    char *copy = memory_copy_text(name); /* it may be the old name's own bytes */
    take_name(command);
    give_name(command, ns, table, (Text){copy, name.length});
    memory_free(copy);
}

void command_changed(Command *command)
{
    if (command->inlined && (command->kind != COMMAND_BUILTIN || is_subcommand(command)))
        taint(command->interp, command->inlined);
    if (is_in_namespace(command))
        review_name(command->ns, text_of(command_name(command)), command);
    forget_lookups_of(command);
}

Command *command_in(Namespace *ns, Text name)
{
    const Tcl_HashEntry *entry = ns ? namespace_member(ns, MEMBER_COMMAND, name) : NULL;
    return entry ? entry->clientData : NULL;
}

static void join_source(Command *importer, Command *source)
{
    importer->kind = COMMAND_IMPORT;
    importer->obj_data = source;
    importer->importer_link = &source->importers;
    importer->next_importer = source->importers;
    if (source->importers)
        source->importers->importer_link = &importer->next_importer;
    source->importers = importer;
}

static void leave_source(Command *importer)
{
    if (importer->kind != COMMAND_IMPORT)
        return;
    *importer->importer_link = importer->next_importer;
    if (importer->next_importer)
        importer->next_importer->importer_link = importer->importer_link;
    importer->kind = COMMAND_OTHER;
}

static void pass_importers(Command *from, Command *to)
{
    while (from->importers) {
        Command *importer = from->importers;
        command_will_change(importer);
        leave_source(importer);
        join_source(importer, to);
    }
}

void command_supplant(Command *old, Command *successor)
{
    Tcl_HashTable *table = old->entry->tablePtr;
    char *name = memory_copy_text(text_of(command_name(old)));
    take_name(old);
    command_move(successor, old->ns, table, text_of(name));
    pass_importers(old, successor);
    memory_free(name);
}

static void delete_for(Command *command, Command *successor);

/* Passes a hold from a namespace that has been deleted to one that is made anew under its name. */
static Namespace *revive(Namespace *ns)
{
    Respite respite = poll_begin_respite();
    Namespace *fresh = namespace_walk(ns->interp->global, text_of(ns->public.fullName), true);
    poll_end_respite(respite);
    fresh = namespace_hold(fresh ? fresh : ns->interp->global);
    namespace_release(ns);
    return fresh;
}

/*
 * Deletes whatever has the name, and returns the namespace that then has the hold on `ns`. The
 * callbacks may delete that, or make the name anew. As on stock Tcl, what they make goes without
 * its traces or a host's delete procedure. The library's own must run, and a destructor could go on
 * making objects; so each round counts towards the recursion limit.
 */
static Namespace *free_name(Namespace *ns, Text name, Command *successor)
{
    Tcl_Interp *interp = ns->interp;
    int rounds = 0;
    for (Command *old; (old = command_in(ns, name)); rounds++) {
        if (rounds > 0) {
            command_will_change(old);
            command_trace_discard(old);
            take_name(old);
            if (old->kind == COMMAND_FOREIGN)
                old->delete_proc = NULL;
        }
        bool was_dead = ns->state == NAMESPACE_DEAD;
        interp->machine.depth += rounds;
        delete_for(old, successor);
        interp->machine.depth -= rounds;
        if (ns->state == NAMESPACE_DEAD && !was_dead)
            ns = revive(ns);
    }
    return ns;
}

/* Imports may lead to a command before its maker has finished it, and after its data has gone. */
static int call_absent(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                       Tcl_Obj *const objv[])
{
    return error_about(interp, "TCL LOOKUP COMMAND", obj_text(objv[0]),
                       "invalid command name \"%s\"", obj_string(objv[0]));
}

void command_disarm(Command *command)
{
    command_reimplement(command, call_absent, NULL);
    command->string_proc = NULL;
    command->delete_proc = NULL;
}

/* What wakes was there all along. */
static void enter_in_journal(Command *command)
{
    if (command->interp->waking && command->ns->standing != STANDING_NEW) {
        command->standing = STANDING_GUARDED;
    } else {
        command->made = journal_add_made(command->interp->journal, MEMBER_COMMAND);
        command->made->command = command;
    }
}

Command *command_new(Namespace *ns, Text name, Tcl_ObjCmdProc *proc, ClientData data,
                     Tcl_CmdDeleteProc *delete_proc)
{
    if (ns->interp->is_deleted && !ns->interp->waking)
        return NULL;
    Command *command = NEW(Command);
    *command = (Command){.obj_proc = call_absent,
                         .kind = COMMAND_OTHER,
                         .holders = 1,
                         .interp = ns->interp,
                         .ns = namespace_hold(ns)};

    namespace_hold(ns);
    char *copy = memory_copy_text(name);
    name.bytes = copy;
    ns = free_name(ns, name, command);
    command_reimplement(command, proc, data);
    command->delete_proc = delete_proc;
    command->delete_data = data;
    give_name(command, ns, &ns->members[MEMBER_COMMAND], name);
    if (unlikely(ns->interp->journal))
        enter_in_journal(command);
    if (manifest_open(ns->interp))
        manifest_add_command(ns->interp->manifest, ITEM_COMMAND, command);
    memory_free(copy);
    namespace_release(ns);
    return command;
}

Namespace *command_home(Tcl_Interp *interp, QualifiedName name)
{
    if (interp->is_deleted)
        return NULL;
    return name.qualifiers.length ? namespace_walk(interp->frame->ns, name.qualifiers, true)
                                  : interp->global;
}

Command *command_create(Tcl_Interp *interp, const char *name, Tcl_ObjCmdProc *proc, ClientData data,
                        Tcl_CmdDeleteProc *delete_proc)
{
    QualifiedName parts = namespace_split(text_of(name));
    Namespace *ns = interrupt_spoiled() ? NULL : command_home(interp, parts);
    return ns ? command_new(ns, parts.tail, proc, data, delete_proc) : NULL;
}

static int call_builtin(ClientData row, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    return builtin_call(row, interp, (size_t)objc, objv);
}

int command_call_directly(Tcl_ObjCmdProc *proc, ClientData data, Tcl_Interp *interp, int objc,
                          Tcl_Obj *const objv[])
{
    if (!ownership_holds(interp) && ownership_refuse("objProc", interp, NULL))
        return TCL_ERROR;
    interp_hold(interp);
    Tcl_Interp *previous = poll_enter(interp);
    int code = poll_interp(interp, proc(data, interp, objc, objv));
    poll_leave(interp, previous);
    interp_release(interp);
    return code;
}

/* A host that calls this itself would take the result of a spoiled command for a value. */
static int call_builtin_for_host(ClientData row, Tcl_Interp *interp, int objc,
                                 Tcl_Obj *const objv[])
{
    if (command_is_called_directly(interp))
        return command_call_directly(call_builtin_for_host, row, interp, objc, objv);
    int code = call_builtin(row, interp, objc, objv);
    return interrupt_spoiled() ? error_shortage(interp) : code;
}

Tcl_ObjCmdProc *command_procedure_for_host(const Command *command)
{
    return command->obj_proc == call_builtin ? call_builtin_for_host : command->obj_proc;
}

Command *command_new_builtin(Namespace *ns, const Builtin *row)
{
    Command *command = command_new(ns, text_of(row->name), call_builtin, (ClientData)row, NULL);
    if (!command)
        return NULL;
    command->kind = COMMAND_BUILTIN;
    command->start = row->start;
    const Namespace *parent = namespace_parent(ns);
    if (!parent)
        command->inlined = inlined_command(text_of(row->name));
    else if (strcmp(parent->public.fullName, "::tcl") == 0)
        command->inlined = inlined_command(text_of(ns->public.name));
    return command;
}

static int call_import(ClientData source, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    if (command_is_called_directly(interp))
        return command_call_directly(call_import, source, interp, objc, objv);
    const Command *origin = command_origin(source);
    return origin->obj_proc(origin->obj_data, interp, objc, objv);
}

Command *command_new_import(Namespace *ns, Text name, Command *source)
{
    Command *command = command_new(ns, name, call_import, command_hold(source), NULL);
    /* Callbacks may have deleted the source, or made it an import of what was here. */
    bool is_circular = command && command->importers && command_origin(source) == command;
    bool is_source_gone = source->is_deleted || is_circular;
    if (command && !is_source_gone) {
        join_source(command, source);
    } else if (command) {
        command_delete(command);
    }
    command_release(source);
    return is_source_gone ? NULL : command;
}

void command_release(Command *command)
{
    if (--command->holders > 0)
        return;
    namespace_release(command->ns);
    memory_free(command);
}

void command_reimplement(Command *command, Tcl_ObjCmdProc *proc, ClientData data)
{
    leave_source(command);
    command->kind = COMMAND_OTHER;
    command->obj_proc = proc;
    command->obj_data = data;
    command->nr_proc = NULL;
    command->relay = NULL;
    command->start = NULL;
    forget_lookups_of(command);
}

void command_set_procedure(Command *command, Tcl_ObjCmdProc *proc, ClientData data)
{
    if (proc == command->obj_proc && data == command->obj_data)
        return;
    command_will_change(command);
    command_reimplement(command, proc, data);
    command_changed(command);
}

void command_set_source(Command *command, Command *source)
{
    command_reimplement(command, call_import, source);
    join_source(command, source);
}

/* Imports may chain to any length, so the outermost go first and none has any of its own left. */
static void delete_importers(Command *command)
{
    for (Command *importer = command; command->importers;) {
        while (importer->importers)
            importer = importer->importers;
        Command *source = command_hold(importer->obj_data);
        if (importer->is_deleted)
            leave_source(importer);
        command_delete(importer);
        /* The walk goes on from there, unless a callback has cut the way back. */
        importer = source->kind == COMMAND_IMPORT && !source->is_deleted ? source : command;
        command_release(source);
    }
}

static void take_former_name(Command *command)
{
    if (!command->former_entry)
        return;
    Tcl_DeleteHashEntry(command->former_entry);
    command->former_entry = NULL;
    forget_lookups_of(command);
}

/* Its imports pass to the successor; if that is NULL, they are deleted. */
static void delete_for(Command *command, Command *successor)
{
    take_former_name(command);
    if (command->is_deleted) {
        take_name(command); /* from one of its own callbacks */
        if (successor)
            pass_importers(command, successor);
        return;
    }
    if (unlikely(command->standing != STANDING_NEW))
        command->interp->journal->recorder->command_ending(command->interp->journal, command);
    if (unlikely(command->made))
        journal_remove_made(command->made);
    command->made = NULL;
    command->is_deleted = true;
    forget_lookups_of(command);
    if (command->traces)
        command_trace_deletion(command);
    if (!successor)
        delete_importers(command);
    if (command->delete_proc)
        callout_plain(command->delete_proc, command->delete_data);
    take_name(command);
    if (successor) {
        pass_importers(command, successor);
    } else if (command->importers) {
        command_reimplement(command, call_absent, NULL);
        delete_importers(command);
    }
    leave_source(command);
    command_trace_discard(command);
    command_release(command);
}

void command_delete(Command *command)
{
    delete_for(command, NULL);
}

static void announce_renaming(Command *command, Namespace *former_home, Text name, Tcl_Obj *former)
{
    if (!command->traces || command->is_tracing)
        return;
    if (!command->is_deleted) {
        command->former_entry = hash_add(&former_home->members[MEMBER_COMMAND], name);
        command->former_entry->clientData = command;
    }
    command_trace_renaming(command_hold(command), former);
    take_former_name(command);
    command_release(command);
}

int command_rename(Tcl_Interp *interp, Tcl_Obj *old_name, Tcl_Obj *new_name)
{
    Text from = obj_text(old_name), to = obj_text(new_name);
    Command *command = command_find(interp->frame->ns, from);
    if (!command)
        return error_about(interp, "TCL LOOKUP COMMAND", from,
                           "can't %s \"%s\": command doesn't exist",
                           to.length ? "rename" : "delete", from.bytes);
    if (interrupt_spoiled() || !memory_has_room_for_name(to.length))
        return error_shortage(interp);
    if (to.length == 0) {
        command_delete(command);
        return TCL_OK;
    }
    QualifiedName name = namespace_split(to);
    Namespace *ns = namespace_walk(interp->frame->ns, name.qualifiers, true);
    if (!ns)
        return error_set(interp, "TCL VALUE COMMAND", "can't rename to \"%s\": bad command name",
                         to.bytes);
    if (command_in(ns, name.tail))
        return error_set(interp, "TCL OPERATION RENAME TARGET_EXISTS",
                         "can't rename to \"%s\": command already exists", to.bytes);

    /* From a rename trace, `from` may be a name that the command is about to lose. */
    Tcl_HashTable *former_table = command->entry->tablePtr;
    char *former_key = memory_copy_text(text_of(command_name(command)));
    Tcl_Obj *former = obj_hold(command_full_name(command));
    Namespace *former_home = namespace_hold(command->ns);
    command_move(command, ns, &ns->members[MEMBER_COMMAND], name.tail);
    int code = alias_check_loop(interp, command);
    if (code != TCL_OK)
        command_move(command, former_home, former_table, text_of(former_key));
    else
        announce_renaming(command, former_home, text_of(former_key), former);
    namespace_release(former_home);
    obj_release(former);
    memory_free(former_key);
    return code;
}

Tcl_Obj *command_full_name(const Command *command)
{
    Buffer name = {0};
    if (command->entry)
        namespace_qualify(&name, command->ns, text_of(command_name(command)));
    return obj_from_buffer(&name);
}

int command_unknown(Tcl_Interp *interp, Text name)
{
    return error_about(interp, "TCL LOOKUP COMMAND", name, "unknown command \"%.*s\"",
                       (int)name.length, name.bytes);
}

const char **command_strings(size_t objc, Tcl_Obj *const objv[])
{
    size_t size = (objc + 1) * sizeof(char *);
    for (size_t i = 0; i < objc; i++)
        size += obj_text(objv[i]).length + 1;
    const char **argv = interrupt_spoiled() ? NULL : memory_try_alloc(size);
    if (!argv)
        return NULL;
    char *at = (char *)(argv + objc + 1);
    for (size_t i = 0; i < objc; i++) {
        Text word = obj_text(objv[i]);
        argv[i] = at;
        at = mempcpy(at, word.bytes, word.length + 1);
    }
    argv[objc] = NULL;
    return argv;
}

ALWAYS_INLINE Command *find_from(Namespace *start, QualifiedName name)
{
    return command_in(
        name.qualifiers.length ? namespace_walk(start, name.qualifiers, false) : start, name.tail);
}

static bool is_searched_on_path(const Namespace *ns)
{
    return ns->state == NAMESPACE_LIVE || (ns->state == NAMESPACE_DEAD && !ns->is_cleared &&
                                           interp_follows(ns->interp, RULE_PATHS_OUTLAST_DELETION));
}

Command *command_find(Namespace *ns, Text text)
{
    enum { LONG_PATH = 8 };
    QualifiedName name = namespace_split(text);
    Command *command = find_from(ns, name);
    if (name.is_absolute)
        return command;
    for (size_t i = 0; !command && i < ns->path_length; i++) {
        if (i >= LONG_PATH && interrupt_is_due())
            return NULL;
        if (is_searched_on_path(ns->path[i]))
            command = find_from(ns->path[i], name);
    }
    return command || namespace_is_global(ns) ? command : find_from(ns->interp->global, name);
}

/* From now on, a new command of this name may hide the one that was found. */
static void note_cached(const Command *command)
{
    Tcl_Interp *interp = command->interp;
    if (!interp->cached_names)
        interp->cached_names = memory_alloc_zeroed(FILTER_WORDS * sizeof(uint64_t));
    uint64_t bits;
    uint64_t *word = filter_word(interp, text_of(command_name(command)), &bits);
    *word |= bits;
}

Command *command_find_for_site(Namespace *ns, Text name)
{
    Command *command = command_find(ns->model ? ns->model : ns, name);
    if (!command)
        return NULL;
    if (!namespace_is_absolute(name))
        note_cached(command);
    command->is_in_call_cache = true;
    while (command->kind == COMMAND_IMPORT && !command->is_watched) {
        command = command->obj_data;
        command->is_in_call_cache = true;
    }
    return command;
}

const Tcl_ObjType command_name_type = {"cmdName", NULL, NULL, NULL, NULL};

static uint64_t name_key(Namespace *ns)
{
    if (unlikely(ns->name_key_stamp != ns->interp->name_stamp)) {
        ns->name_key_stamp = ns->interp->name_stamp;
        ns->name_key = registry_stamp();
    }
    return ns->name_key;
}

Command *command_find_and_remember(Namespace *ns, Tcl_Obj *name)
{
    Text text = obj_text(name);
    Tcl_Obj *only =
        name->typePtr == &list_type && list_of(name)->count == 1 ? list_of(name)->items[0] : NULL;
    if (only && only->bytes && only->typePtr != &list_type && text_equal(obj_text(only), text))
        return command_find_by_obj(ns, only); /* which can remember it */
    bool is_absolute = namespace_is_absolute(text);
    Command *command = command_find(ns, text);
    if (command && name->bytes && (!name->typePtr || !name->typePtr->freeIntRepProc)) {
        if (!is_absolute)
            note_cached(command);
        command->is_in_name_cache = true;
        name->typePtr = &command_name_type;
        name->internalRep.ptrAndLongRep.ptr = command;
        name->internalRep.ptrAndLongRep.value = is_absolute ? ns->interp->name_stamp : name_key(ns);
    }
    return command;
}
