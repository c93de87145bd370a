/* What the tests of the C API share. HEDDLE is defined unless they are built against stock Tcl. */
#ifndef TESTS_API_SUPPORT_H
#define TESTS_API_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>
#include <tcl.h>
#ifdef HEDDLE
#include <heddle.h>
#endif

#define UNUSED __attribute__((unused))

static inline int create_interp(void **state)
{
    Tcl_FindExecutable(NULL);
    *state = Tcl_CreateInterp();
    return 0;
}

static inline int delete_interp(void **state)
{
    Tcl_DeleteInterp(*state);
    return 0;
}

/* A test whose *state is a fresh interpreter. */
#define INTERP_TEST(name) cmocka_unit_test_setup_teardown(name, create_interp, delete_interp)

#define assert_result(interp, expected) assert_string_equal(Tcl_GetStringResult(interp), expected)

#define assert_eval(interp, script, code, expected) \
    do {                                            \
        int actual_code = Tcl_Eval(interp, script); \
        assert_result(interp, expected);            \
        assert_int_equal(actual_code, code);        \
    } while (0)

#endif
