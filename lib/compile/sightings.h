/*
 * Which scripts have run lately, by their hashes. Sharing a script's code pays only if it runs
 * again, and costs memory until it is swept away. A wrong guess changes no result.
 */
#ifndef HEDDLE_COMPILE_SIGHTINGS_H
#define HEDDLE_COMPILE_SIGHTINGS_H

#include "value/obj.h"

/* Notes a run of a text, which the value must have, and tells whether more are likely. */
bool sightings_favour_sharing(Tcl_Obj *source);

/*
 * The same for a package index. Each search for a package reads them all again, and yet most
 * programs are soon done with them, so an index has to come back many times.
 */
bool sightings_favour_sharing_index(Tcl_Obj *source);

#endif
