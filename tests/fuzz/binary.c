/* `binary`. The fields are a format and its arguments; the first argument is also data. */
#include "fuzz.h"

enum { VARIABLE_LIMIT = FIELD_LIMIT };

static void check_codec(Tcl_Interp *interp, const char *name, Tcl_Obj *bytes, const Input *input)
{
    Tcl_Obj *codec = word(name), *strict = word("-strict");
    Tcl_Obj *encoded = CALL(interp, "binary encode", codec, bytes);
    REQUIRE_SAME(CALL(interp, "binary decode", codec, strict, encoded), bytes);
    CALL(interp, "binary encode", codec, word("-maxlen"), input->fields[2], word("-wrapchar"),
         input->fields[3], bytes);

    /* What is strictly right means the same to a lenient reader. */
    Tcl_Obj *lenient = CALL(interp, "binary decode", codec, input->fields[1]);
    Tcl_Obj *exact = CALL(interp, "binary decode", codec, strict, input->fields[1]);
    if (exact)
        REQUIRE_SAME(lenient, exact);
}

/* Returns how many values there were, which follow the format in `words`. */
static int unpack(Tcl_Interp *interp, Tcl_Obj *bytes, Tcl_Obj *format, Tcl_Obj *values[])
{
    Tcl_Obj *words[2 + VARIABLE_LIMIT] = {bytes, format};
    for (int i = 0; i < VARIABLE_LIMIT; i++)
        words[2 + i] = number(i);
    Tcl_Obj *result = call(interp, "binary scan", 2 + VARIABLE_LIMIT, words);
    int count = -1;
    if (result)
        Tcl_GetIntFromObj(NULL, result, &count);
    for (int i = 0; i < count; i++) {
        values[i] = held(Tcl_ObjGetVar2(interp, words[2 + i], NULL, 0));
        REQUIRE(values[i]);
    }
    return count;
}

void fuzz_binary(Tcl_Interp *interp, const Input *input)
{
    static const char *const codecs[] = {"base64", "hex", "uuencode"};
    Tcl_Obj *format = input->fields[0], *data = input->fields[1];
    Tcl_Obj *bytes = held(Tcl_NewByteArrayObj((const unsigned char *)data->bytes, data->length));
    check_codec(interp, codecs[input->size % 3], bytes, input);

    Tcl_Obj *words[1 + VARIABLE_LIMIT] = {format};
    unpack(interp, bytes, format, words + 1);
    Tcl_Obj *packed = call(interp, "binary format", input->count, input->fields);
    if (!packed)
        return;

    /* What was packed, unpacked and packed again is the same, unless fields overlap or merge. */
    int count = unpack(interp, packed, format, words + 1);
    Tcl_Obj *again = count >= 0 ? call(interp, "binary format", 1 + count, words) : NULL;
    if (again && !strpbrk(Tcl_GetString(format), "X@*A"))
        REQUIRE_SAME(again, packed);
}
