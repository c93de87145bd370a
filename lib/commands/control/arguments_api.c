/* Tcl_ParseArgsObjv: options such as `-name value`, described by a host's table. */
#include "interp/builtin.h"

typedef struct Arguments {
    Tcl_Interp *interp;
    const Tcl_ArgvInfo *table;
    Tcl_Obj *const *next, *const *end;
    bool is_past_options;
} Arguments;

static void add_default(Buffer *help, const Tcl_ArgvInfo *row)
{
    char digits[NUMERAL_SIZE];
    if (row->type == TCL_ARGV_INT) {
        buffer_format(help, "\n\t\tDefault value: %d", *(int *)row->dstPtr);
    } else if (row->type == TCL_ARGV_FLOAT) {
        size_t length = numeral_format_double(*(double *)row->dstPtr, 6, digits);
        length -= length > 2 && strcmp(digits + length - 2, ".0") == 0 ? 2 : 0;
        buffer_format(help, "\n\t\tDefault value: %.*s", (int)length, digits);
    } else if (row->type == TCL_ARGV_STRING && *(char **)row->dstPtr) {
        buffer_format(help, "\n\t\tDefault value: \"%s\"", *(char **)row->dstPtr);
    }
}

static int give_help(const Arguments *arguments)
{
    size_t width = 4;
    for (const Tcl_ArgvInfo *row = arguments->table; row->type != TCL_ARGV_END; row++)
        width = size_max(width, row->keyStr ? strlen(row->keyStr) : 0);
    Buffer help = {0};
    buffer_add_string(&help, "Command-specific options:");
    for (const Tcl_ArgvInfo *row = arguments->table; row->type != TCL_ARGV_END; row++) {
        buffer_add_byte(&help, '\n');
        if (row->keyStr)
            buffer_format(&help, " %s:%*s", row->keyStr, (int)(width + 1 - strlen(row->keyStr)),
                          "");
        buffer_add(&help, text_from_api(row->helpStr, -1));
        add_default(&help, row);
    }
    result_set_buffer(arguments->interp, &help);
    return TCL_ERROR;
}

/* Sets *found to the row that a word names or abbreviates, or to NULL. */
static int find_row(const Arguments *arguments, Text word, const Tcl_ArgvInfo **found)
{
    size_t matches = 0;
    *found = NULL;
    for (const Tcl_ArgvInfo *row = arguments->table; row->type != TCL_ARGV_END; row++) {
        if (word.length < 2 || !row->keyStr || strncmp(row->keyStr, word.bytes, word.length) != 0)
            continue;
        *found = row;
        if (row->keyStr[word.length] == '\0')
            return TCL_OK;
        matches++;
    }
    return matches > 1 ? error_set(arguments->interp, NULL, "ambiguous option \"%s\"", word.bytes)
                       : TCL_OK;
}

static int take_value(Arguments *arguments, const Tcl_ArgvInfo *row, const char *option)
{
    if (arguments->next == arguments->end)
        return error_set(arguments->interp, NULL, "\"%s\" option requires an additional argument",
                         option);
    Tcl_Obj *value = *arguments->next++;
    if (row->type == TCL_ARGV_STRING) {
        *(const char **)row->dstPtr = obj_string(value);
        return TCL_OK;
    }
    bool is_integer = row->type == TCL_ARGV_INT;
    if ((is_integer ? number_get_int(NULL, value, row->dstPtr)
                    : number_get_double(NULL, value, row->dstPtr)) == TCL_OK)
        return TCL_OK;
    return error_set(arguments->interp, NULL, "expected %s argument for \"%s\" but got \"%s\"",
                     is_integer ? "integer" : "floating-point", row->keyStr, obj_string(value));
}

static int take_option(Arguments *arguments, const Tcl_ArgvInfo *row, const char *option)
{
    int left = (int)(arguments->end - arguments->next), taken;
    switch (row->type) {
    case TCL_ARGV_CONSTANT:
        *(int *)row->dstPtr = (int)(intptr_t)row->srcPtr;
        return TCL_OK;
    case TCL_ARGV_INT:
    case TCL_ARGV_FLOAT:
    case TCL_ARGV_STRING:
        return take_value(arguments, row, option);
    case TCL_ARGV_REST:
        arguments->is_past_options = true;
        return TCL_OK;
    case TCL_ARGV_HELP:
        return give_help(arguments);
    case TCL_ARGV_FUNC:
        taken = ((Tcl_ArgvFuncProc *)row->srcPtr)(row->clientData, left ? *arguments->next : NULL,
                                                  row->dstPtr) != 0;
        break;
    case TCL_ARGV_GENFUNC:
        taken = ((Tcl_ArgvGenFuncProc *)row->srcPtr)(row->clientData, arguments->interp, left,
                                                     arguments->next, row->dstPtr);
        break;
    default:
        return error_set(arguments->interp, NULL, "bad argument type %d in Tcl_ArgvInfo",
                         row->type);
    }
    if (taken < 0)
        return TCL_ERROR;
    arguments->next += taken < left ? taken : left;
    return TCL_OK;
}

int Tcl_ParseArgsObjv(Tcl_Interp *interp, const Tcl_ArgvInfo *argTable, int *objcPtr,
                      Tcl_Obj *const *objv, Tcl_Obj ***remObjv)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Arguments arguments = {interp, argTable, objv + 1, objv + *objcPtr, false};
    Tcl_Obj **rest = ckalloc(((size_t)*objcPtr + 2) * sizeof(Tcl_Obj *));
    int count = 0, code = TCL_OK;
    rest[count++] = objv[0];
    while (code == TCL_OK && arguments.next < arguments.end) {
        Tcl_Obj *word = *arguments.next++;
        const Tcl_ArgvInfo *row = NULL;
        if (!arguments.is_past_options && find_row(&arguments, obj_text(word), &row) != TCL_OK)
            code = TCL_ERROR;
        else if (row)
            code = take_option(&arguments, row, obj_string(word));
        else if (remObjv || arguments.is_past_options)
            rest[count++] = word;
        else
            code = error_set(interp, NULL, "unrecognized argument \"%s\"", obj_string(word));
    }
    if (code != TCL_OK || !remObjv) {
        ckfree(rest);
        return code;
    }
    rest[count] = NULL;
    *objcPtr = count;
    *remObjv = rest;
    return TCL_OK;
}
