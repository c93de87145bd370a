/*
 * Scripts that try to outlast a host. Each line of runaway.txt runs as a server would run it: on a
 * small stack, under limits on time and memory. It may succeed or fail, but the worker must get
 * control back and be able to serve the next request.
 */
#include <stdbool.h>

#include "cases.h"

enum { TIME_LIMIT_US = 100000, MEMORY_LIMIT = 64 << 20 };

static Tcl_Interp *limited_interp(void)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Time deadline;
    Tcl_GetTime(&deadline);
    deadline.usec += TIME_LIMIT_US;
    deadline.sec += deadline.usec / 1000000;
    deadline.usec %= 1000000;
    Tcl_LimitSetTime(interp, &deadline);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
    Heddle_SetMemoryLimit(interp, MEMORY_LIMIT);
    return interp;
}

static void *serve(void *script)
{
    Tcl_Interp *interp = limited_interp();
    int code = Tcl_Eval(interp, script);
    printf("code %d: %.60s\n", code, Tcl_GetStringResult(interp));
    Tcl_DeleteInterp(interp);

    Tcl_Interp *next = Tcl_CreateInterp();
    bool has_served =
        Tcl_Eval(next, "expr {6 * 7}") == TCL_OK && strcmp(Tcl_GetStringResult(next), "42") == 0;
    Tcl_DeleteInterp(next);
    return has_served ? script : NULL;
}

static void survive(char *name, char *script)
{
    printf("%s: ", name);
    fflush(stdout);
    assert_non_null(on_small_stack(serve, script));
}

static void the_host_survives_every_case(void **state UNUSED)
{
    for_each_case("tests/stress/runaway.txt", survive);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_host_survives_every_case)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
