/*
 * The list of private_api.h, in the form of tclFunctions.h. The slots are those of TclIntStubs; a
 * function with -1 belongs to another table, and private_slots.h places it.
 */
/* clang-format off */
TCL_FUNCTION(34, int, TclGetIntForIndex, (Tcl_Interp *interp, Tcl_Obj *objPtr, int endValue, int *indexPtr), )
TCL_FUNCTION(96, int, TclRenameCommand, (Tcl_Interp *interp, const char *oldName, const char *newName), )
TCL_FUNCTION(120, Tcl_Var, Tcl_FindNamespaceVar, (Tcl_Interp *interp, const char *name, Tcl_Namespace *context, int flags), )
TCL_FUNCTION(126, void, Tcl_GetVariableFullName, (Tcl_Interp *interp, Tcl_Var variable, Tcl_Obj *objPtr), )
TCL_FUNCTION(128, void, Tcl_PopCallFrame, (Tcl_Interp *interp), )
TCL_FUNCTION(129, int, Tcl_PushCallFrame, (Tcl_Interp *interp, Tcl_CallFrame *space, Tcl_Namespace *nsPtr, int isProcedure), )
