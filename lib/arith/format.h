/* Tcl's `format`, which is close to printf but counts in characters and ignores the locale. */
#ifndef HEDDLE_ARITH_FORMAT_H
#define HEDDLE_ARITH_FORMAT_H

#include "language/language.h"
#include "value/obj.h"

/* The format ends in a NUL. After an error the buffer holds part of the result. */
int format_values(Tcl_Interp *interp, Language language, Buffer *out, Text format, size_t count,
                  Tcl_Obj *const values[]);

#endif
