#include "reply.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "application.h"
#include "syntax.h"
#include "text.h"

#define ANY_BYTES "application/octet-stream"

/* The work of reply_read. */
typedef struct Reading {
    Tcl_Interp *interp;
    Exchange *exchange;
    Reply *reply;
    unsigned status;
    bool has_type;
    const char *default_type; /* or NULL */
    size_t header_size;
} Reading;

static int refuse(Tcl_Interp *interp, const char *problem, Tcl_Obj *subject)
{
    Tcl_SetObjResult(interp, Tcl_ObjPrintf("bad response from handle: %s \"%.100s\"", problem,
                                           Tcl_GetString(subject)));
    return TCL_ERROR;
}

/* Headers. They are a list, so that a name such as set-cookie can repeat. */

static bool is_named(Tcl_Obj *name, const char *expected)
{
    return strcasecmp(Tcl_GetString(name), expected) == 0;
}

typedef int HeaderProc(Reading *reading, Tcl_Obj *name, Tcl_Obj *value);

static int visit_headers(Reading *reading, Tcl_Obj *headers, HeaderProc *proc)
{
    int count = 0;
    Tcl_Obj **words = NULL;
    if (headers && (Tcl_ListObjGetElements(NULL, headers, &count, &words) != TCL_OK || count % 2))
        return refuse(reading->interp, "the headers must be names and values, not", headers);
    for (int i = 0; i < count; i += 2)
        if (proc(reading, words[i], words[i + 1]) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

static int note_header(Reading *reading, Tcl_Obj *name, Tcl_Obj *value)
{
    if (!syntax_is_token(Tcl_GetString(name)))
        return refuse(reading->interp, "no header can have the name", name);
    if (is_named(name, MHD_HTTP_HEADER_CONTENT_LENGTH) ||
        is_named(name, MHD_HTTP_HEADER_TRANSFER_ENCODING))
        return refuse(reading->interp, "only the server sets the header", name);
    if (is_named(name, MHD_HTTP_HEADER_CONTENT_ENCODING))
        reading->reply->is_binary |= text_is_coded(Tcl_GetString(value));
    if (is_named(name, MHD_HTTP_HEADER_CONTENT_TYPE)) {
        reading->reply->is_binary |= !text_is_type(Tcl_GetString(value));
        reading->has_type = true;
    }
    return TCL_OK;
}

/* Returns what is wrong with the header, or NULL. */
static const char *put_header(Reading *reading, const char *name, const char *value, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (((unsigned char)value[i] < ' ' && value[i] != '\t') || value[i] == 0x7f)
            return "a line break or control character is in the header";
    reading->header_size += strlen(name) + length + strlen(":  \r\n");
    if (reading->header_size > reading->exchange->request.header_room)
        return "the headers are too large to send, from";
    struct MHD_Response *content = reading->reply->response.content;
    if (MHD_add_response_header(content, name, length > 0 ? value : " ") != MHD_YES)
        return "cannot send the header";
    return NULL;
}

static int add_header(Reading *reading, Tcl_Obj *name, Tcl_Obj *value)
{
    /* A cache would put it in place of the type that it has. */
    if (reading->status == MHD_HTTP_NOT_MODIFIED && is_named(name, MHD_HTTP_HEADER_CONTENT_TYPE))
        return TCL_OK;
    Tcl_DString bytes;
    text_encode(value, &bytes);
    const char *problem = put_header(reading, Tcl_GetString(name), Tcl_DStringValue(&bytes),
                                     (size_t)Tcl_DStringLength(&bytes));
    Tcl_DStringFree(&bytes);
    return problem ? refuse(reading->interp, problem, name) : TCL_OK;
}

/* Bodies */

static bool is_byte_array(const Tcl_Obj *value)
{
    return !value->bytes && value->typePtr && strcmp(value->typePtr->name, "bytearray") == 0;
}

/* In Tcl's UTF-8, a character that is no byte starts with C4 or above. */
static bool has_only_bytes(Tcl_Obj *value)
{
    const char *at = is_byte_array(value) ? "" : Tcl_GetString(value);
    while (*at && (unsigned char)*at < 0xc4)
        at++;
    return !*at;
}

static int check_bytes(Tcl_Interp *interp, const Reply *reply, Tcl_Obj *body)
{
    if (reply->is_binary && !has_only_bytes(body))
        return refuse(interp, "by its type or encoding the body must be bytes, not", body);
    return TCL_OK;
}

static int take_body(Reading *reading, Tcl_Obj *body)
{
    Reply *reply = reading->reply;
    if (check_bytes(reading->interp, reply, body) != TCL_OK)
        return TCL_ERROR;
    if (reply->is_binary || is_byte_array(body)) {
        int length;
        const unsigned char *bytes = Tcl_GetByteArrayFromObj(body, &length);
        reply->response = response_of_bytes(reading->status, bytes, (size_t)length);
        reading->default_type = ANY_BYTES;
        return TCL_OK;
    }
    Tcl_DString bytes;
    text_encode(body, &bytes);
    reply->response = response_of_bytes(reading->status, Tcl_DStringValue(&bytes),
                                        (size_t)Tcl_DStringLength(&bytes));
    Tcl_DStringFree(&bytes);
    reading->default_type = PLAIN_TEXT;
    return TCL_OK;
}

static int refuse_file(Tcl_Interp *interp, const char *problem, Tcl_Obj *path, const char *cause)
{
    Tcl_Obj *addition = Tcl_ObjPrintf(": %s", cause);
    Tcl_IncrRefCount(addition);
    Tcl_ResetResult(interp);
    refuse(interp, problem, path);
    Tcl_AppendResult(interp, Tcl_GetString(addition), NULL);
    Tcl_DecrRefCount(addition);
    return TCL_ERROR;
}

/* One in an archive, say. It is read now, since a channel belongs to its thread. */
static int take_virtual_file(Reading *reading, Tcl_Obj *path)
{
    Tcl_Interp *interp = reading->interp;
    Tcl_Channel file = Tcl_FSOpenFileChannel(interp, path, "rb", 0);
    if (!file)
        return application_failed_with(interp, "TCL LIMIT MEMORY")
                   ? TCL_ERROR
                   : refuse_file(interp, "cannot open the file", path, Tcl_GetStringResult(interp));
    Tcl_Obj *content = Tcl_NewObj();
    Tcl_IncrRefCount(content);
    int code = TCL_OK, length = Tcl_ReadChars(file, content, -1, 0);
    if (length < 0)
        code = refuse_file(interp, "cannot read the file", path, Tcl_ErrnoMsg(Tcl_GetErrno()));
    else
        reading->reply->response = response_of_contents(
            reading->status, Tcl_GetByteArrayFromObj(content, NULL), (size_t)length);
    reading->default_type = ANY_BYTES;
    Tcl_DecrRefCount(content);
    Tcl_Close(NULL, file);
    return code;
}

static bool is_virtual(Tcl_Obj *path)
{
    const Tcl_Filesystem *system = Tcl_FSGetFileSystemForPath(path);
    return system && strcmp(system->typeName, "native") != 0;
}

/* Without waiting, in case it is a FIFO. */
static int open_file(Tcl_Obj *path)
{
    Tcl_Obj *normal = Tcl_FSGetNormalizedPath(NULL, path);
    const char *native = normal ? Tcl_FSGetNativePath(normal) : NULL;
    errno = ENOENT;
    return native ? open(native, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY) : -1;
}

static int take_file(Reading *reading, Tcl_Obj *path)
{
    if (is_virtual(path))
        return take_virtual_file(reading, path);
    int descriptor = open_file(path);
    if (descriptor < 0)
        return refuse_file(reading->interp, "cannot open the file", path, Tcl_ErrnoMsg(errno));
    struct stat facts;
    if (fstat(descriptor, &facts) != 0 || !S_ISREG(facts.st_mode)) {
        close(descriptor);
        return refuse(reading->interp, "only a regular file can be sent, not", path);
    }
    reading->reply->response =
        response_of_file(reading->status, descriptor, (uint64_t)facts.st_size);
    reading->default_type = ANY_BYTES;
    return TCL_OK;
}

static int take_stream(Reading *reading, Tcl_Obj *script)
{
    Reply *reply = reading->reply;
    reading->default_type = reply->is_binary ? ANY_BYTES : PLAIN_TEXT;
    if (strcmp(reading->exchange->request.method, MHD_HTTP_METHOD_HEAD) == 0) {
        reply->response = response_of_headers(reading->status);
        return TCL_OK;
    }
    reply->response = exchange_new_stream(reading->exchange, reading->status);
    reply->stream = script;
    Tcl_IncrRefCount(script);
    return TCL_OK;
}

/* For the statuses that allow no body, whatever the application gave. */
static int take_nothing(Reading *reading)
{
    reading->reply->response = reading->status == MHD_HTTP_NOT_MODIFIED
                                   ? response_of_headers(reading->status)
                                   : response_of_bytes(reading->status, "", 0);
    return TCL_OK;
}

static bool allows_body(unsigned status)
{
    return status != MHD_HTTP_NO_CONTENT && status != MHD_HTTP_RESET_CONTENT &&
           status != MHD_HTTP_NOT_MODIFIED;
}

/* The whole */

/* The first of these keys that a dictionary has gives the body. */
static const struct Source {
    const char *key;
    int (*take)(Reading *reading, Tcl_Obj *value);
} sources[] = {{"body", take_body}, {"file", take_file}, {"stream", take_stream}, {0}};

static int take_content(Reading *reading, Tcl_Obj *dict)
{
    if (!allows_body(reading->status))
        return take_nothing(reading);
    for (const struct Source *source = sources; source->key; source++) {
        Tcl_Obj *value = text_lookup(dict, source->key);
        if (value)
            return source->take(reading, value);
    }
    return refuse(reading->interp, "it must be a dictionary with a body, a file or a stream, not",
                  dict);
}

static int read_status(Reading *reading, Tcl_Obj *status)
{
    int number = MHD_HTTP_OK;
    if (status &&
        (Tcl_GetIntFromObj(NULL, status, &number) != TCL_OK || number < 200 || number > 599))
        return refuse(reading->interp, "the status must be from 200 to 599, not", status);
    reading->status = (unsigned)number;
    return TCL_OK;
}

static int read_dictionary(Reading *reading, Tcl_Obj *dict)
{
    Tcl_Obj *headers = text_lookup(dict, "headers");
    if (read_status(reading, text_lookup(dict, "status")) != TCL_OK ||
        visit_headers(reading, headers, note_header) != TCL_OK ||
        take_content(reading, dict) != TCL_OK)
        return TCL_ERROR;
    if (!reading->reply->response.content)
        return TCL_OK;
    if (!reading->has_type && reading->default_type)
        MHD_add_response_header(reading->reply->response.content, MHD_HTTP_HEADER_CONTENT_TYPE,
                                reading->default_type);
    return visit_headers(reading, headers, add_header);
}

int reply_read(Tcl_Interp *interp, Exchange *exchange, Reply *reply)
{
    *reply = (Reply){0};
    Tcl_Obj *result = Tcl_GetObjResult(interp);
    Tcl_IncrRefCount(result);
    int code =
        read_dictionary(&(Reading){.interp = interp, .exchange = exchange, .reply = reply}, result);
    Tcl_DecrRefCount(result);
    if (code == TCL_OK)
        return TCL_OK;
    response_discard(&reply->response);
    if (reply->stream)
        Tcl_DecrRefCount(reply->stream);
    return TCL_ERROR;
}

int reply_read_piece(Tcl_Interp *interp, const Reply *reply, Tcl_DString *bytes)
{
    Tcl_Obj *piece = Tcl_GetObjResult(interp);
    if (check_bytes(interp, reply, piece) != TCL_OK)
        return TCL_ERROR;
    if (!reply->is_binary && !is_byte_array(piece)) {
        text_encode(piece, bytes);
        return TCL_OK;
    }
    int length;
    const unsigned char *start = Tcl_GetByteArrayFromObj(piece, &length);
    Tcl_DStringInit(bytes);
    Tcl_DStringAppend(bytes, (const char *)start, length);
    return TCL_OK;
}
