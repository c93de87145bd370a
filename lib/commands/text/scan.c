/*
 * `scan`. The whole format is parsed and checked first, then the input is read, and only then are
 * variables set; so no trace runs while anything is borrowed.
 */
#include "commands/families.h"

#include <math.h>

#include "base/fill.h"
#include "interp/var.h"
#include "text/unicode.h"
#include "value/bignum.h"
#include "value/list.h"

typedef enum __attribute__((packed)) Size {
    SIZE_WRAPPING, /* Tcl 8.6's, of 64 bits */
    SIZE_INT,
    SIZE_WIDE,
    SIZE_UNLIMITED
} Size;

/* A percent sign and what follows it, with the literal text before. */
typedef struct Field {
    Text before;
    Text set;     /* between the brackets */
    size_t width; /* zero for any */
    size_t slot;  /* among the results */
    char conversion;
    Size size;
    bool is_discarded;
} Field;

enum { FEW = 8 };

typedef struct Plan {
    Field *fields;
    size_t count, capacity;
    size_t variables, slots;
    bool has_positions, has_sequence;
    Field few[FEW];
} Plan;

typedef struct Input {
    const char *at, *end;
    const char *counted; /* how far `count` has got */
    size_t count;
    bool is_exhausted; /* a field needed more than there was */
    bool is_refused;   /* an unsigned field of unlimited size met a negative number */
} Input;

static size_t read_number(const char **at)
{
    size_t number = 0;
    for (; ascii_is_digit(**at); ++*at)
        number = size_min(number * 10 + (size_t)(**at - '0'), LENGTH_LIMIT);
    return number;
}

static int bad_slot(Tcl_Interp *interp, const Plan *plan)
{
    if (plan->has_positions)
        return error_set(interp, "TCL FORMAT INDEXRANGE", "\"%%n$\" argument index out of range");
    return error_set(interp, "TCL FORMAT FIELDVARMISMATCH",
                     "different numbers of variable names and field specifiers");
}

static int parse_slot(Tcl_Interp *interp, Plan *plan, const char **at, Field *field)
{
    field->is_discarded = **at == '*';
    if (field->is_discarded) {
        ++*at;
        return TCL_OK;
    }
    const char *after = *at;
    size_t position = read_number(&after);
    if (after > *at && *after == '$') {
        plan->has_positions = true;
        *at = after + 1;
    } else {
        plan->has_sequence = true;
        position = plan->slots + 1;
    }
    if (plan->has_positions && plan->has_sequence)
        return error_set(interp, "TCL FORMAT MIXEDSPECTYPES",
                         "cannot mix \"%%\" and \"%%n$\" conversion specifiers");
    if (position == 0 || position > (plan->variables ? plan->variables : LIST_LIMIT))
        return bad_slot(interp, plan);
    field->slot = position - 1;
    plan->slots = size_max(plan->slots, position);
    return TCL_OK;
}

/* A closing bracket is a member if it comes first. */
static int parse_set(Tcl_Interp *interp, const char **at, const char *end, Field *field)
{
    const char *first = *at + (**at == '^'),
               *close = first < end ? memchr(first + 1, ']', (size_t)(end - first - 1)) : NULL;
    if (!close)
        return error_set(interp, "TCL FORMAT BRACKET", "unmatched [ in format string");
    field->set = text_between(*at, close);
    *at = close + 1;
    return TCL_OK;
}

static int bad_unsigned(Tcl_Interp *interp)
{
    return error_set(interp, "TCL FORMAT BADUNSIGNED", "unsigned bignum scans are invalid");
}

/* Returns whether the size is one that only a number can have. */
static bool parse_size(Tcl_Interp *interp, const char **at, Field *field)
{
    char c = **at;
    bool is_doubled = c == 'l' && (*at)[1] == 'l', is_long = c == 'l' || c == 'L';
    field->size = is_doubled ? SIZE_UNLIMITED : SIZE_WRAPPING;
    if (!is_doubled && interp_follows(interp, RULE_FIELD_SIZES)) {
        is_long |= c == 'j' || c == 'q' || c == 't' || c == 'z';
        field->size = c == 'L' ? SIZE_UNLIMITED : is_long ? SIZE_WIDE : SIZE_INT;
    }
    *at += is_doubled ? 2 : is_long || c == 'h';
    return is_long;
}

