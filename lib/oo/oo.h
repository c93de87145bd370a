/* TclOO, as the rest of the library sees it. Nothing of it exists until ::oo is touched. */
#ifndef HEDDLE_OO_OO_H
#define HEDDLE_OO_OO_H

#include <tclOO.h>

#include "interp/command.h"

#define OO_VERSION TCLOO_VERSION

/* `info object` and `info class`. */
BuiltinProc oo_info_object, oo_info_class;

/* For `info vars`: the declared variables a method's frame sees, as a borrowed list; or NULL. */
Tcl_Obj *oo_frame_variables(const Frame *frame);

/* For `info frame`: if it is a method's, appends "method NAME class|object OWNER" to a list. */
bool oo_describe_frame(const Frame *frame, Tcl_Obj *list);

/* For `info cmdtype`: the kind of an object's command, `my` or `myclass`; otherwise NULL. */
const char *oo_command_type(const Command *command);

/* For the namespace ::oo. */
extern const Seed oo_seed;

#endif
