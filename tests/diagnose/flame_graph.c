/* Linked with the library's objects, to draw profiles that no sampling would give twice. */
#include "diagnose/flame_graph.h"

#include "../api/support.h"

/* Takes the profile as bytes. */
static int draw_command(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                        Tcl_Obj *const objv[])
{
    int length;
    const char *bytes = (const char *)Tcl_GetByteArrayFromObj(objv[1], &length);
    Buffer svg = {0};
    flame_graph_draw(&svg, (Text){bytes, (size_t)length});
    Tcl_SetObjResult(interp, Tcl_NewStringObj(buffer_text(&svg).bytes, (int)svg.length));
    buffer_free(&svg);
    return TCL_OK;
}

static int prepare(void **state)
{
    create_interp(state);
    Tcl_CreateObjCommand(*state, "draw", draw_command, NULL, NULL);
    return Tcl_Eval(
        *state,
        "proc boxes {svg} {\n"
        "  set pattern {<svg x=\"(\\S+)%\" width=\"(\\S+)%\" y=\"(\\d+)\".*y=\"13\">(.*)</text>}\n"
        "  lmap {- x width y name} [regexp -all -inline -line $pattern $svg] {\n"
        "    list $name [expr {$y / 18}] [format %g $x] [format %g $width]\n"
        "  }\n"
        "}\n"
        "proc name {bytes} {lindex [boxes [draw \"$bytes 1\\n\"]] 1 0}\n"
        "proc note {svg} {regexp {id=\"note\"[^>]*>([^<]*)} $svg - note; set note}\n"
        "set odd \"</text>\\]\\]>&amp;'\\\"\\x01\\xc0\\x80\\xff\\xed\\xa0\\x80\\xef\\xbf\\xbf\"");
}

#define GRAPH_TEST(name) cmocka_unit_test_setup_teardown(name, prepare, delete_interp)

static void widths_are_in_proportion(void **state)
{
    assert_eval(*state, "boxes [draw {a;c 10\na1 20\nb;c 5\na 15\na;b x;c 30\na;c 20}]", TCL_OK,
                "{all 0 0 100} {a 1 0 75} {{b x} 2 0 30} {c 3 0 30} {c 2 30 30} {a1 1 75 20} "
                "{b 1 95 5} {c 2 95 5}");
    assert_eval(*state, "regexp -inline {a: [^<]*} [draw {a 2\nb 1\n}]", TCL_OK,
                "{a: 2 samples, 66.7%}");
}

static void names_are_only_text(void **state)
{
    assert_eval(*state, "name {<b>]]>&amp}", TCL_OK, "&#60;b&#62;]]&#62;&#38;amp");
    assert_eval(*state, "name \\x01\\t\\x7f\\xc0\\x80\\0\\xc2\\x85", TCL_OK,
                "\\x01\\x09\\x7f\\x00\\x00\\x85");
    assert_eval(*state, "name \\xc3\\xa9\\xf0\\x9f\\x98\\x80", TCL_OK, "&#233;&#128512;");
    assert_eval(*state, "name \\xff\\xed\\xa0\\x80\\xef\\xbf\\xbf\\xe2", TCL_OK,
                "&#255;\\ud800\\uffff&#226;");
    assert_eval(*state, "string length [name [string repeat x 100000]]", TCL_OK, "303");
}

static void an_empty_profile_says_so(void **state)
{
    assert_eval(*state, "note [draw {}]", TCL_OK,
                "There are no samples: no script ran for long enough.");
    assert_eval(*state, "boxes [draw {\na\nb 0\nc d\n}]", TCL_OK, "");
}

static void a_huge_profile_keeps_its_wide_boxes(void **state)
{
    assert_eval(*state,
                "for {set i 0} {$i < 12000} {incr i} {append folded \"many;p$i 1\\n\"}\n"
                "set svg [draw \"${folded}one;two 4000\"]\n"
                "boxes $svg",
                TCL_OK, "{all 0 0 100} {many 1 0 75} {one 1 75 25} {two 2 75 25}");
    assert_eval(*state, "note $svg", TCL_OK,
                "16000 samples; boxes are left out if they are under 2 samples wide or over 300 "
                "rows down");
    assert_eval(*state, "llength [boxes [draw \"[string repeat a\\; 100000]a 1\"]]", TCL_OK, "300");
}

static void it_is_well_formed(void **state)
{
    if (Tcl_Init(*state) != TCL_OK || Tcl_Eval(*state, "exec xmllint --version 2>@1") != TCL_OK)
        skip();
    assert_eval(*state,
                "for {set i 0} {$i < 256} {incr i} {append all [format {%c%c%c } $i 159 $i] 1\\n}\n"
                "lmap folded [list {} {a;b 1} \"$odd 1\" $all] {\n"
                "  exec xmllint --nonet --noout - << [draw $folded]\n"
                "}",
                TCL_OK, "{} {} {} {}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        GRAPH_TEST(widths_are_in_proportion), GRAPH_TEST(names_are_only_text),
        GRAPH_TEST(an_empty_profile_says_so), GRAPH_TEST(a_huge_profile_keeps_its_wide_boxes),
        GRAPH_TEST(it_is_well_formed),
    };
    Tcl_FindExecutable(NULL);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
