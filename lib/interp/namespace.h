/*
 * Namespaces, and finding one from a qualified name.
 *
 * A namespace may have a *seed*: members that it holds in principle, such as the built-in
 * commands, and that get a record only when touched. So its tables are reached only through
 * namespace_member and namespace_members, which wake what is asked for.
 */
#ifndef HEDDLE_INTERP_NAMESPACE_H
#define HEDDLE_INTERP_NAMESPACE_H

#include "base/hash.h"
#include "interp/journal.h"

typedef struct Namespace Namespace;

typedef struct Seed {
    /*
     * Makes the record of the member with this name, if there is one; of all members of the kind
     * if `name` is NULL. It asks namespace_claim before each, and leaves the result alone.
     */
    void (*wake)(Namespace *ns, MemberKind kind, const Text *name);
    bool is_catalog; /* of the built-ins, and no blueprint's */
} Seed;

/* Procedures that a script has defined, and that have no record yet either (vm/preamble.h). */
typedef struct PendingProcedures {
    void (*wake)(Namespace *ns,
                 const Text *name); /* all of them if `name` is NULL, which ends it */
    void (*discard)(Namespace *ns);
} PendingProcedures;

/* Something that must go when the namespace does, before its members: an ensemble, an object. */
typedef struct NamespaceHook {
    struct NamespaceHook *next, **link;            /* `link` is NULL while it is not hooked */
    void (*on_delete)(struct NamespaceHook *hook); /* it has been unhooked */
} NamespaceHook;

typedef enum __attribute__((packed)) NamespaceState {
    NAMESPACE_LIVE,
    NAMESPACE_DYING, /* has no name any more, but frames still run in it */
    NAMESPACE_DEAD,
} NamespaceState;

struct Namespace {
    Tcl_Namespace public;
    Tcl_Interp *interp;
    uint64_t stamp;   /* its identity in caches */
    uint64_t scope;   /* namespaces with the same scope resolve every command name alike */
    Namespace *model; /* if not NULL, lends its scope, and call sites look there; not held */
    uint32_t frames, holders;
    NamespaceState state;
    bool is_in_name_cache : 1, is_in_walk_cache : 1; /* it, or one below it */
    bool is_cleared;                                 /* it is dead, and its deletion is over */
    bool is_superseded; /* it was of a scratch scope (snapshot/scratch.h) */
    bool is_awake[MEMBER_KINDS];
    Standing standing;

    InlineSet own_shadows, shadows;
    uint64_t shadows_stamp;
    uint64_t name_key, name_key_stamp; /* for interp/command.c */
    uint32_t version;                  /* goes up when commands or exports change */

    uint32_t path_length;
    Namespace **path;           /* held, and skipped once they are no longer live */
    PendingProcedures *pending; /* or NULL */
    const Seed *seed;
    Tcl_HashTable members[MEMBER_KINDS];

    Tcl_Obj *exports, *unknown_handler; /* lists, or NULL */
    Tcl_Obj *export_set, *export_globs; /* for interp/import.c, when there are many exports */
    Tcl_Obj *name_value;                /* for namespace_name */
    NamespaceHook *hooks;
    Tcl_HashEntry *entry; /* in the parent */
    struct {
        Namespace *above;
        size_t cursor;
    } clearing;

    Tcl_HashTable *claimed; /* one for each kind, or NULL */
    Made *made;             /* if it is new and its parent is not; otherwise NULL */
};

/* Expect casts a Tcl_Namespace to stock Tcl's private structure, to look in its `cmdTable`. */
_Static_assert(offsetof(Namespace, members[MEMBER_COMMAND]) == 160,
               "the commands are where stock Tcl has them");

static inline Namespace *namespace_parent(const Namespace *ns)
{
    return (Namespace *)ns->public.parentPtr;
}

static inline bool namespace_is_global(const Namespace *ns)
{
    return ns == ns->interp->global;
}

/* For the argument of a public function. One that is superseded stands for that of its name. */
Namespace *namespace_from_host(Tcl_Namespace *ns);

static inline Namespace *namespace_or_current(const Tcl_Interp *interp, Tcl_Namespace *ns)
{
    return ns ? namespace_from_host(ns) : interp->frame->ns;
}

/* To be called before changing its path, its exports or its handler for unknown commands. */
static inline void namespace_will_change(Namespace *ns)
{
    if (unlikely(ns->standing == STANDING_GUARDED))
        ns->interp->journal->recorder->save_namespace(ns->interp->journal, ns);
}

