/* For testing the functions of stock Tcl's private headers, which no public header declares. */
#ifndef TESTS_API_PRIVATE_H
#define TESTS_API_PRIVATE_H

#include "support.h"

#ifndef HEDDLE /* stock Tcl offers TclOO only through its stub table */
#define USE_TCLOO_STUBS
#endif
#include "../../lib/abi/private/types.h"

#define TCL_FUNCTION(slot, type, name, parameters, attributes) type name parameters;
#include "../../lib/abi/private/functions.h"
#undef TCL_FUNCTION

#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef const struct Table {
    int magic;
    const struct Table *const *hooks;
    void (*slots[])(void);
} Table;

static inline Table *table_of(Tcl_Interp *interp, const char *package)
{
    Table *table = NULL;
    Tcl_PkgRequireEx(interp, package, NULL, 0, &table);
    Tcl_ResetResult(interp);
    return table;
}

/* A function by its slot, since stock Tcl does not export them all. */
#define PRIVATE(interp, slot, name) ((typeof(&name))table_of(interp, "Tcl")->hooks[1]->slots[slot])
#define PRIVATE_OO(interp, slot, name) \
    ((typeof(&name))table_of(interp, "TclOO")->hooks[0]->slots[slot])

/* A value that lasts as long as the interpreter. */
static inline void release_value(ClientData value, Tcl_Interp *interp UNUSED)
{
    Tcl_DecrRefCount((Tcl_Obj *)value);
}

static inline Tcl_Obj *word(Tcl_Interp *interp, const char *text)
{
    Tcl_Obj *value = Tcl_NewStringObj(text, -1);
    Tcl_IncrRefCount(value);
    Tcl_CallWhenDeleted(interp, release_value, value);
    return value;
}

#define assert_value(value, expected)                               \
    do {                                                            \
        Tcl_Obj *actual_value = (value);                            \
        assert_non_null(actual_value);                              \
        assert_string_equal(Tcl_GetString(actual_value), expected); \
    } while (0)

/* Checks the message and the error code, and resets them. */
#define assert_error(interp, message, code)                                 \
    do {                                                                    \
        assert_result(interp, message);                                     \
        Tcl_Obj *options = Tcl_GetReturnOptions(interp, TCL_ERROR), *found; \
        Tcl_IncrRefCount(options);                                          \
        Tcl_DictObjGet(NULL, options, word(interp, "-errorcode"), &found);  \
        assert_true(Tcl_StringMatch(Tcl_GetString(found), code));           \
        Tcl_DecrRefCount(options);                                          \
        Tcl_ResetResult(interp);                                            \
    } while (0)

#endif