static int parse_conversion(Tcl_Interp *interp, const char **at, const char *end, Field *field)
{
    bool has_width = ascii_is_digit(**at);
    field->width = read_number(at);
    bool is_long = parse_size(interp, at, field);
    char c = field->conversion = **at;
    if (c == '\0' || !strchr("diuoxXbeEfgGscn[", c)) {
        Text shown = c ? (Text){*at, utf8_size(*at, end)} : TEXT("\xc0\x80");
        return error_set(interp, "TCL FORMAT BADTYPE", "bad scan conversion character \"%.*s\"",
                         (int)shown.length, shown.bytes);
    }
    if (c == 'c' && has_width)
        return error_set(interp, "TCL FORMAT BADWIDTH",
                         "field width may not be specified in %%c conversion");
    if (is_long && strchr("scn[", c))
        return error_set(interp, "TCL FORMAT BADSIZE",
                         "field size modifier may not be specified in %%%c conversion", c);
    if (c == 'u' && field->size == SIZE_UNLIMITED && !interp_follows(interp, RULE_FIELD_SIZES))
        return bad_unsigned(interp);
    ++*at;
    return c == '[' ? parse_set(interp, at, end, field) : TCL_OK;
}

static Field *add_field(Plan *plan)
{
    if (plan->count == plan->capacity) {
        bool is_first = plan->fields == plan->few;
        Field *fields =
            memory_try_resize(is_first ? NULL : plan->fields, 2 * plan->capacity * sizeof *fields);
        if (!fields)
            return NULL;
        plan->fields = is_first ? memcpy(fields, plan->few, sizeof plan->few) : fields;
        plan->capacity *= 2;
    }
    return &plan->fields[plan->count++];
}

/* Text that no conversion follows makes a field without one. */
static int parse_format(Tcl_Interp *interp, Text format, Plan *plan)
{
    for (const char *at = format.bytes, *end = text_end(format); at < end;) {
        Field *field = interrupt_is_due() ? NULL : add_field(plan);
        if (!field)
            return error_shortage(interp);
        const char *percent = memchr(at, '%', (size_t)(end - at));
        *field = (Field){.before = text_between(at, percent ? percent : end), .is_discarded = true};
        at = percent ? percent + 1 : end;
        if (percent && *at == '%') {
            field->before.length++;
            at++;
        } else if (percent && (parse_slot(interp, plan, &at, field) != TCL_OK ||
                               parse_conversion(interp, &at, end, field) != TCL_OK)) {
            return TCL_ERROR;
        }
    }
    return TCL_OK;
}

static void release_results(const Plan *plan, Tcl_Obj *results[])
{
    for (const Field *field = plan->fields; field < plan->fields + plan->count; field++)
        if (!field->is_discarded)
            obj_assign(&results[field->slot], NULL);
}

/* Borrows the results, which are all NULL before and after, to mark the slots that are taken. */
static int check_slots(Tcl_Interp *interp, const Plan *plan, Tcl_Obj *results[], Tcl_Obj *mark)
{
    size_t assigned = plan->has_positions ? 0 : plan->slots;
    bool has_twice = false;
    for (size_t i = 0; plan->has_positions && i < plan->count; i++) {
        if (plan->fields[i].is_discarded)
            continue;
        has_twice |= results[plan->fields[i].slot] != NULL;
        obj_assign(&results[plan->fields[i].slot], mark);
        assigned++;
    }
    if (plan->has_positions)
        release_results(plan, results);
    if (has_twice)
        return error_set(interp, "TCL FORMAT POLYASSIGNED",
                         "variable is assigned by multiple \"%%n$\" conversion specifiers");
    if (assigned < plan->variables)
        return error_set(interp, "TCL FORMAT UNASSIGNED",
                         "variable is not assigned by any conversion specifiers");
    return TCL_OK;
}

