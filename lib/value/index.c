#include "value/index.h"

#include "thread/ownership.h"
#include "value/bignum.h"
#include "value/error.h"

static void update_string(Tcl_Obj *obj)
{
    Buffer buffer = {0};
    buffer_add_string(&buffer, "end");
    if (obj->internalRep.longValue != 0)
        buffer_format(&buffer, "%+ld", obj->internalRep.longValue);
    obj_put_buffer(obj, &buffer);
}

const Tcl_ObjType index_end_type = {"end-offset", NULL, NULL, update_string, NULL};

Tcl_Obj *index_new_end(void)
{
    Tcl_Obj *obj = obj_new_typed(&index_end_type);
    obj->internalRep.wideValue = 0;
    return obj;
}

/* Tcl 8.6 takes an index for a C int, and lets an unsigned one wrap. */
static bool narrow(int64_t wide, int64_t *offset)
{
    *offset = (int)wide;
    return wide <= UINT_MAX && wide >= -(int64_t)UINT_MAX;
}

/* One of the two integers of an index. One that is left out is zero. */
typedef struct Term {
    Text text;
    Numeral numeral;
} Term;

static bool is_integer(const Term *term)
{
    return term->numeral.kind == NUMBER_INT || term->numeral.kind == NUMBER_BIG;
}

static bool load_term(const Term *term, mp_int *big)
{
    Tcl_Obj *obj = term->numeral.kind == NUMBER_INT ? number_new_int(term->numeral.integer)
                                                    : obj_new_text(term->text);
    bool is_loaded = number_is_integer(obj) && bignum_load(obj, big);
    obj_free(obj);
    return is_loaded;
}

/* The sum or difference of any two integers; or the nearest to that which has 64 bits. */
COLD static bool combine_big(const Term *left, bool subtracts, const Term *right, int64_t *offset)
{
    mp_int a, b;
    if (!load_term(left, &a))
        return false;
    bool is_known = load_term(right, &b);
    if (is_known) {
        is_known = (subtracts ? mp_sub(&a, &b, &a) : mp_add(&a, &b, &a)) == MP_OKAY;
        mp_clear(&b);
    }
    *offset = mp_count_bits(&a) < 64 ? mp_get_i64(&a) : mp_isneg(&a) ? INT64_MIN : INT64_MAX;
    mp_clear(&a);
    return is_known;
}

static bool combine(const Term *left, bool subtracts, const Term *right, int64_t *offset)
{
    bool are_small = left->numeral.kind == NUMBER_INT && right->numeral.kind == NUMBER_INT;
    int64_t a = are_small ? left->numeral.integer : 0, b = are_small ? right->numeral.integer : 0;
    if (!language_follows(RULE_WIDE_INDICES) && !(are_small && narrow(a, &a) && narrow(b, &b)))
        return false;
    bool overflows =
        subtracts ? __builtin_sub_overflow(a, b, offset) : __builtin_add_overflow(a, b, offset);
    return (are_small && !overflows) || combine_big(left, subtracts, right, offset);
}

/* Reads "+N" or "-N", or an empty text, and adds it. */
static bool add_term(const Term *left, Text text, int64_t *offset)
{
    Term right = {.numeral.kind = NUMBER_INT};
    if (text.length == 0)
        return combine(left, false, &right, offset);
    if (text.length < 2 || (text.bytes[0] != '+' && text.bytes[0] != '-') ||
        ascii_is_space(text.bytes[1]))
        return false;
    right.text = (Text){text.bytes + 1, text.length - 1};
    right.numeral.kind = numeral_parse(right.text, &right.numeral);
    return is_integer(&right) && combine(left, text.bytes[0] == '-', &right, offset);
}

/* The offset may be beyond INDEX_FARTHEST. */
static bool parse_text(Text text, Index *index)
{
    const char *at = text.bytes, *end = text_end(text);
    size_t word = size_min(text.length, strlen("end"));
    Term left = {.numeral.kind = NUMBER_INT};
    *index = (Index){.is_from_end = word > 0 && memcmp(at, "end", word) == 0};
    if (index->is_from_end && word == text.length)
        return word == strlen("end") || !language_follows(RULE_END_IN_FULL);
    if (index->is_from_end)
        return add_term(&left, text_between(at + word, end), &index->offset);

    while (at < end && ascii_is_space(*at))
        at++;
    left.text = (Text){at, numeral_scan(text_between(at, end), &left.numeral)};
    at = text_end(left.text);
    while (at < end && ascii_is_space(*at))
        at++;
    Text rest = text_between(at == end ? end : text_end(left.text), end);
    return is_integer(&left) && add_term(&left, rest, &index->offset);
}

