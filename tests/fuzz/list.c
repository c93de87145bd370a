/* The list parser and its inverse. The input is a list, and its fields are the items of another. */
#include "fuzz.h"

static void require_items(Tcl_Obj *list, int count, Tcl_Obj *const expected[])
{
    int found = -1;
    Tcl_Obj **items;
    Tcl_ListObjGetElements(NULL, list, &found, &items);
    REQUIRE(found == count);
    for (int i = 0; i < count && i < found; i++)
        REQUIRE_SAME(items[i], expected[i]);
}

/* The string of a list gives the items back, both as a list and as the words of a command. */
static void require_round_trip(Tcl_Interp *interp, int count, Tcl_Obj *const items[])
{
    Tcl_Obj *text = plain_copy(held(Tcl_NewListObj(count, items))), *script = word("list ");
    Tcl_AppendObjToObj(script, text);
    require_items(text, count, items);
    REQUIRE_SAME(outcome(interp, Tcl_EvalObjEx(interp, script, 0)), text);
}

static void require_element(const Input *input, int style)
{
    int flags, room = Tcl_ScanCountedElement(input->bytes, input->size, &flags);
    char *element = malloc(room + 1);
    int size = Tcl_ConvertCountedElement(input->bytes, input->size, element, flags | style);
    require_items(held(Tcl_NewStringObj(element, size)), 1, &input->whole);
    free(element);
}

/* The functions on C strings agree with those on values. `count` is -1 for what is no list. */
static void require_same_split(const char *list, int count, Tcl_Obj *const items[])
{
    int found;
    const char **strings;
    bool is_list = Tcl_SplitList(NULL, list, &found, &strings) == TCL_OK;
    REQUIRE(count == (is_list ? found : -1));
    if (!is_list)
        return;
    for (int i = 0; i < count; i++)
        REQUIRE_SAME(word(strings[i]), items[i]);
    char *merged = Tcl_Merge(found, strings);
    REQUIRE_SAME(word(merged), held(Tcl_NewListObj(count, items)));
    Tcl_Free(merged);
    Tcl_Free((char *)strings);
}

void fuzz_list(Tcl_Interp *interp, const Input *input)
{
    int count = -1, size;
    Tcl_Obj **items = NULL;
    Tcl_ListObjGetElements(interp, plain_copy(input->whole), &count, &items);
    REQUIRE_SAME(CALL(interp, "string is list -failindex at", plain_copy(input->whole)),
                 number(count >= 0));
    bool is_dict = Tcl_DictObjSize(interp, plain_copy(input->whole), &size) == TCL_OK;
    REQUIRE(is_dict == (count % 2 == 0));
    if (!memchr(input->bytes, '\0', input->size))
        require_same_split(Tcl_GetString(input->whole), count, items);
    if (count >= 0)
        require_round_trip(interp, count, items);
    require_round_trip(interp, input->count, input->fields);
    require_element(input, 0);
    require_element(input, TCL_DONT_USE_BRACES);
    require_element(input, TCL_DONT_QUOTE_HASH);
}
