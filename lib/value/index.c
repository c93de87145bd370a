#include "value/index.h"

#include "value/error.h"

static void update_string(Tcl_Obj *obj)
{
    Buffer buffer = {0};
    buffer_format(&buffer, "end%+ld", obj->internalRep.longValue);
    obj_put_buffer(obj, &buffer);
}

const Tcl_ObjType index_end_type = {"end-offset", NULL, NULL, update_string, NULL};

/* Tcl 8.6 takes an index for a C int, and lets an unsigned one wrap. */
static bool narrow(int64_t wide, int64_t *offset)
{
    *offset = (int)wide;
    return wide <= UINT_MAX && wide >= -(int64_t)UINT_MAX;
}

/* Reads "+N" or "-N" and adds it. */
static bool add_term(Text text, int64_t *offset)
{
    Numeral numeral;
    int64_t term;
    if (text.length < 2 || (text.bytes[0] != '+' && text.bytes[0] != '-') ||
        ascii_is_space(text.bytes[1]))
        return false;
    if (numeral_parse((Text){text.bytes + 1, text.length - 1}, &numeral) != NUMBER_INT ||
        !narrow(numeral.integer, &term))
        return false;
    *offset += text.bytes[0] == '+' ? term : -term;
    return true;
}

static bool parse_text(Text text, Index *index)
{
    size_t word = size_min(text.length, strlen("end"));
    *index = (Index){.is_from_end = word > 0 && memcmp(text.bytes, "end", word) == 0};
    if (index->is_from_end)
        return word == text.length ||
               add_term((Text){text.bytes + word, text.length - word}, &index->offset);

    const char *at = text.bytes, *end = text_end(text);
    while (at < end && ascii_is_space(*at))
        at++;
    Numeral numeral;
    at += numeral_scan(text_between(at, end), &numeral);
    if (numeral.kind != NUMBER_INT || !narrow(numeral.integer, &index->offset))
        return false;
    Text rest = text_between(at, end);
    while (at < end && ascii_is_space(*at))
        at++;
    return at == end || add_term(rest, &index->offset);
}

static int bad_index(Tcl_Interp *interp, Tcl_Obj *obj)
{
    if (!interp)
        return TCL_ERROR;
    const char *string = obj_string(obj),
               *number = strncmp(string, "end-", 4) == 0 ? string + 4 : string;
    return error_set(interp, "TCL VALUE INDEX",
                     "bad index \"%s\": must be integer?[+-]integer? or end?[+-]integer?%s", string,
                     numeral_is_bad_octal(text_of(number)) ? " (looks like invalid octal number)"
                                                           : "");
}

int index_parse_slowly(Tcl_Interp *interp, Tcl_Obj *obj, Index *index)
{
    if (obj->typePtr == &int_type || (!obj->typePtr && number_kind(obj) == NUMBER_INT)) {
        index->is_from_end = false;
        return narrow(obj->internalRep.wideValue, &index->offset) ? TCL_OK : bad_index(interp, obj);
    }
    if (interrupt_is_due_after(obj_text(obj).length))
        return error_shortage(interp);
    if (!parse_text(obj_text(obj), index))
        return bad_index(interp, obj);
    /* The languages may differ on an offset that is not plainly decimal. */
    if (index->is_from_end && !obj->typePtr && !strchr(obj->bytes, '_') &&
        !strstr(obj->bytes, "-0") && !strstr(obj->bytes, "+0")) {
        obj->typePtr = &index_end_type;
        obj->internalRep.wideValue = index->offset;
    }
    return TCL_OK;
}
