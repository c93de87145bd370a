/* The private functions for strings, lists, dictionaries, numbers and regular expressions. */
#include "private.h"

#include <errno.h>
#include <limits.h>
#include <math.h>

static void an_index_counts_from_the_end_value(void **state)
{
    const struct {
        const char *text;
        int position;
    } cases[] = {{"3", 3},   {"end", 9},     {"end-1", 8},
                 {"1+2", 3}, {"end-12", -3}, {"2147483647+1", INT_MIN}};
    int position;
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_int_equal(TclGetIntForIndex(*state, word(*state, cases[i].text), 9, &position), 0);
        assert_int_equal(position, cases[i].position);
    }
    assert_int_equal(TclGetIntForIndex(NULL, word(*state, "x"), 9, &position), TCL_ERROR);
    assert_int_equal(TclGetIntForIndex(*state, word(*state, "x"), 9, &position), TCL_ERROR);
    assert_error(*state, "bad index \"x\": must be integer?[+-]integer? or end?[+-]integer?",
                 "TCL VALUE INDEX");
}

static void elements_are_found_in_a_string(void **state)
{
    const struct {
        const char *list;
        int start, next, size, is_literal;
    } cases[] = {{"", 0, 0, 0, 1},        {"  ", 2, 2, 0, 1},        {" a  b", 1, 4, 1, 1},
                 {"{a b} c", 1, 6, 3, 1}, {"\"a b\" c", 1, 6, 3, 1}, {"a\\ b c", 0, 5, 4, 0},
                 {"{a\\n}", 1, 5, 3, 1},  {"{}", 1, 2, 0, 1}};
    const char *element, *next;
    int size, is_literal;
    for (size_t i = 0; i < COUNT(cases); i++) {
        const char *list = cases[i].list;
        assert_int_equal(
            TclFindElement(*state, list, (int)strlen(list), &element, &next, &size, &is_literal),
            0);
        assert_int_equal(element - list, cases[i].start);
        assert_int_equal(next - list, cases[i].next);
        assert_int_equal(size, cases[i].size);
        assert_int_equal(is_literal, cases[i].is_literal);
    }
    assert_int_equal(TclFindElement(*state, "{a}b c", 6, &element, &next, NULL, NULL), TCL_ERROR);
    assert_error(*state, "list element in braces followed by \"b\" instead of space",
                 "TCL VALUE LIST JUNK");

    char collapsed[16];
    assert_int_equal(TclCopyAndCollapse(9, "a\\n\\u00e9 and more", collapsed), 4);
    assert_string_equal(collapsed, "a\n\xc3\xa9");

    const char *partial = "a {b";
    for (int length = 0; length <= 4; length++)
        assert_int_equal(TclNeedSpace(partial, partial + length), length == 1 || length == 4);
}

static void an_element_is_replaced(void **state)
{
    Tcl_Obj *list = word(*state, "a b"), *item = word(*state, "c");
    assert_int_equal(TclListObjSetElement(*state, list, 2, item), TCL_ERROR);
    assert_error(*state, "list index out of range", "TCL OPERATION LSET BADINDEX");
    assert_int_equal(TclListObjSetElement(NULL, list, -1, item), TCL_ERROR);
    assert_int_equal(TclListObjSetElement(*state, list, 1, item), TCL_OK);
    assert_int_equal(item->refCount, 2);
    Tcl_InvalidateStringRep(list);
    assert_value(list, "a c");
}

