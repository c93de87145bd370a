/*
 * Objects, classes and methods.
 *
 * Any script may destroy any object, so all three are counted, and holding one keeps only its
 * memory. Destruction empties an object's definitions, which is what breaks the cycles.
 *
 * What a script has defined is in a Definitions and nowhere else: names, values, and links to
 * classes. The rest (rings of dependents, chains, fields, links) can be derived from that, so
 * copying a model is a matter of replaying its Definitions, as oo::copy does.
 */
#ifndef HEDDLE_OO_MODEL_H
#define HEDDLE_OO_MODEL_H

#include <tclOO.h>

#include "value/list.h"
#include "vm/proc.h"

#define MISUSE "TCL OO MONKEY_BUSINESS"

typedef struct Tcl_Object_ Object;
typedef struct Tcl_Class_ Class;
typedef struct Tcl_Method_ Method;
typedef struct Tcl_ObjectContext_ MethodCall;
typedef struct Chain Chain;

typedef enum Special { SPECIAL_CONSTRUCTOR, SPECIAL_DESTRUCTOR, SPECIAL_COUNT } Special;

/* An interpreter's object system. */
typedef struct World {
    InterpPart part;
    Tcl_Interp *interp;
    Class *root, *class_of_classes; /* held */
    Namespace *home, *helpers;      /* ::oo and ::oo::Helpers; held, as are the next three */
    Namespace *define, *objdefine;
    Namespace *model; /* resolves commands as a new object's namespace does */
    uint64_t epoch;   /* changes with any class that something depends on */
    uint64_t last_number;
    Tcl_Obj *special_names[SPECIAL_COUNT];
} World;

static inline World *world_of(const Tcl_Interp *interp)
{
    return (World *)interp->parts[INTERP_PART_OO];
}

/* Says that an object depends on a class, which it holds. The class keeps these in rings. */
typedef struct Link {
    Class *target;
    Object *dependent;
    struct Link *next, *previous;
    size_t rank; /* its place in the ring at a checkpoint, from 1; or zero */
} Link;

typedef struct Links {
    size_t count;
    Link *items;
} Links;

typedef enum Access { ACCESS_READ, ACCESS_WRITE, ACCESS_COUNT } Access;

typedef struct ChainCache {
    uint64_t epoch;       /* zero while there are no buckets */
    bool is_no_metaclass; /* as lineage_is_metaclass has found */
    uint32_t mask, count;
    Chain **buckets;
    Tcl_Obj *properties[ACCESS_COUNT]; /* as properties.c has found them, or NULL */
} ChainCache;

/* What a host has attached. */
typedef struct Metadata {
    struct Metadata *next;
    const Tcl_ObjectMetadataType *type;
    void *data;
    bool is_made_again; /* in a copy, by an extension's start-up */
} Metadata;

/* What only TclOO 1.3 can define. Each is a list of names. */
typedef enum Extra {
    EXTRA_PRIVATE_VARIABLES,
    EXTRA_READABLE, /* properties */
    EXTRA_WRITABLE,
    EXTRA_CLASS_NAMESPACE, /* for definitions; one name at most, like the next */
    EXTRA_INSTANCE_NAMESPACE,
    EXTRA_LINKS, /* for each alias to `my` from another namespace, its token and its target */
    EXTRA_COUNT,
} Extra;

/* What a class says about its instances, or an object about itself. It lasts as long as `owner`. */
typedef struct Definitions {
    Object *owner;
    bool is_of_class;
    Tcl_HashTable methods;
    Links mixins;
    Tcl_Obj *filters, *variables; /* lists that no script sees, or NULL */
    Tcl_Obj *extras[EXTRA_COUNT]; /* likewise */
    Tcl_Obj *variable_names;      /* likewise: the variables, and the private ones */
    Tcl_Obj *variable_set;        /* a dictionary from each of those to its name in an object */
    uint64_t variables_stamp;
    ChainCache chains;
    Metadata *metadata;
} Definitions;

/* In a copy of a blueprint, a class has dependents that get a record only when they are wanted. */
typedef struct Dormant {
    void (*wake)(Tcl_Interp *interp, const void *record); /* NULL if there are none */
    const void *record;
} Dormant;

struct Tcl_Class_ {
    Definitions definitions;
    Links superclasses;
    Method *specials[SPECIAL_COUNT];
    Link instances, subclasses; /* the heads of rings, which include those that mix it in */
    Dormant dormant;
    struct {
        uint64_t stamp;
        unsigned states;
    } visit;
};

typedef enum ObjectState {
    OBJECT_LIVE,
    OBJECT_DYING, /* its dependents are going, or its destructor is running */
    OBJECT_DEAD,
} ObjectState;

/* A variable that methods have asked for. Both members are held. */
typedef struct Field {
    Tcl_Obj *name;
    Var *var;
} Field;

/*
 * The command `myclass` is the `my` of a *proxy*: a record that is dead from the start, and whose
 * calls go to the class of its partner. So snapshots need to know only one kind of such command.
 */
