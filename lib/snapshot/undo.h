/*
 * The records of a journal (interp/journal.h): for each kind of thing, how it is guarded, saved and
 * brought back. Here *old* is what existed at the checkpoint.
 *
 * What is old keeps its memory and its address for as long as the checkpoint lasts, even if it is
 * deleted. So a record can refer to another old thing that has not been brought back yet, whatever
 * the order, and foreign code's tokens stay good.
 */
#ifndef HEDDLE_SNAPSHOT_UNDO_H
#define HEDDLE_SNAPSHOT_UNDO_H

#include "interp/limit.h"
#include "io/channel/channel.h"
#include "oo/model.h"
#include "value/cached.h"

/* A table of addresses that only grows. It starts zeroed, and ends with memory_free of `items`. */
#define LIST_OF(Type)           \
    struct {                    \
        size_t count, capacity; \
        Type *items;            \
    }

/* For use in a respite. False if the command is spoiled. */
#define LIST_ADD(list, item)                                                                     \
    (((list).count < (list).capacity ||                                                          \
      undo_grow((void **)&(list).items, &(list).capacity, sizeof(__typeof__(*(list).items)))) && \
     ((list).items[(list).count++] = (item), true))
bool undo_grow(void **items, size_t *capacity, size_t size);

/* What belongs to the interpreter as a whole, and is as quickly compared as guarded. */
typedef struct Settings {
    uint64_t command_count, last_object_number;
    ptrdiff_t memory_held;
    InlineSet tainted;
    int depth_limit;
    bool is_safe, debugs_frames, prefers_latest;
    Tcl_Obj *script_file, *error_stack, *package_unknown, *background_handler; /* held, or NULL */
} Settings;

typedef struct OldChannel {
    Channel *channel; /* NULL once it has left the table, which holds it */
    size_t layers;
    int mode;
    bool is_copying;
    Tcl_Obj *on_readable, *on_writable; /* held, or NULL */
    Tcl_Obj *options;                   /* a dictionary of those that have been changed, or NULL */
} OldChannel;

/* A child has a checkpoint of its own, which is rolled back with its parent's. */
typedef struct OldChild {
    Tcl_Interp *interp; /* held */
    Limits limits;      /* only their settings count */
} OldChild;

typedef struct Checkpoint {
    Journal journal;
    Settings settings;
    LIST_OF(Namespace *) namespaces; /* held */
    LIST_OF(Var *) undeclared;       /* old, and without a value */
    LIST_OF(OldChannel) channels;
    LIST_OF(OldChild) children;
    Var *error_variables[2]; /* held, or NULL */
    Tcl_Obj *environment;    /* what was private already (io/file/environment.h); held, or NULL */
    Tcl_HashTable aside;     /* old commands that are on their way back to their names */
    TypeNotes types;
    uint64_t channels_used_in; /* an era */
    bool is_of_parent;         /* it was taken with the parent's */
    bool is_busy;              /* it is being rolled back or given up */
} Checkpoint;

static inline Checkpoint *checkpoint_of(Journal *journal)
{
    return (Checkpoint *)journal;
}

/*
 * Each kind has a function that guards, for use in a respite, and one that lifts the guard for
 * good. Its others are the Recorder's.
 */

/* undo_variables.c */
void undo_guard_variable(Checkpoint *checkpoint, Var *var);
void undo_unguard_variable(Var *var);
void undo_save_variable(Journal *journal, Var *var);
void undo_variable_leaving(Journal *journal, Var *var);
void undo_array_adding(Journal *journal, Array *array, Text index);
void undo_save_array(Journal *journal, Array *array);

/* For one that is new, and has been taken off the journal's ring. */
void undo_delete_variable(Tcl_Interp *interp, Var *var);

/* Takes a namespace's variable out of the journal's care. False if it has been changed already. */
bool undo_forget_variable(Journal *journal, Var *var);

/* undo_commands.c */
void undo_save_command(Journal *journal, Command *command);
void undo_command_ending(Journal *journal, Command *command);

/* undo_namespaces.c. These two go on to the members, but for child namespaces. */
bool undo_guard_namespace(Checkpoint *checkpoint, Namespace *ns);
void undo_unguard_namespace(Namespace *ns);
void undo_save_namespace(Journal *journal, Namespace *ns);
void undo_namespace_ending(Journal *journal, Namespace *ns);

/* Gives each command of a table this standing, unless it has been saved. */
void undo_set_standings(Tcl_HashTable *commands, Standing standing);

/* undo_objects.c */
void undo_guard_object(Object *object);
void undo_save_object(Journal *journal, Object *object);

/* undo_channels.c */
void undo_guard_channels(Checkpoint *checkpoint);
void undo_unguard_channels(Checkpoint *checkpoint);
void undo_using_channels(Journal *journal);
void undo_channel_leaving(Journal *journal, const Channel *channel);
void undo_channel_configuring(Journal *journal, Channel *channel, const char *option);

/* undo_settings.c */
void undo_save_settings(Tcl_Interp *interp, Settings *settings);
void undo_restore_settings(Tcl_Interp *interp, const Settings *settings);
void undo_release_settings(Settings *settings);
void undo_restore_limits(Journal *journal, const OldChild *child);

#endif