static void a_path_leads_into_a_dictionary(void **state)
{
    enum { READ = 0, UPDATE = 1, EXISTS = 2, CREATE = 5 };
    Tcl_Interp *interp = *state;
    Tcl_Obj *root = word(interp, "a {b 1}");
    Tcl_Obj *missing[] = {word(interp, "a"), word(interp, "x")};
    Tcl_Obj *leaf[] = {word(interp, "a"), word(interp, "b")};
    assert_value(TclTraceDictPath(interp, root, 1, leaf, READ), "b 1");
    assert_null(TclTraceDictPath(interp, root, 2, leaf, EXISTS));
    assert_error(interp, "missing value to go with key", "TCL VALUE DICTIONARY");
    assert_int_equal((uintptr_t)TclTraceDictPath(interp, root, 2, missing, EXISTS), 1);
    assert_null(TclTraceDictPath(interp, root, 2, missing, UPDATE));
    assert_error(interp, "key \"x\" not known in dictionary", "TCL LOOKUP DICT x");
    Tcl_DictObjPut(interp, TclTraceDictPath(interp, root, 2, missing, CREATE), leaf[1], leaf[0]);
    Tcl_InvalidateStringRep(TclTraceDictPath(interp, root, 1, leaf, READ));
    Tcl_InvalidateStringRep(root);
    assert_value(root, "a {b 1 x {b a}}");
}

static void strings_are_compared_and_matched(void **state)
{
    assert_int_equal(TclpUtfNcmp2("ab", "ac", 1), 0);
    assert_true(TclpUtfNcmp2("ab", "ac", 2) < 0);
    assert_true(TclpUtfNcmp2("\xc0\x80", "\x01x", 2) < 0);
    assert_true(TclpUtfNcmp2("\xc3\xa9", "zz", 2) > 0);

    const Tcl_UniChar text[] = {'A', 0, 0xE9, 'z'}, pattern[] = {'a', 0, '?', 'q'};
    assert_false(TclUniCharMatch(text, 3, pattern, 3, 0));
    assert_true(TclUniCharMatch(text, 3, pattern, 3, TCL_MATCH_NOCASE));
    assert_false(TclUniCharMatch(text, 4, pattern, 3, TCL_MATCH_NOCASE));

    assert_true(TclObjCommandComplete(word(*state, "a {b}")));
    assert_false(TclObjCommandComplete(word(*state, "a {b")));
}

static int was_being_deleted;

static void note_end(Tcl_Obj *value)
{
    was_being_deleted = TclObjBeingDeleted(value);
}

static void a_type_tells_an_end_from_a_change(void **state)
{
    static const Tcl_ObjType type = {"noting", note_end, NULL, NULL, NULL};
    Tcl_Obj *value = Tcl_NewStringObj("a b", -1);
    Tcl_IncrRefCount(value);
    value->typePtr = &type;
    int length;
    was_being_deleted = -1;
    Tcl_ListObjLength(*state, value, &length);
    assert_int_equal(was_being_deleted, 0);
    Tcl_DecrRefCount(value);

    value = Tcl_NewStringObj("a b", -1);
    Tcl_IncrRefCount(value);
    value->typePtr = &type;
    Tcl_DecrRefCount(value);
    assert_int_equal(was_being_deleted, 1);
}

static void a_handle_outlasts_its_target(void **state)
{
    TclHandle handle = TclHandleCreate(*state);
    assert_ptr_equal(TclHandlePreserve(handle), handle);
    assert_ptr_equal(*handle, *state);
    TclHandleFree(handle);
    assert_null(*handle);
    TclHandleRelease(handle);
}

static void numbers_become_digits(void **state UNUSED)
{
    char text[TCL_INTEGER_SPACE];
    assert_int_equal(TclFormatInt(text, LONG_MIN), 20);
    assert_string_equal(text, "-9223372036854775808");

    enum { SIGNIFICANT = 2, FRACTION = 3, SHORTEST = 4 };
    const struct {
        double value;
        int wanted, flags;
        const char *digits;
        int exponent;
    } cases[] = {
        {123.456, 0, SHORTEST, "123456", 2},
        {-0.00123, 0, SHORTEST, "123", -3},
        {1e23, 0, SHORTEST, "1", 23},
        {5e-324, 0, SHORTEST, "5", -324},
        {-0.0, 0, SHORTEST, "0", 0},
        {INFINITY, 0, SHORTEST, "Infinity", 9999},
        {2.5, 1, SIGNIFICANT, "2", 0},
        {999.9, 3, SIGNIFICANT, "1", 3},
        {0.1, 20, SIGNIFICANT, "10000000000000000555", -1},
        {0.1, 20, SIGNIFICANT | SHORTEST, "1", -1},
        {123.456, 2, FRACTION | SHORTEST, "12346", 2},
#ifdef HEDDLE /* stock Tcl crashes over these, or answers wrongly */
        {0.00123, 2, FRACTION | SHORTEST, "", -3},
        {0.009, 2, FRACTION, "1", -2},
        {0.5, 0, FRACTION, "", -1},
        {123.456, -1, FRACTION, "12", 2},
#endif
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        int exponent, sign;
        char *end, *digits = TclDoubleDigits(cases[i].value, cases[i].wanted, cases[i].flags,
                                             &exponent, &sign, &end);
        assert_string_equal(digits, cases[i].digits);
        assert_ptr_equal(end, digits + strlen(digits));
        assert_int_equal(exponent, cases[i].exponent);
        assert_int_equal(sign, signbit(cases[i].value) != 0);
        Tcl_Free(digits);
    }
}

