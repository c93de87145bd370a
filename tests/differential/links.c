/* Steps for variables that are linked to the host's own. */
#include "player.h"

#include <limits.h>
#include <math.h>

static union {
    char *string;
    double real;
    float single;
    uint64_t bits;
} linked;

static int linked_type; /* zero while there is no link */

static void see_link(void)
{
    if (linked_type == TCL_LINK_STRING)
        see_string(linked.string);
    else
        note(" -> %llx", (unsigned long long)linked.bits);
    see_value(Tcl_GetVar2Ex(interp, "linked", NULL, 0));
    Tcl_ResetResult(interp);
}

STEP(Tcl_LinkVar)
{
    Tcl_UnlinkVar(interp, "linked");
    linked.bits = 0;
    linked_type = between(TCL_LINK_INT, TCL_LINK_WIDE_UINT);
    int access = between(0, 5) == 0 ? TCL_LINK_READ_ONLY : 0;
    see_code(interp, Tcl_LinkVar(interp, "linked", (char *)&linked, linked_type | access));
    see_link();
}

/* Stock Tcl reads a number for the small types as an int first. */
static bool wraps_into_range(const char *string)
{
    double number;
    return linked_type >= TCL_LINK_CHAR && linked_type <= TCL_LINK_USHORT &&
           Tcl_GetDouble(NULL, string, &number) == TCL_OK && fabs(number) > INT_MAX &&
           fabs(number) <= UINT_MAX;
}

STEP(set_linked_variable)
{
    static const char *const edges[] = {"127",   "128",   "-129",      "255",
                                        "65535", "65536", "4294967295"};
    const char *string = one_in(4) ? ONE_OF(edges) : any_string();
    if (wraps_into_range(string) && allows("linked-range"))
        return;
    Tcl_Obj *value = Tcl_NewStringObj(string, -1);
    see_code(interp,
             Tcl_SetVar2Ex(interp, "linked", NULL, value, TCL_LEAVE_ERR_MSG) ? TCL_OK : TCL_ERROR);
    see_link();
}

STEP(unset_linked_variable)
{
    see_code(NULL, Tcl_UnsetVar(interp, "linked", 0));
    see_link();
}

STEP(Tcl_UpdateLinkedVar)
{
    if (linked_type == TCL_LINK_DOUBLE)
        linked.real = any_double() + (allows("linked-zero") ? 0.0 : -0.0);
    else if (linked_type == TCL_LINK_FLOAT)
        linked.single = (float)between(-9, 9) / 4;
    else if (linked_type != TCL_LINK_STRING)
        linked.bits = (uint64_t)any_wide();
    if (between(0, 1))
        Tcl_UpdateLinkedVar(interp, "linked");
    see_link();
}
