/* The commands and the built-in methods, for oo.c to install.
 * A table whose name ends in 1_3 has the rows that TclOO 1.3 adds or replaces. */
#ifndef HEDDLE_OO_COMMANDS_H
#define HEDDLE_OO_COMMANDS_H

#include "oo/chain.h"

/* roots.c: the methods of oo::object and oo::class. */
extern const CoreMethod root_object_methods[], root_class_methods[], root_class_constructor;

/* helpers.c: ::oo::Helpers. */
extern const Builtin helper_commands[], helper_commands_1_3[];

/* define.c: ::oo::define and ::oo::objdefine, the commands and the namespaces. */
BuiltinProc define_command, objdefine_command, define_unknown_command;
extern const Builtin define_commands[], objdefine_commands[];
extern const Builtin define_commands_1_3[], objdefine_commands_1_3[];

/* Whether the current frame is a definition's, and inside `private`. */
bool define_is_private(const Tcl_Interp *interp);

/* The scope of a method that is being defined, unless an option gives another. */
Scope define_default_scope(const Tcl_Interp *interp, Tcl_Obj *name);

/* Adds a method that is like a procedure. */
int define_procedure(Tcl_Interp *interp, Definitions *target, Tcl_Obj *name, Scope scope,
                     Tcl_Obj *parameters, Tcl_Obj *body);

/* Reads -class or -instance; NULL is the first. False, with an error, for any other word. */
bool define_read_kind(Tcl_Interp *interp, Tcl_Obj *word, Extra *kind);

/* Says which namespace a built-in class has for one kind of definition. */
void define_set_namespace(Class *class, Extra kind, Namespace *ns);

/* What the running definition script is about, of either kind; or NULL with an error. */
Definitions *define_target(Tcl_Interp *interp, bool is_of_class);

/* class_find, from the namespace in which the definition was started. */
Class *define_find_class(Tcl_Interp *interp, Tcl_Obj *name, const char *complaint);

/* The same without any error. */
Class *define_class_named(Tcl_Interp *interp, Tcl_Obj *name);

/* slots.c: fills in oo::Slot, and makes its instances. */
void slots_install(World *world, Class *slot_class);
void slots_install_for_properties(Class *slot_class, Namespace *home);

/* delegates.c. Each function is false, or NULL, after an error. */
BuiltinProc delegate_name_command, classmethod_command;
extern const CoreMethod delegate_class_methods[]; /* for oo::class */

/* The class's delegate, made if need be; and the step that lets the class use its methods. */
Class *delegate_make(Class *class);
bool delegate_mix_in(Object *object);

/* To be called when the class has new superclasses. */
bool delegate_follow(Class *class);

/* metaclasses.c: makes oo::singleton, oo::abstract, oo::configurable, and what they need. */
void metaclasses_install(World *world, Class *slot_class);

/* properties.c */
extern const Builtin class_property_commands[], object_property_commands[];
extern const CoreMethod configurable_methods[];

/* Runs a METHOD_GETTER or a METHOD_SETTER. */
CoreProc properties_access;

/* New sorted lists: of the properties that some definitions have, or that a receiver has in all. */
Tcl_Obj *properties_declared(const Definitions *definitions, Access access);
Tcl_Obj *properties_inherited(Receiver receiver, Access access);

/* copy.c */
BuiltinProc copy_command;
CoreProc copy_namespace_method;

/* A held copy; or NULL with an error. Either name may be NULL. */
Object *copy_object(Object *source, Tcl_Obj *name, Tcl_Obj *ns_name);

/* info.c: ::oo::InfoObject and ::oo::InfoClass. */
extern const Builtin info_object_commands[], info_class_commands[];
extern const Builtin info_object_commands_1_3[], info_class_commands_1_3[];

/* The object that the current frame defines; or NULL, with an error. */
Object *define_current_object(Tcl_Interp *interp);

#endif
