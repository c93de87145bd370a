#include "arith/arith.h"

#include <math.h>

#include "arith/integer.h"
#include "base/utf8.h"
#include "thread/ownership.h"
#include "value/bignum.h"
#include "value/bytes.h"
#include "value/chars.h"
#include "value/error.h"
#include "value/list.h"

const char *arith_spelling(Operator op)
{
#define X(name, spelling, precedence) spelling,
    static const char *const spellings[] = { OPERATORS(X) };
#undef X
    return spellings[op];
}

int arith_domain_error(Tcl_Interp *interp)
{
    static const char message[] = "domain error: argument not in valid range";
    return error_about(interp, "ARITH DOMAIN", text_of(message), "%s", message);
}

static bool is_nan(const Tcl_Obj *obj)
{
    return number_type(obj) == &double_type && isnan(obj->internalRep.doubleValue);
}

static const char *describe_operand(Tcl_Obj *obj, bool is_shown)
{
    if (number_type(obj) == &double_type)
        return is_nan(obj) ? "non-numeric floating-point value" : "floating-point value";
    if (!is_shown && obj_is_empty(obj))
        return "empty string";
    return numeral_is_bad_octal(obj_text(obj)) ? "invalid octal number" : "non-numeric string";
}

/* `side` is "left ", "right " or empty. */
COLD static Tcl_Obj *bad_operand(Tcl_Interp *interp, Operator op, Tcl_Obj *obj, const char *side)
{
    bool is_shown = interp_follows(interp, RULE_NUMBER_ERRORS);
    if (is_shown && number_is_taken_for_list(obj)) {
        error_set(interp, "ARITH DOMAIN list", "cannot use a list as %soperand of \"%s\"", side,
                  arith_spelling(op));
        return NULL;
    }
    const char *what = describe_operand(obj, is_shown);
    if (is_shown)
        error_about(interp, "ARITH DOMAIN", text_of(what),
                    "cannot use %s \"%s\" as %soperand of \"%s\"", what, obj_string(obj), side,
                    arith_spelling(op));
    else
        error_about(interp, "ARITH DOMAIN", text_of(what), "can't use %s as operand of \"%s\"",
                    what, arith_spelling(op));
    return NULL;
}

static bool suits(Operator op, Tcl_Obj *obj)
{
    NumberKind kind = number_kind(obj);
    if (kind != NUMBER_DOUBLE)
        return kind != NUMBER_NONE;
    bool takes_doubles = op == OPERATOR_POWER || op == OPERATOR_MULTIPLY || op == OPERATOR_DIVIDE ||
                         op == OPERATOR_ADD || op == OPERATOR_SUBTRACT || op == OPERATOR_NEGATE ||
                         op == OPERATOR_PLUS;
    return takes_doubles && !is_nan(obj);
}

static Tcl_Obj *combine_doubles(Tcl_Interp *interp, Operator op, Tcl_Obj *a, Tcl_Obj *b)
{
    double x = 0, y = 0, result;
    number_get_double(NULL, a, &x);
    number_get_double(NULL, b, &y);
    switch (op) {
    case OPERATOR_ADD:
        result = x + y;
        break;
    case OPERATOR_SUBTRACT:
        result = x - y;
        break;
    case OPERATOR_MULTIPLY:
        result = x * y;
        break;
    case OPERATOR_DIVIDE:
        result = x / y;
        break;
    default:
        if (x == 0 && y < 0)
            return integer_zero_to_negative_power(interp);
        result = pow(x, y);
    }
    if (!isnan(result))
        return number_new_double(result);
    arith_domain_error(interp);
    return NULL;
}

Tcl_Obj *arith_binary(Tcl_Interp *interp, Operator op, Tcl_Obj *a, Tcl_Obj *b)
{
    if (arith_is_comparison(op)) {
        bool truth;
        return arith_compare(interp, op, a, b, &truth) == TCL_OK ? number_new_int(truth) : NULL;
    }
    if (!suits(op, a))
        return bad_operand(interp, op, a, "left ");
    if (!suits(op, b))
        return bad_operand(interp, op, b, "right ");
    if (number_type(a) == &double_type || number_type(b) == &double_type)
        return combine_doubles(interp, op, a, b);
    return integer_binary(interp, op, a, b);
}

Tcl_Obj *arith_unary(Tcl_Interp *interp, Operator op, Tcl_Obj *a)
{
    if (op == OPERATOR_NOT) {
        bool truth;
        return number_get_boolean(NULL, a, &truth) == TCL_OK ? number_new_int(!truth)
                                                             : bad_operand(interp, op, a, "");
    }
    if (!suits(op, a))
        return bad_operand(interp, op, a, "");
    if (number_type(a) == &double_type)
        return number_new_double(op == OPERATOR_NEGATE ? -a->internalRep.doubleValue
                                                       : a->internalRep.doubleValue);
    Tcl_Obj *start = number_new_int(op == OPERATOR_BIT_NOT ? -1 : 0);
    Tcl_Obj *result =
        integer_binary(interp, op == OPERATOR_PLUS ? OPERATOR_ADD : OPERATOR_SUBTRACT, start, a);
    obj_free(start);
    return result;
}

