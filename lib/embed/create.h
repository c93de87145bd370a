/* Making interpreters. */
#ifndef HEDDLE_EMBED_CREATE_H
#define HEDDLE_EMBED_CREATE_H

#include <tcl.h>

/* Tcl_CreateInterp, but for reading the environment, which takes a lock. */
Tcl_Interp *create_interp(void);

#endif
