/*
 * Variables. A procedure's local is a bare Cell in its frame for as long as that will do. Every
 * other variable is a Var: members of namespaces, elements of arrays, and locals that are arrays,
 * traced or linked to. A Var without a value stays while it is declared, traced or held.
 *
 * Functions take a name and an optional index. With no index, a name such as "a(b)" is an element.
 * `flags` are Tcl's: TCL_GLOBAL_ONLY, TCL_NAMESPACE_ONLY, TCL_LEAVE_ERR_MSG, and for var_set
 * TCL_APPEND_VALUE and TCL_LIST_ELEMENT. Any of them may run traces, and so any script.
 */
#ifndef HEDDLE_INTERP_VAR_H
#define HEDDLE_INTERP_VAR_H

#include "interp/namespace.h"

enum {
    VAR_SCOPE_FLAGS = TCL_GLOBAL_ONLY | TCL_NAMESPACE_ONLY,
    VAR_BY_HOST = 1 << 23, /* appending leaves the types that the public functions leave */
};

typedef enum VarFlag {
    VAR_TRACED = 1 << 0,
    VAR_DEAD = 1 << 1, /* its namespace, array or frame has gone; only links still reach it */
    VAR_TRACING = 1 << 3,
    VAR_IN_TABLE = 1 << 4,
    VAR_IN_NAMESPACE = 1 << 5,
    VAR_DECLARED = 1 << 6, /* by `variable` */
    VAR_CACHED = 1 << 7,
    VAR_ELEMENT = 1 << 8,
    VAR_NAMED = 1 << 14,   /* some value that names it remembers it */
    VAR_OF_FRAME = 1 << 9, /* a local, or an element of one */

    /*
     * For checkpoints (interp/journal.h). A guarded variable's value is boxed and has a reference
     * to spare, so that nobody, not even foreign code, takes it for one to change in place.
     */
    VAR_GUARDED = 1 << 2, /* its entry's value is the Journal */
    VAR_SAVED = 1 << 10,  /* it may leave its table, but is not freed */
    VAR_MADE = 1 << 11,   /* its entry's value is the Made */
    VAR_KEPT = 1 << 12,   /* rollbacks leave it alone */

    VAR_TOLD = 1 << 13, /* its traces have been told of a write that was no extension's own */

    VAR_CONSTANT = 1 << 15, /* its value has a reference to spare, as a guarded variable's has */

    /* These keep the shortcuts away from an element. One that is set for nothing only costs time.
     */
    VAR_MAY_DEFAULT = 1 << 16,     /* it may be without a value, in an array that has a default */
    VAR_IN_TRACED_ARRAY = 1 << 17, /* a link to it may have to run the array's traces */
} VarFlag;

/* What is to be done with a variable's cell, as the flags that stand in the way of just doing it.
 */
typedef enum VarUse {
    FOR_READING = VAR_TRACED | VAR_DEAD | VAR_IN_TRACED_ARRAY,
    FOR_WRITING = FOR_READING | VAR_GUARDED | VAR_CONSTANT | VAR_MAY_DEFAULT,
} VarUse;

typedef struct Tcl_Var_ {
    Cell cell;
    uint32_t flags;
    uint32_t holders; /* links, a boxed local's slot, and code that is running its traces */
    struct VarTrace *traces;
    Tcl_HashEntry entry; /* absent from a boxed local */
} Var;

/* A search of `array startsearch`. Adding or removing an element ends them all. */
typedef struct ArraySearch {
    struct ArraySearch *next;
    int id;
    bool is_of_loop, has_ended; /* that of `array for` is not freed when it ends */
    Tcl_HashSearch position;
    Tcl_HashEntry *pending;
} ArraySearch;

/* Its table may have Vars without a value, which are not elements as far as scripts can tell. */
typedef struct Array {
    Tcl_HashTable elements;
    ArraySearch *searches;
    uint64_t stamp;         /* under which keys remember their elements; zero once one has left */
    Tcl_Obj *default_value; /* or NULL; held twice, so that nobody changes it in place */
    uint32_t element_flags; /* that a new one gets */
    Var *newest;            /* the last that was added, while it is there... */
    bool has_gaps;          /* ...and whether another may be without a value */
    bool is_watched; /* an element has been traced or linked to, so its end must not be put off */
    bool is_changed, has_saved_order; /* as the journal knows */
    Journal *journal; /* NULL unless it is older than a checkpoint, which then keeps its memory */
    Var *owner;
} Array;

static inline Var *var_of_entry(const Tcl_HashEntry *entry)
{
    return CONTAINER_OF(entry, Var, entry);
}

/* The array that a Var is an element of, or NULL. */
static inline Array *var_array_of(const Var *var)
{
    bool is_element = var->flags & VAR_ELEMENT && var->flags & VAR_IN_TABLE;
    return is_element ? CONTAINER_OF(var->entry.tablePtr, Array, elements) : NULL;
}

/* To be called when a Var gets a trace or a link. */
static inline void var_watch(Var *var)
{
    Array *array = var_array_of(var);
    if (!array)
        return;
    array->is_watched = true;
    if (unlikely(array->owner->traces))
        var->flags |= VAR_IN_TRACED_ARRAY;
}

