/* `string is`. Where a string fails is worked out only when a script asks. */
#include "commands/text/string_parts.h"

#include "base/pass.h"
#include "interp/var.h"
#include "text/runs.h"
#include "text/unicode.h"
#include "value/bignum.h"
#include "value/choice.h"
#include "value/dict.h"
#include "value/list.h"

typedef enum Form {
    FORM_CHARS,
    FORM_BOOLEAN,
    FORM_TRUE,
    FORM_FALSE,
    FORM_INTEGER,
    FORM_WIDE,
    FORM_ENTIER,
    FORM_DOUBLE,
    FORM_LIST,
    FORM_DICT
} Form;

typedef struct Class {
    const char *name;
    Form form;
    CharClass chars;
} Class;

/* In the order of Tcl's error message, which has `dict` between the two parts. */
/* clang-format off */
#define FIRST_CLASSES \
    {"alnum", FORM_CHARS, CHAR_ALNUM}, {"alpha", FORM_CHARS, CHAR_ALPHA}, \
    {"ascii", FORM_CHARS, CHAR_ASCII}, {"control", FORM_CHARS, CHAR_CONTROL}, \
    {"boolean", FORM_BOOLEAN, 0}
#define LAST_CLASSES \
    {"digit", FORM_CHARS, CHAR_DIGIT}, {"double", FORM_DOUBLE, 0}, {"entier", FORM_ENTIER, 0}, \
    {"false", FORM_FALSE, 0}, {"graph", FORM_CHARS, CHAR_GRAPH}, {"integer", FORM_INTEGER, 0}, \
    {"list", FORM_LIST, 0}, {"lower", FORM_CHARS, CHAR_LOWER}, {"print", FORM_CHARS, CHAR_PRINT}, \
    {"punct", FORM_CHARS, CHAR_PUNCT}, {"space", FORM_CHARS, CHAR_SPACE}, {"true", FORM_TRUE, 0}, \
    {"upper", FORM_CHARS, CHAR_UPPER}, {"wideinteger", FORM_WIDE, 0}, \
    {"wordchar", FORM_CHARS, CHAR_WORD}, {"xdigit", FORM_CHARS, CHAR_XDIGIT}
/* clang-format on */

static const Class classes_without_dict[] = {FIRST_CLASSES, LAST_CLASSES, {0}};
static const Class classes_with_dict[] = {FIRST_CLASSES, {"dict", FORM_DICT, 0}, LAST_CLASSES, {0}};

/* The first character outside the class, or the end of the text. */
static const char *first_outsider(Text text, CharClass class)
{
    const char *at = text.bytes, *end = text_end(text);
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at);) {
        uint32_t c;
        size_t size;
        while (pass.stop - at > UTF8_MAX && (size = run_decode(at, &c)) > 0 &&
               unicode_is_known(class, c))
            at += size;
        size = run_decode_any(at, end, &c);
        if (!unicode_is(class, c))
            break;
        at += size;
    }
    return at;
}

static bool is_boolean(Text text, Form form)
{
    bool truth = text_is(text, "1");
    if (!truth && !text_is(text, "0") && !number_boolean_word(text, &truth))
        return false;
    return form == FORM_BOOLEAN || truth == (form == FORM_TRUE);
}

/* A number is kept for the arithmetic that usually follows, unless making it would be slow. */
static NumberKind kind_of(Tcl_Obj *obj)
{
    enum { LONG_NUMERAL = 100 };
    Numeral numeral;
    if (obj->typePtr == &bignum_type)
        return NUMBER_BIG;
    return obj->bytes && obj->length > LONG_NUMERAL ? numeral_parse(obj_text(obj), &numeral)
                                                    : number_kind(obj);
}

static bool is_number(Tcl_Obj *obj, Form form)
{
    NumberKind kind = kind_of(obj);
    int narrow;
    int64_t wide;
    if (kind == NUMBER_NONE || kind == NUMBER_DOUBLE)
        return kind == NUMBER_DOUBLE && form == FORM_DOUBLE;
    if (form == FORM_INTEGER)
        return (kind == NUMBER_INT && number_get_int(NULL, obj, &narrow) == TCL_OK) ||
               language_follows(RULE_UNLIMITED_INTEGERS);
    return form != FORM_WIDE || number_get_wide(NULL, obj, &wide) == TCL_OK;
}

