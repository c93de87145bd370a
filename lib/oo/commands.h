/* The commands and the built-in methods, for oo.c to install. */
#ifndef HEDDLE_OO_COMMANDS_H
#define HEDDLE_OO_COMMANDS_H

#include "oo/model.h"

/* roots.c: the methods of oo::object and oo::class. */
extern const CoreMethod root_object_methods[], root_class_methods[], root_class_constructor;

/* helpers.c: ::oo::Helpers. */
extern const Builtin helper_commands[];

/* define.c: ::oo::define and ::oo::objdefine, the commands and the namespaces. */
BuiltinProc define_command, objdefine_command, define_unknown_command;
extern const Builtin define_commands[], objdefine_commands[];

/* What the running definition script is about, of either kind; or NULL with an error. */
Definitions *define_target(Tcl_Interp *interp, bool is_of_class);

/* class_find, from the namespace in which the definition was started. */
Class *define_find_class(Tcl_Interp *interp, Tcl_Obj *name, const char *complaint);

/* slots.c: fills in oo::Slot, and makes its instances. */
void slots_install(World *world, Class *slot_class);

/* copy.c */
BuiltinProc copy_command;
CoreProc copy_namespace_method;

/* A held copy; or NULL with an error. Either name may be NULL. */
Object *copy_object(Object *source, Tcl_Obj *name, Tcl_Obj *ns_name);

/* info.c: ::oo::InfoObject and ::oo::InfoClass. */
extern const Builtin info_object_commands[], info_class_commands[];

/* The object that the current frame defines; or NULL, with an error. */
Object *define_current_object(Tcl_Interp *interp);

#endif
