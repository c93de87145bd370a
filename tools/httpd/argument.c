#include "argument.h"

#include <string.h>

#include "text.h"

static bool claims_text(const Request *request)
{
    const char *type = request_header(request, MHD_HTTP_HEADER_CONTENT_TYPE);
    const char *coding = request_header(request, MHD_HTTP_HEADER_CONTENT_ENCODING);
    return (!type || text_is_type(type)) && !(coding && text_is_coded(coding));
}

/* Text only if it would turn back into the same bytes. */
static Tcl_Obj *read_body(const Request *request)
{
    const char *body = request->body ? request->body : "";
    if (claims_text(request)) {
        Tcl_DString back;
        Tcl_Obj *text = text_decode(body, request->body_length);
        text_encode(text, &back);
        bool is_same = (size_t)Tcl_DStringLength(&back) == request->body_length &&
                       memcmp(Tcl_DStringValue(&back), body, request->body_length) == 0;
        Tcl_DStringFree(&back);
        if (is_same)
            return text;
        Tcl_DecrRefCount(text);
    }
    return Tcl_NewByteArrayObj((const unsigned char *)body, (int)request->body_length);
}

/* A header that is repeated has its values joined. */
static void add_header(Tcl_Obj *dict, Tcl_Obj *name, Tcl_Obj *value)
{
    Tcl_Obj *earlier = NULL;
    Tcl_SetObjLength(name, Tcl_UtfToLower(Tcl_GetString(name)));
    Tcl_DictObjGet(NULL, dict, name, &earlier);
    if (earlier) {
        Tcl_Obj *joined = Tcl_DuplicateObj(earlier);
        Tcl_AppendStringsToObj(joined, strcmp(Tcl_GetString(name), "cookie") == 0 ? "; " : ", ",
                               Tcl_GetString(value), NULL);
        Tcl_DecrRefCount(value);
        value = joined;
    }
    Tcl_DictObjPut(NULL, dict, name, value);
}

/* Of a query's parameters with one name, the last wins. */
static void add_parameter(Tcl_Obj *dict, Tcl_Obj *name, Tcl_Obj *value)
{
    Tcl_DictObjPut(NULL, dict, name, value);
}

static Tcl_Obj *read_fields(const Field *field, void (*add)(Tcl_Obj *, Tcl_Obj *, Tcl_Obj *))
{
    Tcl_Obj *dict = Tcl_NewDictObj();
    for (; field; field = field->next) {
        Tcl_Obj *name = text_decode(field->name, field->name_length);
        Tcl_IncrRefCount(name);
        add(dict, name, text_decode(field->value, field->value_length));
        Tcl_DecrRefCount(name);
    }
    return dict;
}

static Tcl_Obj *read_text(const char *bytes)
{
    return text_decode(bytes, strlen(bytes));
}

static void put(Tcl_Obj *dict, const char *key, Tcl_Obj *value)
{
    Tcl_DictObjPut(NULL, dict, Tcl_NewStringObj(key, -1), value);
}

Tcl_Obj *argument_of(const Request *request)
{
    Tcl_Obj *dict = Tcl_NewDictObj();
    put(dict, "method", read_text(request->method));
    put(dict, "path", read_text(request->path));
    put(dict, "query", read_fields(request->parameters, add_parameter));
    put(dict, "headers", read_fields(request->headers, add_header));
    put(dict, "body", read_body(request));
    put(dict, "peer", read_text(request->peer));
    put(dict, "rawquery", read_text(request->raw_query));
    return dict;
}
