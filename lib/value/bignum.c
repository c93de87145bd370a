#include "value/bignum.h"

#include <float.h>
#include <math.h>

#include "base/pass.h"
#include "value/bigmath.h"
#include "value/number.h"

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

static mp_digit *own_limbs(mp_int *big)
{
    return (mp_digit *)(big + 1);
}

static void free_bignum(Tcl_Obj *obj)
{
    mp_int *big = obj->internalRep.twoPtrValue.ptr1;
    if (big->dp != own_limbs(big)) {
        memory_charge(-size_of(big));
        mp_clear(big);
    }
    memory_free(big);
}

static void copy_bignum(Tcl_Obj *obj, Tcl_Obj *copy)
{
    mp_int big;
    if (bignum_load(obj, &big))
        install(copy, &big);
}

void bignum_print(Tcl_Obj *obj)
{
    Buffer buffer = {0};
    if (mp_isneg(bignum_of(obj)))
        buffer_add_byte(&buffer, '-');
    bignum_format(&buffer, bignum_of(obj), 10);
    obj_put_buffer(obj, &buffer);
}

const Tcl_ObjType bignum_type = {"bignum", free_bignum, copy_bignum, obj_update_string, NULL};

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

Tcl_Obj *bignum_new_short(const mp_int *big)
{
    uint64_t low = big->used > 0 ? big->dp[0] : 0, high = big->used > 1 ? big->dp[1] : 0;
    uint64_t magnitude = high << MP_DIGIT_BIT | low;
    if (big->used <= 2 && high >> (64 - MP_DIGIT_BIT) == 0 &&
        magnitude <= (uint64_t)INT64_MAX + (big->sign == MP_NEG))
        return number_new_int((int64_t)(big->sign == MP_NEG ? -magnitude : magnitude));
    size_t size = (size_t)big->used * sizeof(mp_digit);
    mp_int *own = memory_alloc(sizeof *own + size);
    *own = (mp_int){.used = big->used, .alloc = big->used, .sign = big->sign, .dp = own_limbs(own)};
    text_copy((char *)own->dp, (Text){(const char *)big->dp, size});
    Tcl_Obj *obj = obj_new_typed(&bignum_type);
    obj->internalRep.twoPtrValue.ptr1 = own;
    return obj;
}

bool bignum_load(Tcl_Obj *obj, mp_int *big)
{
    if (number_type(obj) != &bignum_type)
        return bigmath_ok(mp_init_i64(big, obj->internalRep.wideValue));
    return memory_admits((size_t)size_of(bignum_of(obj))) &&
           bigmath_ok(mp_init_copy(big, bignum_of(obj)));
}

static bool read_magnitude(const Numeral *numeral, mp_int *big)
{
    const char *at = numeral->digits.bytes;
    if (!memchr(at, '_', numeral->digits.length))
        return bigmath_read(numeral->digits, numeral->base, big);
    Buffer digits = {0};
    for (Pass pass = pass_between(at, text_end(numeral->digits)); pass_goes_on(&pass, &at); at++)
        if (*at != '_')
            buffer_add_byte(&digits, *at);
    bool ok = !interrupt_spoiled() && bigmath_read(buffer_text(&digits), numeral->base, big);
    buffer_free(&digits);
    return ok;
}

bool bignum_convert(Tcl_Obj *obj, const Numeral *numeral)
{
    if ((double)numeral->digits.length * log2(numeral->base) > BIGMATH_BIT_LIMIT)
        return interrupt_spoil(SHORTAGE_LENGTH);
    mp_int big = {0};
    bool ok = bigmath_ok(mp_init(&big)) && read_magnitude(numeral, &big) &&
              (!numeral->is_negative || bigmath_ok(mp_neg(&big, &big)));
    if (ok)
        install(obj, &big);
    mp_clear(&big);
    return ok;
}

void bignum_format(Buffer *buffer, const mp_int *big, unsigned base)
{
    if (bigmath_write(big, base, buffer))
        return;
    buffer_free(buffer);
    buffer->failed = true;
}

bool bignum_from_double(double real, mp_int *big)
{
    if (fabs(real) < 0x1p62)
        return bigmath_ok(mp_init_i64(big, (int64_t)real));
    int exponent;
    int64_t mantissa = (int64_t)ldexp(frexp(real, &exponent), DBL_MANT_DIG);
    return bigmath_ok(mp_init_i64(big, mantissa)) &&
           bigmath_ok(mp_mul_2d(big, exponent - DBL_MANT_DIG, big));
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
