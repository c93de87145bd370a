/* What the files of the `interp` command share. */
#ifndef HEDDLE_COMMANDS_INTERP_INTERP_H
#define HEDDLE_COMMANDS_INTERP_INTERP_H

#include "interp/relatives.h"

/* A call of `interp OPTION path ...` or of `CHILD OPTION ...`, which do the same. */
typedef struct Call {
    Tcl_Interp *interp;
    Tcl_Interp *child; /* held; it may be `interp` itself */
    Tcl_Obj *const *objv;
    Tcl_Obj *const *arguments; /* those after the option and the path */
    size_t count;
    const char *usage;
} Call;

/* Shows the call's usage. */
int interp_misused(const Call *call);

/* Makes a child at a path below `interp`; or returns NULL with an error. */
Tcl_Interp *interp_create_child(Tcl_Interp *interp, Tcl_Obj *path, bool is_safe);

/* The procedure of a child's command, for relatives_adopt. */
Tcl_ObjCmdProc interp_call_child;

/* The procedure of an alias's command. */
Tcl_ObjCmdProc interp_call_alias;

/* These run something in the child, and bring its outcome back. */
int interp_eval(const Call *call);
int interp_invoke_hidden(const Call *call);

/* Runs the hidden command that objv[0] names, in an interpreter that has been entered. */
int interp_run_hidden(Tcl_Interp *child, size_t objc, Tcl_Obj *const objv[]);

int interp_limit(const Call *call);

#endif