static int bad_index(Tcl_Interp *interp, Tcl_Obj *obj)
{
    if (!interp)
        return TCL_ERROR;
    const char *string = obj_string(obj),
               *number = strncmp(string, "end-", 4) == 0 ? string + 4 : string;
    bool seems_octal =
        !language_follows(RULE_DECIMAL_ZEROS) && numeral_is_bad_octal(text_of(number));
    return error_set(interp, "TCL VALUE INDEX",
                     "bad index \"%s\": must be integer?[+-]integer? or end?[+-]integer?%s", string,
                     seems_octal ? " (looks like invalid octal number)" : "");
}

/* The languages may differ on an abbreviation, and on an offset that is long or not plain. */
static bool is_undisputed(Text text)
{
    return text.length >= strlen("end") && text.length <= strlen("end-999999999") &&
           !strchr(text.bytes, '_') && !strstr(text.bytes, "-0") && !strstr(text.bytes, "+0");
}

static int parse_far(Tcl_Interp *interp, Tcl_Obj *obj, Index *index)
{
    if (obj->typePtr == &int_type || (!obj->typePtr && number_kind(obj) == NUMBER_INT)) {
        *index = (Index){obj->internalRep.wideValue, false};
        return language_follows(RULE_WIDE_INDICES) || narrow(index->offset, &index->offset)
                   ? TCL_OK
                   : bad_index(interp, obj);
    }
    if (interrupt_is_due_after(obj_text(obj).length))
        return error_shortage(interp);
    if (!parse_text(obj_text(obj), index))
        return bad_index(interp, obj);
    if (index->is_from_end && !obj->typePtr && is_undisputed(obj_text(obj))) {
        obj->typePtr = &index_end_type;
        obj->internalRep.wideValue = index->offset;
    }
    return TCL_OK;
}

int index_parse_slowly(Tcl_Interp *interp, Tcl_Obj *obj, Index *index)
{
    if (parse_far(interp, obj, index) != TCL_OK)
        return TCL_ERROR;
    if (index->offset > INDEX_FARTHEST)
        index->offset = INDEX_FARTHEST;
    else if (index->offset < -INDEX_FARTHEST)
        index->offset = -INDEX_FARTHEST;
    return TCL_OK;
}

int index_get_far(Tcl_Interp *interp, Tcl_Obj *obj, size_t count, int64_t *position)
{
    Index index = {0};
    if (parse_far(interp, obj, &index) != TCL_OK)
        return TCL_ERROR;
    int64_t base = index.is_from_end ? (int64_t)count - 1 : 0;
    if (__builtin_add_overflow(base, index.offset, position))
        *position = index.offset;
    *position = *position < 0 ? -1 : (int64_t)index_clamp(*position, count);
    return TCL_OK;
}

int index_get_far_range(Tcl_Interp *interp, Tcl_Obj *const ends[2], size_t total, size_t *first,
                        size_t *count)
{
    int64_t from, to;
    if (index_get_far(interp, ends[0], total, &from) != TCL_OK ||
        index_get_far(interp, ends[1], total, &to) != TCL_OK)
        return TCL_ERROR;
    size_t end = to < 0 ? 0 : size_min((size_t)to + 1, total);
    *first = index_clamp(from, total);
    *count = size_max(end, *first) - *first;
    return TCL_OK;
}

int index_get_count(Tcl_Interp *interp, Tcl_Obj *obj, int64_t *count)
{
    if (interp_follows(interp, RULE_WIDE_INDICES))
        return number_get_wide(interp, obj, count);
    int narrow_count = 0;
    int code = number_get_int(interp, obj, &narrow_count);
    *count = narrow_count;
    return code;
}

int index_out_of_range(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return error_set(interp, "TCL VALUE INDEX OUTOFRANGE", "index \"%s\" out of range",
                     obj_string(obj));
}
