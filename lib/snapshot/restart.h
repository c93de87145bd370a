/*
 * Starting extensions again in copies. Each waits for its first use: until then its commands and
 * methods in C thaw as stand-ins, wherever scripts have put them. Its start-up then runs in a
 * scratch scope (snapshot/scratch.h), and what that makes in C takes their places.
 */
#ifndef HEDDLE_SNAPSHOT_RESTART_H
#define HEDDLE_SNAPSHOT_RESTART_H

#include <tclOO.h>

#include "interp/manifest.h"

/* Leaves the result alone, unless it fails. The extension is then still pending. */
int restart_extension(Tcl_Interp *interp, Manifest *manifest);

/* All that are pending in an interpreter or its descendants. */
int restart_all(Tcl_Interp *interp);

/* The procedures of stand-ins. A command's data is its FrozenItem. */
Tcl_ObjCmdProc restart_call_command;
Tcl_MethodCallProc restart_call_method;

#endif
