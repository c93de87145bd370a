/* Commands: their records, their life, and finding one from its name. */
#ifndef HEDDLE_INTERP_COMMAND_H
#define HEDDLE_INTERP_COMMAND_H

#include "interp/builtin.h"
#include "interp/namespace.h"

typedef enum CommandKind {
    COMMAND_BUILTIN, /* obj_data is its Builtin */
    COMMAND_PROC,    /* obj_data is its Proc */
    COMMAND_IMPORT,  /* obj_data is the Command that it was imported from */
    COMMAND_OTHER,   /* of the library's own */
    COMMAND_FOREIGN, /* a host's or an extension's (interp/api/boundary.h) */
} CommandKind;

/* A call as it is passed on: its first `removed` words give way to these, of which there is at
 * least one. */
typedef struct Relay {
    size_t removed, count;
    Tcl_Obj *const *words;
    Namespace *lookup;
} Relay;

/* Whether obj_proc would do no more than pass this call on. Runs no script. `second` is the word
 * after the name, or NULL. */
typedef bool RelayProc(ClientData data, Tcl_Obj *second, Relay *relay);

/* Any command can be run through obj_proc. The kind lets the VM take a shorter way. */
typedef struct Tcl_Command_ {
    Tcl_ObjCmdProc *obj_proc;
    ClientData obj_data;
    Tcl_ObjCmdProc *nr_proc; /* what a foreign command would have run in its place; or NULL */
    RelayProc *relay;        /* or NULL */
    Starter *start;          /* or NULL */
    CommandKind kind;
    bool is_watched; /* it has execution traces */
    bool is_deleted;
    bool is_shareable; /* copies on any thread may use its procedure and its data */
    bool is_in_call_cache, is_in_name_cache;
    bool is_tracing;
    Standing standing;
    uint32_t holders;
    uint32_t ordinal;  /* goes up with each command that gets a name */
    uint32_t maker;    /* the number of the manifest of the extension that it is of, or zero */
    InlineSet inlined; /* code that has this in line relies on the command staying as it is */

    Tcl_CmdProc *string_proc; /* NULL unless a host gave one */
    ClientData string_data;
    Tcl_CmdDeleteProc *delete_proc;
    ClientData delete_data;

    Tcl_Interp *interp;
    Namespace *ns;
    Tcl_HashEntry *entry; /* in the namespace, or among the hidden; NULL once it has no name */
    Tcl_HashEntry *former_entry; /* its old name, which still works while rename traces run */
    struct Tcl_Command_ *importers, *next_importer, **importer_link;
    struct CommandTrace *traces;
    Made *made; /* or NULL */
} Command;

/* Whether a call of it might become an activation (vm/start.h). */
ALWAYS_INLINE bool command_may_start(const Command *command)
{
    return command->kind == COMMAND_PROC || command->kind == COMMAND_IMPORT || command->start ||
           command->relay;
}

/* To be called before changing its name, its traces, or what it does. */
static inline void command_will_change(Command *command)
{
    if (unlikely(command->standing == STANDING_GUARDED))
        command->interp->journal->recorder->save_command(command->interp->journal, command);
}

/*
 * Creates a command under a simple name, replacing any other; imports of that one pass to the new.
 * Returns NULL, having called nothing, if the interpreter is deleted.
 */
Command *command_new(Namespace *ns, Text name, Tcl_ObjCmdProc *proc, ClientData data,
                     Tcl_CmdDeleteProc *delete_proc);
Command *command_new_builtin(Namespace *ns, const Builtin *row);
Command *command_new_import(Namespace *ns, Text name, Command *source);

/* A simple name is a global one, wherever the host happens to be called from. NULL if deleted. */
Namespace *command_home(Tcl_Interp *interp, QualifiedName name);

/* command_new with a qualified name, as Tcl_CreateObjCommand takes it. NULL if spoiled too. */
Command *command_create(Tcl_Interp *interp, const char *name, Tcl_ObjCmdProc *proc, ClientData data,
                        Tcl_CmdDeleteProc *delete_proc);

