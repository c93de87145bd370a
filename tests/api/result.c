/* The result: setting, reading, appending and resetting it, and the fields that old code uses. */
#define USE_INTERP_RESULT
#define USE_INTERP_ERRORLINE
#include "support.h"

static int frees;
static char *freed;

static void count_free(char *block)
{
    frees++;
    freed = block;
}

static char *dynamic_copy(const char *string)
{
    return memcpy(Tcl_Alloc(strlen(string) + 1), string, strlen(string) + 1);
}

static Tcl_Obj *held(const char *string)
{
    Tcl_Obj *value = Tcl_NewStringObj(string, -1);
    Tcl_IncrRefCount(value);
    return value;
}

static void a_value_is_held_while_it_is_the_result(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_Obj *value = held("first");
    Tcl_SetObjResult(interp, value);
    Tcl_SetObjResult(interp, value);
    assert_ptr_equal(Tcl_GetObjResult(interp), value);
    assert_int_equal(value->refCount, 2);
    Tcl_SetObjResult(interp, Tcl_NewIntObj(42));
    assert_int_equal(value->refCount, 1);
    Tcl_SetObjResult(interp, Tcl_GetObjResult(interp));
    assert_int_equal(Tcl_GetObjResult(interp)->refCount, 1);
    assert_result(interp, "42");
    Tcl_DecrRefCount(value);
}

static void each_kind_of_storage(void **state)
{
    Tcl_Interp *interp = *state;
    char buffer[] = "volatile";
    Tcl_SetResult(interp, buffer, TCL_VOLATILE);
    buffer[0] = 'X';
    assert_result(interp, "volatile");
    Tcl_SetResult(interp, "static", TCL_STATIC);
    assert_string_equal(Tcl_GetString(Tcl_GetObjResult(interp)), "static");
    Tcl_SetResult(interp, dynamic_copy("dynamic"), TCL_DYNAMIC);
    assert_result(interp, "dynamic");
    frees = 0;
    Tcl_SetResult(interp, NULL, count_free);
    assert_result(interp, "");
    Tcl_ResetResult(interp);
    assert_int_equal(frees, 0);
}

static int return_buffer(ClientData buffer, Tcl_Interp *interp, int objc UNUSED,
                         Tcl_Obj *const objv[] UNUSED)
{
    ++*(char *)buffer;
    Tcl_SetResult(interp, buffer, TCL_STATIC);
    return TCL_OK;
}

static void static_storage_may_change_between_commands(void **state)
{
    char buffer[] = "a";
    Tcl_CreateObjCommand(*state, "next", return_buffer, buffer, NULL);
    assert_eval(*state, "list [next] [next] [next]", TCL_OK, "b c d");
}

static void set_value(Tcl_Interp *interp)
{
    Tcl_SetObjResult(interp, Tcl_NewObj());
}

static void set_string(Tcl_Interp *interp)
{
    Tcl_SetResult(interp, "other", TCL_STATIC);
}

static void append_string(Tcl_Interp *interp)
{
    Tcl_AppendResult(interp, "more", NULL);
}

static void append_element(Tcl_Interp *interp)
{
    Tcl_AppendElement(interp, "more");
}

static void get_value(Tcl_Interp *interp)
{
    Tcl_GetObjResult(interp);
}

static void evaluate(Tcl_Interp *interp)
{
    Tcl_Eval(interp, "list");
}

static void a_free_proc_is_called_once(void **state UNUSED)
{
    void (*const endings[])(Tcl_Interp *) = {Tcl_ResetResult, set_value, set_string, append_string,
                                             append_element,  get_value, evaluate,   NULL};
    for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
        static char block[] = "block";
        Tcl_Interp *interp = Tcl_CreateInterp();
        frees = 0;
        Tcl_SetResult(interp, block, count_free);
        assert_result(interp, "block");
        assert_int_equal(frees, 0);
        if (endings[i])
            endings[i](interp);
        Tcl_DeleteInterp(interp);
        assert_int_equal(frees, 1);
        assert_ptr_equal(freed, block);
    }
}

static void a_change_leaves_a_count_of_one(void **state)
{
    Tcl_Interp *interp = *state;
    void (*const changes[])(Tcl_Interp *) = {Tcl_ResetResult, set_string, append_string,
                                             append_element};
    const char *const results[] = {"", "other", "sharedmore", "shared more"};
    Tcl_Obj *shared = held("shared");
    for (size_t i = 0; i < sizeof changes / sizeof changes[0]; i++) {
        Tcl_SetObjResult(interp, shared);
        changes[i](interp);
        assert_int_equal(Tcl_GetObjResult(interp)->refCount, 1);
        assert_result(interp, results[i]);
        assert_int_equal(shared->refCount, 1);
        assert_string_equal(Tcl_GetString(shared), "shared");
    }
    Tcl_DecrRefCount(shared);
}

