/* Numbers are libtommath's: a sign, and a magnitude whose highest limb is not zero. */
#include "arith/limbs.h"

#include "value/bignum.h"

typedef unsigned __int128 Product;

/* The longest operand, and the room for a result. */
enum { MOST = 24, ROOM = 2 * MOST + 2, BITS = MP_DIGIT_BIT };

_Static_assert(BITS > 32 && BITS < 63, "two limbs hold an int64_t, and a limb has bits to spare");

static const mp_int *view(const Tcl_Obj *integer, mp_int *space)
{
    if (number_type(integer) == &bignum_type)
        return bignum_of(integer);
    int64_t value = integer->internalRep.wideValue;
    uint64_t magnitude = value < 0 ? -(uint64_t)value : (uint64_t)value;
    space->dp[0] = magnitude & MP_MASK;
    space->dp[1] = magnitude >> BITS;
    space->used = space->dp[1] ? 2 : magnitude != 0;
    space->sign = value < 0 ? MP_NEG : MP_ZPOS;
    return space;
}

static mp_digit limb_at(const mp_int *x, int index)
{
    return index < x->used ? x->dp[index] : 0;
}

static int longer_of(const mp_int *x, const mp_int *y)
{
    return x->used > y->used ? x->used : y->used;
}

static void trim(mp_int *x, int used)
{
    while (used > 0 && x->dp[used - 1] == 0)
        used--;
    x->used = used;
}

/* Up to `divide`, these work on magnitudes. The result of the first two may be an operand. */

static void add_magnitudes(const mp_int *x, const mp_int *y, mp_int *sum)
{
    int count = longer_of(x, y);
    mp_digit carry = 0;
    for (int i = 0; i < count; i++, carry >>= BITS) {
        carry += limb_at(x, i) + limb_at(y, i);
        sum->dp[i] = carry & MP_MASK;
    }
    sum->dp[count] = carry;
    sum->used = count + (carry != 0);
}

/* `x` is not the smaller. */
static void subtract_magnitudes(const mp_int *x, const mp_int *y, mp_int *difference)
{
    int64_t carry = 0;
    for (int i = 0; i < x->used; i++, carry >>= BITS) {
        carry += (int64_t)x->dp[i] - (int64_t)limb_at(y, i);
        difference->dp[i] = (mp_digit)carry & MP_MASK;
    }
    trim(difference, x->used);
}

static void increment(mp_int *x)
{
    add_magnitudes(x, &(mp_int){.used = 1, .dp = &(mp_digit){1}}, x);
}

static bool is_smaller(const mp_int *x, const mp_int *y)
{
    if (x->used != y->used)
        return x->used < y->used;
    for (int i = x->used - 1; i >= 0; i--)
        if (x->dp[i] != y->dp[i])
            return x->dp[i] < y->dp[i];
    return false;
}

/* A column at a time: the spare bits of a Product hold the sum of MOST of them. */
static void multiply(const mp_int *x, const mp_int *y, mp_int *product)
{
    int count = x->used + y->used;
    Product sum = 0;
    for (int column = 0; column < count; column++, sum >>= BITS) {
        int end = column < x->used ? column + 1 : x->used;
        for (int i = column < y->used ? 0 : column - y->used + 1; i < end; i++)
            sum += (Product)x->dp[i] * y->dp[column - i];
        product->dp[column] = (mp_digit)sum & MP_MASK;
    }
    trim(product, count);
}

/* It writes the limb above the highest too, even if that is zero. */
static void shift_left(const mp_int *x, int count, mp_int *result)
{
    int whole = count / BITS, part = count % BITS;
    for (int i = 0; i < whole; i++)
        result->dp[i] = 0;
    mp_digit carry = 0;
    for (int i = 0; i < x->used; i++) {
        result->dp[whole + i] = (x->dp[i] << part & MP_MASK) | carry;
        carry = x->dp[i] >> (BITS - part);
    }
    result->dp[whole + x->used] = carry;
    trim(result, whole + x->used + 1);
}

/* Returns whether a bit that is set was dropped. */
static bool shift_right(const mp_int *x, int count, mp_int *result)
{
    int whole = count / BITS, part = count % BITS;
    mp_digit dropped = limb_at(x, whole) & (((mp_digit)1 << part) - 1);
    for (int i = 0; i < whole; i++)
        dropped |= limb_at(x, i);
    for (int i = whole; i < x->used; i++)
        result->dp[i - whole] = (x->dp[i] >> part | limb_at(x, i + 1) << (BITS - part)) & MP_MASK;
    trim(result, x->used > whole ? x->used - whole : 0);
    return dropped != 0;
}

/*
 * Takes the largest multiple of the divisor from a window that is one limb longer, and returns the
 * factor. The divisor's top bit is set, so a guess from the top limbs is too large by two at most.
 */
static mp_digit reduce(mp_digit *window, const mp_int *divisor)
{
    int count = divisor->used;
    Product top = (Product)window[count] << BITS | window[count - 1];
    mp_digit factor = (mp_digit)(top / divisor->dp[count - 1]);
    if (factor > MP_MASK)
        factor = MP_MASK;
    __int128 carry = 0;
    for (int i = 0; i < count; i++, carry >>= BITS) {
        carry += (__int128)window[i] - (__int128)((Product)factor * divisor->dp[i]);
        window[i] = (mp_digit)carry & MP_MASK;
    }
    for (int64_t highest = (int64_t)carry + (int64_t)window[count]; highest < 0; factor--) {
        mp_digit sum = 0;
        for (int i = 0; i < count; i++, sum >>= BITS) {
            sum += window[i] + divisor->dp[i];
            window[i] = sum & MP_MASK;
        }
        highest += (int64_t)sum;
    }
    return factor;
}

