/* What C code finds of the lists that `lseq` makes. */
#include "support.h"

#include <heddle.h>

static int create_interp_9(void **state)
{
    create_interp(state);
    return Heddle_SetLanguage(*state, 9);
}

static void reads_and_edits(void **state)
{
    assert_int_equal(Tcl_Eval(*state, "set series [lseq 4 1]; list"), TCL_OK);
    Tcl_Obj *series = Tcl_GetVar2Ex(*state, "series", NULL, 0), **items;
    Tcl_Obj *copy = Tcl_DuplicateObj(series);
    Tcl_IncrRefCount(copy);
    int count;
    assert_int_equal(Tcl_ListObjGetElements(*state, series, &count, &items), TCL_OK);
    assert_int_equal(count, 4);
    assert_string_equal(Tcl_GetString(items[3]), "1");
    assert_int_equal(Tcl_ListObjAppendElement(*state, copy, items[0]), TCL_OK);
    assert_string_equal(Tcl_GetString(copy), "4 3 2 1 4");
    assert_string_equal(Tcl_GetString(series), "4 3 2 1");
    Tcl_DecrRefCount(copy);
}

static int measure(ClientData calls, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])
{
    ++*(int *)calls;
    Tcl_SetObjResult(interp, Tcl_NewIntObj((int)strlen(Tcl_GetString(objv[objc - 1]))));
    return TCL_OK;
}

static void a_vast_one_is_refused_under_a_limit(void **state)
{
    int calls = 0;
    Tcl_CreateObjCommand(*state, "measure", measure, &calls, NULL);
    Heddle_SetMemoryLimit(*state, 4 << 20);
    assert_eval(*state, "measure [lseq 100]", TCL_OK, "289");
    assert_int_equal(Tcl_Eval(*state, "measure [list [lseq 5000000000000]]"), TCL_ERROR);
    Heddle_SetMemoryLimit(*state, 4 << 20);
    assert_eval(*state, "measure [lseq 10]", TCL_OK, "19");
    assert_int_equal(Tcl_Eval(*state, "measure [lseq 100000000]"), TCL_ERROR);
    assert_int_equal(calls, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(reads_and_edits, create_interp_9, delete_interp),
        cmocka_unit_test_setup_teardown(a_vast_one_is_refused_under_a_limit, create_interp_9,
                                        delete_interp),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
