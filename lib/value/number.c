#include "value/number.h"

#include <math.h>

#include "base/pass.h"
#include "base/utf8.h"
#include "thread/ownership.h"
#include "value/bignum.h"
#include "value/cached.h"
#include "value/copying.h"
#include "value/dict.h"
#include "value/error.h"
#include "value/list.h"

_Static_assert(sizeof(long) == sizeof(int64_t), "an int's longValue and wideValue are the same");

enum { SHOWN_LIMIT = 50 };

/* This cannot fail, so foreign code may call the procedures that use it. */
static void put_numeral(Tcl_Obj *obj, Text numeral)
{
    obj->bytes = memory_alloc(numeral.length + 1);
    *text_copy(obj->bytes, numeral) = '\0';
    obj->length = (int)numeral.length;
    memory_header(obj->bytes)->tag |= BLOCK_ASCII;
}

static void update_int_string(Tcl_Obj *obj)
{
    char digits[NUMERAL_SIZE];
    put_numeral(obj, (Text){digits, numeral_format_int(obj->internalRep.wideValue, digits)});
}

static void update_double_string(Tcl_Obj *obj)
{
    char digits[NUMERAL_SIZE];
    size_t length = numeral_format_double(obj->internalRep.doubleValue, number_precision(), digits);
    put_numeral(obj, (Text){digits, length});
}

static int convert_to_int(Tcl_Interp *interp, Tcl_Obj *obj)
{
    int64_t ignored;
    return number_expect_integer(interp, obj) == TCL_OK ? number_get_wide(interp, obj, &ignored)
                                                        : TCL_ERROR;
}

static int convert_to_double(Tcl_Interp *interp, Tcl_Obj *obj)
{
    double ignored;
    obj_text(obj);
    if (number_kind(obj) == NUMBER_DOUBLE)
        return TCL_OK;
    return number_get_double(interp, obj, &ignored);
}

/* Of the numbers, only 0 and 1 will do here. */
static int convert_to_boolean(Tcl_Interp *interp, Tcl_Obj *obj)
{
    if (!obj->bytes && obj->typePtr == &int_type && (uint64_t)obj->internalRep.wideValue <= 1)
        return TCL_OK;
    bool is_number =
        obj->typePtr == &int_type || obj->typePtr == &double_type || obj->typePtr == &bignum_type;
    if (is_number && !obj->bytes && !interp)
        return TCL_ERROR;
    Text text = obj_text(obj), shown = utf8_truncate(text, SHOWN_LIMIT);
    bool truth = text_is(text, "1"), is_digit = truth || text_is(text, "0");
    if (!is_digit && !number_boolean_word(text, &truth))
        return error_set(interp, "TCL VALUE BOOLEAN", "expected boolean value but got \"%.*s\"",
                         (int)shown.length, shown.bytes);
    obj_set_type(obj, is_digit ? &int_type : &boolean_type);
    obj->internalRep.wideValue = truth;
    return TCL_OK;
}

const Tcl_ObjType int_type = {"int", NULL, NULL, update_int_string, convert_to_int};
const Tcl_ObjType double_type = {"double", NULL, NULL, update_double_string, convert_to_double};
const Tcl_ObjType boolean_type = {"booleanString", NULL, NULL, update_int_string,
                                  convert_to_boolean};

static void free_disputed_bignum(Tcl_Obj *obj)
{
    bignum_type.freeIntRepProc(obj);
}

#define TWINS(int_name, bignum_name, double_name)                                                  \
    {                                                                                              \
        [NUMBER_INT] = {int_name, NULL, NULL, update_int_string, NULL},                            \
        [NUMBER_BIG] = {bignum_name, free_disputed_bignum, copying_keep_text, bignum_print, NULL}, \
        [NUMBER_DOUBLE] = {double_name, NULL, NULL, update_double_string, NULL},                   \
    }

/*
 * Foreign code such as SQLite goes by a type's name, and then takes for granted that it can get
 * such a number. So a twin has the plain name only if that holds in either language. The first row
 * is for Tcl 8.6's readings of which it does not.
 */
