/*
 * Steps that evaluate small scripts, which hand values to a command of the host's. The operands $p
 * and $q are new values. What is compared is what hosts such as SQLite and Python go by: the
 * string, and the kind of value that the type stands for.
 */
#include "player.h"

/* clang-format off */
static const char *const scripts[] = {
    "show $p", "show abc", "show 4711", "show 1.5", "show true", "show {a b}", "show {}",
    "set x 4711; show $x", "set x {a b}; llength $x; show $x", "set x 12; expr {$x + 1}; show $x",
    "show $p$q", "show \"$p\"", "show [set p]", "show {*}$p", "show [list]", "show [list $p $q]",
    "show [list a 1]", "show [expr {$p + 1}]", "show [expr {$p * 1.5}]", "show [expr {$p}]",
    "show [expr {$p < $q}]", "show [expr {!$p}]", "show [expr {1 << 70}]", "show [expr {2 + 3}]",
    "show [expr {\"a\"}]", "show [expr {$p ? 1 : \"no\"}]", "show [expr {double($p)}]",
    "expr {$p + 1}; show $p", "if {$p} {}; show $p", "incr p; show $p",
    "show [incr p]", "append p $q; show $p", "lappend p $q; show $p", "llength $p; show $p",
    "lindex $p 0; show $p", "string is integer $p; show $p", "string is double $p; show $p",
    "string is list $p; show $p", "dict size $p; show $p", "set a($p) 1; show $p",
    "format %d $p; show $p", "switch -- $p {1 {} a {}}; show $p", "foreach x $p {show $x}",
    "foreach x $p {}; show $p", "for {set i 0} {$i < 2} {incr i} {show $i}", "show [llength $p]",
    "show [lindex $p 0]", "show [lrange $p 0 1]", "show [lsort $p]", "show [lreverse $p]",
    "show [linsert $p 0 $q]", "show [lsearch $p $q]", "show [lmap x $p {set x}]",
    "show [concat $p $q]", "show [join $p]", "show [split $p]", "show [dict create a $p]",
    "show [dict keys $p]", "dict set p k $q; show $p", "show [string length $p]",
    "show [string range $p 0 1]", "show [string range $p 0 end]", "show [string index $p 0]",
    "show [string trim $p]", "show [string tolower $p]", "show [string map {a b} $p]",
    "show [string repeat $p 2]", "show [string reverse $p]", "show [string cat $p $q]",
    "show [string is integer $p]", "show [string first $p $q]", "show [format %d $p]",
    "show [scan $p %d]", "show [subst {$p}]", "show [regsub a $p b]", "show [regexp -inline . $p]",
    "show [binary format a* $p]", "binary scan $p a* x; show $x", "binary scan $p c x; show $x",
    "show [binary encode hex $p]", "show [encoding convertto utf-8 $p]",
    "show [encoding convertfrom utf-8 $p]", "show [info exists p]", "show [catch {error $p} x] $x",
    "show [apply {x {return $x}} $p]", "show [apply {args {return $args}}]",
    "show [binary encode base64 $p]", "show [binary encode uuencode $p]", "show $p-$q",
    "set x [binary format c 1]; show $x$x$p", "show [string toupper $p]",
    "show [string replace $p 5 6]", "show [string trimleft $p 0]",
    "set x $p; lset x 0 $q; show $x", "show [lassign $p x] $x", "show [file tail $p]",
    "show [expr {abs($p)}]", "show [expr {int($p)}]",
    "show [zlib crc32 $p] [zlib deflate $p]"};
static const char *const readings[] = {
    "expr {$p eq $q}; show $p",
    "expr {$p == $q}; show $p", "lindex {a b} $p; show $p", "string length $p; show $p",
    "string index $p 0; show $p", "string equal $p $q; show $p", "regexp {a} $p; show $p"};
static const char *const pairs[] = {
    "show [dict get $p]", "array set a [list k $p]; show [array get a]"};
static const char *const joinings[] = {"show [format %s $p]", "set x {}; show $p$x"};
/* clang-format on */

static const char *kind_of(const Tcl_Obj *obj)
{
    static const char *const kinds[] = {"int",  "double", "bignum",   "booleanString",
                                        "list", "dict",   "bytearray"};
    for (int i = 0; obj->typePtr && i < COUNT_OF(kinds); i++)
        if (strcmp(obj->typePtr->name, kinds[i]) == 0)
            return strcmp(kinds[i], "bytearray") == 0 && !obj->bytes ? "pure bytearray" : kinds[i];
    return "text";
}

static bool hides_kinds;

static int show(ClientData data UNUSED, Tcl_Interp *used UNUSED, int objc, Tcl_Obj *const objv[])
{
    const char *kinds[objc];
    for (int i = 1; i < objc; i++)
        kinds[i] = kind_of(objv[i]);
    for (int i = 1; i < objc; i++) {
        const char *string = Tcl_GetString(objv[i]);
        if (hides_kinds || (!*string && allows("empty-keeps-type")))
            kinds[i] = "any";
        note(" <%s%s", objv[i]->refCount > 0 ? "" : "unheld ", kinds[i]);
        see_string(string);
        note(">");
    }
    return TCL_OK;
}

static Tcl_Obj *any_operand(bool may_be_empty)
{
    static const char *const texts[] = {"", "1", "42", "1.5", "true", "abc", "a 1", "é"};
    const char *const *choices = may_be_empty ? texts : texts + 1;
    int count = COUNT_OF(texts) - !may_be_empty;
    switch (below(7)) {
    case 0:
        note(" int");
        return Tcl_NewIntObj(between(0, 12));
    case 1:
        note(" double");
        return Tcl_NewDoubleObj(between(0, 3) / 2.0);
    case 2: {
        note(" bytes");
        const char *text = one_of(choices, count);
        return Tcl_NewByteArrayObj((const unsigned char *)text, (int)strlen(text));
    }
    case 3: {
        note(" list");
        Tcl_Obj *items[] = {Tcl_NewIntObj(7), Tcl_NewDoubleObj(2.5)};
        return Tcl_NewListObj(between(1, 2), items);
    }
    default:
        return Tcl_NewStringObj(one_of(choices, count), -1);
    }
}

static const char *any_script(void)
{
    switch (below(20)) {
    case 0:
        hides_kinds = allows("reading-keeps-type");
        return ONE_OF(readings);
    case 1:
        hides_kinds = allows("dict-or-list");
        return ONE_OF(pairs);
    case 2:
        hides_kinds = allows("joined-is-text");
        return ONE_OF(joinings);
    default:
        hides_kinds = false;
        return ONE_OF(scripts);
    }
}

/* In an interpreter of its own, as a script or as the body of a procedure. */
static void evaluate_script(void)
{
    Tcl_Interp *own = Tcl_CreateInterp();
    Tcl_CreateObjCommand(own, "show", show, NULL, NULL);
    Tcl_SetVar(own, "script", any_script(), 0);
    Tcl_SetVar2Ex(own, "p", NULL, any_operand(true), 0);
    Tcl_SetVar2Ex(own, "q", NULL, any_operand(!allows("joined-is-text")), 0);
    bool is_body = one_in(2);
    note(is_body ? " as a body" : "");
    int code = is_body ? Tcl_Eval(own, "apply [list {p q} $script] $p $q")
                       : Tcl_EvalObjEx(own, Tcl_GetVar2Ex(own, "script", NULL, 0), 0);
    see_int(code);
    see_string(Tcl_GetStringResult(own));
    Tcl_DeleteInterp(own);
}

STEP(evaluate_scripts)
{
    for (int i = 0; i < 8; i++) {
        note("\n   ");
        evaluate_script();
    }
}
