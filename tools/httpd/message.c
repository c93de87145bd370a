#include "message.h"

#include <netdb.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define PLAIN_TEXT "text/plain; charset=utf-8"

static bool is_ascii(const char *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (bytes[i] == '\0' || bytes[i] & 0x80)
            return false;
    return true;
}

typedef char *Converter(Tcl_Encoding encoding, const char *source, int length, Tcl_DString *target);

/* To or from UTF-8, whatever the locale. The caller frees `target`. */
static void convert(Converter *converter, const char *bytes, size_t length, Tcl_DString *target)
{
    if (is_ascii(bytes, length)) {
        Tcl_DStringInit(target);
        Tcl_DStringAppend(target, bytes, (int)length);
        return;
    }
    Tcl_Encoding utf8 = Tcl_GetEncoding(NULL, "utf-8");
    converter(utf8, bytes, (int)length, target);
    Tcl_FreeEncoding(utf8);
}

static Tcl_Obj *decode(const char *bytes, size_t length)
{
    Tcl_DString text;
    convert(Tcl_ExternalToUtfDString, bytes, length, &text);
    Tcl_Obj *value = Tcl_NewStringObj(Tcl_DStringValue(&text), Tcl_DStringLength(&text));
    Tcl_DStringFree(&text);
    return value;
}

static void encode(Tcl_Obj *value, Tcl_DString *bytes)
{
    int length;
    const char *text = Tcl_GetStringFromObj(value, &length);
    convert(Tcl_UtfToExternalDString, text, (size_t)length, bytes);
}

static bool is_text_type(const char *type)
{
    static const char *const endings[] = {"/json", "+json",       "/xml",
                                          "+xml",  "/javascript", "/x-www-form-urlencoded"};
    size_t length = strcspn(type, "; ");
    for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
        size_t size = strlen(endings[i]);
        if (length >= size && strncasecmp(type + length - size, endings[i], size) == 0)
            return true;
    }
    return strncasecmp(type, "text/", 5) == 0;
}

/* Text only if it would turn back into the same bytes. */
static Tcl_Obj *read_body(const Request *request)
{
    const char *type = MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND,
                                                   MHD_HTTP_HEADER_CONTENT_TYPE);
    if (!type || is_text_type(type)) {
        Tcl_DString back;
        Tcl_Obj *text = decode(request->body, request->body_length);
        encode(text, &back);
        bool is_same = (size_t)Tcl_DStringLength(&back) == request->body_length &&
                       memcmp(Tcl_DStringValue(&back), request->body, request->body_length) == 0;
        Tcl_DStringFree(&back);
        if (is_same)
            return text;
        Tcl_DecrRefCount(text);
    }
    return Tcl_NewByteArrayObj((const unsigned char *)request->body, (int)request->body_length);
}

/* A header that is repeated has its values joined; of a query's parameters, the last one wins. */
static enum MHD_Result add_pair(void *dict, enum MHD_ValueKind kind, const char *key,
                                size_t key_length, const char *bytes, size_t length)
{
    Tcl_Obj *name = decode(key, key_length), *value = decode(bytes ? bytes : "", length),
            *earlier = NULL;
    Tcl_IncrRefCount(name);
    if (kind == MHD_HEADER_KIND) {
        Tcl_SetObjLength(name, Tcl_UtfToLower(Tcl_GetString(name)));
        Tcl_DictObjGet(NULL, dict, name, &earlier);
    }
    if (earlier) {
        Tcl_Obj *joined = Tcl_DuplicateObj(earlier);
        Tcl_AppendStringsToObj(joined, strcmp(Tcl_GetString(name), "cookie") == 0 ? "; " : ", ",
                               Tcl_GetString(value), NULL);
        Tcl_DecrRefCount(value);
        value = joined;
    }
    Tcl_DictObjPut(NULL, dict, name, value);
    Tcl_DecrRefCount(name);
    return MHD_YES;
}

static Tcl_Obj *read_pairs(const Request *request, enum MHD_ValueKind kind)
{
    Tcl_Obj *dict = Tcl_NewDictObj();
    MHD_get_connection_values_n(request->connection, kind, add_pair, dict);
    return dict;
}

static Tcl_Obj *read_peer(const Request *request)
{
    char host[INET6_ADDRSTRLEN + 16] = "";
    const struct sockaddr *peer =
        MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
            ->client_addr;
    getnameinfo(
        peer, peer->sa_family == AF_INET ? sizeof(struct sockaddr_in) : sizeof(struct sockaddr_in6),
        host, sizeof host, NULL, 0, NI_NUMERICHOST);
    return Tcl_NewStringObj(host, -1);
}

static void put(Tcl_Obj *dict, const char *key, Tcl_Obj *value)
{
    Tcl_DictObjPut(NULL, dict, Tcl_NewStringObj(key, -1), value);
}

Tcl_Obj *message_read_request(const Request *request)
{
    Tcl_Obj *dict = Tcl_NewDictObj();
    put(dict, "method", decode(request->method, strlen(request->method)));
    put(dict, "path", decode(request->path, strlen(request->path)));
    put(dict, "query", read_pairs(request, MHD_GET_ARGUMENT_KIND));
    put(dict, "headers", read_pairs(request, MHD_HEADER_KIND));
    put(dict, "body", read_body(request));
    put(dict, "peer", read_peer(request));
    return dict;
}

static struct MHD_Response *copy_content(const void *bytes, size_t length)
{
    return MHD_create_response_from_buffer(length, (void *)bytes, MHD_RESPMEM_MUST_COPY);
}