/* The parent, which is NULL for the global namespace, has no child of this name. */
Namespace *namespace_new(Tcl_Interp *interp, Namespace *parent, Text name);

/* Takes away the name at once, and the members when no frame runs in it any more. */
void namespace_delete(Namespace *ns);

/* For a rollback: undoes that, but for the members. The parent has no other of its name. */
void namespace_revive(Namespace *ns, Namespace *parent);

/* Deletes all members. */
void namespace_clear(Namespace *top);

/* Holding keeps only the memory. */
static inline Namespace *namespace_hold(Namespace *ns)
{
    ns->holders++;
    return ns;
}

void namespace_release(Namespace *ns);

/* For one that is not live, when its last frame has gone. */
void namespace_vacated(Namespace *ns);

/* Around each frame. A callback can start one even in a dead namespace; it keeps the memory. */
ALWAYS_INLINE void namespace_enter(Namespace *ns)
{
    ns->frames++;
}

ALWAYS_INLINE void namespace_leave(Namespace *ns)
{
    if (--ns->frames == 0 && unlikely(ns->state != NAMESPACE_LIVE))
        namespace_vacated(ns);
}

/* Shares the scope of a namespace that resolves commands alike, until this one changes. */
static inline void namespace_follow(Namespace *ns, Namespace *model)
{
    ns->model = model;
    ns->scope = model->scope;
}

static inline void namespace_diverge(Namespace *ns)
{
    if (!ns->model)
        return;
    ns->model = NULL;
    ns->scope = registry_stamp();
}

void namespace_add_hook(Namespace *ns, NamespaceHook *hook);
void namespace_remove_hook(NamespaceHook *hook);

/* False if the command is spoiled. */
bool namespace_set_path(Namespace *ns, size_t length, Namespace *const path[]);

/* A member by its simple name, or NULL. */
Tcl_HashEntry *namespace_member(Namespace *ns, MemberKind kind, Text name);

/* All members of a kind, for listing them. */
Tcl_HashTable *namespace_members(Namespace *ns, MemberKind kind);

/* Makes the procedures that are pending, if any. */
void namespace_wake_pending(Namespace *ns);

/* For a seed: true the first time only, so that a member which was deleted stays so. */
bool namespace_claim(Namespace *ns, MemberKind kind, Text name);

/* A name, split at its last run of two or more colons. */
typedef struct QualifiedName {
    Text qualifiers; /* with their separators; empty for a simple name */
    Text tail;
    bool is_absolute;
} QualifiedName;

QualifiedName namespace_split(Text name);

static inline bool namespace_is_absolute(Text name)
{
    return name.length >= 2 && name.bytes[0] == ':' && name.bytes[1] == ':';
}

/* Follows a path such as "a::b" from `start`, or from the global namespace if it is absolute. */
Namespace *namespace_walk(Namespace *start, Text path, bool creates);

/* The namespace of this name, relative to the current one; or NULL. */
Namespace *namespace_find(Tcl_Interp *interp, Text name);

/* The same, remembered in the value; NULL for one that is being deleted, too. */
Namespace *namespace_find_live(Tcl_Interp *interp, Tcl_Obj *name);

/* The same, with an error if there is none. */
Namespace *namespace_get(Tcl_Interp *interp, Tcl_Obj *name);

/* Makes a namespace, and those on the way to it; or returns NULL with an error. */
Namespace *namespace_create(Tcl_Interp *interp, Text name);

/* The full name, as a value that the namespace lends. */
Tcl_Obj *namespace_name(Namespace *ns);

/* `namespace unknown`. The handler is lent, and NULL if there is none; an empty one removes it. */
Tcl_Obj *namespace_unknown_handler(Namespace *ns);
int namespace_set_unknown_handler(Namespace *ns, Tcl_Obj *handler);

/* Adds a member's full name. */
void namespace_qualify(Buffer *buffer, const Namespace *ns, Text name);

InlineSet namespace_find_shadows(Namespace *ns);

/* The built-ins that code running here must not have in line. */
ALWAYS_INLINE InlineSet namespace_shadows(Namespace *ns)
{
    return likely(ns->shadows_stamp == ns->interp->inline_stamp) ? ns->shadows
                                                                 : namespace_find_shadows(ns);
}

#endif
