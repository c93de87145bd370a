#include "value/public_int.h"

#include <stdlib.h>

#include "platform/common.h"

enum { LEAST_DIGITS = 3 };

mp_err public_int_grow(PublicInt *big, int digits)
{
    digits = digits < LEAST_DIGITS ? LEAST_DIGITS : digits;
    if (digits <= big->alloc)
        return MP_OKAY;
    unsigned *grown = realloc(big->dp, (size_t)digits * sizeof *grown);
    if (!grown)
        return MP_MEM;
    memset(grown + big->alloc, 0, (size_t)(digits - big->alloc) * sizeof *grown);
    big->dp = grown;
    big->alloc = digits;
    return MP_OKAY;
}

void public_int_clear(PublicInt *big)
{
    free(big->dp);
    *big = (PublicInt){0};
}

void public_int_trim(PublicInt *big)
{
    while (big->used > 0 && big->dp[big->used - 1] == 0)
        big->used--;
    if (big->used == 0)
        big->sign = MP_ZPOS;
}

mp_err public_int_import(const PublicInt *from, mp_int *to)
{
    size_t bits = (size_t)from->used * PUBLIC_DIGIT_BITS;
    int limbs = (int)(bits / MP_DIGIT_BIT + 1);
    if (mp_grow(to, limbs) != MP_OKAY)
        return MP_MEM;
    mp_zero(to);
    for (size_t bit = 0; bit < bits; bit += PUBLIC_DIGIT_BITS) {
        mp_digit digit = from->dp[bit / PUBLIC_DIGIT_BITS] & PUBLIC_DIGIT_MASK;
        size_t limb = bit / MP_DIGIT_BIT, shift = bit % MP_DIGIT_BIT;
        to->dp[limb] |= digit << shift & MP_MASK;
        if (shift + PUBLIC_DIGIT_BITS > MP_DIGIT_BIT)
            to->dp[limb + 1] = digit >> (MP_DIGIT_BIT - shift);
    }
    to->used = limbs;
    to->sign = from->sign == MP_ZPOS ? MP_ZPOS : MP_NEG;
    mp_clamp(to);
    return MP_OKAY;
}

mp_err public_int_export(const mp_int *from, PublicInt *to)
{
    size_t bits = (size_t)from->used * MP_DIGIT_BIT,
           digits = (bits + PUBLIC_DIGIT_BITS - 1) / PUBLIC_DIGIT_BITS;
    if (digits > INT_MAX || public_int_grow(to, (int)digits) != MP_OKAY)
        return MP_MEM;
    memset(to->dp, 0, (size_t)to->used * sizeof *to->dp);
    for (size_t bit = 0; bit < bits; bit += PUBLIC_DIGIT_BITS) {
        size_t limb = bit / MP_DIGIT_BIT, shift = bit % MP_DIGIT_BIT;
        mp_digit above = limb + 1 < (size_t)from->used ? from->dp[limb + 1] : 0;
        to->dp[bit / PUBLIC_DIGIT_BITS] =
            (from->dp[limb] >> shift | above << (MP_DIGIT_BIT - shift)) & PUBLIC_DIGIT_MASK;
    }
    to->used = (int)digits;
    to->sign = from->sign;
    public_int_trim(to);
    return MP_OKAY;
}
