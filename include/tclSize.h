/*
 * Part of tcl.h: Tcl 9's names for lengths and counts, with the types that they have in Tcl 8.6.
 *
 * Much source that is written for both versions defines these itself, before tcl.h or after it. So
 * each gives way to a macro of its name, and is no macro itself unless clients test for it.
 */
#ifndef TCL_SIZE_H
#define TCL_SIZE_H

#include <limits.h>

/* Before C11, a client may repeat a typedef without a warning only if a system header has it. */
#ifdef __GNUC__
#pragma GCC system_header
#endif

#ifndef Tcl_Size
typedef int Tcl_Size;
#endif

#ifndef TCL_SIZE_MAX
#define TCL_SIZE_MAX INT_MAX
#endif
#ifndef TCL_SIZE_MODIFIER
#define TCL_SIZE_MODIFIER ""
#endif

#ifndef TCL_AUTO_LENGTH
enum { TCL_AUTO_LENGTH = -1 };
#endif
#ifndef TCL_INDEX_NONE
enum { TCL_INDEX_NONE = -1 };
#endif
#ifndef TCL_IO_FAILURE
enum { TCL_IO_FAILURE = -1 };
#endif

#ifndef Tcl_GetSizeIntFromObj
static __inline int Tcl_GetSizeIntFromObj(Tcl_Interp *interp, Tcl_Obj *value, Tcl_Size *size)
{
    return Tcl_GetIntFromObj(interp, value, size);
}
#endif

#ifndef Tcl_NewSizeIntObj
static __inline Tcl_Obj *Tcl_NewSizeIntObj(Tcl_Size size)
{
    return Tcl_NewIntObj(size);
}
#endif

#endif
