/* Steps for dynamic strings, and for lists as C strings. */
#include "player.h"

static Tcl_DString dynamic;

static Tcl_DString *dstring(void)
{
    if (!dynamic.string)
        Tcl_DStringInit(&dynamic);
    return &dynamic;
}

static void see_dstring(void)
{
    see_bytes(Tcl_DStringValue(&dynamic), Tcl_DStringLength(&dynamic) + 1);
}

STEP(Tcl_DStringAppend)
{
    Counted text = any_counted();
    see_string(Tcl_DStringAppend(dstring(), text.bytes, text.length));
    see_dstring();
}

STEP(Tcl_DStringAppendElement)
{
    see_string(Tcl_DStringAppendElement(dstring(), any_string()));
    see_dstring();
}

STEP(Tcl_DStringStartSublist)
{
    Tcl_DStringStartSublist(dstring());
    see_dstring();
}

STEP(Tcl_DStringEndSublist)
{
    Tcl_DStringEndSublist(dstring());
    see_dstring();
}

STEP(Tcl_DStringSetLength)
{
    int old_length = Tcl_DStringLength(dstring());
    int length = one_in(4) ? between(195, 205) : between(-1, old_length + 3);
    while (length > 0 && length < old_length && (dynamic.string[length] & 0xc0) == 0x80)
        length--;
    Tcl_DStringSetLength(&dynamic, length);
    if (length > old_length)
        memset(dynamic.string + old_length, 'x', (size_t)(length - old_length));
    see_dstring();
}

STEP(Tcl_DStringFree)
{
    Tcl_DStringFree(dstring());
    see_dstring();
}

STEP(Tcl_DStringResult)
{
    Tcl_DStringResult(interp, dstring());
    see_dstring();
    see_value(Tcl_GetObjResult(interp));
}

STEP(Tcl_DStringGetResult)
{
    Tcl_DStringGetResult(interp, dstring());
    see_dstring();
    if (dynamic.length == 0 && allows("one-empty-string"))
        Tcl_SetObjResult(interp, Tcl_NewObj());
    see_value(Tcl_GetObjResult(interp));
}

static void join_with(char *(*join)(int, const char *const *))
{
    const char *strings[4];
    int count = below(COUNT_OF(strings) + 1);
    for (int i = 0; i < count; i++)
        strings[i] = any_string();
    char *joined = join(count, strings);
    see_string(joined);
    Tcl_Free(joined);
}

STEP(Tcl_Merge)
{
    join_with(Tcl_Merge);
}

STEP(Tcl_Concat)
{
    join_with(Tcl_Concat);
}

STEP(Tcl_SplitList)
{
    int count;
    const char **strings;
    Tcl_Interp *used = interp_or_null();
    if (!see_code(used, Tcl_SplitList(used, any_string(), &count, &strings)))
        return;
    for (int i = 0; i <= count; i++)
        see_string(strings[i]);
    Tcl_Free((char *)strings);
}

STEP(Tcl_ConvertCountedElement)
{
    static const int options[] = {0, TCL_DONT_USE_BRACES, TCL_DONT_QUOTE_HASH,
                                  TCL_DONT_USE_BRACES | TCL_DONT_QUOTE_HASH};
    int flags, option = PICK(options);
    Counted text = any_counted();
    note(" %d", option);
    int room = Tcl_ScanCountedElement(text.bytes, text.length, &flags);
    char *element = malloc((size_t)room + 1);
    int length = Tcl_ConvertCountedElement(text.bytes, text.length, element, flags | option);
    see_bytes(element, length + 1);
    see_int(length <= room);
    free(element);
}