static void the_empty_result_may_be_changed_in_place(void **state)
{
    Tcl_Interp *interp = *state, *other = Tcl_CreateInterp();
    Tcl_ResetResult(interp);
    Tcl_ResetResult(other);
    Tcl_AppendToObj(Tcl_GetObjResult(interp), "text", -1);
    assert_result(interp, "text");
    assert_result(other, "");
    Tcl_ResetResult(interp);
    Tcl_SetIntObj(Tcl_GetObjResult(interp), 7);
    assert_result(interp, "7");
    Tcl_AddErrorInfo(interp, "\n    (note)");
    assert_int_equal(Tcl_GetObjResult(interp)->refCount, 1);
    Tcl_DeleteInterp(other);
}

static void append_list(Tcl_Interp *interp, ...)
{
    va_list arguments;
    va_start(arguments, interp);
    Tcl_AppendResultVA(interp, arguments);
    va_end(arguments);
}

static void appending(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_AppendResult(interp, NULL);
    assert_result(interp, "");
    Tcl_SetObjResult(interp, Tcl_NewIntObj(1));
    Tcl_AppendResult(interp, "a", "", "b", NULL);
    append_list(interp, "c", "d", NULL);
    assert_result(interp, "1abcd");
    for (int i = 0; i < 10000; i++)
        Tcl_AppendResult(interp, "0123456789", NULL);
    assert_int_equal(strlen(Tcl_GetStringResult(interp)), 100005);
}

static void arguments_may_point_into_the_result(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_SetObjResult(interp, Tcl_NewStringObj("abcdef", -1));
    Tcl_SetResult(interp, Tcl_GetString(Tcl_GetObjResult(interp)) + 2, TCL_VOLATILE);
    assert_result(interp, "cdef");
#ifdef HEDDLE /* stock Tcl reads freed memory */
    Tcl_AppendResult(interp, Tcl_GetStringResult(interp), "-", Tcl_GetStringResult(interp) + 3,
                     NULL);
    assert_result(interp, "cdefcdef-f");
    Tcl_AppendElement(interp, Tcl_GetStringResult(interp) + 8);
    assert_result(interp, "cdefcdef-f -f");
    Tcl_SetResult(interp, (char *)Tcl_GetStringResult(interp) + 11, TCL_STATIC);
    assert_result(interp, "-f");
    Tcl_SetResult(interp, dynamic_copy("xy"), TCL_DYNAMIC);
    for (int i = 0; i < 12; i++)
        Tcl_AppendResult(interp, Tcl_GetStringResult(interp), NULL);
    assert_int_equal(strspn(Tcl_GetStringResult(interp), "xy"), 2 << 12);
#endif
}

static void elements_are_quoted_and_spaced(void **state)
{
    static const struct {
        const char *before, *element, *after;
    } cases[] = {
        {"", "a", "a"},           {"", "", "{}"},
        {"a", "", "a {}"},        {"a", "b c", "a {b c}"},
        {"a", "{", "a \\{"},      {"a", "b\\", "a b\\\\"},
        {"a", "$b", "a {$b}"},    {"a", "b\"", "a b\\\""},
        {"a", "}\n", "a \\}\\n"}, {"{", "b", "{b"},
        {"a {", "b", "a {b"},     {"a {{", "b", "a {{b"},
        {"a{", "b", "a{ b"},      {"a ", "b", "a b"},
        {"a\\ ", "b", "a\\  b"},  {"a\\\\ ", "b", "a\\\\ b"},
        {"", "#b", "{#b}"},       {"a", "#b", "a #b"},
        {"a {", "#b", "a {{#b}"},
    };
    Tcl_Interp *interp = *state;
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        Tcl_SetResult(interp, (char *)cases[i].before, TCL_VOLATILE);
        Tcl_AppendElement(interp, cases[i].element);
        assert_result(interp, cases[i].after);

        Tcl_DString list;
        Tcl_DStringInit(&list);
        Tcl_DStringAppend(&list, cases[i].before, -1);
        assert_string_equal(Tcl_DStringAppendElement(&list, cases[i].element), cases[i].after);
        Tcl_DStringFree(&list);
    }
}

