/*
 * An image is one version of a blueprint: all that a model interpreter held, as records that never
 * change and refer to no interpreter or thread. Its values are pinned strings of the string table,
 * so a thread finds its views of them, and their compiled code, again in each copy.
 *
 * Only what the model had touched is recorded. The rest wakes in a copy from the same built-in
 * seeds as it would have in the model.
 */
#ifndef HEDDLE_SNAPSHOT_IMAGE_H
#define HEDDLE_SNAPSHOT_IMAGE_H

#include "interp/manifest.h"
#include "oo/model.h"
#include "shared/revision.h"
#include "snapshot/versions.h"
#include "vm/ensemble.h"

typedef struct FrozenNamespace FrozenNamespace;
typedef struct FrozenCommand FrozenCommand;
typedef struct FrozenVariable FrozenVariable;
typedef struct FrozenObject FrozenObject;
typedef struct FrozenManifest FrozenManifest;
typedef struct FrozenItem FrozenItem;

/* Rows are in the order that the model had them in, unless they are sorted by name. */
#define ROW(Type)     \
    struct {          \
        size_t count; \
        Type *items;  \
    }

/* A name in a table. It has no record if it is a built-in's that the model deleted. */
typedef struct FrozenMember {
    Text name;
    union {
        const void *record;
        const FrozenCommand *command;
        const FrozenVariable *variable;
        const FrozenNamespace *child;
        const struct FrozenPackage *package;
    };
} FrozenMember;

typedef ROW(FrozenMember) FrozenMembers;

struct FrozenNamespace {
    Seed seed;
    const Seed *base; /* the model's own, or NULL */
    const FrozenNamespace *parent;
    Text name;
    FrozenMembers members[MEMBER_KINDS]; /* sorted */
    ROW(const FrozenNamespace *) path;
    Shared *exports, *unknown_handler; /* these and other strings may be NULL */
    InlineSet own_shadows;
    const FrozenObject *object; /* whose namespace it is, or NULL */
};

/* One that `trace` made. The newest is last. */
typedef struct FrozenTrace {
    Shared *script;
    int flags;
    union {
        Tcl_VarTraceProc *variable_proc;
        Tcl_CommandTraceProc *command_proc;
    };
} FrozenTrace;

typedef ROW(FrozenTrace) FrozenTraces;

/* How foreign code would see a value. Lists, dictionaries and their items are frozen as text. */
typedef enum __attribute__((packed)) FrozenType {
    FROZEN_TEXT,
    FROZEN_NUMBER,
    FROZEN_BOOLEAN,
    FROZEN_BYTES,  /* the string holds the bytes themselves */
    FROZEN_SERIES, /* the string holds a Series */
} FrozenType;

/* The name of a link to a variable, or to one of its elements. */
typedef struct FrozenLink {
    const struct FrozenLink *next;
    const FrozenNamespace *ns;
    Text name;
} FrozenLink;

struct FrozenVariable {
    CellTag tag;
    FrozenType type;
    bool is_declared, is_kept, is_told, is_constant;
    uint32_t namer; /* the number of the manifest whose extension first used the name, or zero */
    union {
        int64_t bits; /* of an unboxed number */
        Shared *string;
        FrozenMembers elements;
        struct {
            const FrozenNamespace *ns;
            Text name, index; /* an index has no bytes if there is none */
        } target;
    };
    const FrozenVariable *default_value; /* of an array, or NULL */
    const FrozenLink *links;
    FrozenTraces traces;
};

typedef struct FrozenProc {
    Shared *parameters, *body, *location;
} FrozenProc;

typedef enum FrozenKind {
    FROZEN_NATIVE, /* built in, or declared shareable */
    FROZEN_PROC,
    FROZEN_IMPORT,
    FROZEN_ENSEMBLE,
    FROZEN_ALIAS,
    FROZEN_OF_OBJECT,   /* an object's command, or its `my` */
    FROZEN_CHILD,       /* a child interpreter's */
    FROZEN_INITIALIZED, /* an initializer makes it anew */
    FROZEN_PENDING,     /* an extension does, when it starts */
} FrozenKind;

typedef enum AliasTarget { TARGET_SELF, TARGET_PARENT, TARGET_CHILD } AliasTarget;

struct FrozenCommand {
    FrozenKind kind;
    bool is_hidden;
    uint32_t namer; /* as a variable's */
    const FrozenNamespace *home;
    Text name;
    InlineSet inlined;
    FrozenTraces traces;
    ROW(const FrozenCommand *) importers;
    union {
        struct {
            CommandKind kind;
            Tcl_ObjCmdProc *obj_proc, *nr_proc;
            ClientData obj_data;
            Tcl_CmdProc *string_proc;
            ClientData string_data;
            bool is_its_own_data;
        } native;
        FrozenProc proc;
        const FrozenCommand *source;
        struct {
            const FrozenNamespace *ns;
            Shared *options[ENSEMBLE_OPTIONS];
            const Builtin *rows;
            bool takes_prefixes;
        } ensemble;
        struct {
            Shared *words;
            Text token;
            AliasTarget target;
            Text child;
            Tcl_CmdDeleteProc *delete_proc;
        } alias;
        const FrozenObject *object;
        const FrozenItem *item;
    };
};