static void skip_space(Input *input)
{
    while (input->at < input->end && !interrupt_is_due()) {
        uint32_t c;
        size_t size = utf8_decode(input->at, input->end, &c);
        if (!unicode_is(CHAR_SPACE, c))
            return;
        input->at += size;
    }
}

static bool has_input(Input *input)
{
    input->is_exhausted = input->at == input->end;
    return !input->is_exhausted;
}

static bool match_literal(Input *input, Text literal)
{
    for (const char *at = literal.bytes; at < text_end(literal);) {
        if (interrupt_is_due())
            return false;
        uint32_t wanted, c;
        at += utf8_decode(at, text_end(literal), &wanted);
        if (unicode_is(CHAR_SPACE, wanted)) {
            skip_space(input);
            continue;
        }
        if (!has_input(input))
            return false;
        input->at += utf8_decode(input->at, input->end, &c);
        if (c != wanted)
            return false;
    }
    return true;
}

/* A dash stands for itself at either end. */
static bool is_in_set(Text set, uint32_t c)
{
    bool is_negated = set.bytes[0] == '^';
    for (const char *at = set.bytes + is_negated, *end = text_end(set); at < end;) {
        uint32_t first, last;
        at += utf8_decode(at, end, &first);
        last = first;
        if (at + 1 < end && *at == '-')
            at += 1 + utf8_decode(at + 1, end, &last);
        if ((first <= c && c <= last) || (last <= c && c <= first))
            return !is_negated;
    }
    return is_negated;
}

/* The readers return a new value, or NULL if the input does not match. */
static Tcl_Obj *read_run(Input *input, const Field *field)
{
    const char *start = input->at;
    for (size_t left = field->width ? field->width : SIZE_MAX; left > 0 && input->at < input->end;
         left--) {
        uint32_t c;
        size_t size = utf8_decode(input->at, input->end, &c);
        if (!(field->conversion == 's' ? !unicode_is(CHAR_SPACE, c) : is_in_set(field->set, c)) ||
            interrupt_is_due())
            break;
        input->at += size;
    }
    return input->at > start ? obj_new_text(text_between(start, input->at)) : NULL;
}

static const char *field_end(const Input *input, const Field *field)
{
    return field->width && field->width < (size_t)(input->end - input->at)
               ? input->at + field->width
               : input->end;
}

/* Tcl takes the start of a number for the end of the input only if it is as wide as the field. */
static bool fills_width(const Input *input, const Field *field)
{
    return field->width <= (size_t)(input->end - input->at);
}

static const char *skip_sign(const char *at)
{
    return at + (*at == '-' || *at == '+');
}

/* Passes over a prefix that suits the conversion, if a digit follows it. */
static unsigned read_base(char conversion, const char **at, const char *end)
{
    unsigned base = conversion == 'x' || conversion == 'X' || conversion == 'i' ? 16
                    : conversion == 'b'                                         ? 2
                    : conversion == 'o'                                         ? 8
                                                                                : 10;
    const char *start = *at;
    if ((base == 16 || base == 2) && end - start > 2 && start[0] == '0' &&
        (start[1] | 0x20) == (base == 16 ? 'x' : 'b') && ascii_digit_value(start[2]) < base)
        *at += 2;
    else if (conversion == 'i')
        return *start == '0' ? 8 : 10;
    return base;
}

static Tcl_Obj *new_integer(const Numeral *numeral)
{
    Tcl_Obj *obj = obj_new_empty();
    if (bignum_convert(obj, numeral))
        obj_drop_text(obj);
    return obj;
}

/* As in Tcl, what fits in 32 bits without its sign wraps, and what does not saturates. */
static uint64_t narrowed(uint64_t bits, bool is_negative, bool is_unsigned)
{
    if ((int64_t)bits < INT32_MIN || (int64_t)bits > UINT32_MAX)
        bits = (uint64_t)INT32_MAX + is_negative;
    return is_unsigned ? (uint32_t)bits : (uint64_t)(int32_t)bits;
}