const Tcl_ObjType disputed_types[LANGUAGE_COUNT][NUMBER_DOUBLE + 1] = {
    [LANGUAGE_NONE] = TWINS("numeral", "numeral", "numeral"),
    [LANGUAGE_8] = TWINS("int", "bignum", "double"),
    [LANGUAGE_9] = TWINS("numeral", "numeral", "numeral"),
};

static const Tcl_ObjType *twin_for(const Numeral *numeral)
{
    enum { SURE_DIGITS = 18 };
    Language language = language_current();
    bool outgrows = language == LANGUAGE_8 && numeral->kind == NUMBER_INT &&
                    numeral->digits.length > SURE_DIGITS &&
                    numeral->digits.length - strspn(numeral->digits.bytes, "0") > SURE_DIGITS;
    return &disputed_types[outgrows ? LANGUAGE_NONE : language][numeral->kind];
}

static NumberKind kind_of_twin(const Tcl_ObjType *twin)
{
    size_t position = ((uintptr_t)twin - (uintptr_t)disputed_types) / sizeof *twin;
    return (NumberKind)(position % COUNT_OF(*disputed_types));
}

const Tcl_ObjType *number_plain_type(const Tcl_ObjType *twin)
{
    NumberKind kind = kind_of_twin(twin);
    return kind == NUMBER_INT ? &int_type : kind == NUMBER_BIG ? &bignum_type : &double_type;
}

/* False, and the value is text again, if it holds the other language's reading. */
static bool keep_own_reading(Tcl_Obj *obj)
{
    if (obj->typePtr == &disputed_types[language_current()][kind_of_twin(obj->typePtr)])
        return true;
    if (obj_keep_text(obj))
        obj_set_type(obj, NULL);
    return false;
}

/* Gives a value the representation of its numeral. False if there is none, or the command is
 * spoiled. */
static bool install(Tcl_Obj *obj, const Numeral *numeral)
{
    if (numeral->kind == NUMBER_INT) {
        obj_set_type(obj, &int_type);
        obj->internalRep.wideValue = numeral->integer;
    } else if (numeral->kind == NUMBER_DOUBLE) {
        obj_set_type(obj, &double_type);
        obj->internalRep.doubleValue = numeral->real;
    } else if (numeral->kind == NUMBER_NONE || !bignum_convert(obj, numeral)) {
        return false;
    }
    if (unlikely(numeral->is_disputed))
        obj->typePtr = twin_for(numeral);
    return true;
}

/* For a list of one integer, such as `scan` gives, if neither has a string. */
static bool adopt_only_item(Tcl_Obj *list)
{
    const Tcl_Obj *item = list_of(list)->items[0];
    if (item->bytes || item->typePtr != &int_type)
        return false;
    int64_t integer = item->internalRep.wideValue;
    obj_set_type(list, &int_type);
    list->internalRep.wideValue = integer;
    obj_text(list); /* which C code would find there on stock Tcl */
    return true;
}

static bool is_long_series(const Tcl_Obj *obj)
{
    return series_of(obj) && series_of(obj)->count > 1;
}

NumberKind number_convert(Tcl_Obj *obj)
{
    if (obj->typePtr == &bignum_type)
        return NUMBER_BIG;
    if (number_is_disputed(obj) && keep_own_reading(obj))
        return kind_of_twin(obj->typePtr);
    if (!obj->bytes && (obj->typePtr == &dict_type || is_long_series(obj) ||
                        (obj->typePtr == &list_type && list_of(obj)->count != 1)))
        return NUMBER_NONE;
    if (!obj->bytes && obj->typePtr == &list_type && adopt_only_item(obj))
        return NUMBER_INT;
    if (number_is_plainly_text(obj))
        return NUMBER_NONE;
    Numeral numeral;
    numeral_parse(obj_text(obj), &numeral);
    if (!install(obj, &numeral))
        return NUMBER_NONE;
    cached_note(obj);
    return numeral.kind;
}