void command_delete(Command *command);

/* `rename`. An empty new name deletes. */
int command_rename(Tcl_Interp *interp, Tcl_Obj *old_name, Tcl_Obj *new_name);

/* Gives a command a name that is free, in a namespace's table or another. Fires no trace. */
void command_move(Command *command, Namespace *ns, Tcl_HashTable *table, Text name);

/* Gives one command the name and the imports of another, which is left with neither. */
void command_supplant(Command *old, Command *successor);

/* For one that has been deleted, and whose token foreign code may still have: makes it harmless. */
void command_disarm(Command *command);

/* Holding keeps only the memory. */
static inline Command *command_hold(Command *command)
{
    command->holders++;
    return command;
}

void command_release(Command *command);

static inline const char *command_name(const Command *command)
{
    return command->entry ? hash_key(command->entry) : "";
}

/* A new value. */
Tcl_Obj *command_full_name(const Command *command);

/* What an import stands for in the end; any other command itself. */
static inline Command *command_origin(Command *command)
{
    while (command->kind == COMMAND_IMPORT)
        command = command->obj_data;
    return command;
}

/* Reports that there is no such command, and returns TCL_ERROR. */
COLD int command_unknown(Tcl_Interp *interp, Text name);

/*
 * The words as a procedure of strings wants them, in one block; or NULL. They are copies, since old
 * code writes to its arguments.
 */
const char **command_strings(size_t objc, Tcl_Obj *const objv[]);

/* A namespace's own command by its simple name, or NULL. The namespace may be NULL too. */
Command *command_in(Namespace *ns, Text name);

/* The command that a name means in a namespace, or NULL. */
Command *command_find(Namespace *ns, Text name);

/* The representation owns nothing: it is a Command, and the key under which that can be trusted. */
extern const Tcl_ObjType command_name_type;

Command *command_find_and_remember(Namespace *ns, Tcl_Obj *name);

/* command_find, remembered in the value. The key of an absolute name is the name_stamp itself. */
ALWAYS_INLINE Command *command_find_by_obj(Namespace *ns, Tcl_Obj *name)
{
    if (name->typePtr == &command_name_type) {
        uint64_t key = name->internalRep.ptrAndLongRep.value, stamp = ns->interp->name_stamp;
        if (key == stamp || (key == ns->name_key && ns->name_key_stamp == stamp))
            return name->internalRep.ptrAndLongRep.ptr;
    }
    return command_find_and_remember(ns, name);
}

/* The same, for a call site that keeps it under interp->call_stamp. Sees through imports. */
Command *command_find_for_site(Namespace *ns, Text name);

/*
 * A host may call a command's procedure itself. So each one that can run a script first asks this,
 * and if so has itself called again, as an evaluation that limits bind and observers see.
 */
ALWAYS_INLINE bool command_is_called_directly(const Tcl_Interp *interp)
{
    return unlikely(thread_state()->running != interp);
}

COLD int command_call_directly(Tcl_ObjCmdProc *proc, ClientData data, Tcl_Interp *interp, int objc,
                               Tcl_Obj *const objv[]);

/* What Tcl_GetCommandInfo gives in place of obj_proc. */
Tcl_ObjCmdProc *command_procedure_for_host(const Command *command);

/* Changes how a command runs. One that was a built-in, a procedure or an import is so no longer. */
void command_set_procedure(Command *command, Tcl_ObjCmdProc *proc, ClientData data);

/* The same for a built-in that goes on behaving as it did, so that code may keep it in line. */
void command_reimplement(Command *command, Tcl_ObjCmdProc *proc, ClientData data);

/* Makes it an import of another, whatever it was. */
void command_set_source(Command *command, Command *source);

/* Empties every cache of command names. */
void command_forget_lookups(Tcl_Interp *interp);

/* To be called after changing how a command runs: its procedure, its subcommands, `is_watched`. */
void command_changed(Command *command);

#endif