Tcl_Obj *arith_normalise(Tcl_Interp *interp, Tcl_Obj *a)
{
    if (number_kind(a) == NUMBER_NONE)
        return a;
    if (!is_nan(a))
        return a->bytes ? arith_unary(interp, OPERATOR_PLUS, a) : a;
    arith_domain_error(interp);
    return NULL;
}

#define ORDER_OF(x, y) ((Order)(((x) > (y)) - ((x) < (y))))

static Order order_against_double(Tcl_Obj *integer, double real)
{
    if (isinf(real))
        return ORDER_OF(0, real);
    double near = 0;
    number_get_double(NULL, integer, &near);
    if (near != real || fabs(real) < 0x1p53)
        return ORDER_OF(near, real);
    mp_int left = {0}, right = {0};
    Order order = ORDER_NONE;
    if (bignum_load(integer, &left) && bignum_from_double(real, &right))
        order = (Order)mp_cmp(&left, &right);
    mp_clear(&left);
    mp_clear(&right);
    return order;
}

Order arith_order(Tcl_Obj *a, Tcl_Obj *b)
{
    if (is_nan(a) || is_nan(b))
        return ORDER_NONE;
    if (number_type(b) == &double_type) {
        double real = b->internalRep.doubleValue;
        return number_type(a) == &double_type ? ORDER_OF(a->internalRep.doubleValue, real)
                                              : order_against_double(a, real);
    }
    if (number_type(a) == &double_type ||
        (number_type(a) == &int_type && number_type(b) == &bignum_type)) {
        Order reverse = arith_order(b, a);
        return reverse == ORDER_NONE ? reverse : (Order)-reverse;
    }
    if (number_type(a) == &int_type)
        return ORDER_OF(a->internalRep.wideValue, b->internalRep.wideValue);
    if (number_type(b) == &int_type)
        return mp_isneg(bignum_of(a)) ? ORDER_LESS : ORDER_GREATER;
    return (Order)mp_cmp(bignum_of(a), bignum_of(b));
}

static bool are_same(Tcl_Obj *a, Tcl_Obj *b)
{
    if (bytes_is_pure(a) &&
        bytes_is_pure(b)) /* which foreign code would take for text, given one */
        return bytes_of(a)->length == bytes_of(b)->length &&
               memcmp(bytes_of(a)->data, bytes_of(b)->data, bytes_of(a)->length) == 0;
    if (obj_is_plainly_empty(a))
        return obj_is_empty(b);
    return obj_is_plainly_empty(b) ? obj_is_empty(a) : chars_equal(a, b);
}

static int contains(Tcl_Interp *interp, Tcl_Obj *list_obj, Tcl_Obj *item, bool *is_found)
{
    if (series_of(list_obj)) {
        *is_found = series_contains(series_of(list_obj), obj_text(item));
        return TCL_OK;
    }
    const List *list = list_get(interp, list_obj);
    if (!list)
        return TCL_ERROR;
    *is_found = false;
    for (size_t i = 0; i < list->count && !*is_found && !interrupt_is_due(); i++)
        *is_found = chars_equal(list->items[i], item);
    return TCL_OK;
}

static Order order_of_values(Tcl_Obj *a, Tcl_Obj *b)
{
    if (number_kind(a) != NUMBER_NONE && number_kind(b) != NUMBER_NONE)
        return arith_order(a, b);
    if (obj_is_plainly_empty(a) || obj_is_plainly_empty(b))
        return ORDER_OF(!obj_is_empty(a), !obj_is_empty(b));
    int difference = utf8_compare(obj_text(a), obj_text(b));
    return ORDER_OF(difference, 0);
}

static bool are_in_text_order(Operator op, Tcl_Obj *a, Tcl_Obj *b)
{
    int difference = utf8_compare(obj_text(a), obj_text(b));
    if (op == OPERATOR_BEFORE || op == OPERATOR_NOT_BEFORE)
        return (difference < 0) == (op == OPERATOR_BEFORE);
    return (difference > 0) == (op == OPERATOR_AFTER);
}

int arith_compare(Tcl_Interp *interp, Operator op, Tcl_Obj *a, Tcl_Obj *b, bool *truth)
{
    if (op == OPERATOR_SAME || op == OPERATOR_NOT_SAME) {
        *truth = are_same(a, b) == (op == OPERATOR_SAME);
    } else if (op == OPERATOR_IN || op == OPERATOR_NOT_IN) {
        if (contains(interp, b, a, truth) != TCL_OK)
            return TCL_ERROR;
        *truth = *truth == (op == OPERATOR_IN);
    } else if (arith_is_text_order(op)) {
        *truth = are_in_text_order(op, a, b);
    } else {
        Order order = order_of_values(a, b);
        if (order == ORDER_EQUAL)
            *truth =
                op == OPERATOR_EQUAL || op == OPERATOR_LESS_EQUAL || op == OPERATOR_GREATER_EQUAL;
        else if (order == ORDER_LESS)
            *truth = op == OPERATOR_NOT_EQUAL || op == OPERATOR_LESS || op == OPERATOR_LESS_EQUAL;
        else if (order == ORDER_GREATER)
            *truth =
                op == OPERATOR_NOT_EQUAL || op == OPERATOR_GREATER || op == OPERATOR_GREATER_EQUAL;
        else
            *truth = op == OPERATOR_NOT_EQUAL;
    }
    return error_if_spoiled(interp);
}