/* The same goes for 64 bits, but there Tcl 9 wraps only for an unsigned field. */
static Tcl_Obj *read_integer(Input *input, const Field *field)
{
    const char *end = field_end(input, field), *at = skip_sign(input->at);
    Numeral numeral = {.kind = NUMBER_BIG, .is_negative = *input->at == '-'};
    numeral.base = read_base(field->conversion, &at, end);
    const char *digits = at;
    uint64_t bits = 0;
    bool overflows = false;
    for (; at < end && ascii_digit_value(*at) < numeral.base && !interrupt_is_due(); at++)
        overflows = overflows || __builtin_mul_overflow(bits, numeral.base, &bits) ||
                    __builtin_add_overflow(bits, ascii_digit_value(*at), &bits);
    if (at == digits) {
        input->is_exhausted = at == end && fills_width(input, field);
        return NULL;
    }
    input->at = at;
    numeral.digits = text_between(digits, at);
    bool is_unsigned = field->conversion == 'u',
         is_big = overflows || bits > (uint64_t)INT64_MAX + numeral.is_negative;
    if (field->size == SIZE_UNLIMITED) {
        input->is_refused = is_unsigned && numeral.is_negative && (is_big || bits > 0);
        if (input->is_refused || is_big)
            return input->is_refused ? NULL : new_integer(&numeral);
    }
    overflows |= is_big && ((field->size == SIZE_WIDE && !is_unsigned) ||
                            (field->size == SIZE_INT && numeral.is_negative));
    bits = overflows             ? (uint64_t)INT64_MAX + numeral.is_negative
           : numeral.is_negative ? -bits
                                 : bits;
    if (field->size == SIZE_INT)
        bits = narrowed(bits, numeral.is_negative, is_unsigned);
    return is_unsigned && bits > INT64_MAX ? obj_format("%ju", (uintmax_t)bits)
                                           : number_new_int((int64_t)bits);
}

static bool could_start_double(Text text)
{
    static const char *const starts[] = {"", ".", "i", "in", "n", "na"};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (unicode_compare_ignoring_case(text, text_of(starts[i])) == 0)
            return true;
    return false;
}

static Tcl_Obj *read_double(Input *input, const Field *field)
{
    const char *end = field_end(input, field);
    double real;
    size_t size = numeral_scan_double(text_between(input->at, end), &real);
    if (size == 0 || isnan(real)) {
        input->is_exhausted = could_start_double(text_between(skip_sign(input->at), end)) &&
                              fills_width(input, field);
        return NULL;
    }
    /* An integer has no negative zero. */
    if (real == 0 && strspn(input->at + 1, "0") + 1 >= size)
        real = 0;
    input->at += size;
    return number_new_double(real);
}

static Tcl_Obj *read_field(Input *input, const Field *field)
{
    char conversion = field->conversion;
    if (conversion == 'n') {
        input->count += utf8_count(text_between(input->counted, input->at));
        input->counted = input->at;
        return number_new_int((int64_t)input->count);
    }
    if (conversion != 'c' && conversion != '[')
        skip_space(input);
    if (!has_input(input))
        return NULL;
    if (conversion == 'c') {
        uint32_t c;
        input->at += utf8_decode(input->at, input->end, &c);
        return number_new_int(c);
    }
    if (conversion == 's' || conversion == '[')
        return read_run(input, field);
    bool is_real = (conversion | 0x20) >= 'e' && (conversion | 0x20) <= 'g';
    return is_real ? read_double(input, field) : read_integer(input, field);
}

/* The input is *short* if it ended before the first conversion. */
typedef enum Reading { READING_DONE, READING_SHORT, READING_REFUSED } Reading;