COLD static int number_expected_integer(Tcl_Interp *interp, Tcl_Obj *obj)
{
    if (!interp)
        return TCL_ERROR;
    return error_set(interp, "TCL VALUE INTEGER", "expected integer but got \"%s\"",
                     obj_string(obj));
}

static bool is_not_space(char c)
{
    return !ascii_is_space(c);
}

bool number_is_taken_for_list(Tcl_Obj *obj)
{
    if ((obj->typePtr == &list_type && list_of(obj)->count > 1) || is_long_series(obj) ||
        (obj->typePtr == &dict_type && dict_of(obj)->count > 0))
        return true;
    Text rest = obj_text(obj), trimmed = pass_trim(rest);
    if (pass_over(trimmed.bytes, text_end(trimmed), is_not_space) == text_end(trimmed))
        return false;
    Element element;
    ElementStatus status = ELEMENT_FOUND;
    while (status == ELEMENT_FOUND && !interrupt_is_due())
        status = element_next(&rest, &element);
    return status == ELEMENT_END;
}

COLD static int refuse(Tcl_Interp *interp, const char *what, Tcl_Obj *obj, bool has_octal_hint)
{
    if (!interp)
        return TCL_ERROR;
    if (interp_follows(interp, RULE_NUMBER_ERRORS) && number_is_taken_for_list(obj))
        return error_set(interp, "TCL VALUE NUMBER", "expected %s but got a list", what);
    Text text = obj_text(obj), shown = utf8_truncate(text, SHOWN_LIMIT);
    return error_set(interp, "TCL VALUE NUMBER", "expected %s but got \"%.*s\"%s", what,
                     (int)shown.length, shown.bytes,
                     has_octal_hint && numeral_starts_with_bad_octal(text)
                         ? " (looks like invalid octal number)"
                         : "");
}

static int number_not_integer(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return refuse(interp, "integer", obj, false);
}

int number_too_large(Tcl_Interp *interp)
{
    static const char message[] = "integer value too large to represent";
    return error_about(interp, "ARITH IOVERFLOW", text_of(message), "%s", message);
}

static int expected(Tcl_Interp *interp, const char *what, Tcl_Obj *obj)
{
    return refuse(interp, what, obj, true);
}

int number_check(Tcl_Interp *interp, Tcl_Obj *obj)
{
    double ignored;
    NumberKind kind = number_kind(obj);
    if (kind == NUMBER_NONE)
        return expected(interp, "number", obj);
    return kind == NUMBER_DOUBLE ? number_get_double(interp, obj, &ignored) : TCL_OK;
}

int number_check_integer(Tcl_Interp *interp, Tcl_Obj *obj)
{
    NumberKind kind = number_kind(obj);
    if (kind == NUMBER_NONE)
        return number_not_integer(interp, obj);
    return kind == NUMBER_DOUBLE ? number_expected_integer(interp, obj) : TCL_OK;
}

int number_expect_integer(Tcl_Interp *interp, Tcl_Obj *obj)
{
    const Tcl_ObjType *type = number_type(obj);
    if (type == &int_type || type == &bignum_type || type == &double_type)
        return number_check_integer(interp, obj);
    if (is_long_series(obj))
        return number_not_integer(interp, obj);
    Numeral numeral;
    NumberKind kind = numeral_parse(obj_text(obj), &numeral);
    if (kind == NUMBER_INT && install(obj, &numeral))
        return TCL_OK;
    return kind == NUMBER_BIG ? number_check_integer(interp, obj) : number_not_integer(interp, obj);
}

ALWAYS_INLINE int get_wide(Tcl_Interp *interp, Tcl_Obj *obj, bool always_wraps, int64_t *integer)
{
    NumberKind kind = number_kind(obj);
    *integer = 0;
    if (likely(kind == NUMBER_INT))
        *integer = obj->internalRep.wideValue;
    else if (kind != NUMBER_BIG)
        return number_check_integer(interp, obj);
    else if (mp_count_bits(bignum_of(obj)) > 64 ||
             (!always_wraps && interp_follows(interp, RULE_EXACT_INTEGERS)))
        return number_too_large(interp);
    else
        *integer = mp_get_i64(bignum_of(obj));
    return TCL_OK;
}

