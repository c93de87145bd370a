/* String values, byte arrays and formatting. */
#include "support.h"

#include <locale.h>
#include <stdbool.h>

#define YAWN "\xf0\x9f\xa5\xb1"
#define E_ACUTE "\xc3\xa9"

/* Checks a value that nobody holds, and frees it. */
static void expect(Tcl_Obj *obj, const char *expected)
{
    Tcl_IncrRefCount(obj);
    assert_false(Tcl_IsShared(obj));
    assert_string_equal(Tcl_GetString(obj), expected);
    Tcl_DecrRefCount(obj);
}

static void appending(void **state UNUSED)
{
    Tcl_Obj *obj = Tcl_NewIntObj(1);
    Tcl_AppendToObj(obj, "2x", 1);
    Tcl_AppendStringsToObj(obj, "a", "", E_ACUTE, (char *)NULL);
    assert_int_equal(Tcl_GetCharLength(obj), 4);
    Tcl_AppendObjToObj(obj, obj);
    Tcl_AppendToObj(obj, Tcl_GetString(obj), 2);
    assert_int_equal(Tcl_GetCharLength(obj), 10);
    expect(obj, "12a" E_ACUTE "12a" E_ACUTE "12");
}

static void appending_with_a_limit(void **state UNUSED)
{
    Tcl_Obj *obj = Tcl_NewObj();
    Tcl_AppendLimitedToObj(obj, "abc", -1, 3, NULL);
    Tcl_AppendLimitedToObj(obj, "defghi", -1, 5, NULL);
    Tcl_AppendLimitedToObj(obj, E_ACUTE E_ACUTE E_ACUTE, -1, 4, "~");
    expect(obj, "abcde..." E_ACUTE "~");
}

static void setting_and_resizing(void **state UNUSED)
{
    Tcl_Obj *obj = Tcl_NewDoubleObj(1.5);
    Tcl_SetStringObj(obj, "abcdef", 3);
    assert_int_equal(Tcl_GetCharLength(obj), 3);
    Tcl_SetObjLength(obj, 5);
    memcpy(Tcl_GetString(obj) + 3, E_ACUTE, 3);
    assert_int_equal(Tcl_GetCharLength(obj), 4);
    assert_true(Tcl_AttemptSetObjLength(obj, 2));
    assert_false(Tcl_AttemptSetObjLength(obj, -1));
    expect(obj, "ab");
}

static void ranges_and_concatenation(void **state UNUSED)
{
    Tcl_Obj *parts[] = {Tcl_NewStringObj(" a" E_ACUTE "b ", -1), Tcl_NewStringObj("c", -1)};
    expect(Tcl_GetRange(parts[0], 2, 3), E_ACUTE "b");
    expect(Tcl_GetRange(parts[0], 1, 1), "a");
    assert_int_equal(Tcl_GetUniChar(parts[0], 2), 0xe9);
    expect(Tcl_ConcatObj(2, parts), "a" E_ACUTE "b c");
    expect(parts[0], " a" E_ACUTE "b ");
    expect(parts[1], "c");
}

static void utf16(void **state UNUSED)
{
    static const Tcl_UniChar units[] = {'a', 0xe9, 0x4e4e, 0};
    Tcl_Obj *obj = Tcl_NewUnicodeObj(units, 1);
    Tcl_AppendUnicodeToObj(obj, units + 1, -1);
    int count;
    assert_memory_equal(Tcl_GetUnicodeFromObj(obj, &count), units, sizeof units);
    assert_int_equal(count, 3);
    Tcl_SetUnicodeObj(obj, units + 1, 1);
    assert_int_equal(Tcl_GetUnicode(obj)[1], 0);
    expect(obj, E_ACUTE);
}

static void byte_arrays(void **state UNUSED)
{
    Tcl_Obj *obj = Tcl_NewByteArrayObj((const unsigned char *)"\xe9\0", 2);
    assert_null(obj->bytes);
    assert_string_equal(Tcl_GetString(obj), E_ACUTE "\xc0\x80");
    Tcl_SetByteArrayLength(obj, 3)[2] = 'x';
    assert_null(obj->bytes);
    int length;
    assert_memory_equal(Tcl_GetByteArrayFromObj(obj, &length), "\xe9\0x", 3);
    assert_int_equal(length, 3);
    Tcl_SetByteArrayObj(obj, NULL, 1);
    *Tcl_GetByteArrayFromObj(obj, NULL) = 'y';
    expect(obj, "y");
}

