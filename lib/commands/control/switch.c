/* `switch`, where compile/switch.c has not put it in line, and its forerunner `case`. */
#include "commands/families.h"

#include "interp/backtrace.h"
#include "interp/var.h"
#include "regexp/regexp.h"
#include "text/glob.h"
#include "text/spelling.h"
#include "text/unicode.h"
#include "value/choice.h"
#include "value/list.h"
#include "vm/eval.h"
#include "vm/location.h"

enum { PATTERN_EXCERPT = 50 };

typedef enum SwitchOption {
    SWITCH_EXACT,
    SWITCH_GLOB,
    SWITCH_INDEXVAR,
    SWITCH_MATCHVAR,
    SWITCH_NOCASE,
    SWITCH_REGEXP,
    SWITCH_END
} SwitchOption;

static const char *const switch_options[] = {"-exact",  "-glob",   "-indexvar", "-matchvar",
                                             "-nocase", "-regexp", "--",        NULL};

typedef struct Switch {
    SwitchOption mode;
    bool has_mode, ignores_case;
    Tcl_Obj *index_name, *match_name, *value;
} Switch;

/* Patterns and bodies in turn: the command's own words, or the items of a list that is held. */
typedef struct Arms {
    Tcl_Obj *const *words;
    size_t count;
    List *list;
} Arms;

static bool get_arms(Tcl_Interp *interp, size_t count, Tcl_Obj *const words[], Arms *arms)
{
    *arms = (Arms){words, count, NULL};
    if (count != 1)
        return true;
    List *list = list_get(interp, words[0]);
    if (list)
        *arms = (Arms){list->items, list->count, list_hold(list)};
    return list != NULL;
}

static void release_arms(const Arms *arms)
{
    if (arms->list)
        list_release(arms->list);
}

static int run_arm(Tcl_Interp *interp, Tcl_Obj *pattern, Tcl_Obj *body)
{
    int code = eval_obj(interp, body);
    if (code == TCL_ERROR)
        backtrace_add_place(interp, "\"", pattern, PATTERN_EXCERPT, "\" arm");
    return code;
}

/* Returns the position of the value among the words, or zero with an error. */
static size_t read_options(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], Switch *options)
{
    size_t at = 1;
    for (; at + 2 < objc && obj_string(objv[at])[0] == '-'; at++) {
        int option = choice_find(interp, objv[at], switch_options, "option");
        if (option < 0)
            return 0;
        if (option == SWITCH_END)
            return at + 1;
        if (option == SWITCH_NOCASE) {
            options->ignores_case = true;
        } else if (option == SWITCH_INDEXVAR || option == SWITCH_MATCHVAR) {
            if (++at + 2 >= objc) {
                error_set(interp, "TCL OPERATION SWITCH NOVAR",
                          "missing variable name argument to %s option", switch_options[option]);
                return 0;
            }
            *(option == SWITCH_INDEXVAR ? &options->index_name : &options->match_name) = objv[at];
        } else if (options->has_mode) {
            error_set(interp, "TCL OPERATION SWITCH DOUBLEOPT",
                      "bad option \"%s\": %s option already found", obj_string(objv[at]),
                      switch_options[options->mode]);
            return 0;
        } else {
            options->mode = (SwitchOption)option;
            options->has_mode = true;
        }
    }
    return at;
}

static int check_arms(Tcl_Interp *interp, Tcl_Obj *const objv[], const Arms *arms)
{
    if (arms->count == 0)
        return builtin_wrong_arguments(interp, 1, objv,
                                       "?-option ...? string {?pattern body ...? ?default body?}");
    if (arms->count % 2 == 0) {
        if (!obj_is(arms->words[arms->count - 1], "-"))
            return TCL_OK;
        return error_set(interp, "TCL OPERATION SWITCH BADARM FALLTHROUGH",
                         "no body specified for pattern \"%s\"",
                         obj_string(arms->words[arms->count - 2]));
    }
    for (size_t i = 0; arms->list && i < arms->count; i += 2) {
        if (obj_string(arms->words[i])[0] == '#')
            return error_set(interp, "TCL OPERATION SWITCH BADARM COMMENT?",
                             "extra switch pattern with no body, this may be due to a comment "
                             "incorrectly placed outside of a switch body - see the \"switch\" "
                             "documentation");
    }
    return error_set(interp, "TCL OPERATION SWITCH BADARM", "extra switch pattern with no body");
}

/* As in Tcl 8.6, an empty match at the very start has the indices of no match. */
static Tcl_Obj *index_pair(const Subject *subject, Ruler *ruler, Capture capture)
{
    bool exists = capture.end != NO_POSITION && capture.end > 0;
    int64_t first = exists ? (int64_t)regexp_index(subject, ruler, capture.start) : -1;
    int64_t last = exists ? (int64_t)regexp_index(subject, ruler, capture.end) - 1 : -1;
    return list_new(2, (Tcl_Obj *[]){number_new_int(first), number_new_int(last)});
}

/* Both lists are made first, since a trace on either variable may search again. */
static int set_variables(Tcl_Interp *interp, const Switch *options, const Subject *subject,
                         const Capture *captures, size_t count)
{
    Tcl_Obj *indices = obj_hold(list_new(0, NULL)), *matches = obj_hold(list_new(0, NULL));
    Ruler ruler = {0};
    for (size_t i = 0; i < count && !interrupt_is_due(); i++) {
        if (options->index_name)
            list_append(indices, index_pair(subject, &ruler, captures[i]));
        if (options->match_name)
            list_append(matches, regexp_captured(subject, captures[i]));
    }
    bool is_done = (!options->index_name || var_write(interp, options->index_name, indices)) &&
                   (!options->match_name || var_write(interp, options->match_name, matches));
    obj_release(indices);
    obj_release(matches);
    return is_done ? TCL_OK : TCL_ERROR;
}

