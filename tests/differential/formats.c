/* Steps that format values, and those that look a word up in a table. */
#include "player.h"

/* clang-format off */
static const char *const formats[] = {
    "", "plain", "%%", "%s", "<%s>", "%s%s", "%5s|", "%-5s|", "%.2s", "%d", "%5d", "%+05d", "%ld",
    "%lld", "%hd", "%u", "%x", "%#llx", "%#o", "%b", "%f", "%.2e", "%g", "%2$s %1$s", "%s %d", "%",
    "%q", "%1$s %s", "é%s"};
/* clang-format on */

/* Stock Tcl also converts the values that it measures, and prints those that it cannot read. */
static int any_operands(Tcl_Obj *values[3], const char *format, Tcl_Interp *used, Tcl_Obj *target)
{
    int count = some_values(values, 3, target);
    bool measures = strstr(format, "5s") || strstr(format, ".2s");
    if ((measures || !used) && allows("format-changes-less"))
        for (int i = 0; i < count; i++)
            values[i] = Tcl_NewStringObj(Tcl_GetString(values[i]), -1);
    return count;
}

STEP(Tcl_Format)
{
    Tcl_Obj *values[3];
    Tcl_Interp *used = interp_or_null();
    const char *format = ONE_OF(formats);
    int count = any_operands(values, format, used, NULL);
    Tcl_Obj *formatted = Tcl_Format(used, format, count, values);
    see_code(used, formatted ? TCL_OK : TCL_ERROR);
    keep(formatted);
}

STEP(Tcl_AppendFormatToObj)
{
    Tcl_Obj *values[3];
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *obj = unshared_value();
    const char *format = ONE_OF(formats);
    int count = any_operands(values, format, used, obj);
    if (obj->typePtr == Tcl_GetObjType("string") && allows("format-changes-less"))
        Tcl_ConvertToType(NULL, obj, Tcl_GetObjType("bytearray")); /* which ends its Unicode form */
    if (!see_code(used, Tcl_AppendFormatToObj(used, obj, format, count, values)) &&
        allows("format-changes-less"))
        Tcl_ConvertToType(NULL, obj, Tcl_GetObjType("string"));
}

#define PRINT(obj, ...) \
    ((obj) ? Tcl_AppendPrintfToObj(obj, __VA_ARGS__) : keep(Tcl_ObjPrintf(__VA_ARGS__)))

static void print_to(Tcl_Obj *obj)
{
    static const char *const of_string[] = {"%s", "[%6s]", "%-6s|", "%.3s", "%.0s", "", "%%%s"};
    static const char *const of_int[] = {"%d", "%i",  "%u",  "%04x", "%#X",
                                         "%o", "%+d", "%hd", "%.3d", "%y"};
    static const char *const of_long[] = {"%ld", "%lu", "%lx", "%20ld"};
    static const char *const of_double[] = {"%f", "%g", "%.3e", "%10.2f", "%G"};
    const char *format;
    switch (below(6)) {
    case 0:
        format = ONE_OF(of_string);
        PRINT(obj, format, any_string());
        break;
    case 1:
        format = ONE_OF(of_int);
        PRINT(obj, format, (int)any_wide());
        break;
    case 2:
        format = ONE_OF(of_long);
        PRINT(obj, format, (long)any_wide());
        break;
    case 3:
        format = ONE_OF(of_double);
        PRINT(obj, format, any_double());
        break;
    case 4:
        note(" %%c");
        PRINT(obj, "%c", between(0, 300));
        break;
    default: {
        note(" %%.*s");
        int precision = between(0, 6);
        PRINT(obj, "%.*s", precision, any_string());
    }
    }
}

STEP(Tcl_ObjPrintf)
{
    print_to(NULL);
}

STEP(Tcl_AppendPrintfToObj)
{
    print_to(unshared_value());
}

STEP(Tcl_GetIndexFromObj)
{
    static const char *const tables[][6] = {{"a", "a 1 b 2", "key", "keys", "1", NULL},
                                            {"true", "trust", "b", NULL},
                                            {"", "0", NULL},
                                            {NULL}};
    int index = -1;
    Tcl_Interp *used = interp_or_null();
    Tcl_Obj *obj = any_value();
    int table = between(0, COUNT_OF(tables) - 1), flags = between(0, TCL_EXACT);
    see_code(used, Tcl_GetIndexFromObj(used, obj, tables[table], "word", flags, &index));
    see_int(index);
}

STEP(Tcl_WrongNumArgs)
{
    static const char *const usages[] = {NULL, "", "name ?value?"};
    Tcl_Obj *words[3];
    int count = some_values(words, COUNT_OF(words), NULL);
    Tcl_WrongNumArgs(interp, count, words, ONE_OF(usages));
    see_code(interp, TCL_ERROR);
}