/* Holds each result. */
static Reading read_input(Text text, const Plan *plan, Tcl_Obj *results[])
{
    Input input = {.at = text.bytes, .end = text_end(text), .counted = text.bytes};
    bool has_converted = false;
    for (const Field *field = plan->fields; field < plan->fields + plan->count; field++) {
        if (!match_literal(&input, field->before) || interrupt_is_due())
            break;
        if (!field->conversion)
            continue;
        Tcl_Obj *value = read_field(&input, field);
        if (!value)
            break;
        has_converted = true;
        if (field->is_discarded)
            obj_free(value);
        else
            results[field->slot] = obj_hold(value);
    }
    if (input.is_refused)
        return READING_REFUSED;
    return has_converted || !input.is_exhausted ? READING_DONE : READING_SHORT;
}

/* Sets every variable that it can, and reports the first that it cannot. */
static int set_variables(Tcl_Interp *interp, size_t count, Tcl_Obj *const names[],
                         Tcl_Obj *const results[])
{
    int code = TCL_OK;
    int64_t assigned = 0;
    for (size_t i = 0; i < count; i++) {
        if (results[i] &&
            !var_set(interp, names[i], NULL, results[i], code == TCL_OK ? TCL_LEAVE_ERR_MSG : 0))
            code = TCL_ERROR;
        assigned += results[i] != NULL;
    }
    return code == TCL_OK ? result_set_int(interp, assigned) : code;
}

static int return_list(Tcl_Interp *interp, size_t count, Tcl_Obj *const results[])
{
    Tcl_Obj *list = list_try_new_sized(count);
    if (!list)
        return error_shortage(interp);
    Tcl_Obj *empty = obj_new_empty();
    for (size_t i = 0; i < count && !interrupt_is_due_at(i); i++)
        list_push(list, results[i] ? results[i] : empty);
    obj_discard(empty);
    return result_set(interp, list);
}

static int read_and_report(Tcl_Interp *interp, const Plan *plan, Tcl_Obj *string,
                           Tcl_Obj *const names[], Tcl_Obj *results[])
{
    Reading reading = read_input(obj_text(string), plan, results);
    if (reading == READING_REFUSED)
        return bad_unsigned(interp);
    if (reading == READING_SHORT)
        return plan->variables ? result_set_int(interp, -1) : TCL_OK;
    return plan->variables ? set_variables(interp, plan->slots, names, results)
                           : return_list(interp, plan->slots, results);
}

static int carry_out(Tcl_Interp *interp, const Plan *plan, Tcl_Obj *string, Tcl_Obj *const names[])
{
    Tcl_Obj *few[FEW] = {0}, **results = few;
    if (plan->slots > FEW) {
        results = memory_try_alloc_array(plan->slots, sizeof *results);
        if (!results || !fill_bytes(results, 0, plan->slots * sizeof *results)) {
            memory_free(results);
            return error_shortage(interp);
        }
    }
    int code = check_slots(interp, plan, results, string);
    if (code == TCL_OK)
        code = read_and_report(interp, plan, string, names, results);
    release_results(plan, results);
    if (results != few)
        memory_free(results);
    return code;
}

/* Much of all use is to get the code of a character. */
static int scan_one_character(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *code = number_new_int(obj_string(objv[1])[0]);
    return objc == 4 ? set_variables(interp, 1, objv + 3, &code)
                     : result_set(interp, list_new(1, &code));
}

static int scan_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc <= 4 && obj_is(objv[2], "%c") && (signed char)obj_string(objv[1])[0] > 0)
        return scan_one_character(interp, objc, objv);
    Plan plan;
    memset(&plan, 0, offsetof(Plan, few));
    plan.fields = plan.few;
    plan.capacity = FEW;
    plan.variables = objc - 3;
    int code = parse_format(interp, obj_text(objv[2]), &plan);
    if (code == TCL_OK)
        code = carry_out(interp, &plan, objv[1], objv + 3);
    if (plan.fields != plan.few)
        memory_free(plan.fields);
    return code;
}

const Builtin scan_commands[] = {
    BUILTIN("scan", scan_command, 2, MANY, TEXTS, "string format ?varName ...?"),
    {0},
};