static void divide_magnitudes(const mp_int *x, const mp_int *y, mp_int *quotient, mp_int *remainder)
{
    int scale = __builtin_clzll(y->dp[y->used - 1]) - (64 - BITS);
    mp_digit rest_limbs[MOST + 1], divisor_limbs[MOST + 1];
    mp_int rest = {.dp = rest_limbs}, divisor = {.dp = divisor_limbs};
    shift_left(x, scale, &rest);
    shift_left(y, scale, &divisor);
    int count = x->used < y->used ? 0 : x->used - y->used + 1;
    for (int i = count - 1; i >= 0; i--)
        quotient->dp[i] = reduce(rest.dp + i, &divisor);
    trim(quotient, count);
    if (count > 0)
        trim(&rest, y->used);
    shift_right(&rest, scale, remainder);
}

static void divide(const mp_int *x, const mp_int *y, mp_int *quotient, mp_int *remainder)
{
    divide_magnitudes(x, y, quotient, remainder);
    if (x->sign != y->sign && remainder->used > 0) {
        increment(quotient);
        subtract_magnitudes(y, remainder, remainder);
    }
    quotient->sign = x->sign == y->sign ? MP_ZPOS : MP_NEG;
    remainder->sign = y->sign;
}

static void add(const mp_int *x, const mp_int *y, mp_sign y_sign, mp_int *sum)
{
    sum->sign = x->sign;
    if (x->sign == y_sign) {
        add_magnitudes(x, y, sum);
    } else if (is_smaller(x, y)) {
        subtract_magnitudes(y, x, sum);
        sum->sign = y_sign;
    } else {
        subtract_magnitudes(x, y, sum);
    }
}

/* Between a magnitude's limbs and those of two's complement, from the lowest up. */
static mp_digit complement_if(bool is_negative, mp_digit limb, mp_digit *carry)
{
    if (!is_negative)
        return limb;
    mp_digit sum = (~limb & MP_MASK) + *carry;
    *carry = sum >> BITS;
    return sum & MP_MASK;
}

static mp_digit combine_bits(Operator op, mp_digit a, mp_digit b)
{
    return op == OPERATOR_BIT_AND ? a & b : op == OPERATOR_BIT_OR ? a | b : a ^ b;
}

static void combine(Operator op, const mp_int *x, const mp_int *y, mp_int *result)
{
    bool x_is_negative = x->sign == MP_NEG, y_is_negative = y->sign == MP_NEG;
    bool is_negative = combine_bits(op, x_is_negative, y_is_negative);
    mp_digit x_carry = 1, y_carry = 1, carry = 1;
    int count = longer_of(x, y) + 1;
    for (int i = 0; i < count; i++) {
        mp_digit bits = combine_bits(op, complement_if(x_is_negative, limb_at(x, i), &x_carry),
                                     complement_if(y_is_negative, limb_at(y, i), &y_carry));
        result->dp[i] = complement_if(is_negative, bits, &carry);
    }
    trim(result, count);
    result->sign = is_negative ? MP_NEG : MP_ZPOS;
}

static bool shift(bool is_left, const mp_int *x, const mp_int *y, mp_int *result)
{
    if (y->sign == MP_NEG || y->used > 1 || limb_at(y, 0) > MOST * BITS)
        return false;
    result->sign = x->sign;
    if (is_left)
        shift_left(x, (int)limb_at(y, 0), result);
    else if (shift_right(x, (int)limb_at(y, 0), result) && x->sign == MP_NEG)
        increment(result);
    return true;
}

static bool apply(Operator op, const mp_int *x, const mp_int *y, mp_int *result)
{
    mp_digit other_limbs[MOST + 2];
    mp_int other = {.dp = other_limbs};
    switch (op) {
    case OPERATOR_ADD:
        add(x, y, y->sign, result);
        return true;
    case OPERATOR_SUBTRACT:
        add(x, y, y->sign == MP_NEG ? MP_ZPOS : MP_NEG, result);
        return true;
    case OPERATOR_MULTIPLY:
        multiply(x, y, result);
        result->sign = x->sign == y->sign ? MP_ZPOS : MP_NEG;
        return true;
    case OPERATOR_DIVIDE:
    case OPERATOR_REMAINDER:
        if (y->used == 0)
            return false;
        divide(x, y, op == OPERATOR_DIVIDE ? result : &other,
               op == OPERATOR_DIVIDE ? &other : result);
        return true;
    case OPERATOR_SHIFT_LEFT:
    case OPERATOR_SHIFT_RIGHT:
        return shift(op == OPERATOR_SHIFT_LEFT, x, y, result);
    case OPERATOR_BIT_AND:
    case OPERATOR_BIT_OR:
    case OPERATOR_BIT_XOR:
        combine(op, x, y, result);
        return true;
    default:
        return false;
    }
}

Tcl_Obj *limbs_try(Operator op, const Tcl_Obj *a, const Tcl_Obj *b)
{
    mp_digit a_limbs[2], b_limbs[2], limbs[ROOM];
    mp_int a_space = {.dp = a_limbs}, b_space = {.dp = b_limbs}, result = {.dp = limbs};
    const mp_int *x = view(a, &a_space), *y = view(b, &b_space);
    return longer_of(x, y) <= MOST && apply(op, x, y, &result) ? bignum_new_short(&result) : NULL;
}
