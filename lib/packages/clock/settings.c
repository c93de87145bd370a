/*
 * Tcl 9's ::tcl::unsupported::clock::configure. What it sets is kept in the array
 * ::tcl::clock::settings, so that copies and rollbacks need know nothing of it.
 */
#include "interp/builtin.h"
#include "interp/var.h"
#include "packages/clock/clock.h"
#include "value/choice.h"
#include "value/view.h"

#define SETTINGS_ARRAY "::tcl::clock::settings"

typedef enum Key { CLEAR, CENTURY, CENTURY_SWITCH, LEAST_YEAR, MOST_YEAR, VALIDATE } Key;

static const struct {
    const char *name;
    int usual;
} keys[] = {
    [CLEAR] = {"-clear", 0},
    [CENTURY] = {"-year-century", 2000},
    [CENTURY_SWITCH] = {"-century-switch", 38},
    [LEAST_YEAR] = {"-min-year", INT_MIN},
    [MOST_YEAR] = {"-max-year", INT_MAX},
    [VALIDATE] = {"-validate", true},
    {0},
};

static int value_of(Tcl_Interp *interp, Key key)
{
    Tcl_Obj *value = interp ? var_get(interp, view_of_constant(SETTINGS_ARRAY),
                                      view_of_constant(keys[key].name), TCL_GLOBAL_ONLY)
                            : NULL;
    int number;
    return value && number_get_int(NULL, value, &number) == TCL_OK ? number : keys[key].usual;
}

ScanPolicy clock_policy(Tcl_Interp *interp)
{
    Namespace *ns = namespace_find(interp, TEXT("::tcl::clock"));
    Tcl_Interp *source = ns && var_in_namespace(ns, TEXT("settings"), false) ? interp : NULL;
    return (ScanPolicy){.validates = value_of(source, VALIDATE),
                        .least_year = value_of(source, LEAST_YEAR),
                        .most_year = value_of(source, MOST_YEAR),
                        .century = value_of(source, CENTURY),
                        .first_year_before = value_of(source, CENTURY_SWITCH)};
}

static int change(Tcl_Interp *interp, Key key, Tcl_Obj *word)
{
    int number = 0;
    bool truth = false;
    if ((key == VALIDATE ? number_get_boolean(interp, word, &truth)
                         : number_get_int(interp, word, &number)) != TCL_OK)
        return TCL_ERROR;
    return result_set_or_fail(interp, var_set(interp, view_of_constant(SETTINGS_ARRAY),
                                              view_of_constant(keys[key].name),
                                              number_new_int(key == VALIDATE ? truth : number),
                                              TCL_GLOBAL_ONLY | TCL_LEAVE_ERR_MSG));
}

static int configure_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    for (size_t i = 1; i < objc && !interrupt_is_due(); i++) {
        int key = choice_find_row(interp, objv[i], &keys->name, sizeof *keys, "option", 0);
        if (key < 0)
            return TCL_ERROR;
        if (key == CLEAR) {
            zone_forget_all();
            locale_forget_all(interp);
        } else if (++i == objc) {
            result_set_int(interp, value_of(interp, key));
        } else if (change(interp, key, objv[i]) != TCL_OK) {
            return TCL_ERROR;
        }
    }
    return TCL_OK;
}

const Builtin clock_settings_commands[] = {
    BUILTIN("configure", configure_command, 0, MANY, TEXTS, NULL),
    {0},
};
