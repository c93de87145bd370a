/* The functions on UTF-8 and Tcl_UniChar strings. */
#include "support.h"

#define YAWN "\xf0\x9f\xa5\xb1"
#define E_ACUTE "\xc3\xa9"
#define KANJI "\xe4\xb9\x8e"

static void single_characters(void **state UNUSED)
{
    char bytes[TCL_UTF_MAX + 1];
    assert_int_equal(Tcl_UniCharToUtf(0, bytes), 2);
    assert_memory_equal(bytes, "\xc0\x80", 2);
    assert_int_equal(Tcl_UniCharToUtf(0x4e4e, bytes), 3);
    assert_memory_equal(bytes, KANJI, 3);
    Tcl_UniChar unit = 0;
    assert_int_equal(Tcl_UtfToUniChar(KANJI, &unit), 3);
    assert_int_equal(unit, 0x4e4e);
    assert_int_equal(Tcl_UtfToUniChar("\xe4\xb9", &unit), 1);
    assert_int_equal(unit, 0xe4);
    assert_false(Tcl_UtfCharComplete(KANJI, 2));
    assert_true(Tcl_UtfCharComplete(KANJI, 3));
}

static void a_pair_takes_two_calls(void **state UNUSED)
{
    const char *at = YAWN;
    Tcl_UniChar unit = 0;
    at += Tcl_UtfToUniChar(at, &unit);
    assert_int_equal(unit, 0xd83e);
    at += Tcl_UtfToUniChar(at, &unit);
    assert_int_equal(unit, 0xdd71);
    assert_int_equal(*at, '\0');
}

static void stepping_and_finding(void **state UNUSED)
{
    const char *text = "a" E_ACUTE KANJI E_ACUTE;
    assert_int_equal(Tcl_NumUtfChars(text, -1), 4);
    assert_int_equal(Tcl_NumUtfChars(text, 3), 2);
    assert_ptr_equal(Tcl_UtfNext(text + 1), text + 3);
    assert_ptr_equal(Tcl_UtfPrev(text + 6, text), text + 3);
    assert_ptr_equal(Tcl_UtfPrev(text + 5, text), text + 3);
    assert_ptr_equal(Tcl_UtfPrev(text, text), text);
    assert_ptr_equal(Tcl_UtfAtIndex(text, 3), text + 6);
    assert_int_equal(Tcl_UniCharAtIndex(text, 2), 0x4e4e);
    assert_ptr_equal(Tcl_UtfFindFirst(text, 0xe9), text + 1);
    assert_ptr_equal(Tcl_UtfFindLast(text, 0xe9), text + 6);
    assert_null(Tcl_UtfFindLast(text, 'z'));
}

static void whole_strings(void **state UNUSED)
{
    static const Tcl_UniChar expected[] = {'a', 0x4e4e, 0};
    Tcl_DString units, bytes;
    Tcl_DStringInit(&units);
    Tcl_DStringInit(&bytes);
    const Tcl_UniChar *converted = Tcl_UtfToUniCharDString("a" KANJI, -1, &units);
    assert_memory_equal(converted, expected, sizeof expected);
    assert_int_equal(Tcl_DStringLength(&units), 4);
    assert_int_equal(Tcl_UniCharLen(converted), 2);
    Tcl_DStringAppend(&bytes, ">", 1);
    assert_string_equal(Tcl_UniCharToUtfDString(converted, 2, &bytes), "a" KANJI);
    assert_string_equal(Tcl_DStringValue(&bytes), ">a" KANJI);
    Tcl_DStringFree(&units);
    Tcl_DStringFree(&bytes);
}

static void backslashes(void **state UNUSED)
{
    char bytes[TCL_UTF_MAX + 1];
    int read;
    assert_int_equal(Tcl_UtfBackslash("\\u4e4ez", &read, bytes), 3);
    assert_memory_equal(bytes, KANJI, 3);
    assert_int_equal(read, 6);
    assert_int_equal(Tcl_Backslash("\\\n                    x", &read), ' ');
    assert_int_equal(read, 22);
    assert_int_equal(Tcl_Backslash("\\t", NULL), '\t');
}