static int try_regexp(Tcl_Interp *interp, const Switch *options, Tcl_Obj *pattern, bool *matches)
{
    Regexp *regexp = regexp_acquire(
        interp, pattern, TCL_REG_ADVANCED | (options->ignores_case ? TCL_REG_NOCASE : 0));
    if (!regexp)
        return TCL_ERROR;
    size_t wanted = options->index_name || options->match_name ? regexp_capture_count(regexp) : 0;
    Subject subject = regexp_subject(options->value);
    const Capture *captures = regexp_search(regexp, &subject, wanted);
    *matches = captures != NULL;
    int code =
        captures && wanted ? set_variables(interp, options, &subject, captures, wanted) : TCL_OK;
    regexp_release(regexp);
    return code;
}

static int try_pattern(Tcl_Interp *interp, const Switch *options, Tcl_Obj *pattern, bool *matches)
{
    if (options->mode == SWITCH_REGEXP)
        return try_regexp(interp, options, pattern, matches);
    Text text = obj_text(pattern), value = obj_text(options->value);
    if (options->mode == SWITCH_GLOB)
        *matches = glob_match(text, value, options->ignores_case);
    else
        *matches = options->ignores_case ? unicode_compare_ignoring_case(text, value) == 0
                                         : spelling_equal(text, value);
    return TCL_OK;
}

static int choose_arm(Tcl_Interp *interp, const Switch *options, const Arms *arms)
{
    for (size_t i = 0; i < arms->count; i += 2) {
        bool matches = i + 2 == arms->count && obj_is(arms->words[i], "default");
        int code = !matches ? try_pattern(interp, options, arms->words[i], &matches)
                   : options->mode == SWITCH_REGEXP ? set_variables(interp, options, NULL, NULL, 0)
                                                    : TCL_OK;
        if (code != TCL_OK)
            return code;
        if (interrupt_is_due())
            return error_shortage(interp);
        if (!matches)
            continue;
        size_t body = i + 1;
        while (obj_is(arms->words[body], "-"))
            body += 2;
        location_note_choice(interp, arms->words, body);
        return run_arm(interp, arms->words[i], arms->words[body]);
    }
    return TCL_OK;
}

static int switch_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Switch options = {.mode = SWITCH_EXACT};
    size_t at = read_options(interp, objc, objv, &options);
    if (!at)
        return TCL_ERROR;
    if ((options.index_name || options.match_name) && options.mode != SWITCH_REGEXP)
        return error_set(interp, "TCL OPERATION SWITCH MODERESTRICTION",
                         "%s option requires -regexp option",
                         options.index_name ? "-indexvar" : "-matchvar");
    options.value = objv[at];
    Arms arms;
    if (!get_arms(interp, objc - at - 1, objv + at + 1, &arms))
        return TCL_ERROR;
    int code = check_arms(interp, objv, &arms);
    if (code == TCL_OK)
        code = choose_arm(interp, &options, &arms);
    release_arms(&arms);
    return code;
}

/* A word with no space and no backslash is one pattern, even if it is not a well-formed list. */
static int try_case(Tcl_Interp *interp, Tcl_Obj *patterns, Tcl_Obj *value, bool *matches)
{
    if (!strpbrk(obj_string(patterns), " \t\n\v\f\r\\")) {
        *matches = glob_match(obj_text(patterns), obj_text(value), false);
        return TCL_OK;
    }
    const List *list = list_get(interp, patterns);
    for (size_t i = 0; list && i < list->count && !*matches && !interrupt_is_due(); i++)
        *matches = glob_match(obj_text(list->items[i]), obj_text(value), false);
    return list ? TCL_OK : TCL_ERROR;
}

static int choose_case(Tcl_Interp *interp, Tcl_Obj *value, const Arms *arms)
{
    Tcl_Obj *const *chosen = NULL;
    bool matches = false;
    for (size_t i = 0; i < arms->count && !matches; i += 2) {
        if (i + 1 == arms->count)
            return error_set(interp, NULL, "extra case pattern with no body");
        if (try_case(interp, arms->words[i], value, &matches) != TCL_OK)
            return TCL_ERROR;
        if (interrupt_is_due())
            return error_shortage(interp);
        if (matches || obj_is(arms->words[i], "default"))
            chosen = &arms->words[i];
    }
    return chosen ? run_arm(interp, chosen[0], chosen[1]) : TCL_OK;
}

static int case_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    size_t first = obj_is(objv[2], "in") ? 3 : 2;
    Arms arms;
    if (!get_arms(interp, objc - first, objv + first, &arms))
        return TCL_ERROR;
    int code = choose_case(interp, objv[1], &arms);
    release_arms(&arms);
    return code;
}

const Builtin switch_commands[] = {
    BUILTIN("case", case_command, 2, MANY, PURE, "string ?in? ?pattern body ...? ?default body?"),
    BUILTIN("switch", switch_command, 2, MANY, PURE,
            "?-option ...? string ?pattern body ...? ?default body?"),
    {0},
};
