/* `format`. The fields are its arguments. */
#include "fuzz.h"

static void require_round_trips(Tcl_Interp *interp, Tcl_Obj *value)
{
    static const char *const conversions[] = {"%lld", "%llx", "%llo", "%llb"};
    Tcl_Obj *integer = CALL(interp, "tcl::mathop::|", value, number(0));
    for (size_t i = 0; integer && i < sizeof conversions / sizeof *conversions; i++) {
        Tcl_Obj *conversion = word(conversions[i]);
        REQUIRE_SAME(CALL(interp, "scan", CALL(interp, "format", conversion, value), conversion),
                     integer);
    }
    Tcl_Obj *real = CALL(interp, "tcl::mathfunc::double", value);
    if (real)
        REQUIRE_SAME(CALL(interp, "tcl::mathfunc::double", CALL(interp, "format %.16e", real)),
                     real);
}

void fuzz_format(Tcl_Interp *interp, const Input *input)
{
    Tcl_Obj *result = call(interp, "format", input->count, input->fields);
    require_round_trips(interp, input->fields[1]);
    if (is_cut_short() || memchr(input->bytes, '\0', input->size))
        return;

    /* The C function appends the same, or nothing if it fails. */
    Tcl_Obj *appended = word("<"), *expected = word("<");
    int code = Tcl_AppendFormatToObj(interp, appended, Tcl_GetString(input->fields[0]),
                                     input->count - 1, input->fields + 1);
    REQUIRE((code == TCL_OK) == (result != NULL));
    if (result)
        Tcl_AppendObjToObj(expected, result);
    REQUIRE_SAME(appended, expected);
}