static void formatting_values(void **state)
{
    Tcl_Obj *values[] = {Tcl_NewIntObj(7), Tcl_NewStringObj("x", -1)};
    Tcl_Obj *obj = Tcl_Format(*state, "%03d%s", 2, values);
    assert_int_equal(Tcl_AppendFormatToObj(*state, obj, "|%x", 1, values), TCL_OK);
    assert_int_equal(Tcl_AppendFormatToObj(*state, obj, "|%d%d", 2, values), TCL_ERROR);
    assert_result(*state, "expected integer but got \"x\"");
    assert_null(Tcl_Format(NULL, "%d", 0, NULL));
    expect(obj, "007x|7");
    expect(values[0], "7");
    expect(values[1], "x");
}

static void formatting_c_arguments(void **state UNUSED)
{
    Tcl_Obj *obj = Tcl_ObjPrintf("%d %ld %c %.1f %%", -1, 1L << 40, 0xe9, 0.25);
    Tcl_AppendPrintfToObj(obj, " %*d|%.*s|%.3s|%3s", 3, 1, 2, "abc", E_ACUTE E_ACUTE, "s");
    expect(obj, "-1 1099511627776 " E_ACUTE " 0.2 %   1|ab|" E_ACUTE "|  s");
}

#ifdef HEDDLE
static void text_beyond_the_bmp(void **state)
{
    Tcl_SetVar(*state, "s", YAWN, 0);
    assert_eval(*state, "list [string length $s] [string tolower $s] [expr {$s eq \"\\U1F971\"}]",
                TCL_OK, "1 " YAWN " 1");
    static const Tcl_UniChar pair[] = {0xd83e, 0xdd71, 0};
    Tcl_Obj *obj = Tcl_NewUnicodeObj(pair, -1);
    assert_int_equal(Tcl_GetCharLength(obj), 1);
    assert_memory_equal(Tcl_GetUnicode(obj), pair, sizeof pair);
    expect(obj, YAWN);
}

static void invalid_utf8_survives_every_command(void **state)
{
    static const char *const broken[] = {"\xf0\x9f\xa5", "a\xc3", "\x80\x80\x80\x80", "\xff\xfe",
                                         "\xed\xa0",     "\xc0",  "%\xe4\xb9"};
    for (size_t i = 0; i < sizeof broken / sizeof *broken; i++) {
        Tcl_SetVar(*state, "s", broken[i], 0);
        assert_eval(
            *state,
            "foreach c {tolower toupper totitle reverse trim {is print} {map -nocase {x y}}} "
            "{string {*}$c $s}\n"
            "foreach c {first last match compare {equal -nocase} trimright} {string {*}$c $s $s}\n"
            "foreach c {index wordend wordstart} {string $c $s end}\n"
            "foreach e {utf-8 unicode ascii shiftjis iso2022-jp} {encoding convertto $e $s}\n"
            "foreach c {format scan {binary format}} {catch {{*}$c $s $s}}\n"
            "catch {binary decode hex $s}\n"
            "string range [format %9s $s] end-[expr {[string length $s] - 1}] end",
            TCL_OK, broken[i]);
    }
}

/* Compiles a locale with a decimal comma, so that none needs to be installed. */
static bool enter_comma_locale(Tcl_Interp *interp)
{
    char folder[] = "/tmp/heddle-locale-XXXXXX";
    assert_non_null(mkdtemp(folder));
    Tcl_SetVar(interp, "folder", folder, 0);
    Tcl_Eval(interp, "exec localedef -c $folder/comma << {LC_NUMERIC\n"
                     "decimal_point \",\"\nthousands_sep \"\"\ngrouping -1\nEND LC_NUMERIC\n}");
    setenv("LOCPATH", folder, 1);
    bool is_entered = setlocale(LC_NUMERIC, "comma") && *localeconv()->decimal_point == ',';
    unsetenv("LOCPATH");
    assert_eval(interp, "file delete -force $folder", TCL_OK, "");
    return is_entered;
}

static void the_locale_does_not_matter(void **state)
{
    if (!enter_comma_locale(*state))
        skip();
    int code = Tcl_Eval(*state, "list [format {%.1f %.1e %g %#.0f} 1.5 1.5 1.5 1] [scan 1.5 %f]");
    setlocale(LC_NUMERIC, "C");
    assert_int_equal(code, TCL_OK);
    assert_result(*state, "{1.5 1.5e+00 1.5 1.} 1.5");
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(appending),
        INTERP_TEST(appending_with_a_limit),
        INTERP_TEST(setting_and_resizing),
        INTERP_TEST(ranges_and_concatenation),
        INTERP_TEST(utf16),
        INTERP_TEST(byte_arrays),
        INTERP_TEST(formatting_values),
        INTERP_TEST(formatting_c_arguments),
#ifdef HEDDLE
        INTERP_TEST(text_beyond_the_bmp),
        INTERP_TEST(invalid_utf8_survives_every_command),
        INTERP_TEST(the_locale_does_not_matter),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