struct Tcl_Object_ {
    uint32_t holders;
    ObjectState state;
    bool is_class, is_filtering, is_destructed, is_proxy;
    bool keeps_namespace; /* counts as a frame there, so that its destructor finds the members */
    Standing standing;
    uint16_t field_count;
    Field *fields;
    uint64_t id; /* as `info object creationid` gives it */
    World *world;
    Link class;
    Definitions *own;  /* NULL until it has some */
    Class *as_class;   /* stays when the object ceases to be a class */
    Namespace *ns;     /* held */
    Command *command;  /* held; NULL once it has been deleted */
    Command *my;       /* NULL until something asks for it by name */
    Tcl_Obj *name;     /* as last asked for, or NULL */
    uint64_t named_in; /* the stamp of the namespace that the name is in */
    size_t qualifier_length;
    Tcl_ObjectMapMethodNameProc *mapper;
    NamespaceHook hook;
    Object *doomed_by;
    Object *partner;   /* its proxy, which is held, or a proxy's object; or NULL */
    Object *successor; /* of one in a scratch scope (snapshot/scratch.h); or NULL */
};

typedef int CoreProc(Tcl_Interp *interp, MethodCall *call, size_t objc, Tcl_Obj *const objv[]);

/* A method that is built in. A table of them ends with {0}. */
typedef struct CoreMethod {
    const char *name;
    CoreProc *proc;
    int8_t least, most;
    const char *needs, *usage;
    bool is_exported;
} CoreMethod;

typedef enum MethodKind {
    METHOD_ABSENT, /* only says whether an inherited method is exported */
    METHOD_PROC,
    METHOD_FORWARD,
    METHOD_CORE,
    METHOD_HOST,
    METHOD_GETTER, /* of a property. The prefix is the name of its variable, as in the next. */
    METHOD_SETTER,
} MethodKind;

static inline bool method_has_prefix(MethodKind kind)
{
    return kind == METHOD_FORWARD || kind == METHOD_GETTER || kind == METHOD_SETTER;
}

typedef enum Scope { SCOPE_PRIVATE, SCOPE_PUBLIC, SCOPE_UNEXPORTED } Scope;

/* Stale chains hold a method for any length of time, so a host's data has a count of its own. */
typedef struct HostMethod {
    const Tcl_MethodType *type;
    void *data;
    uint32_t users; /* its declarer, and calls under way */
    uint32_t maker; /* as a command's */
} HostMethod;

struct Tcl_Method_ {
    uint32_t holders;
    MethodKind kind;
    bool is_exported;
    bool is_private;       /* only its declarer's methods can call it; it is not exported */
    bool is_pending;       /* it stands in for one of an extension that has not started */
    Tcl_Obj *name;         /* NULL for a constructor or a destructor */
    Definitions *declarer; /* whose owner is held */
    union {
        Proc *proc;
        Tcl_Obj *prefix; /* a list that no script sees */
        const CoreMethod *core;
        HostMethod host;
    };
    struct FieldLinks *links;
};

/* oo.c: makes the interpreter's World, which has no classes yet. */
World *world_new(Namespace *home, Namespace *helpers, Namespace *define, Namespace *objdefine);

/* object.c */

/* To be called before changing what it defines, or its class. */
static inline void object_will_change(Object *object)
{
    if (unlikely(object->standing == STANDING_GUARDED)) {
        Journal *journal = object->world->interp->journal;
        journal->recorder->save_object(journal, object);
    }
}

/* The object whose namespace this is, or NULL. */
Object *object_of_namespace(const Namespace *ns);

/* For a rollback: makes a dead object live, with no class, no definitions and no commands. */
void object_revive(Object *object);

/* The bare steps of making an object: it takes a namespace as it is, and has no class yet. */
Object *object_new_in(World *world, Namespace *ns);
Command *object_add_command(Object *object, Namespace *ns, Text name);
Command *object_add_my(Object *object, Namespace *ns, Text name);
Command *object_add_myclass(Object *object, Namespace *ns, Text name);

/* Its `myclass`, if that has a record; or NULL. */
static inline Command *object_myclass(const Object *object)
{
    return object->partner ? object->partner->my : NULL;
}

/* The full name of its `my`, or what that would be, as a new value. */
Tcl_Obj *object_my_name(Object *object);

/* Has an alias to its `my` go when that does. False if the command is spoiled. */
bool object_keep_link(Object *object, Tcl_Obj *token, Tcl_Obj *target);

/* One of the objects that are there from the start. It has no class yet. */
Object *object_new_builtin(World *world, Namespace *home, const char *name);

/* A held instance, not yet constructed; or NULL with an error. Either name may be NULL. */
Object *object_new(Class *class, Tcl_Obj *name, Tcl_Obj *ns_name);

/* Runs the constructor on the words after `skipped`. If that fails, the object is destroyed. */
int object_construct(Object *object, size_t skipped, size_t objc, Tcl_Obj *const objv[]);

/* Runs the destructor, unless it has been run. */
int object_destruct(Object *object);

/* Destroys it and all that depend on it. The result is left alone. */
void object_destroy(Object *object);

/* The same, but starting with its command, whose traces thus find it whole. */
void object_delete(Object *object);