static const char *skip_space(const char *at, const char *end)
{
    while (at < end && ascii_is_space(*at))
        at++;
    return at;
}

/* The length of the longest start that is a number; -1 if it all is one, but too large. */
static int64_t number_failure(Text text, bool allows_double)
{
    const char *end = text_end(text), *start = skip_space(text.bytes, end);
    Numeral numeral;
    size_t size = numeral_scan(text_between(start, end), &numeral);
    if (numeral.kind == NUMBER_DOUBLE && !allows_double)
        size = numeral_scan((Text){start, strspn(start, "+-0123456789_")}, &numeral);
    const char *after = skip_space(start + size, end);
    return size == 0 ? 0 : after == end ? -1 : after - text.bytes;
}

/* The index at which the first malformed element starts, or -1. */
static int64_t list_failure(Text text)
{
    for (Text rest = text; !interrupt_is_due();) {
        const char *start = rest.bytes;
        Element element;
        ElementStatus status = element_next(&rest, &element);
        if (status == ELEMENT_END || status == ELEMENT_SPOILED)
            break;
        if (status != ELEMENT_FOUND)
            return (int64_t)utf8_count(text_between(text.bytes, skip_space(start, text_end(text))));
    }
    return -1;
}

static bool is_dict(Tcl_Obj *obj)
{
    if (series_of(obj))
        return series_of(obj)->count % 2 == 0;
    return obj->typePtr == &list_type ? list_of(obj)->count % 2 == 0 : dict_get(NULL, obj) != NULL;
}

static bool is_member(Tcl_Obj *obj, const Class *class, bool is_strict)
{
    if (class->form == FORM_LIST)
        return obj->typePtr == &dict_type || series_of(obj) || list_get(NULL, obj);
    if (class->form == FORM_DICT)
        return is_dict(obj);
    if (obj->typePtr != &double_type && obj->typePtr != &bignum_type && obj_is_empty(obj))
        return !is_strict;
    if (class->form == FORM_CHARS)
        return first_outsider(obj_text(obj), class->chars) == text_end(obj_text(obj));
    return class->form <= FORM_FALSE ? is_boolean(obj_text(obj), class->form)
                                     : is_number(obj, class->form);
}

static int64_t count_before(Text text, const char *end)
{
    int64_t count = 0;
    const char *at = text.bytes;
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at); count++)
        at += utf8_size(at, end);
    return count;
}

static int64_t failure_index(Text text, const Class *class)
{
    if (text.length == 0)
        return 0;
    if (class->form == FORM_CHARS)
        return count_before(text, first_outsider(text, class->chars));
    if (class->form == FORM_LIST || class->form == FORM_DICT)
        return list_failure(text);
    return class->form <= FORM_FALSE ? 0 : number_failure(text, class->form == FORM_DOUBLE);
}

int string_is_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    static const char *const options[] = {"-strict", "-failindex", NULL};
    enum { STRICT, FAILINDEX };

    const Class *classes =
        interp_follows(interp, RULE_DICT_CLASS) ? classes_with_dict : classes_without_dict;
    int found = choice_find_row(interp, objv[1], &classes->name, sizeof *classes, "class", 0);
    if (found < 0)
        return TCL_ERROR;
    bool is_strict = false;
    Tcl_Obj *variable = NULL, *string = objv[objc - 1];
    for (size_t i = 2; i < objc - 1; i++) {
        int option = choice_find(interp, objv[i], options, "option");
        if (option < 0)
            return TCL_ERROR;
        if (option == STRICT)
            is_strict = true;
        else if (++i < objc - 1)
            variable = objv[i];
        else
            return builtin_wrong_arguments(interp, 2, objv, "?-strict? ?-failindex var? str");
    }
    bool passes = is_member(string, &classes[found], is_strict);
    if (!passes && variable &&
        !var_write(interp, variable,
                   number_new_int(failure_index(obj_text(string), &classes[found]))))
        return TCL_ERROR;
    return result_set_int(interp, passes);
}
