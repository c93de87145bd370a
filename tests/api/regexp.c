#include "support.h"

#include <pthread.h>

static Tcl_Obj *held(const char *string)
{
    Tcl_Obj *obj = Tcl_NewStringObj(string, -1);
    Tcl_IncrRefCount(obj);
    return obj;
}

static void matching_tells_three_outcomes(void **state)
{
    assert_int_equal(Tcl_RegExpMatch(*state, "abc", "b+"), 1);
    assert_int_equal(Tcl_RegExpMatch(*state, "abc", "^b"), 0);
    assert_int_equal(Tcl_RegExpMatch(*state, "abc", "("), -1);
    assert_result(*state,
                  "couldn't compile regular expression pattern: parentheses () not balanced");
    Tcl_Obj *value = held("a.c");
    assert_int_equal(Tcl_RegExpMatchObj(NULL, value, value), 1);
    Tcl_DecrRefCount(value);
}

static void ranges_point_into_the_text(void **state)
{
    const char *text = "\xc3\xa9"
                       "abb",
               *start, *end;
    Tcl_RegExp regexp = Tcl_RegExpCompile(*state, "a(x)?(b+)");
    assert_int_equal(Tcl_RegExpExec(*state, regexp, text, text), 1);
    Tcl_RegExpRange(regexp, 2, &start, &end);
    assert_ptr_equal(start, text + 3);
    assert_ptr_equal(end, text + 5);
    for (int index = 1; index <= 3; index += 2) {
        Tcl_RegExpRange(regexp, index, &start, &end);
        assert_null(start);
        assert_null(end);
    }
    regexp = Tcl_RegExpCompile(*state, "^a");
    assert_int_equal(Tcl_RegExpExec(*state, regexp, text + 2, text + 2), 1);
    assert_int_equal(Tcl_RegExpExec(*state, regexp, text + 2, text), 0);
}

/* What is valid of the report goes in `info`; the second capture goes in `group`. */
static int search(const char *source, int flags, const char *text, int offset, int options,
                  Tcl_RegExpInfo *info, Tcl_RegExpIndices *group)
{
    Tcl_Obj *pattern = held(source), *subject = held(text);
    Tcl_RegExp regexp = Tcl_GetRegExpFromObj(NULL, pattern, flags);
    assert_non_null(regexp);
    assert_ptr_equal(Tcl_GetRegExpFromObj(NULL, pattern, flags), regexp);
    int found = Tcl_RegExpExecObj(NULL, regexp, subject, offset, -1, options);
    if (info)
        Tcl_RegExpGetInfo(regexp, info);
    if (info && group)
        *group = info->matches[1];
    Tcl_DecrRefCount(pattern);
    Tcl_DecrRefCount(subject);
    return found;
}

static void indices_count_characters_from_the_offset(void **state UNUSED)
{
    Tcl_RegExpInfo info;
    Tcl_RegExpIndices group;
    assert_int_equal(search("a(b+)", TCL_REG_ADVANCED,
                            "ab\xc3\xa9"
                            "abb",
                            2, 0, &info, &group),
                     1);
    assert_int_equal(info.nsubs, 1);
    assert_int_equal(group.start, 2);
    assert_int_equal(group.end, 4);
}

static void flags_choose_the_syntax_and_the_anchors(void **state UNUSED)
{
    static const struct {
        const char *pattern, *text;
        int flags, options, found;
    } cases[] = {
        {"^a+$", "a+", TCL_REG_BASIC, 0, 1},
        {"\\d", "d", TCL_REG_EXTENDED, 0, 1},
        {"a.", "ab", TCL_REG_QUOTE, 0, 0},
        {"a b", "AB", TCL_REG_ADVANCED | TCL_REG_EXPANDED | TCL_REG_NOCASE, 0, 1},
        {"^b", "a\nb", TCL_REG_ADVANCED | TCL_REG_NEWLINE, TCL_REG_NOTBOL, 1},
        {"^a", "a", TCL_REG_ADVANCED, TCL_REG_NOTBOL, 0},
        {"a$", "a", TCL_REG_ADVANCED, TCL_REG_NOTEOL, 0},
        {"\\Aa\\Z", "a", TCL_REG_ADVANCED, TCL_REG_NOTBOL | TCL_REG_NOTEOL, 1},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_int_equal(search(cases[i].pattern, cases[i].flags, cases[i].text, 0,
                                cases[i].options, NULL, NULL),
                         cases[i].found);
}

static void an_unfinished_match_is_located(void **state UNUSED)
{
    Tcl_RegExpInfo info;
    assert_int_equal(search("abc", TCL_REG_ADVANCED | TCL_REG_CANMATCH, "axab", 0, 0, &info, NULL),
                     0);
    assert_int_equal(info.extendStart, 2);
}

#ifdef HEDDLE
static void invalid_bytes_are_characters(void **state)
{
    assert_int_equal(Tcl_RegExpMatch(*state,
                                     "\xff\x80"
                                     "a\xe2\x82",
                                     "^\\xff(.)a\\xe2.$"),
                     1);
    Tcl_RegExpInfo info;
    Tcl_RegExpIndices group;
    assert_int_equal(
        search(".*(..)$", TCL_REG_ADVANCED, "\xf0\x9f\xc3\xa9\x80", 0, 0, &info, &group), 1);
    assert_int_equal(group.start, 2);
}

static void *release(void *obj)
{
    Tcl_DecrRefCount((Tcl_Obj *)obj);
    return NULL;
}

static void a_compiled_value_can_be_freed_by_another_thread(void **state)
{
    Tcl_Obj *pattern = held("(a+)b");
    Tcl_RegExp regexp = Tcl_GetRegExpFromObj(*state, pattern, TCL_REG_ADVANCED);
    for (int i = 0; i < 100; i++)
        assert_int_equal(Tcl_RegExpExec(*state, regexp, "aab", "aab"), 1);
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, release, pattern), 0);
    pthread_join(thread, NULL);
    assert_eval(*state, "regexp {(a+)b} aab", TCL_OK, "1");
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(matching_tells_three_outcomes),
        INTERP_TEST(ranges_point_into_the_text),
        INTERP_TEST(indices_count_characters_from_the_offset),
        INTERP_TEST(flags_choose_the_syntax_and_the_anchors),
        INTERP_TEST(an_unfinished_match_is_located),
#ifdef HEDDLE
        INTERP_TEST(invalid_bytes_are_characters),
        INTERP_TEST(a_compiled_value_can_be_freed_by_another_thread),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