typedef struct FrozenMethod {
    MethodKind kind;
    bool is_exported, is_private;
    Shared *name;
    union {
        FrozenProc proc;
        Shared *prefix;
        const CoreMethod *core;
        const FrozenItem *item;
    };
} FrozenMethod;

typedef ROW(const FrozenObject *) FrozenObjects;

typedef struct FrozenDefinitions {
    ROW(FrozenMethod) methods;
    FrozenObjects mixins;
    Shared *filters, *variables, *extras[EXTRA_COUNT];
} FrozenDefinitions;

typedef struct FrozenClass {
    FrozenDefinitions definitions;
    FrozenObjects superclasses, instances, subclasses;
    FrozenMethod specials[SPECIAL_COUNT];
} FrozenClass;

struct FrozenObject {
    const FrozenNamespace *ns;
    const FrozenCommand *command, *my, *myclass; /* the last two may be NULL */
    const FrozenObject *class;
    const FrozenDefinitions *own; /* or NULL */
    const FrozenClass *as_class;  /* or NULL */
    uint64_t id;
    bool follows_model;
};

typedef struct FrozenWorld {
    const FrozenObject *root, *class_of_classes;
    const FrozenNamespace *home, *helpers, *define, *objdefine;
    uint64_t last_number;
} FrozenWorld;

typedef struct FrozenOffer {
    Shared *version, *script;
} FrozenOffer;

typedef struct FrozenPackage {
    Shared *provided;
    const void *data;
    ROW(FrozenOffer) offers;
} FrozenPackage;

/* What became of an item of a manifest. */
struct FrozenItem {
    ManifestItemKind kind;
    Text name;
    const FrozenManifest *manifest;
    bool is_present; /* in the model; if not, there is no more to it */
    bool is_older;   /* an object that was there before the extension started */
    const FrozenCommand *command;
    const FrozenObject *object; /* itself, or the declarer of a method */
    Tcl_MethodType stand_in;    /* for a method */
};

struct FrozenManifest {
    Pending pending;
    uint32_t number;
    Initializer initializer;
    Extension *extension;
    bool is_safe;
    bool is_eager; /* nothing would tell a copy when it is needed */
    Shared *namespace_name, *script_file;
    ROW(FrozenItem) contents;
    FrozenMembers packages, data; /* their names alone, sorted */
};

typedef struct FrozenChild {
    Text name;
    struct Image *image; /* kept */
    const FrozenCommand *command;
} FrozenChild;

typedef struct Image {
    Revision revision;
    const FrozenNamespace *global;
    FrozenMembers hidden;            /* commands */
    FrozenMembers aliases, packages; /* sorted; the first by token */
    FrozenWorld world;               /* its root is NULL if the model had not used TclOO */
    ROW(FrozenChild) children;
    ROW(FrozenManifest) manifests;
    ROW(Shared *) rollback_scripts;
    Shared *package_unknown, *background_handler;
    InlineSet tainted;
    int depth_limit;
    Language language;
    bool is_safe, prefers_latest;

    struct Block *blocks;
    Shared **pins;
    size_t pin_count;
    size_t bytes; /* with its strings and its children */
    Version version;
} Image;

/* Building an image. A function that runs short spoils the command, and gives what is harmless. */

Image *image_new(void);

/* The last step: sets `bytes`. */
void image_measure(Image *image);

/* Lists a finished image as the next version of the blueprint with this name. */
void image_name(Image *image, Text name);

/* Zeroed memory that lasts as long as the image, for one record. */
__attribute__((returns_nonnull)) void *image_alloc(Image *image, size_t size);

/* The same for a row; or NULL, which for an empty one is no failure. */
void *image_try_alloc(Image *image, size_t count, size_t size);

/* Gives an empty row room for this many items, and tells whether it has any. */
#define IMAGE_RESERVE(image, row, capacity) \
    (((row).items = image_try_alloc((image), (capacity), sizeof(__typeof__(*(row).items)))) != NULL)

/* NULL for NULL. A value that nobody holds is freed. */
Shared *image_string(Image *image, Tcl_Obj *value);

/* It ends in a NUL. */
Text image_text(Image *image, Text text);

void members_sort(FrozenMembers *members);

/* In a sorted row; or NULL. */
const FrozenMember *members_find(const FrozenMembers *members, Text name);

#endif