static void a_floating_point_error_is_explained(void **state)
{
    const struct {
        double value;
        int error;
        const char *message, *code;
    } cases[] = {
        {NAN, 0, "domain error: argument not in valid range", "ARITH DOMAIN {domain*}"},
        {1, EDOM, "domain error: argument not in valid range", "ARITH DOMAIN *"},
        {0, ERANGE, "floating-point value too small to represent", "ARITH UNDERFLOW *"},
        {INFINITY, 0, "floating-point value too large to represent", "ARITH OVERFLOW *"},
        {1, 2, "unknown floating-point error, errno = 2", "ARITH UNKNOWN *"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        errno = cases[i].error;
        TclExprFloatError(*state, cases[i].value);
        assert_error(*state, cases[i].message, cases[i].code);
    }
}

static void assert_range(Tcl_RegExp regexp, int index, int start, int end)
{
    int found_start, found_end;
    TclRegExpRangeUniChar(regexp, index, &found_start, &found_end);
    assert_int_equal(found_start, start);
    assert_int_equal(found_end, end);
}

static void a_regular_expression_tells_of_itself(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_RegExp regexp = Tcl_GetRegExpFromObj(interp, word(interp, "(b+)(x)?\\1"), TCL_REG_ADVANCED);
    assert_int_equal(TclRegAbout(interp, regexp), 0);
    assert_result(interp, "2 {REG_UBACKREF REG_UNONPOSIX}");
    assert_int_equal(Tcl_RegExpExecObj(interp, regexp,
                                       word(interp, "\xc3\xa9"
                                                    "bbbb"),
                                       0, -1, 0),
                     1);
    assert_range(regexp, 0, 1, 5);
    assert_range(regexp, 1, 1, 3);
    assert_range(regexp, 2, -1, -1);
    assert_range(regexp, 3, -1, -1);

    regexp = Tcl_GetRegExpFromObj(interp, word(interp, "abc"), TCL_REG_ADVANCED | TCL_REG_CANMATCH);
    assert_int_equal(Tcl_RegExpExecObj(interp, regexp, word(interp, "xxab"), 0, -1, 0), 0);
    assert_range(regexp, -1, 2, 4);

    TclRegError(interp, "oops: ", 8);
    assert_error(interp, "oops: parentheses () not balanced", "REGEXP REG_EPAREN *");
    TclRegError(interp, "", 99);
    assert_error(interp, "*** unknown regex error code 0x63 ***", "REGEXP REG_99 *");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(an_index_counts_from_the_end_value),
        INTERP_TEST(elements_are_found_in_a_string),
        INTERP_TEST(an_element_is_replaced),
        INTERP_TEST(a_path_leads_into_a_dictionary),
        INTERP_TEST(strings_are_compared_and_matched),
        INTERP_TEST(a_type_tells_an_end_from_a_change),
        INTERP_TEST(a_handle_outlasts_its_target),
        INTERP_TEST(numbers_become_digits),
        INTERP_TEST(a_floating_point_error_is_explained),
        INTERP_TEST(a_regular_expression_tells_of_itself),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
