#include "value/bignum.h"

#include <float.h>
#include <math.h>

#include "value/error.h"
#include "value/number.h"

static bool succeeded(mp_err error)
{
    return error == MP_OKAY || signals_spoil(SHORTAGE_MEMORY);
}

static ptrdiff_t size_of(const mp_int *big)
{
    return (ptrdiff_t)big->alloc * (ptrdiff_t)sizeof(mp_digit);
}

static void install(Tcl_Obj *obj, mp_int *big)
{
    mp_int *own = memory_alloc(sizeof *own);
    *own = *big;
    *big = (mp_int){0};
    memory_charge(size_of(own));
    obj_set_type(obj, &bignum_type);
    obj->internalRep.twoPtrValue.ptr1 = own;
}

static void free_bignum(Tcl_Obj *obj)
{
    mp_int *big = obj->internalRep.twoPtrValue.ptr1;
    memory_charge(-size_of(big));
    mp_clear(big);
    memory_free(big);
}

static void copy_bignum(Tcl_Obj *obj, Tcl_Obj *copy)
{
    mp_int big;
    if (bignum_load(obj, &big))
        install(copy, &big);
}

static void update_string(Tcl_Obj *obj)
{
    Buffer buffer = {0};
    if (mp_isneg(bignum_of(obj)))
        buffer_add_byte(&buffer, '-');
    bignum_format(&buffer, bignum_of(obj), 10);
    obj_put_buffer(obj, &buffer);
}

const Tcl_ObjType bignum_type = {"bignum", free_bignum, copy_bignum, update_string, NULL};

Tcl_Obj *bignum_new(mp_int *big)
{
    int bits = mp_count_bits(big);
    if (bits < 64 || (bits == 64 && mp_isneg(big) && mp_cnt_lsb(big) == 63)) {
        int64_t integer = mp_get_i64(big);
        mp_clear(big);
        return number_new_int(integer);
    }
    Tcl_Obj *obj = obj_new_typed(NULL);
    install(obj, big);
    return obj;
}

bool bignum_load(Tcl_Obj *obj, mp_int *big)
{
    if (obj->typePtr != &bignum_type)
        return succeeded(mp_init_i64(big, obj->internalRep.wideValue));
    return memory_admits((size_t)size_of(bignum_of(obj))) &&
           succeeded(mp_init_copy(big, bignum_of(obj)));
}

/* Conversion goes by as many characters as fit one of libtommath's digits, and can be interrupted.
 */
bool bignum_convert(Tcl_Obj *obj, const Numeral *numeral)
{
    mp_int big;
    if (!succeeded(mp_init(&big)))
        return false;
    bool ok = true;
    for (const char *at = numeral->digits.bytes, *end = text_end(numeral->digits);
         ok && at < end;) {
        mp_digit chunk = 0, scale = 1;
        for (; at < end && scale <= MP_MASK / numeral->base; scale *= numeral->base)
            chunk = chunk * numeral->base + ascii_digit_value(*at++);
        ok = succeeded(mp_mul_d(&big, scale, &big)) && succeeded(mp_add_d(&big, chunk, &big)) &&
             !signals_interrupted();
    }
    if (ok && (!numeral->is_negative || succeeded(mp_neg(&big, &big))))
        install(obj, &big);
    mp_clear(&big);
    return obj->typePtr == &bignum_type;
}

void bignum_format(Buffer *buffer, const mp_int *big, unsigned base)
{
    mp_digit scale = 1;
    while (scale <= MP_MASK / base)
        scale *= base;
    size_t start = buffer->length;
    mp_int rest = {0};
    bool ok = succeeded(mp_init_copy(&rest, big));
    do {
        mp_digit chunk = 0;
        ok = ok && succeeded(mp_div_d(&rest, scale, &rest, &chunk)) && !signals_interrupted();
        for (mp_digit place = 1; ok && place < scale; place *= base) {
            buffer_add_byte(buffer, "0123456789abcdef"[chunk % base]);
            if ((chunk /= base) == 0 && mp_iszero(&rest))
                break;
        }
    } while (ok && !mp_iszero(&rest));
    mp_clear(&rest);
    if (!ok) {
        buffer_free(buffer);
        buffer->failed = true;
    }
    for (size_t low = start, high = buffer->length; low + 1 < high; low++) {
        char digit = buffer->bytes[--high];
        buffer->bytes[high] = buffer->bytes[low];
        buffer->bytes[low] = digit;
    }
}

bool bignum_from_double(double real, mp_int *big)
{
    if (fabs(real) < 0x1p62)
        return succeeded(mp_init_i64(big, (int64_t)real));
    int exponent;
    int64_t mantissa = (int64_t)ldexp(frexp(real, &exponent), DBL_MANT_DIG);
    return succeeded(mp_init_i64(big, mantissa)) &&
           succeeded(mp_mul_2d(big, exponent - DBL_MANT_DIG, big));
}

/* Takes the top 63 bits, the lowest of them standing for all below, and lets the hardware round. */
double bignum_to_double(const mp_int *big)
{
    int bits = mp_count_bits(big), dropped = bits > 63 ? bits - 63 : 0;
    uint64_t top = 0;
    for (int bit = bits - 1; bit >= dropped; bit--)
        top = top << 1 | (big->dp[bit / MP_DIGIT_BIT] >> bit % MP_DIGIT_BIT & 1);
    top |= bits > 0 && mp_cnt_lsb(big) < dropped;
    double magnitude = bits > DBL_MAX_EXP ? INFINITY : ldexp((double)top, dropped);
    return mp_isneg(big) ? -magnitude : magnitude;
}

Tcl_Obj *bignum_combine(Tcl_Interp *interp,
                        mp_err (*operation)(const mp_int *, const mp_int *, mp_int *), Tcl_Obj *a,
                        Tcl_Obj *b)
{
    mp_int left = {0}, right = {0};
    Tcl_Obj *result = NULL;
    if (bignum_load(a, &left) && bignum_load(b, &right) &&
        succeeded(operation(&left, &right, &left)))
        result = bignum_new(&left);
    else
        error_shortage(interp);
    mp_clear(&left);
    mp_clear(&right);
    return result;
}
