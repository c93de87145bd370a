/* The subcommands of `encoding` that Tcl 9 adds or changes. */
#include "commands/system/channel.h"
#include "commands/text/encoding.h"
#include "interp/var.h"
#include "io/encoding/encoding.h"
#include "value/bytes.h"
#include "value/choice.h"

typedef struct Request {
    Tcl_Encoding encoding;
    Profile profile;
    Tcl_Obj *variable; /* for -failindex */
} Request;

static int read_request(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], Request *request)
{
    enum { PROFILE, FAIL_INDEX };
    static const char *const options[] = {"-profile", "-failindex", NULL};
    *request = (Request){.profile = PROFILE_STRICT};
    for (size_t i = 1; objc > 2 && i + 2 < objc; i += 2) {
        int option = choice_find(interp, objv[i], options, "option");
        if (option < 0)
            return TCL_ERROR;
        if (i + 3 == objc)
            break;
        if (option == FAIL_INDEX)
            request->variable = objv[i + 1];
        else if (profile_get(interp, objv[i + 1], &request->profile) != TCL_OK)
            return TCL_ERROR;
    }
    if (objc != 2 && (objc == 1 || objc % 2 == 0))
        return command_wrong_forms(interp, objv,
                                   "?-profile profile? ?-failindex var? encoding data", "data");
    request->encoding = encoding_get(interp, objc > 2 ? obj_string(objv[objc - 2]) : NULL);
    return request->encoding ? TCL_OK : TCL_ERROR;
}

static int conclude(Tcl_Interp *interp, const Request *request, Tcl_Obj *converted, size_t fault)
{
    obj_hold(converted);
    bool is_noted =
        !request->variable || var_write(interp, request->variable,
                                        number_new_int(fault == NO_FAULT ? -1 : (int64_t)fault));
    int code = is_noted ? result_set(interp, converted) : TCL_ERROR;
    obj_release(converted);
    return code;
}

static const char fault_code[] = "TCL ENCODING ILLEGALSEQUENCE";

static int decode(Tcl_Interp *interp, const Request *request, Tcl_Obj *data)
{
    const Bytes *bytes = bytes_expect(interp, data);
    if (!bytes)
        return TCL_ERROR;
    Buffer out = {0};
    size_t fault = encoding_decode(encoding_of(request->encoding), request->profile,
                                   (Text){(const char *)bytes->data, bytes->length}, &out);
    if (fault == NO_FAULT || request->variable)
        return conclude(interp, request, obj_from_buffer(&out), fault);
    buffer_free(&out);
    char offset[NUMERAL_SIZE];
    numeral_format_int((int64_t)fault, offset);
    return error_about(interp, fault_code, text_of(offset),
                       "unexpected byte sequence starting at index %zu: '\\x%02X'", fault,
                       bytes->data[fault]);
}

static int encode(Tcl_Interp *interp, const Request *request, Tcl_Obj *data)
{
    Text text = obj_text(data);
    size_t fault;
    Tcl_Obj *bytes =
        encoding_encode(encoding_of(request->encoding), request->profile, text, &fault);
    if (fault == NO_FAULT || request->variable)
        return conclude(interp, request, bytes, fault);
    obj_discard(bytes);
    char offset[NUMERAL_SIZE];
    numeral_format_int((int64_t)fault, offset);
    uint32_t code_point;
    utf8_decode(text.bytes + fault, text_end(text), &code_point);
    return error_about(interp, fault_code, text_of(offset),
                       "unexpected character at index %zu: 'U+%06X'",
                       utf8_count((Text){text.bytes, fault}), code_point);
}

static int convert(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[],
                   int (*work)(Tcl_Interp *, const Request *, Tcl_Obj *))
{
    Request request;
    if (read_request(interp, objc, objv, &request) != TCL_OK)
        return TCL_ERROR;
    int code = work(interp, &request, objv[objc - 1]);
    encodings_release(request.encoding);
    return code;
}

static int convertfrom_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return convert(interp, objc, objv, decode);
}

static int convertto_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return convert(interp, objc, objv, encode);
}

static int profiles_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set(interp, profile_names());
}

static int user_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[] UNUSED)
{
    return result_set_text(interp, text_of(encoding_name_from_environment()));
}

const Builtin conversion_commands[] = {
    BUILTIN("convertfrom", convertfrom_command, 0, MANY, PURE, NULL),
    BUILTIN("convertto", convertto_command, 0, MANY, PURE, NULL),
    BUILTIN("profiles", profiles_command, 0, 0, PURE, NULL),
    UNSAFE_BUILTIN("system", encoding_system_command, 0, 1, "t", "?encoding?"),
    BUILTIN("user", user_command, 0, 0, PURE, ""),
    {0},
};
