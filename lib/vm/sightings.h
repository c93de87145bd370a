/*
 * Which scripts have run lately, by their hashes. Sharing a script's code pays only if it runs
 * again, and costs memory until it is swept away. A wrong guess changes no result.
 */
#ifndef HEDDLE_VM_SIGHTINGS_H
#define HEDDLE_VM_SIGHTINGS_H

#include "value/obj.h"

/*
 * Notes a run of a text, which the value must have, and tells whether more are likely. `reader` is
 * the interpreter that has read it from a file, or NULL.
 */
bool sightings_favour_sharing(Tcl_Obj *source, const Tcl_Interp *reader);

#endif
