/*
 * `clock` on a system without Tcl's script library, whose catalogues this test hides from Heddle.
 * tests/lang/clock.test has the cases for a system that has them.
 */
#include <errno.h>
#include <heddle.h>
#include <stdbool.h>

#include "support.h"

static bool is_hidden(const char *path)
{
    const char *directory = HEDDLE_TCL_LIBRARY "/msgs";
    if (strncmp(path, directory, strlen(directory)) != 0)
        return false;
    errno = ENOENT;
    return true;
}

/* NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */
int __real_access(const char *path, int mode);
bool __real_native_read_small_file(const char *path, void *buffer);

int __wrap_access(const char *path, int mode)
{
    return is_hidden(path) ? -1 : __real_access(path, mode);
}

bool __wrap_native_read_small_file(const char *path, void *buffer)
{
    return !is_hidden(path) && __real_native_read_small_file(path, buffer);
}
/* NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp) */

#define assert_missing(interp, script, what)                                                  \
    do {                                                                                      \
        assert_eval(interp, script, TCL_ERROR,                                                \
                    what " needs the message catalogs of Tcl's script library, which are not" \
                         " installed in \"" HEDDLE_TCL_LIBRARY "/msgs\"");                    \
        assert_eval(interp, "set errorCode", TCL_OK, "CLOCK noCatalogs");                     \
    } while (0)

static void another_language_is_an_error(void **state)
{
    assert_missing(*state, "clock format 0 -gmt 1 -locale de", "locale \"de\"");
    assert_missing(*state, "clock scan Mai -format %B -gmt 1 -locale de_AT", "locale \"de_at\"");
    assert_missing(*state, "clock add 0 1 day -gmt 1 -locale ru", "locale \"ru\"");
    assert_missing(*state, "clock format 0 -gmt 1 -locale cs", "locale \"cs\"");
    assert_missing(*state, "clock format 0 -gmt 1 -locale enm", "locale \"enm\"");
}

static void the_root_locale_and_english_are_built_in(void **state)
{
    assert_eval(*state,
                "lsort -unique [lmap name {{} root C c C.UTF-8 POSIX en en_US en_US.UTF-8} {"
                "    clock format 86400 -format {%A %x} -gmt 1 -locale $name}]",
                TCL_OK, "{Friday 01/02/1970}");
    assert_eval(*state, "clock scan {Jan 2 1970} -format {%b %d %Y} -gmt 1 -locale en", TCL_OK,
                "86400");
    assert_eval(*state, "clock add 0 1 day -gmt 1 -locale en_GB", TCL_OK, "86400");
}

static void a_regions_english_lacks_only_its_own_formats(void **state)
{
    assert_eval(*state, "clock format 0 -gmt 1 -locale en_GB", TCL_OK,
                "Thu Jan 01 00:00:00 GMT 1970");
    assert_eval(*state, "clock format 0 -format {%B %T %%x %} -gmt 1 -locale en_GB", TCL_OK,
                "January 00:00:00 %x %");
    assert_missing(*state, "clock format 0 -format {%A %x} -gmt 1 -locale en_GB",
                   "this locale's format \"%x\"");
    assert_missing(*state, "clock scan 1 -format %c -gmt 1 -locale en_AU",
                   "this locale's format \"%c\"");
}

static void the_current_locale_is_judged_by_what_it_means(void **state)
{
    assert_eval(*state,
                "lsort -unique [lmap env(LC_ALL) {C C.UTF-8 POSIX en_US.UTF-8} {"
                "    interp create child;"
                "    try {child eval {lmap name {current system} {"
                "        clock format 0 -format %A -gmt 1 -locale $name}}"
                "    } finally {interp delete child}}]",
                TCL_OK, "{Thursday Thursday}");
    assert_missing(*state, "set env(LC_ALL) fr_FR.UTF-8; clock format 0 -gmt 1 -locale current",
                   "locale \"fr_fr\"");
    assert_missing(*state, "clock format 0 -gmt 1 -locale system", "locale \"fr_fr\"");
}

/* An application may bring its own copy of msgcat. */
static void a_script_may_define_a_locale(void **state)
{
    assert_int_equal(Tcl_Init(*state), TCL_OK);
    if (Tcl_Eval(*state, "package require msgcat 1.6") != TCL_OK)
        skip();
    assert_eval(*state,
                "namespace eval ::tcl::clock {msgcat::mcset xx DATE_FORMAT {%d of %m}};"
                "clock format 0 -format %x -gmt 1 -locale xx_YY",
                TCL_OK, "01 of 01");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(another_language_is_an_error),
        INTERP_TEST(the_root_locale_and_english_are_built_in),
        INTERP_TEST(a_regions_english_lacks_only_its_own_formats),
        INTERP_TEST(the_current_locale_is_judged_by_what_it_means),
        INTERP_TEST(a_script_may_define_a_locale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
