/*
 * Which files each package has sourced, for Tcl 9's `package files`. They are kept in the array
 * ::tcl::packageFiles, so that copies and rollbacks need know nothing of them.
 */
#ifndef HEDDLE_INTERP_PACKAGE_FILES_H
#define HEDDLE_INTERP_PACKAGE_FILES_H

#include "interp/package/package.h"

Package *package_require_noting_files(Tcl_Interp *interp, const Request *request);

/* To be called for each file that is about to be sourced. */
void package_note_file(Tcl_Interp *interp, Tcl_Obj *path);

/* A borrowed list, or NULL. The name ends in a NUL. */
Tcl_Obj *package_files(Tcl_Interp *interp, Text name);
void package_forget_files(Tcl_Interp *interp, Text name);

#endif
