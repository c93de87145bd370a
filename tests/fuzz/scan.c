/* `scan`. The fields are a text and a format. Variables must get what the inline form returns. */
#include "fuzz.h"

enum { VARIABLE_LIMIT = 16 };

void fuzz_scan(Tcl_Interp *interp, const Input *input)
{
    Tcl_Obj *words[2 + VARIABLE_LIMIT] = {input->fields[0], input->fields[1]}, **items;
    Tcl_Obj *list = call(interp, "scan", 2, words);
    int count = 0;
    if (list)
        Tcl_ListObjGetElements(NULL, list, &count, &items);
    if (count == 0 || count > VARIABLE_LIMIT) {
        CALL(interp, "scan", words[0], words[1], word("a"), word("b"));
        return;
    }
    for (int i = 0; i < count; i++)
        words[2 + i] = number(i);
    Tcl_Obj *converted = call(interp, "scan", 2 + count, words);
    /* Only the inline form may leave a position out. */
    if (!converted && input_mentions(input, "$"))
        return;
    int set = 0;
    for (int i = 0; i < count; i++) {
        Tcl_Obj *value = Tcl_ObjGetVar2(interp, words[2 + i], NULL, 0);
        set += value != NULL;
        REQUIRE_SAME(value ? value : word(""), items[i]);
    }
    REQUIRE_SAME(converted, number(set));
}
