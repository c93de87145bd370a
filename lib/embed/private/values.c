/* The private functions for strings, numbers, lists and dictionaries. */
#include "embed/private_api.h"

#include <limits.h>

#include "thread/ownership.h"
#include "value/index.h"

int TclGetIntForIndex(Tcl_Interp *interp, Tcl_Obj *objPtr, int endValue, int *indexPtr)
{
    Index index;
    if (REFUSED(interp) || index_parse(interp, objPtr, &index) != TCL_OK)
        return TCL_ERROR;
    int64_t position = index.offset + (index.is_from_end ? endValue : 0);
    *indexPtr = position < INT_MIN ? INT_MIN : position > INT_MAX ? INT_MAX : (int)position;
    return TCL_OK;
}
