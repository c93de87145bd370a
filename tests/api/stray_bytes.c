/*
 * A zero byte, or a byte that is not UTF-8, is the same character as its proper spelling. Each
 * script runs with either spelling in its subjects, $s and $l, and with either in its patterns, $c
 * and $t and the @ in its own text. All must give the same characters.
 */
#include "support.h"

#include <stdbool.h>

typedef struct Spellings {
    const char *stray;
    int stray_length;
    const char *proper;
} Spellings;

static const Spellings characters[] = {
    {"\0", 1, "\xc0\x80"},   {"\xe9", 1, "\xc3\xa9"}, {"\xa0", 1, "\xc2\xa0"},
    {"\x85", 1, "\xc2\x85"}, {"\xff", 1, "\xc3\xbf"}, {"\xe2\xa2", 2, "\xc3\xa2\xc2\xa2"},
};

static const char *const scripts[] = {
    "split $s x$c",
    "split $s {}",
    "split $s",
    "string first $c $s 1",
    "string first a${c}b $s",
    "string last $c $s",
    "string last a${c}b $s 3",
    "string map [list $c X] $s",
    "string map [list $c X b Y] $s",
    "string map [list a$c X b Y] $s",
    "string map -nocase [list $c X] $s",
    "string map {@ X} $s",
    "string trim $s $c",
    "string trimleft $s $c",
    "string trimright $s $c",
    "string trim $s",
    "string equal -nocase $s $t",
    "string equal -length 3 $s $t",
    "string index $s 1; string index $t 1; string equal $s $t",
    "string compare -nocase $s $t",
    "string compare -length 2 $s $t",
    "string compare $s \\x01",
    "string compare $s \\xe0",
    "string length $s",
    "string index $s 2",
    "string range $s 1 3",
    "string reverse $s",
    "string replace $s 1 2 $c",
    "string repeat $s 2",
    "string wordend $s 1",
    "string wordstart $s 3",
    "string is alpha $s",
    "string is space $c",
    "string is ascii $s",
    "string is control $c",
    "string is print $s",
    "string is list $s",
    "string is boolean 1$c",
    "string is boolean true$c",
    "regexp $c $s",
    "regexp -all -inline -indices $c $s",
    "regexp -all -inline a${c}b $s",
    "regexp -all -inline \"\\[$c\\]+\" $s",
    "regexp -all -inline \"\\[^$c\\]+\" $s",
    "regexp -nocase a${c}B $s",
    "regexp ^$t$ $s",
    "regexp ***=$t $s",
    "regexp {^(.+)a\\1} ${s}",
    "regexp {^(.+)-\\1$} $s-$t",
    "regexp -all {\\w} $s",
    "regexp -all {\\s} $s",
    "regexp -start 2 -inline . $s",
    "regsub -all $c $s X",
    "regsub -all a$c $s <&>",
    "regsub -all {} $s -",
    "lsearch -regexp $l ^$c",
    "lsort -nocase $l",
    "lsort -dictionary $l",
    "llength $l",
    "lindex $l 1",
    "lrange $l 1 2",
    "list $s $c",
    "list \"\\{$s\"",
    "concat $s $c",
    "join $l $c",
    "lreverse $l",
    "switch -regexp -- $s $t {list 1} default {list 0}",
    "format %s $s",
    "format %8s| $s",
    "format %.3s| $s",
    "format %$c 1",
    "binary format a* $s",
    "binary format A8 $s",
    "binary scan $s H* h; set h",
    "binary scan $s a2a* h g; list $h $g",
    "binary encode hex $s",
    "binary encode base64 $s",
    "binary decode hex 41${c}42",
    "string first $c [binary format a* $s] 1",
    "string first [binary format a* $c] $s 1",
    "string map [list $c X] [binary format a* $s]",
    "encoding convertto utf-8 $s",
    "encoding convertto iso8859-1 $s",
    "encoding convertto cp1252 $s",
    "encoding convertto unicode $s",
    "encoding convertto euc-jp $s",
    "encoding convertto iso2022-jp $s",
    "encoding convertto ascii $s",
    "encoding convertfrom iso8859-1 $s",
    "zlib crc32 $s",
    "subst $s",
    "subst {a@b$s}",
    "set x a@b",
    "set x \"a@b\"",
    "set x {a@b}",
    "list a @ b",
    "info complete \"$s \\{\"",
    "eval list $s",
    "expr {\"a@b\"}",
    "append s $c $t",
    "lappend l $c",
    "namespace qualifiers $s::b",
    "clock format 0 -gmt 1 -format $c%Y$c",
    "clock scan ${s}1970 -gmt 1 -format $t%Y -base 0",
    "set a(x$s) 1; unset a(x$s); array size a",
    "array set a [list $s 1]; array get a",
    "string reverse $s",
    "written binary $s",
#ifdef HEDDLE /* stock Tcl tells the spellings apart in these, or crashes */
    "split $s $c",
    "string equal $s $t",
    "string equal [string index $s 0] $c",
    "expr {[string index $s 0] eq $c}",
    "expr {[string range $s 0 0] eq $c}",
    "expr {[lindex [split $s {}] 0] eq $c}",
    "string compare $s $t",
    "string compare $s \\u0100",
    "string compare $s \\xf0",
    "expr {$s eq $t}",
    "expr {$s ne $t}",
    "expr {$s == $t}",
    "expr {$s < $t}",
    "expr {$s >= $t}",
    "expr {$s eq \"@a@b@\"}",
    "expr {$c in $l}",
    "expr {$c ni $l}",
    "tcl::mathop::eq $s $t",
    "string match $t $s",
    "string match *${c}b* $s",
    "string match \"\\[$c\\]*\" $s",
    "string match -nocase $t $s",
    "string match ?a* $s",
    "string toupper $s",
    "string tolower $s",
    "string totitle $s",
    "string is integer 1$c",
    "string is double 1$c",
    "string is integer -failindex f 1$c; set f",
    "regexp {a@b} $s",
    "regsub -all b $s $c&$c",
    "lsearch $l $c",
    "lsearch -exact $l $c",
    "lsearch -exact -nocase $l $c",
    "lsearch -glob $l a$c*",
    "lsearch -all -inline -not $l $c",
    "lsearch -sorted [lsort $l] $c",
    "lsearch -bisect [lsort $l] $c",
    "lsort $l",
    "lsort -unique [list $s $t]",
    "lsort -unique -dictionary [list $s $t]",
    "lsort -unique -nocase [list $s $t]",
    "lsort [list $s \\u0100 \\xe0 \\xf0 \\x01 {}]",
    "lsort -decreasing [list ${s}1 ${t}2 ${s}3]",
    "switch -- $s $t {list 1} default {list 0}",
    "switch -- $s {@a@b@ {list 1} default {list 0}}",
    "switch -- $s {a - b - c - @a@b@ {list 1} default {list 0}}",
    "switch -glob -- $s $t {list 1} default {list 0}",
    "switch -glob -- $s {@a@b@ {list 1} default {list 0}}",
    "switch -nocase -- $s $t {list 1} default {list 0}",
    "scan $s %c%c%c",
    "scan $s %s",
    "scan $s ${c}a%s",
    "scan $s \"%\\[$c\\]%s\"",
    "scan $s \"%\\[^b\\]%s\"",
    "scan a$s \"%\\[^$c\\]%s\"",
    "scan $s %2s%s",
    "format $c%s$c $s",
    "string equal [binary format a* $t] $s",
    "exec od -An -tx1 << $s",
    "dict filter $l value a${c}b",
    "dict filter $l key $c",
    "set a($s) 1; array names a",
    "set a($s) 1; array names a $t*",
    "set a($s) 1; array names a -regexp $t",
    "set a($s) 1; array get a",
    "set a(x$s) 1; set a(x) 2; array size a",
    "namespace tail a::$s",
    "tcl::prefix match $l a$c",
    "tcl::prefix all $l a$c",
    "tcl::prefix longest $l a$c",
    "tcl::prefix longest [list ${s}1 ${t}2] {}",
    "file join $s $c",
    "file split $s/$c",
    "file tail a/$s",
    "file extension a.$s",
    "file rootname $s.$c",
    "file dirname $s/b",
    "try {throw [list $s] x} trap [list $t] {} {list 1}",
    "string toupper $s 1 2",
    "written utf-8 $s",
    "written iso8859-1 $s",
    "written unicode $s",
    "dict values [list k $s] $t",
    "set a(x$s) 1; set a(x) 2; trace add variable a read {lappend ::read}; set a(x$s); set ::read",
#endif
};

