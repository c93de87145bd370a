/* Numbers and booleans, and the table of types. */
#include "support.h"

static void sets_and_gets(void **state)
{
    Tcl_Obj *obj = Tcl_NewIntObj(0);
    int integer;
    long longer;
    Tcl_WideInt wide;
    double real;
    assert_ptr_equal(obj->typePtr, Tcl_GetObjType("int"));
    Tcl_SetWideIntObj(obj, (Tcl_WideInt)1 << 40);
    assert_int_equal(Tcl_GetLongFromObj(*state, obj, &longer), TCL_OK);
    assert_int_equal(longer, 1L << 40);
    assert_int_equal(Tcl_GetIntFromObj(*state, obj, &integer), TCL_ERROR);
    assert_result(*state, "integer value too large to represent");
    Tcl_SetLongObj(obj, 0xffffffffL);
    assert_int_equal(Tcl_GetIntFromObj(*state, obj, &integer), TCL_OK);
    assert_int_equal(integer, -1);
    Tcl_SetDoubleObj(obj, 2);
    assert_int_equal(Tcl_GetWideIntFromObj(*state, obj, &wide), TCL_ERROR);
    assert_result(*state, "expected integer but got \"2.0\"");
    assert_int_equal(Tcl_GetBooleanFromObj(*state, obj, &integer), TCL_OK);
    assert_int_equal(integer, 1);
    Tcl_SetBooleanObj(obj, 7);
    assert_int_equal(Tcl_GetDoubleFromObj(*state, obj, &real), TCL_OK);
    assert_true(real == 1);
    Tcl_DecrRefCount(obj);
}

static void reads_and_writes_strings(void **state)
{
    int integer;
    double real;
    char text[TCL_DOUBLE_SPACE];
    assert_int_equal(Tcl_GetInt(*state, " -0x10 ", &integer), TCL_OK);
    assert_int_equal(integer, -16);
    assert_int_equal(Tcl_GetBoolean(*state, "Of", &integer), TCL_OK);
    assert_int_equal(integer, 0);
    assert_int_equal(Tcl_GetBoolean(*state, "2", &integer), TCL_ERROR);
    assert_result(*state, "expected boolean value but got \"2\"");
    assert_int_equal(Tcl_GetDouble(*state, "1e-1", &real), TCL_OK);
    Tcl_PrintDouble(NULL, real * 3, text);
    assert_string_equal(text, "0.30000000000000004");
}

/* tcl-tls reads the answer of a callback in this way. The message replaces what is being read. */
static void reads_the_result_itself(void **state)
{
    Tcl_Interp *interp = *state;
    int integer;
    Tcl_WideInt wide;
    double real;
    Tcl_SetObjResult(interp, Tcl_NewStringObj("warp", -1));
    assert_int_equal(Tcl_GetIntFromObj(interp, Tcl_GetObjResult(interp), &integer), TCL_ERROR);
    assert_result(interp, "expected integer but got \"warp\"");
    Tcl_SetObjResult(interp, Tcl_NewStringObj("warp", -1));
    assert_int_equal(Tcl_GetWideIntFromObj(interp, Tcl_GetObjResult(interp), &wide), TCL_ERROR);
    assert_result(interp, "expected integer but got \"warp\"");
    Tcl_SetObjResult(interp, Tcl_NewStringObj("warp", -1));
    assert_int_equal(Tcl_GetDoubleFromObj(interp, Tcl_GetObjResult(interp), &real), TCL_ERROR);
    assert_result(interp, "expected floating-point number but got \"warp\"");
    Tcl_SetObjResult(interp, Tcl_NewStringObj("warp", -1));
    assert_int_equal(Tcl_GetBooleanFromObj(interp, Tcl_GetObjResult(interp), &integer), TCL_ERROR);
    assert_result(interp, "expected boolean value but got \"warp\"");
}

static void registers_types(void **state)
{
    static const Tcl_ObjType first = {.name = "point"}, second = {.name = "point"};
    assert_null(Tcl_GetObjType("point"));
    Tcl_RegisterObjType(&first);
    Tcl_RegisterObjType(&second);
    assert_ptr_equal(Tcl_GetObjType("point"), &second);
    Tcl_Obj *names = Tcl_NewObj();
    assert_int_equal(Tcl_AppendAllObjTypes(*state, names), TCL_OK);
    Tcl_SetVar2Ex(*state, "names", NULL, names, 0);
    assert_eval(*state, "lmap t {point list bytearray} {llength [lsearch -all $names $t]}", TCL_OK,
                "1 1 1");
}

static void values_are_keys(void **state UNUSED)
{
    Tcl_HashTable table;
    Tcl_Obj *number = Tcl_NewIntObj(12), *text = Tcl_NewStringObj("12", -1);
    int is_new;
    Tcl_InitObjHashTable(&table);
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&table, (char *)number, &is_new);
    assert_ptr_equal(Tcl_FindHashEntry(&table, (char *)text), entry);
    assert_ptr_equal(Tcl_GetHashKey(&table, entry), number);
    assert_int_equal(number->refCount, 1);
    Tcl_DeleteHashTable(&table);
    Tcl_DecrRefCount(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(sets_and_gets),           INTERP_TEST(reads_and_writes_strings),
        INTERP_TEST(reads_the_result_itself), INTERP_TEST(registers_types),
        INTERP_TEST(values_are_keys),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
