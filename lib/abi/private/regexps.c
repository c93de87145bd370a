/* The private functions for regular expressions. */
#include "abi/private/api.h"

#include "interp/result.h"
#include "regexp/regexp.h"

int TclRegAbout(Tcl_Interp *interp, Tcl_RegExp re)
{
    return REFUSED(interp) ? -1 : result_set(interp, regexp_describe(re));
}

/* The index -1 asks where a match could start if there were more text. */
void TclRegExpRangeUniChar(Tcl_RegExp re, int index, int *startPtr, int *endPtr)
{
    Tcl_RegExpIndices range = regexp_reported_range(re, index);
    *startPtr = (int)range.start;
    *endPtr = (int)range.end;
}

void TclRegError(Tcl_Interp *interp, const char *msg, int status)
{
    if (REFUSED(interp))
        return;
    result_reset(interp);
    regexp_report_status(interp, msg, status);
}