void object_free(Object *object);

static inline Object *object_hold(Object *object)
{
    object->holders++;
    return object;
}

static inline void object_release(Object *object)
{
    if (unlikely(--object->holders == 0))
        object_free(object);
}

/* The full name, borrowed. */
Tcl_Obj *object_name(Object *object);

/* The object that a command name means; or NULL, with an error if `complains`. */
Object *object_find(Tcl_Interp *interp, Tcl_Obj *name, bool complains);

/* class.c */

static inline Object *class_object(const Class *class)
{
    return class->definitions.owner;
}

static inline Tcl_Obj *definitions_name(const Definitions *definitions)
{
    return object_name(definitions->owner);
}

static inline const char *definitions_kind(const Definitions *definitions)
{
    return definitions->is_of_class ? "class" : "object";
}

/* Or NULL with an error, which is `complaint` for a mere object unless that is NULL. */
Class *class_find(Tcl_Interp *interp, Tcl_Obj *name, const char *complaint);

/* Makes an object a class, with no superclass as yet. */
Class *class_new(Object *object);

/* Forgets what it defines and inherits. Nothing that is live depends on it. */
void class_clear(Class *class);

/* Some live object that depends on the class, other than the class itself; or NULL. */
Object *class_any_dependent(Class *class);

/* To be called before looking at its rings. */
void class_wake_dependents(Class *class);

/* Moves an object to the front of one of the rings, if it is in that. */
void class_move_first(Class *class, bool is_subclass, Object *dependent);

/* Gives a link that has just been made this rank, and the place in its ring that goes with it. */
void link_set_rank(Link *link, size_t rank);

/* The class may be NULL. */
void object_set_class(Object *object, Class *class);

/* The object's own definitions, made if need be. */
Definitions *object_definitions(Object *object);

/* Each of these is false, having changed nothing, if the command is spoiled. */
bool class_set_superclasses(Class *class, size_t count, Class *const classes[]);
bool definitions_set_mixins(Definitions *definitions, size_t count, Class *const classes[]);
bool definitions_set_filters(Definitions *definitions, const List *names);
bool definitions_set_variables(Definitions *definitions, const List *names);
bool definitions_set_extra(Definitions *definitions, Extra extra, const List *names);
bool definitions_add_mixin(Definitions *definitions, Class *mixin); /* unless it is there */

/* An empty list in place of NULL. */
const List *names_of(const Tcl_Obj *names);

/* A new list of the names, each only where it first comes. */
Tcl_Obj *names_distinct(const List *names);

/* A block with room for one more; or NULL, with the command spoiled. */
Class **links_targets(const Links *links);

void class_inherit(Class *class, Class *superclass);

/* These take over the hold on the method; the first may be given NULL. */
void class_set_special(Class *class, Special special, Method *method);
void definitions_add_method(Definitions *definitions, Method *method);

static inline Method *definitions_method(const Definitions *definitions, Text name)
{
    return definitions ? hash_get(&definitions->methods, name) : NULL;
}

/* Setting NULL removes it. */
void *definitions_metadata(const Definitions *definitions, const Tcl_ObjectMetadataType *type);
void definitions_set_metadata(Definitions *definitions, const Tcl_ObjectMetadataType *type,
                              void *data);

/* To be called after any change that could alter a chain. */
void definitions_changed(Definitions *definitions);

void definitions_clear(Definitions *definitions);

/* New lists of names. The second takes one of the lists in a Definitions. */
Tcl_Obj *links_names(const Links *links);
Tcl_Obj *names_copy(Tcl_Obj *names);

/* method.c */

/* Held, and METHOD_ABSENT until the caller fills it in. `name` may be NULL. */
Method *method_new(Definitions *declarer, Tcl_Obj *name, bool is_exported);

void method_free(Method *method);

static inline void method_release(Method *method)
{
    if (--method->holders == 0)
        method_free(method);
}

/* These two may call the host. The second is the declarer's way of releasing the method. */
void method_end_use(Method *method);
void method_retire(Method *method);

static inline Scope method_scope(const Method *method)
{
    return method->is_private    ? SCOPE_PRIVATE
           : method->is_exported ? SCOPE_PUBLIC
                                 : SCOPE_UNEXPORTED;
}

static inline void method_set_scope(Method *method, Scope scope)
{
    method->is_exported = scope == SCOPE_PUBLIC;
    method->is_private = scope == SCOPE_PRIVATE;
}

void method_add_prefixed(Definitions *definitions, MethodKind kind, Tcl_Obj *name, Scope scope,
                         size_t count, Tcl_Obj *const prefix[]);
void method_add_core(Definitions *definitions, const CoreMethod *rows);
void method_set_core_constructor(Class *class, const CoreMethod *row);

/* Says that an inherited method is not exported. */
void method_conceal(Definitions *definitions, const char *name);

/* As `info class methodtype` gives it. */
Tcl_Obj *method_type(const Method *method);

/* A procedure's parameters, as `proc` takes them. */
Tcl_Obj *method_parameters(const Proc *proc);

#endif