static int has_option(Tcl_Interp *interp, const char *text)
{
    Tcl_Obj *options = Tcl_GetReturnOptions(interp, TCL_ERROR);
    int is_found = strstr(Tcl_GetString(options), text) != NULL;
    Tcl_DecrRefCount(options);
    return is_found;
}

static void freeing_keeps_the_error_and_resetting_does_not(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_SetErrorCode(interp, "MY", "CODE", NULL);
    frees = 0;
    Tcl_SetResult(interp, "block", count_free);
    Tcl_FreeResult(interp);
    assert_int_equal(frees, 1);
    assert_null(interp->freeProc);
    assert_true(has_option(interp, "MY CODE"));
    Tcl_ResetResult(interp);
    assert_int_equal(frees, 1);
    assert_false(has_option(interp, "MY CODE"));
}

static int old_command(ClientData data UNUSED, Tcl_Interp *interp, int argc, const char *argv[])
{
    assert_string_equal(interp->result, "");
    assert_null(interp->freeProc);
    if (strcmp(argv[1], "print") == 0) {
        snprintf(interp->result, TCL_RESULT_SIZE, "%d words", argc);
    } else if (strcmp(argv[1], "fill") == 0) {
        memset(interp->result, 'x', TCL_RESULT_SIZE);
        interp->result[TCL_RESULT_SIZE] = '\0';
    } else if (strcmp(argv[1], "dynamic") == 0) {
        interp->result = dynamic_copy("allocated");
        interp->freeProc = TCL_DYNAMIC;
    } else if (strcmp(argv[1], "custom") == 0) {
        interp->result = "counted";
        interp->freeProc = count_free;
    } else if (strcmp(argv[1], "fail") == 0) {
        interp->result = "went wrong";
        Tcl_AppendResult(interp, ", badly", NULL);
        return TCL_ERROR;
    }
    return TCL_OK;
}

static void old_commands_write_the_fields(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_CreateCommand(interp, "old", old_command, NULL, NULL);
    frees = 0;
    assert_eval(
        interp,
        "list [old print a] [old dynamic] [old custom] [old nothing] [string length [old fill]]",
        TCL_OK, "{3 words} allocated counted {} 200");
    assert_int_equal(frees, 1);
    assert_eval(interp, "old custom; old print; old nothing", TCL_OK, "");
    assert_int_equal(frees, 2);
    assert_eval(interp, "old fail", TCL_ERROR, "went wrong, badly");
}

static void old_hosts_read_the_fields(void **state)
{
    Tcl_Interp *interp = *state;
    assert_int_equal(Tcl_Eval(interp, "expr {6 * 7}"), TCL_OK);
    assert_string_equal(interp->result, "42");
    assert_int_equal(Tcl_Eval(interp, "set a 1\n\nerror oops"), TCL_ERROR);
    assert_string_equal(interp->result, "oops");
    assert_int_equal(interp->errorLine, 3);
    interp->errorLine = 9;
    assert_int_equal(Tcl_GetErrorLine(interp), 9);
    Tcl_SetErrorLine(interp, 11);
    assert_int_equal(interp->errorLine, 11);
    Tcl_ResetResult(interp);
    assert_string_equal(interp->result, "");
    Tcl_SetResult(interp, "set", TCL_VOLATILE);
    assert_string_equal(interp->result, "set");
}

static void these_are_real_functions(void **state)
{
    void (*set)(Tcl_Interp *, Tcl_Obj *) = Tcl_SetObjResult;
    const char *(*get)(Tcl_Interp *) = Tcl_GetStringResult;
    void (*free_result)(Tcl_Interp *) = Tcl_FreeResult;
    set(*state, Tcl_NewIntObj(5));
    assert_string_equal(get(*state), "5");
    free_result(*state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(a_value_is_held_while_it_is_the_result),
        INTERP_TEST(each_kind_of_storage),
        INTERP_TEST(static_storage_may_change_between_commands),
        INTERP_TEST(a_free_proc_is_called_once),
        INTERP_TEST(a_change_leaves_a_count_of_one),
        INTERP_TEST(the_empty_result_may_be_changed_in_place),
        INTERP_TEST(appending),
        INTERP_TEST(arguments_may_point_into_the_result),
        INTERP_TEST(elements_are_quoted_and_spaced),
        INTERP_TEST(freeing_keeps_the_error_and_resetting_does_not),
        INTERP_TEST(old_commands_write_the_fields),
        INTERP_TEST(old_hosts_read_the_fields),
        INTERP_TEST(these_are_real_functions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
