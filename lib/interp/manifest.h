/*
 * Manifests. Foreign code that sets an interpreter up, an extension's start-up or a host's
 * initializer, makes things in C that no blueprint can hold. Its manifest lists them as they are
 * made, so that a blueprint can leave them to the same code, run again in each copy.
 *
 * In a copy, an extension's manifest is *pending* until something needs what it made in C. Whatever
 * hands such a thing to foreign code asks for it first, with manifest_demand.
 */
#ifndef HEDDLE_INTERP_MANIFEST_H
#define HEDDLE_INTERP_MANIFEST_H

#include <heddle.h>

#include "interp/namespace.h"
#include "shared/extensions.h"

typedef struct Manifest Manifest;

typedef enum NameKind {
    NAME_COMMAND, /* full, as is the next */
    NAME_VARIABLE,
    NAME_PACKAGE, /* provided from C */
    NAME_DATA,    /* Tcl_SetAssocData's */
    NAME_KINDS
} NameKind;

typedef enum ManifestItemKind {
    ITEM_COMMAND,
    ITEM_VARIABLE, /* of a namespace, with a trace on it or on an element */
    ITEM_OBJECT,   /* that C has had in its hands */
    ITEM_METHOD,
    ITEM_TOKEN, /* a command that is only kept, since C may have its address */
    ITEM_SPARE, /* anything else of that kind */
} ManifestItemKind;

/* One thing on the list, which holds it. */
typedef struct ManifestItem {
    struct ManifestItem *next; /* a newer one */
    ManifestItemKind kind;
    Tcl_Obj *name; /* that it had when it was noted; held, or NULL */
    void (*release)(Tcl_Interp *interp, const struct ManifestItem *item);
    union {
        const void *thing; /* whichever it is, for its address alone */
        struct Tcl_Command_ *command;
        struct Tcl_Var_ *var;
        struct Tcl_Object_ *object;
        struct Tcl_Method_ *method;
        Namespace *ns;
    };
} ManifestItem;

/* What a blueprint knows of an extension that has not started yet. */
typedef struct Pending {
    int (*start)(Tcl_Interp *interp, Manifest *manifest);
    bool (*has_name)(const struct Pending *pending, NameKind kind, Text name);
} Pending;

typedef struct Initializer {
    Heddle_InitializerProc *proc;
    ClientData data;
} Initializer;

struct Manifest {
    Manifest *next;  /* one that was finished later */
    uint32_t number; /* from 1, and the same in a copy */
    Initializer initializer;
    Extension *extension; /* NULL in an initializer's */
    Tcl_LoadHandle handle;
    bool is_hosts;      /* the host's own code brings the extension, also to a copy */
    bool is_safe;       /* it starts at its entry point for safe interpreters */
    bool is_watching;   /* it traces all commands */
    bool is_restarting; /* in a copy, at this moment */
    Tcl_Obj *namespace_name, *script_file; /* where it was loaded; held, or NULL */
    const Pending *pending;

    ManifestItem *first, *last;
    Tcl_HashTable names[NAME_KINDS]; /* the value is NULL if the name was taken before */
};

/* The first of an interpreter's, or NULL. */
Manifest *manifest_first(const Tcl_Interp *interp);

/* One that is to be kept or freed. A number of zero stands for the next. */
__attribute__((returns_nonnull)) Manifest *manifest_new(Tcl_Interp *interp, uint32_t number);
void manifest_keep(Tcl_Interp *interp, Manifest *manifest);
void manifest_free(Tcl_Interp *interp, Manifest *manifest);

/* Forgets what has been noted. */
void manifest_clear(Tcl_Interp *interp, Manifest *manifest);

/* Lets go of the items for which a function is true; of all, if that is NULL. */
void manifest_drop_if(Tcl_Interp *interp, Manifest *manifest,
                      bool (*is_dropped)(const ManifestItem *));

/* Around the code that a manifest is for. What a package that it requires makes is not its own. */
typedef struct Recording {
    Manifest *manifest;
    uint32_t maker;
} Recording;

static inline Recording manifest_begin(Tcl_Interp *interp, Manifest *manifest)
{
    Recording outer = {interp->manifest, interp->maker};
    interp->manifest = manifest;
    interp->maker = manifest && manifest->extension ? manifest->number : 0;
    return outer;
}

static inline void manifest_end(Tcl_Interp *interp, Recording outer)
{
    interp->manifest = outer.manifest;
    interp->maker = outer.maker;
}

/* The one to note things in, or NULL. What wakes was there all along. */
static inline Manifest *manifest_open(const Tcl_Interp *interp)
{
    return likely(!interp->manifest) || interp->waking ? NULL : interp->manifest;
}

/* The same, if it is an extension's. */
static inline Manifest *manifest_open_for_extension(const Tcl_Interp *interp)
{
    return manifest_open(interp) && interp->manifest->extension ? interp->manifest : NULL;
}

/* The caller has taken the hold on the thing; this takes one on the name. */
ManifestItem *manifest_add(Manifest *manifest, ManifestItem item);

void manifest_add_command(Manifest *manifest, ManifestItemKind kind, struct Tcl_Command_ *command);
void manifest_add_variable(Manifest *manifest, struct Tcl_Var_ *var);

/* Notes the first that happens to a name: that it is given, or taken away. `ns` may be NULL. */
void manifest_note_name(Manifest *manifest, NameKind kind, const Namespace *ns, Text name,
                        bool is_given);

/* These start an extension if it is pending: that of a number, which may be zero, or of a name. */
int manifest_demand(Tcl_Interp *interp, uint32_t number);
int manifest_demand_name(Tcl_Interp *interp, NameKind kind, Text name);

#endif