static const char helpers[] = "proc written {encoding text} {\n"
                              "    lassign [chan pipe] in out\n"
                              "    fconfigure $out -encoding $encoding\n"
                              "    fconfigure $in -translation binary\n"
                              "    puts $out $text\n"
                              "    close $out\n"
                              "    try {read $in} finally {close $in}\n"
                              "}";

static Tcl_Obj *spell(const char *model, const Spellings *spellings, bool is_stray)
{
    Tcl_Obj *text = Tcl_NewObj();
    for (; *model; model++) {
        if (*model != '@')
            Tcl_AppendToObj(text, model, 1);
        else if (is_stray)
            Tcl_AppendToObj(text, spellings->stray, spellings->stray_length);
        else
            Tcl_AppendToObj(text, spellings->proper, -1);
    }
    return text;
}

enum { STRAY_SUBJECTS = 1, STRAY_PATTERNS = 2, IN_PROCEDURE = 4, WAYS = 8 };

/* Gives the code and the result, with each character that is not printable ASCII as a number. */
static void run(const char *script, const Spellings *spellings, int way, Tcl_DString *outcome)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Eval(interp, helpers);
    Tcl_SetVar2Ex(interp, "s", NULL, spell("@a@b@", spellings, way & STRAY_SUBJECTS), 0);
    Tcl_SetVar2Ex(interp, "l", NULL, spell("x a@b @ y", spellings, way & STRAY_SUBJECTS), 0);
    Tcl_SetVar2Ex(interp, "c", NULL, spell("@", spellings, way & STRAY_PATTERNS), 0);
    Tcl_SetVar2Ex(interp, "t", NULL, spell("@a@b@", spellings, way & STRAY_PATTERNS), 0);
    char model[256];
    snprintf(model, sizeof model, way & IN_PROCEDURE ? "apply {{s l c t} {%s}} $s $l $c $t" : "%s",
             script);
    Tcl_Obj *text = spell(model, spellings, way & STRAY_PATTERNS);
    Tcl_IncrRefCount(text);
    int code = Tcl_EvalEx(interp, text->bytes, text->length, 0), count;
    Tcl_DecrRefCount(text);

    Tcl_DStringInit(outcome);
    Tcl_DStringAppend(outcome, code == TCL_OK ? "ok " : "error ", -1);
    const Tcl_UniChar *units = Tcl_GetUnicodeFromObj(Tcl_GetObjResult(interp), &count);
    for (int i = 0; i < count; i++) {
        char shown[8];
        snprintf(shown, sizeof shown, units[i] >= ' ' && units[i] <= '~' ? "%c" : "<%x>", units[i]);
        Tcl_DStringAppend(outcome, shown, -1);
    }
    Tcl_DeleteInterp(interp);
}

