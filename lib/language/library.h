/* Where the script library of stock Tcl is, whose packages and message catalogues are used. */
#ifndef HEDDLE_LANGUAGE_LIBRARY_H
#define HEDDLE_LANGUAGE_LIBRARY_H

#include "language/language.h"

/* What `info library` names. For Tcl 9 on a machine without it, that is Tcl 8.6's. */
const char *language_library(Language language);

#endif