/* Whether its cell may be used directly. */
ALWAYS_INLINE bool var_is_plain(const Var *var, VarUse use)
{
    return !(var->flags & use);
}

/* To be called before changing the cell or the traces of one that may not be plain; or NULL. */
ALWAYS_INLINE void var_will_change(Var *var)
{
    if (unlikely(var && var->flags & VAR_GUARDED)) {
        Journal *journal = var->entry.clientData;
        journal->recorder->save_variable(journal, var);
    }
}

/* The same before an array gets a search or another default. */
static inline void var_array_will_change(Array *array)
{
    if (array->journal)
        array->journal->recorder->save_array(array->journal, array);
}

/* These lend the variable's value; or return NULL, after an error. One that fails discards `value`.
 */
Tcl_Obj *var_get(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags);
Tcl_Obj *var_set(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, Tcl_Obj *value, int flags);

int var_unset(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags);
bool var_exists(Tcl_Interp *interp, Tcl_Obj *name);

/* The usual cases, for commands: the current frame, with a message. */
static inline Tcl_Obj *var_read(Tcl_Interp *interp, Tcl_Obj *name)
{
    return var_get(interp, name, NULL, TCL_LEAVE_ERR_MSG);
}

static inline Tcl_Obj *var_write(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *value)
{
    return var_set(interp, name, NULL, value, TCL_LEAVE_ERR_MSG);
}

/* Whether the compiler saw this local, in a frame that is a procedure's. */
bool var_has_slot(const Frame *frame, Text name);

/* Where a name leads. It is valid until a script runs, unless `var` is held. */
typedef struct Place {
    Cell *cell; /* never a link */
    Var *var;   /* NULL for a bare local */
    Var *array; /* if the name is an element's; in Tcl 9, also a link's to one that is traced */
    Text name, index;
    bool has_index; /* in the name */
    int flags;
} Place;

/* More flags for var_locate. */
enum {
    LOCATE_CREATE = 1 << 24,         /* the variable, or the array and its element */
    LOCATE_CREATE_ELEMENT = 1 << 25, /* only the element */
    LOCATE_BOX = 1 << 26,            /* give a bare local a Var */
};

/* Runs no trace. `action` is for the message: "read", "set". What was created for nothing goes with
 * var_tidy. */
bool var_locate(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags, const char *action,
                Place *place);

/* var_get, var_set and var_unset from there on. Each leaves the place valid only if it is held. */
Tcl_Obj *var_get_at(Tcl_Interp *interp, const Place *place);
Tcl_Obj *var_set_at(Tcl_Interp *interp, const Place *place, Tcl_Obj *value);
int var_unset_at(Tcl_Interp *interp, const Place *place);

/* `incr`, at a place that is held. Lends the new value; or returns NULL, after an error. */
Tcl_Obj *var_increment_at(Tcl_Interp *interp, const Place *place, Tcl_Obj *amount);

/* Appends a held value to a cell that is empty or has a value. False if the command is spoiled. */
bool var_append_text(Cell *cell, Tcl_Obj *value);

/* The sum of two integers of any size, as `incr` wants it: a new value, or NULL with an error. */
Tcl_Obj *var_sum(Tcl_Interp *interp, Tcl_Obj *value, Tcl_Obj *amount);

void place_hold(const Place *place);
void place_release(Tcl_Interp *interp, const Place *place);

/* `can't ACTION "NAME": REASON`, if the place's flags ask for a message. `code` may be NULL. */
COLD void place_error(Tcl_Interp *interp, const Place *place, const char *action,
                      const char *reason, const char *code);

/* Frees a Var that nothing needs any more. NULL is allowed. */
void var_tidy(Tcl_Interp *interp, Var *var);

static inline void var_release(Tcl_Interp *interp, Var *var)
{
    if (--var->holders == 0 && var->cell.tag == CELL_EMPTY)
        var_tidy(interp, var);
}

void var_end_search(ArraySearch **link);
void var_end_searches(Array *array);

/* What an element without a value reads as; or NULL, as for any other Var, or for NULL. */
Tcl_Obj *var_default(const Var *var);

/* Gives an array a default, or with NULL none. The second does not tell the journal. */
void var_set_default(Array *array, Tcl_Obj *value);
void var_put_default(Array *array, Tcl_Obj *value);

/* For a Var that has a value, and of whose change the journal knows; and the opposite, for any. */
void var_make_constant(Var *var);
void var_end_constant(Var *var);

/* Whether a name in the current frame is a link, as `upvar` makes. */
bool var_is_link(Tcl_Interp *interp, Text name);

/* Makes a Var that has no value into an empty array. */
Array *var_make_array(Var *var);

/* The same for a local that is empty, and not boxed. */
void var_make_local_array(Cell *local);

/* An array's element, or NULL. */
Var *var_element(Array *array, Text index, bool creates);

/* The representation of a constant that has been a key: the element, and its array's stamp. */
extern const Tcl_ObjType var_key_type;