static void letter_case(void **state UNUSED)
{
    char text[] = E_ACUTE "a\xe2\x84\xaa";
    assert_int_equal(Tcl_UtfToUpper(text), 6);
    assert_string_equal(text, "\303\211A\xe2\x84\xaa");
    assert_int_equal(Tcl_UtfToTitle(text), 4);
    assert_string_equal(text, "\303\211ak");
    assert_int_equal(Tcl_UtfToLower(text), 4);
    assert_string_equal(text, E_ACUTE "ak");
    assert_int_equal(Tcl_UniCharToUpper(0x1c6), 0x1c4);
    assert_int_equal(Tcl_UniCharToTitle(0x1c6), 0x1c5);
    assert_int_equal(Tcl_UniCharToLower(0x1c4), 0x1c6);
}

static void classes(void **state UNUSED)
{
    static const struct {
        int (*test)(int);
        int member, outsider;
    } rows[] = {
        {Tcl_UniCharIsAlnum, 0x663, '_'},  {Tcl_UniCharIsAlpha, 0x4e4e, '1'},
        {Tcl_UniCharIsControl, 0xad, ' '}, {Tcl_UniCharIsDigit, 0x663, 'a'},
        {Tcl_UniCharIsGraph, '+', ' '},    {Tcl_UniCharIsLower, 0xe9, 'E'},
        {Tcl_UniCharIsPrint, ' ', '\n'},   {Tcl_UniCharIsPunct, 0xbf, '+'},
        {Tcl_UniCharIsSpace, 0x200b, 0},   {Tcl_UniCharIsUpper, 0xc9, 0x1c5},
        {Tcl_UniCharIsWordChar, '_', '-'},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        assert_true(rows[i].test(rows[i].member));
        assert_false(rows[i].test(rows[i].outsider));
    }
}

static void comparing_and_matching(void **state UNUSED)
{
    static const Tcl_UniChar lower[] = {0xe9, 'a', 0}, upper[] = {0xc9, 'B', 0},
                             pattern[] = {0xc9, '*', 0};
    assert_int_equal(Tcl_UtfNcmp(E_ACUTE "a", E_ACUTE "b", 1), 0);
    assert_true(Tcl_UtfNcmp("\xc0\x80", "\1", 1) < 0);
    assert_int_equal(Tcl_UtfNcasecmp(E_ACUTE "a", "\303\211A", 2), 0);
    assert_true(Tcl_UniCharNcmp(lower, upper, 2) > 0);
    assert_true(Tcl_UniCharNcasecmp(lower, upper, 2) < 0);
    assert_true(Tcl_StringMatch(E_ACUTE "b", "?[a-c]"));
    assert_false(Tcl_StringCaseMatch("ab", "A*", 0));
    assert_true(Tcl_StringCaseMatch("ab", "A*", TCL_MATCH_NOCASE));
    assert_false(Tcl_UniCharCaseMatch(lower, pattern, 0));
    assert_true(Tcl_UniCharCaseMatch(lower, pattern, 1));
}

#ifdef HEDDLE
static void a_character_is_a_code_point(void **state UNUSED)
{
    const char *text = YAWN "a";
    assert_int_equal(Tcl_NumUtfChars(text, -1), 2);
    assert_ptr_equal(Tcl_UtfNext(text), text + 4);
    assert_ptr_equal(Tcl_UtfPrev(text + 4, text), text);
    assert_ptr_equal(Tcl_UtfFindFirst(text, 0x1f971), text);
}

/* The copies are exactly as long as they claim, so a sanitizer sees any read past the end. */
static void cut_sequences_are_not_overrun(void **state UNUSED)
{
    for (int length = 1; length < 4; length++) {
        char *bare = memcpy(malloc((size_t)length), YAWN, (size_t)length);
        char *ended = memcpy(calloc((size_t)length + 1, 1), YAWN, (size_t)length);
        assert_int_equal(Tcl_NumUtfChars(bare, length), length);
        assert_ptr_equal(Tcl_UtfPrev(bare + length, bare), bare);
        Tcl_UniChar unit = 0xd83e;
        for (int i = 0; i < length; i++)
            assert_int_equal(Tcl_UtfToUniChar(ended + length - 1 - i, &unit), 1);
        assert_null(Tcl_UtfFindLast(ended, 'a'));
        assert_int_equal(Tcl_UtfToUpper(ended), length);
        free(bare);
        free(ended);
    }
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(single_characters),
        INTERP_TEST(a_pair_takes_two_calls),
        INTERP_TEST(stepping_and_finding),
        INTERP_TEST(whole_strings),
        INTERP_TEST(backslashes),
        INTERP_TEST(letter_case),
        INTERP_TEST(classes),
        INTERP_TEST(comparing_and_matching),
#ifdef HEDDLE
        INTERP_TEST(a_character_is_a_code_point),
        INTERP_TEST(cut_sequences_are_not_overrun),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