int number_get_wide(Tcl_Interp *interp, Tcl_Obj *obj, int64_t *integer)
{
    return get_wide(interp, obj, false, integer);
}

int number_get_bits(Tcl_Interp *interp, Tcl_Obj *obj, int64_t *integer)
{
    return get_wide(interp, obj, true, integer);
}

/* Tcl 8.6 takes NaN for an integer that is too large. */
COLD static int not_an_int(Tcl_Interp *interp, Tcl_Obj *obj, NumberKind kind)
{
    if (kind != NUMBER_BIG && interp_follows(interp, RULE_NUMBER_ERRORS))
        return number_check_integer(interp, obj);
    if (kind == NUMBER_BIG || (kind == NUMBER_DOUBLE && isnan(obj->internalRep.doubleValue)))
        return number_too_large(interp);
    return number_expected_integer(interp, obj);
}

int number_get_int(Tcl_Interp *interp, Tcl_Obj *obj, int *integer)
{
    NumberKind kind = number_kind(obj);
    if (kind != NUMBER_INT)
        return not_an_int(interp, obj, kind);
    int64_t wide = obj->internalRep.wideValue;
    if (wide > UINT_MAX || (wide < INT_MIN && (wide < -(int64_t)UINT_MAX ||
                                               interp_follows(interp, RULE_EXACT_INTEGERS))))
        return number_too_large(interp);
    *integer = (int)wide;
    return TCL_OK;
}

int number_get_count(Tcl_Interp *interp, Tcl_Obj *obj, int64_t *count)
{
    if (interp_follows(interp, RULE_WIDE_COUNTS))
        return number_get_wide(interp, obj, count);
    int narrow = 0, code = number_get_int(interp, obj, &narrow);
    *count = narrow;
    return code;
}

int number_get_double(Tcl_Interp *interp, Tcl_Obj *obj, double *real)
{
    switch (number_kind(obj)) {
    case NUMBER_INT:
        *real = (double)obj->internalRep.wideValue;
        return TCL_OK;
    case NUMBER_BIG:
        *real = bignum_to_double(bignum_of(obj));
        return TCL_OK;
    case NUMBER_DOUBLE:
        *real = obj->internalRep.doubleValue;
        return isnan(*real) ? error_set(interp, "TCL VALUE DOUBLE NAN",
                                        "floating point value is Not a Number")
                            : TCL_OK;
    default:
        return expected(interp, "floating-point number", obj);
    }
}

bool number_boolean_word(Text text, bool *truth)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};
    if (text.length == 0 || text.length > strlen("false") ||
        (text.length == 1 && (text.bytes[0] | 0x20) == 'o'))
        return false;
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        size_t same = 0;
        while (same < text.length && (text.bytes[same] | 0x20) == words[i][same])
            same++;
        *truth = i % 2 != 0;
        if (same == text.length)
            return true;
    }
    return false;
}

int number_get_boolean(Tcl_Interp *interp, Tcl_Obj *obj, bool *truth)
{
    if (obj->typePtr == &boolean_type || number_kind(obj) == NUMBER_INT) {
        *truth = obj->internalRep.wideValue != 0;
        return TCL_OK;
    }
    if (number_type(obj) == &double_type || number_type(obj) == &bignum_type) {
        double real = 0;
        int code = number_get_double(interp, obj, &real);
        *truth = real != 0;
        return code;
    }
    if (is_long_series(obj) || !number_boolean_word(obj_text(obj), truth))
        return expected(interp, "boolean value", obj);
    obj_set_type(obj, &boolean_type);
    obj->internalRep.wideValue = *truth;
    cached_note(obj);
    return TCL_OK;
}

int number_check_addend(Tcl_Interp *interp, Tcl_Obj *obj)
{
    return number_is_integer(obj) ? TCL_OK : not_an_int(interp, obj, number_kind(obj));
}
