/* The `encoding` ensemble. */
#include "commands/text/encoding.h"

#include "commands/families.h"
#include "interp/journal.h"
#include "io/encoding/encoding.h"
#include "io/encoding/file.h"
#include "value/bytes.h"

static int convertfrom_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Encoding token = encoding_get(interp, objc == 3 ? obj_string(objv[1]) : NULL);
    if (!token)
        return TCL_ERROR;
    const Encoding *encoding = encoding_of(token);
    const Bytes *bytes = bytes_get(objv[objc - 1]);
    Buffer out = {0};
    if (bytes)
        encoding_convert(encoding, encoding->decode,
                         (Text){(const char *)bytes->data, bytes->length}, &out);
    encodings_release(token);
    return result_set_buffer(interp, &out);
}

static int convertto_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Encoding token = encoding_get(interp, objc == 3 ? obj_string(objv[1]) : NULL);
    if (!token)
        return TCL_ERROR;
    Tcl_Obj *encoded =
        encoding_encode(encoding_of(token), PROFILE_NONE, obj_text(objv[objc - 1]), &(size_t){0});
    encodings_release(token);
    return result_set(interp, encoded);
}

static int dirs_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 1)
        return result_set(interp, encoding_search_path());
    if (journal_refuse(interp, "set the search path of encodings") != TCL_OK)
        return TCL_ERROR;
    if (Tcl_SetEncodingSearchPath(objv[1]) != TCL_OK)
        return error_set(interp, "TCL OPERATION ENCODING BADPATH",
                         "expected directory list but got \"%s\"", obj_string(objv[1]));
    return result_set(interp, objv[1]);
}

static int names_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set(interp, encoding_names());
}

int encoding_system_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    /* Tcl leaves this one within a safe interpreter's reach, but the setting is the process's. */
    if (objc == 2 && interp->is_safe)
        return error_set(interp, "TCL SAFE SUBCOMMAND", "not allowed to set the system encoding");
    Tcl_Encoding system = encoding_get(interp, NULL);
    bool is_same = objc == 1 || obj_is(objv[1], system->name);
    if (objc == 1)
        result_set_text(interp, text_of(system->name));
    encodings_release(system);
    if (is_same)
        return TCL_OK;
    if (journal_refuse(interp, "set the system encoding") != TCL_OK)
        return TCL_ERROR;
    return Tcl_SetSystemEncoding(interp, obj_string(objv[1]));
}

static const Builtin subcommands[] = {
    BUILTIN("convertfrom", convertfrom_command, 1, 2, PURE, "?encoding? data"),
    BUILTIN("convertto", convertto_command, 1, 2, PURE, "?encoding? data"),
    UNSAFE_BUILTIN("dirs", dirs_command, 0, 1, "l", "?dirList?"),
    BUILTIN("names", names_command, 0, 0, PURE, NULL),
    BUILTIN("system", encoding_system_command, 0, 1, "t", "?encoding?"),
    {0},
};

const Builtin encoding_commands[] = {
    {.name = "encoding", .is_unsafe = true, .subcommands = subcommands}, {0}};
