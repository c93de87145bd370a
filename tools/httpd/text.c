#include "text.h"

#include <string.h>
#include <strings.h>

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

Tcl_Obj *text_decode(const char *bytes, size_t length)
{
    Tcl_DString text;
    convert(Tcl_ExternalToUtfDString, bytes, length, &text);
    Tcl_Obj *value = Tcl_NewStringObj(Tcl_DStringValue(&text), Tcl_DStringLength(&text));
    Tcl_DStringFree(&text);
    return value;
}

void text_encode(Tcl_Obj *value, Tcl_DString *bytes)
{
    int length;
    const char *text = Tcl_GetStringFromObj(value, &length);
    convert(Tcl_UtfToExternalDString, text, (size_t)length, bytes);
}

bool text_is_type(const char *type)
{
    static const char *const endings[] = {"/json", "+json",       "/xml",
                                          "+xml",  "/javascript", "/x-www-form-urlencoded"};
    size_t length = strcspn(type, "; \t");
    for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
        size_t size = strlen(endings[i]);
        if (length >= size && strncasecmp(type + length - size, endings[i], size) == 0)
            return true;
    }
    return strncasecmp(type, "text/", 5) == 0;
}

bool text_is_coded(const char *content_encoding)
{
    return *content_encoding && strcasecmp(content_encoding, "identity") != 0;
}

Tcl_Obj *text_lookup(Tcl_Obj *dict, const char *key)
{
    Tcl_Obj *name = Tcl_NewStringObj(key, -1), *value = NULL;
    Tcl_IncrRefCount(name);
    Tcl_DictObjGet(NULL, dict, name, &value);
    Tcl_DecrRefCount(name);
    return value;
}
