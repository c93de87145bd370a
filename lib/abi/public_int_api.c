/* The public functions that make, copy and look at a big integer. They work on its own digits. */
#include <stdlib.h>

#include "platform/common.h"
#include "value/public_int.h"

/* What mp_init leaves room for. A host may fill that many without asking. */
enum { USUAL_DIGITS = 32 };

int TclBN_epoch(void)
{
    return 0;
}

int TclBN_revision(void)
{
    return 0;
}

int TclBN_mp_init_size(PublicInt *a, int size)
{
    *a = (PublicInt){0};
    return public_int_grow(a, size);
}

int TclBN_mp_init(PublicInt *a)
{
    return TclBN_mp_init_size(a, USUAL_DIGITS);
}

void TclBN_mp_clear(PublicInt *a)
{
    public_int_clear(a);
}

static void clear_each(PublicInt *first, va_list others)
{
    for (PublicInt *big = first; big; big = va_arg(others, PublicInt *))
        public_int_clear(big);
}

void TclBN_mp_clear_multi(PublicInt *a, ...)
{
    va_list others;
    va_start(others, a);
    clear_each(a, others);
    va_end(others);
}

int TclBN_mp_init_multi(PublicInt *a, ...)
{
    va_list others;
    bool ok = true;
    va_start(others, a);
    for (PublicInt *big = a; big; big = va_arg(others, PublicInt *))
        ok &= TclBN_mp_init(big) == MP_OKAY;
    va_end(others);
    if (ok)
        return MP_OKAY;
    va_start(others, a);
    clear_each(a, others);
    va_end(others);
    return MP_MEM;
}

int TclBN_mp_grow(PublicInt *a, int size)
{
    return public_int_grow(a, size);
}

int TclBN_mp_copy(const PublicInt *a, PublicInt *b)
{
    if (a == b)
        return MP_OKAY;
    if (public_int_grow(b, a->used) != MP_OKAY)
        return MP_MEM;
    TclBN_mp_zero(b);
    for (; b->used < a->used; b->used++)
        b->dp[b->used] = a->dp[b->used];
    b->sign = a->sign;
    return MP_OKAY;
}

int TclBN_mp_init_copy(PublicInt *a, const PublicInt *b)
{
    *a = (PublicInt){0};
    return TclBN_mp_copy(b, a);
}

int TclBN_mp_shrink(PublicInt *a)
{
    PublicInt tight;
    if (TclBN_mp_init_copy(&tight, a) != MP_OKAY)
        return MP_MEM;
    public_int_clear(a);
    *a = tight;
    return MP_OKAY;
}

void TclBN_mp_clamp(PublicInt *a)
{
    public_int_trim(a);
}

void TclBN_mp_exch(PublicInt *a, PublicInt *b)
{
    PublicInt held = *a;
    *a = *b;
    *b = held;
}

void TclBN_mp_zero(PublicInt *a)
{
    if (a->dp)
        memset(a->dp, 0, (size_t)a->alloc * sizeof *a->dp);
    a->used = 0;
    a->sign = MP_ZPOS;
}

/* Whatever is initialised has room for this. */
void TclBN_mp_set_ull(PublicInt *a, Tcl_WideUInt i)
{
    TclBN_mp_zero(a);
    for (; i > 0; i >>= PUBLIC_DIGIT_BITS)
        a->dp[a->used++] = i & PUBLIC_DIGIT_MASK;
}

void TclBN_mp_set_ll(PublicInt *a, Tcl_WideInt i)
{
    TclBN_mp_set_ull(a, i < 0 ? -(Tcl_WideUInt)i : (Tcl_WideUInt)i);
    a->sign = i < 0 ? MP_NEG : MP_ZPOS;
}

void TclBN_mp_set(PublicInt *a, unsigned b)
{
    TclBN_mp_set_ull(a, b & PUBLIC_DIGIT_MASK);
}

int TclBN_mp_set_int(PublicInt *a, unsigned long i)
{
    TclBN_mp_set_ull(a, i);
    return MP_OKAY;
}

int TclBNInitBignumFromWideUInt(PublicInt *a, Tcl_WideUInt i)
{
    return TclBN_mp_init(a) == MP_OKAY ? TclBN_mp_set_int(a, i) : MP_MEM;
}

int TclBNInitBignumFromWideInt(PublicInt *a, Tcl_WideInt i)
{
    if (TclBN_mp_init(a) != MP_OKAY)
        return MP_MEM;
    TclBN_mp_set_ll(a, i);
    return MP_OKAY;
}

int TclBNInitBignumFromLong(PublicInt *a, long i)
{
    return TclBNInitBignumFromWideInt(a, i);
}

int TclBN_mp_init_set(PublicInt *a, unsigned b)
{
    return TclBNInitBignumFromWideUInt(a, b & PUBLIC_DIGIT_MASK);
}

int TclBN_mp_init_set_int(PublicInt *a, unsigned long i)
{
    return TclBNInitBignumFromWideUInt(a, i);
}

Tcl_WideUInt TclBN_mp_get_mag_ull(const PublicInt *a)
{
    Tcl_WideUInt low = 0;
    for (int i = a->used; i-- > 0;)
        low = low << PUBLIC_DIGIT_BITS | a->dp[i];
    return low;
}

int TclBN_mp_count_bits(const PublicInt *a)
{
    if (a->used == 0)
        return 0;
    int bits = (a->used - 1) * PUBLIC_DIGIT_BITS;
    for (unsigned top = a->dp[a->used - 1]; top > 0; top >>= 1)
        bits++;
    return bits;
}

size_t TclBN_mp_unsigned_bin_size(const PublicInt *a)
{
    return ((size_t)TclBN_mp_count_bits(a) + CHAR_BIT - 1) / CHAR_BIT;
}

int TclBN_mp_cnt_lsb(const PublicInt *a)
{
    for (int i = 0; i < a->used; i++)
        if (a->dp[i])
            return i * PUBLIC_DIGIT_BITS + __builtin_ctz(a->dp[i]);
    return 0;
}

int TclBN_mp_cmp_mag(const PublicInt *a, const PublicInt *b)
{
    if (a->used != b->used)
        return a->used < b->used ? MP_LT : MP_GT;
    for (int i = a->used; i-- > 0;)
        if (a->dp[i] != b->dp[i])
            return a->dp[i] < b->dp[i] ? MP_LT : MP_GT;
    return MP_EQ;
}

int TclBN_mp_cmp(const PublicInt *a, const PublicInt *b)
{
    int order = a->sign == b->sign ? TclBN_mp_cmp_mag(a, b) : MP_GT;
    return a->sign == MP_NEG ? -order : order;
}

int TclBN_mp_cmp_d(const PublicInt *a, unsigned b)
{
    return TclBN_mp_cmp(a, &(PublicInt){.used = b > 0, .dp = &b});
}

void TclBN_mp_rshd(PublicInt *a, int shift)
{
    for (int i = 0; shift > 0 && i < a->used; i++)
        a->dp[i] = shift < a->used - i ? a->dp[i + shift] : 0;
    public_int_trim(a);
}

void TclBN_reverse(unsigned char *s, int len)
{
    for (int low = 0, high = len - 1; low < high; low++, high--) {
        unsigned char held = s[low];
        s[low] = s[high];
        s[high] = held;
    }
}
