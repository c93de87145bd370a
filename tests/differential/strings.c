/* Steps for strings, as bytes of UTF-8 and as Unicode, and for byte arrays. */
#include "player.h"

/* It stays valid until the next call. */
static const Tcl_UniChar *any_unicode(int *length)
{
    static Tcl_DString space;
    if (space.string)
        Tcl_DStringFree(&space);
    Tcl_DStringInit(&space);
    const Tcl_UniChar *units = Tcl_UtfToUniCharDString(any_string(), -1, &space);
    *length = one_in(3) ? -1 : Tcl_DStringLength(&space) / (int)sizeof *units;
    note(" %d", *length);
    return units;
}

/* Without converting the value. */
static int length_of_string(Tcl_Obj *obj, bool in_characters)
{
    int length;
    Tcl_Obj *copy = Tcl_DuplicateObj(obj);
    const char *string = Tcl_GetStringFromObj(copy, &length);
    if (in_characters)
        length = Tcl_NumUtfChars(string, length);
    Tcl_DecrRefCount(copy);
    return length;
}

STEP(Tcl_SetStringObj)
{
    Tcl_Obj *obj = unshared_value();
    Counted text = one_in(10) ? (Counted){NULL, -below(2)} : any_counted();
    Tcl_SetStringObj(obj, text.bytes, text.length);
}

STEP(Tcl_AppendToObj)
{
    Tcl_Obj *obj = unshared_value();
    Counted text = any_counted();
    Tcl_AppendToObj(obj, text.bytes, text.length);
}

STEP(append_own_string)
{
    int length;
    Tcl_Obj *obj = unshared_value();
    const char *string = Tcl_GetStringFromObj(obj, &length);
    Tcl_AppendToObj(obj, string, length);
}

STEP(Tcl_AppendObjToObj)
{
    Tcl_Obj *obj = unshared_value();
    Tcl_AppendObjToObj(obj, any_value());
}

STEP(Tcl_AppendStringsToObj)
{
    Tcl_Obj *obj = unshared_value();
    const char *first = one_in(5) ? NULL : any_string();
    const char *second = one_in(2) ? NULL : any_string();
    Tcl_AppendStringsToObj(obj, first, second, (char *)NULL);
}

STEP(Tcl_AppendLimitedToObj)
{
    static const char *const ellipses[] = {NULL, "", "~", "…", " and more"};
    Tcl_Obj *obj = unshared_value();
    Counted text = any_counted();
    int limit = between(0, 12);
    Tcl_AppendLimitedToObj(obj, text.bytes, text.length, limit, ONE_OF(ellipses));
}

STEP(Tcl_SetObjLength)
{
    int old_length;
    Tcl_Obj *obj = unshared_value();
    const char *string = Tcl_GetStringFromObj(obj, &old_length);
    int length = below(old_length + 4);
    while (length < old_length && (string[length] & 0xc0) == 0x80)
        length--;
    note(" %d", length);
    if (one_in(2))
        Tcl_SetObjLength(obj, length);
    else
        see_int(Tcl_AttemptSetObjLength(obj, length));
    if (length > old_length)
        memset(Tcl_GetString(obj) + old_length, 'x', (size_t)(length - old_length));
}

STEP(empty_by_length)
{
    Tcl_SetObjLength(unshared_value(), 0);
}

static Tcl_Obj *parsed_anew(const Tcl_Obj *list)
{
    Tcl_Obj *copy = Tcl_NewStringObj(list->bytes, list->length);
    Tcl_ConvertToType(NULL, copy, list->typePtr);
    return copy;
}

STEP(Tcl_ConcatObj)
{
    Tcl_Obj *items[3];
    int count = some_values(items, COUNT_OF(items), NULL);
    for (int i = 0; i < count && allows("concat-of-duplicate"); i++)
        if (items[i]->bytes && items[i]->typePtr == Tcl_GetObjType("list"))
            items[i] = parsed_anew(items[i]);
    keep(Tcl_ConcatObj(count, items));
}

/* The list gets its string either before or while it shares its items with a duplicate. */
STEP(concat_printed_list)
{
    Tcl_Obj *item = any_value(), *list = Tcl_NewListObj(1, &item), *copy = NULL;
    if (one_in(2) && !allows("concat-of-duplicate"))
        copy = Tcl_DuplicateObj(list);
    Tcl_GetString(list);
    keep(Tcl_ConcatObj(1, &list));
    Tcl_DecrRefCount(list);
    if (copy)
        Tcl_DecrRefCount(copy);
}

STEP(Tcl_GetCharLength)
{
    see_int(Tcl_GetCharLength(any_value()));
}

STEP(Tcl_GetUniChar)
{
    Tcl_Obj *obj = any_value();
    int length = length_of_string(obj, true);
    see_int(Tcl_GetUniChar(obj, between(-1, allows("index-past-end") ? length - 1 : length)));
}

STEP(Tcl_GetRange)
{
    Tcl_Obj *obj = any_value();
    int length = length_of_string(obj, true);
    int first = between(-1, length + 1);
    keep(Tcl_GetRange(obj, first, between(-1, length + 1)));
}

STEP(Tcl_NewUnicodeObj)
{
    int length;
    const Tcl_UniChar *units = any_unicode(&length);
    keep(Tcl_NewUnicodeObj(units, length));
}

STEP(Tcl_SetUnicodeObj)
{
    int length;
    Tcl_Obj *obj = unshared_value();
    const Tcl_UniChar *units = any_unicode(&length);
    Tcl_SetUnicodeObj(obj, units, length);
}

STEP(Tcl_AppendUnicodeToObj)
{
    int length;
    Tcl_Obj *obj = unshared_value();
    const Tcl_UniChar *units = any_unicode(&length);
    Tcl_AppendUnicodeToObj(obj, units, length);
}

STEP(Tcl_GetUnicodeFromObj)
{
    int length = 0;
    Tcl_Obj *obj = any_value();
    const Tcl_UniChar *units = Tcl_GetUnicodeFromObj(obj, one_in(4) ? NULL : &length);
    see_bytes(units, (length + 1) * (int)sizeof *units);
}

STEP(write_into_unicode)
{
    int length;
    Tcl_Obj *obj = unshared_value();
    Tcl_UniChar *units = Tcl_GetUnicodeFromObj(obj, &length);
    if (length == 0)
        return;
    units[0] = 0x3a9;
    Tcl_InvalidateStringRep(obj);
}

STEP(Tcl_GetByteArrayFromObj)
{
    int length = 0;
    Tcl_Obj *obj = any_value();
    const unsigned char *bytes = Tcl_GetByteArrayFromObj(obj, one_in(4) ? NULL : &length);
    see_bytes(bytes, length);
}

STEP(Tcl_SetByteArrayObj)
{
    Tcl_Obj *obj = unshared_value();
    const char *bytes = any_string();
    int length = (int)strlen(bytes);
    if (one_in(4)) {
        Tcl_SetByteArrayObj(obj, NULL, length);
        memcpy(Tcl_GetByteArrayFromObj(obj, NULL), bytes, (size_t)length);
    } else {
        Tcl_SetByteArrayObj(obj, (const unsigned char *)bytes, length);
    }
}

STEP(Tcl_SetByteArrayLength)
{
    Tcl_Obj *obj = unshared_value();
    int old_length = length_of_string(obj, true), length = between(0, old_length + 3);
    unsigned char *bytes = Tcl_SetByteArrayLength(obj, length);
    if (length > old_length)
        memset(bytes + old_length, 0xfe, (size_t)(length - old_length));
}