Response message_text(unsigned status, const char *type, const char *text)
{
    Response response = {status, copy_content(text, strlen(text))};
    if (response.content)
        MHD_add_response_header(response.content, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    return response;
}

Response message_refusal(unsigned status)
{
    char text[80];
    (void)snprintf(text, sizeof text, "%u %s\n", status, MHD_get_reason_phrase_for(status));
    return message_text(status, PLAIN_TEXT, text);
}

static int refuse(Tcl_Interp *interp, const char *problem, Tcl_Obj *subject)
{
    Tcl_SetObjResult(interp, Tcl_ObjPrintf("bad response from handle: %s \"%.100s\"", problem,
                                           Tcl_GetString(subject)));
    return TCL_ERROR;
}

static bool is_token(const char *name)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789!#$%&'*+-.^_`|~";
    return *name && !name[strspn(name, allowed)];
}

static int add_header(Tcl_Interp *interp, struct MHD_Response *content, Tcl_Obj *name,
                      Tcl_Obj *value)
{
    const char *field = Tcl_GetString(name);
    if (!is_token(field))
        return refuse(interp, "no header can have the name", name);
    if (strcasecmp(field, MHD_HTTP_HEADER_CONTENT_LENGTH) == 0 ||
        strcasecmp(field, MHD_HTTP_HEADER_TRANSFER_ENCODING) == 0)
        return refuse(interp, "only the server sets the header", name);
    Tcl_DString bytes;
    encode(value, &bytes);
    const char *text = Tcl_DStringValue(&bytes);
    bool is_clean = true;
    for (int i = 0; i < Tcl_DStringLength(&bytes); i++)
        is_clean &= ((unsigned char)text[i] >= ' ' && text[i] != 0x7f) || text[i] == '\t';
    bool is_added =
        is_clean && MHD_add_response_header(content, field, *text ? text : " ") == MHD_YES;
    Tcl_DStringFree(&bytes);
    if (is_added)
        return TCL_OK;
    return refuse(interp,
                  is_clean ? "cannot send the header"
                           : "a line break or control character is in the header",
                  name);
}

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

static struct MHD_Response *make_content(Tcl_Obj *body, bool is_binary)
{
    if (is_binary) {
        int length;
        const unsigned char *bytes = Tcl_GetByteArrayFromObj(body, &length);
        return copy_content(bytes, (size_t)length);
    }
    Tcl_DString bytes;
    encode(body, &bytes);
    struct MHD_Response *content =
        copy_content(Tcl_DStringValue(&bytes), (size_t)Tcl_DStringLength(&bytes));
    Tcl_DStringFree(&bytes);
    return content;
}

/* `headers` is a list, so that a name such as set-cookie can repeat. */
static int add_content(Tcl_Interp *interp, Tcl_Obj *body, Tcl_Obj *headers, Response *response)
{
    int count = 0;
    Tcl_Obj **words = NULL, *type = NULL;
    if (headers && (Tcl_ListObjGetElements(NULL, headers, &count, &words) != TCL_OK || count % 2))
        return refuse(interp, "the headers must be names and values, not", headers);
    for (int i = 0; i < count; i += 2)
        if (strcasecmp(Tcl_GetString(words[i]), MHD_HTTP_HEADER_CONTENT_TYPE) == 0)
            type = words[i + 1];
    bool is_binary = is_byte_array(body) || (type && !is_text_type(Tcl_GetString(type)));
    if (type && is_binary && !has_only_bytes(body))
        return refuse(interp, "the body must be bytes, since its type is", type);
    response->content = make_content(body, is_binary);
    if (!response->content)
        return TCL_OK;
    if (!type)
        MHD_add_response_header(response->content, MHD_HTTP_HEADER_CONTENT_TYPE,
                                is_binary ? "application/octet-stream" : PLAIN_TEXT);
    /* Asked for again, since the body may be the same value as the list. */
    if (headers)
        Tcl_ListObjGetElements(NULL, headers, &count, &words);
    for (int i = 0; i < count; i += 2)
        if (add_header(interp, response->content, words[i], words[i + 1]) != TCL_OK)
            return TCL_ERROR;
    return TCL_OK;
}

Tcl_Obj *message_field(Tcl_Obj *dict, const char *key)
{
    Tcl_Obj *name = Tcl_NewStringObj(key, -1), *value = NULL;
    Tcl_IncrRefCount(name);
    Tcl_DictObjGet(NULL, dict, name, &value);
    Tcl_DecrRefCount(name);
    return value;
}

static int read_response(Tcl_Interp *interp, Tcl_Obj *dict, Response *response)
{
    Tcl_Obj *body = message_field(dict, "body"), *status = message_field(dict, "status");
    if (!body)
        return refuse(interp, "it must be a dictionary with a body, not", dict);
    int number = MHD_HTTP_OK;
    if (status &&
        (Tcl_GetIntFromObj(NULL, status, &number) != TCL_OK || number < 200 || number > 599))
        return refuse(interp, "the status must be from 200 to 599, not", status);
    response->status = (unsigned)number;
    return add_content(interp, body, message_field(dict, "headers"), response);
}

int message_make_response(Tcl_Interp *interp, Response *response)
{
    Tcl_Obj *result = Tcl_GetObjResult(interp);
    Tcl_IncrRefCount(result);
    int code = read_response(interp, result, response);
    Tcl_DecrRefCount(result);
    return code;
}
