#include "commands/families.h"

#include "value/choice.h"

static int64_t microseconds_now(void)
{
    Tcl_Time now;
    Tcl_GetTime(&now);
    return now.sec * INT64_C(1000000) + now.usec;
}

static int seconds_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_int(interp, microseconds_now() / 1000000);
}

static int milliseconds_command(Tcl_Interp *interp, size_t objc UNUSED,
                                Tcl_Obj *const objv[] UNUSED)
{
    return result_set_int(interp, microseconds_now() / 1000);
}

static int microseconds_command(Tcl_Interp *interp, size_t objc UNUSED,
                                Tcl_Obj *const objv[] UNUSED)
{
    return result_set_int(interp, microseconds_now());
}

static int clicks_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const units[] = {"-milliseconds", "-microseconds", NULL};
    int unit = objc > 1 ? choice_find(interp, objv[1], units, "option") : 1;
    return unit < 0 ? TCL_ERROR
                    : result_set_int(interp, microseconds_now() / (unit == 0 ? 1000 : 1));
}

static const Builtin subcommands[] = {
    BUILTIN("clicks", clicks_command, 0, 1, "?-switch?"),
    BUILTIN("microseconds", microseconds_command, 0, 0, NULL),
    BUILTIN("milliseconds", milliseconds_command, 0, 0, NULL),
    BUILTIN("seconds", seconds_command, 0, 0, NULL),
    {0},
};

const Builtin clock_commands[] = {
    ENSEMBLE("clock", subcommands),
    {0},
};
