/* Makes the rows of Tcl 9's commands from those of Tcl 8.6's and language/commands.h. */
#ifndef HEDDLE_EMBED_AMENDMENTS_H
#define HEDDLE_EMBED_AMENDMENTS_H

#include "interp/builtin.h"

typedef struct Amendment {
    const char *home;
    const Builtin *rows;
} Amendment;

/* Ends with {0}. */
extern const Amendment amendments[];

bool amendments_remove(Text home, const char *name);

/*
 * What Tcl 9 has for a row of the namespace `home`: the same, another that lasts as long as the
 * process, or NULL. Only whoever is filling the catalog may call it.
 */
const Builtin *amendments_apply(Text home, const Builtin *row);

#endif