static int count_differences(const char *script, const Spellings *spellings)
{
    int differences = 0;
    Tcl_DString expected, actual;
    run(script, spellings, 0, &expected);
    for (int way = 1; way < WAYS; way++) {
        run(script, spellings, way, &actual);
        if (strcmp(actual.string, expected.string) != 0 && differences++ == 0)
            print_error("%s, way %d: %s, not %s\n", script, way, actual.string, expected.string);
        Tcl_DStringFree(&actual);
    }
    Tcl_DStringFree(&expected);
    return differences;
}

static void spelling_makes_no_difference(void **state UNUSED)
{
    int differences = 0;
    for (size_t i = 0; i < sizeof scripts / sizeof scripts[0]; i++)
        for (size_t j = 0; j < sizeof characters / sizeof characters[0]; j++)
            differences += count_differences(scripts[i], &characters[j]);
    assert_int_equal(differences, 0);
}

static void as_hosts_pass_them(void **state)
{
    Tcl_Interp *interp = *state;
    Tcl_SetVar2Ex(interp, "zero", NULL, Tcl_NewStringObj("a\0b\0", 4), 0);
    Tcl_SetVar(interp, "latin", "caf\xe9", 0);
    assert_eval(interp, "llength [split $zero \\0]", TCL_OK, "3");
    assert_eval(interp, "string first \\0 $zero", TCL_OK, "1");
    assert_eval(interp, "string map {\\0 {}} $zero", TCL_OK, "ab");
    assert_eval(interp, "string length [string trimright $zero \\0]", TCL_OK, "3");
    assert_eval(interp, "regexp {\\0} $zero", TCL_OK, "1");
    assert_eval(interp, "string first \\xe9 $latin", TCL_OK, "3");
    assert_eval(interp, "string map {\\xe9 e} $latin", TCL_OK, "cafe");
    assert_eval(interp, "set latin", TCL_OK, "caf\xe9");
    int length;
    const char *bytes = Tcl_GetStringFromObj(Tcl_GetVar2Ex(interp, "zero", NULL, 0), &length);
    assert_int_equal(length, 4);
    assert_memory_equal(bytes, "a\0b\0", 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(spelling_makes_no_difference),
        INTERP_TEST(as_hosts_pass_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