Var *var_element_and_remember(Array *array, Tcl_Obj *index, bool creates);

ALWAYS_INLINE Var *var_element_by_obj(Array *array, Tcl_Obj *index, bool creates)
{
    if (index->typePtr == &var_key_type && index->internalRep.ptrAndLongRep.value == array->stamp)
        return index->internalRep.ptrAndLongRep.ptr;
    return var_element_and_remember(array, index, creates);
}

/* How many elements a script sees, if that is known without looking at each; otherwise -1. */
int64_t var_count_elements(const Array *array);

/* A namespace's variable by its simple name, before following any link; or NULL. */
Var *var_in_namespace(Namespace *ns, Text name, bool creates);

/* The same, made if need be, and remembered in the name. */
Var *var_in_namespace_by_obj(Namespace *ns, Tcl_Obj *name);

/* What `upvar` is to link to, made if need be; or NULL. Reports nothing, and runs no trace. */
Var *var_for_link(Tcl_Interp *interp, Tcl_Obj *name);

/* The representation of a value that has named a compiled local: its position, and the stamp of the
 * Layout. */
extern const Tcl_ObjType var_local_type;

ALWAYS_INLINE Cell *var_known_local(const Frame *frame, const Tcl_Obj *name)
{
    return name->typePtr == &var_local_type && frame->layout &&
                   name->internalRep.ptrAndLongRep.value == frame->layout->stamp
               ? &frame->locals[(uintptr_t)name->internalRep.ptrAndLongRep.ptr]
               : NULL;
}

/* The cell of a plain scalar that a name has led to before, with or without a value; or NULL. */
ALWAYS_INLINE Cell *var_known_cell(const Tcl_Interp *interp, const Tcl_Obj *name, VarUse use)
{
    Cell *cell = var_known_local(interp->frame, name);
    if (cell && (cell->tag == CELL_LINK || cell->tag == CELL_BOXED) && var_is_plain(cell->var, use))
        cell = &cell->var->cell;
    return cell && cell->tag <= CELL_OBJ ? cell : NULL;
}

/* The namespace variable that a name means here, before following any link; or NULL. */
Var *var_find_in_namespaces(Tcl_Interp *interp, Text name, int flags);

/* For a Var that is VAR_IN_NAMESPACE and VAR_IN_TABLE. */
static inline Namespace *var_namespace(const Var *var)
{
    return CONTAINER_OF(var->entry.tablePtr, Namespace, members[MEMBER_VARIABLE]);
}

/* Makes `name`, looked up in the current frame with `flags`, a link to `target`, which is tidied on
 * failure. */
int var_link(Tcl_Interp *interp, Var *target, Tcl_Obj *name, int flags);

/* The usual case of that: a local which the compiler saw, and which is not in use. */
bool var_try_link(Tcl_Interp *interp, Var *target, Text name);

/* `upvar`: the same, for the variable that `other` and `index` mean in `frame`. */
int var_upvar(Tcl_Interp *interp, Frame *frame, Tcl_Obj *other, Tcl_Obj *index, Tcl_Obj *name,
              int flags);

/* Unsets a local that is boxed or a link, for good. If a trace could run, the frame has been
 * popped. */
void var_clear_local(Tcl_Interp *interp, Cell *local, Tcl_Obj *name);

/* Unsets a variable as the end of its namespace or array would. Its traces get the place's names.
 */
void var_bury(Tcl_Interp *interp, Place *place, Var *var);

/* Lets go of what was in a variable's cell. The traces of an array's elements may run. */
void var_discard_content(Tcl_Interp *interp, Cell content, const Place *place);

/* var_clear_local for a table of variables: those of `ns`, or if that is NULL a frame's extra
 * locals. */
void var_clear_table(Tcl_Interp *interp, Tcl_HashTable *table, Namespace *ns);

/* What compiled code remembers about a variable that it reaches by name. */
typedef struct VarCache {
    Tcl_Obj *name;
    uint64_t scope; /* the stamp of a Layout, of ExtraLocals or of a Namespace */
    uint64_t stamp;
    Var *var;
    uint32_t local;
    bool is_qualified;
} VarCache;

Cell *var_refill_cache(Tcl_Interp *interp, VarCache *cache, VarUse use);

/* The cell that the name leads to first, which may be a link; NULL if there is none or it is not
 * plain. */
ALWAYS_INLINE Cell *var_through_cache(Tcl_Interp *interp, VarCache *cache, VarUse use)
{
    const Frame *frame = interp->frame;
    if (cache->var) {
        bool applies = cache->scope == frame->ns->stamp && (cache->is_qualified || !frame->layout);
        if ((applies && cache->stamp == interp->variable_stamp) ||
            (frame->extra_locals && cache->scope == frame->extra_locals->stamp))
            return var_is_plain(cache->var, use) ? &cache->var->cell : NULL;
    } else if (frame->layout && cache->scope == frame->layout->stamp) {
        return &frame->locals[cache->local];
    }
    return var_refill_cache(interp, cache, use);
}

#endif
