/*
 * `clock scan`, and the commands that undo it. The fields are a text, a format or none, a zone, a
 * base time, and a count and unit to add.
 */
#include "fuzz.h"

void fuzz_clock(Tcl_Interp *interp, const Input *input)
{
    Tcl_Obj *const *field = input->fields;
    Tcl_Obj *in = word("-timezone"), *zone = field[2]->length ? field[2] : word(":UTC");
    Tcl_Obj *from = word("-base"), *base = field[3]->length ? field[3] : number(1592224496);
    Tcl_Obj *as = word("-format"), *format = field[1];
    Tcl_Obj *time = format->length
                        ? CALL(interp, "clock scan", field[0], in, zone, from, base, as, format)
                        : CALL(interp, "clock scan", field[0], in, zone, from, base);
    if (!time)
        time = base;
    if (format->length) {
        Tcl_Obj *shown = CALL(interp, "clock format", time, in, zone, as, format);
        CALL(interp, "clock scan", shown, in, zone, from, base, as, format);
    }
    if (input->count > 4)
        CALL(interp, "clock add", time, field[4], field[5], in, zone);

    /* Any of the ways to name a moment in full leads back to it. */
    static const char *const complete[] = {"%EE %Y-%m-%d %T", "%EE %Y %j %I:%M:%S %p", "%s"};
    Tcl_WideInt seconds;
    if (Tcl_GetWideIntFromObj(NULL, time, &seconds) != TCL_OK || seconds < -200000000000 ||
        seconds > 200000000000)
        return;
    Tcl_Obj *full = word(complete[input->size % 3]), *utc = word(":UTC");
    Tcl_Obj *shown = CALL(interp, "clock format", number(seconds), in, utc, as, full);
    REQUIRE_SAME(CALL(interp, "clock scan", shown, in, utc, as, full), number(seconds));
}
