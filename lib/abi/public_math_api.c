/* The public functions that do arithmetic on big integers, which libtommath does on copies. */
#include "platform/common.h"
#include "value/public_int.h"

typedef struct Work {
    mp_int a, b; /* the operands */
    mp_int x, y; /* the results */
} Work;

static mp_err open_work(Work *work, const PublicInt *a, const PublicInt *b)
{
    *work = (Work){0};
    if (mp_init_multi(&work->a, &work->b, &work->x, &work->y, NULL) != MP_OKAY ||
        (a && public_int_import(a, &work->a) != MP_OKAY))
        return MP_MEM;
    return b ? public_int_import(b, &work->b) : MP_OKAY;
}

static mp_err close_work(Work *work, mp_err status, PublicInt *x, PublicInt *y)
{
    if (status == MP_OKAY && x)
        status = public_int_export(&work->x, x);
    if (status == MP_OKAY && y)
        status = public_int_export(&work->y, y);
    mp_clear_multi(&work->a, &work->b, &work->x, &work->y, NULL);
    return status;
}

/* Runs `step`, which sees the numbers in `work`. Any may be NULL; a result may be an operand. */
#define COMPUTE(a, b, x, y, step)                                                     \
    ({                                                                                \
        Work work;                                                                    \
        close_work(&work, open_work(&work, a, b) == MP_OKAY ? (step) : MP_MEM, x, y); \
    })

int TclBN_mp_add(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return COMPUTE(a, b, c, NULL, mp_add(&work.a, &work.b, &work.x));
}

int TclBN_mp_sub(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return COMPUTE(a, b, c, NULL, mp_sub(&work.a, &work.b, &work.x));
}

int TclBN_mp_mul(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return COMPUTE(a, b, c, NULL, mp_mul(&work.a, &work.b, &work.x));
}

int TclBN_mp_and(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return COMPUTE(a, b, c, NULL, mp_and(&work.a, &work.b, &work.x));
}

int TclBN_mp_or(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return COMPUTE(a, b, c, NULL, mp_or(&work.a, &work.b, &work.x));
}

int TclBN_mp_xor(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return COMPUTE(a, b, c, NULL, mp_xor(&work.a, &work.b, &work.x));
}

int TclBN_mp_mod(const PublicInt *a, const PublicInt *b, PublicInt *r)
{
    return COMPUTE(a, b, r, NULL, mp_mod(&work.a, &work.b, &work.x));
}

int TclBN_mp_div(const PublicInt *a, const PublicInt *b, PublicInt *q, PublicInt *r)
{
    return COMPUTE(a, b, q, r, mp_div(&work.a, &work.b, &work.x, &work.y));
}

int TclBN_mp_neg(const PublicInt *a, PublicInt *b)
{
    return COMPUTE(a, NULL, b, NULL, mp_neg(&work.a, &work.x));
}

int TclBN_mp_sqr(const PublicInt *a, PublicInt *b)
{
    return COMPUTE(a, NULL, b, NULL, mp_sqr(&work.a, &work.x));
}

int TclBN_mp_sqrt(const PublicInt *a, PublicInt *b)
{
    return COMPUTE(a, NULL, b, NULL, mp_sqrt(&work.a, &work.x));
}

int TclBN_mp_add_d(const PublicInt *a, unsigned b, PublicInt *c)
{
    return COMPUTE(a, NULL, c, NULL, mp_add_d(&work.a, b, &work.x));
}

int TclBN_mp_sub_d(const PublicInt *a, unsigned b, PublicInt *c)
{
    return COMPUTE(a, NULL, c, NULL, mp_sub_d(&work.a, b, &work.x));
}

int TclBN_mp_mul_d(const PublicInt *a, unsigned b, PublicInt *c)
{
    return COMPUTE(a, NULL, c, NULL, mp_mul_d(&work.a, b, &work.x));
}

int TclBN_mp_mul_2d(const PublicInt *a, int b, PublicInt *c)
{
    return COMPUTE(a, NULL, c, NULL, mp_mul_2d(&work.a, b, &work.x));
}

int TclBN_mp_signed_rsh(const PublicInt *a, int b, PublicInt *c)
{
    return COMPUTE(a, NULL, c, NULL, mp_signed_rsh(&work.a, b, &work.x));
}

/* libtommath 1.2 and 1.3 have no function for this that the other does not lack or deprecate. */
static mp_err raise_to(const mp_int *base, unsigned exponent, mp_int *power)
{
    mp_err status = MP_OKAY;
    mp_set(power, 1);
    for (unsigned bit = ~(UINT_MAX >> 1); bit != 0 && status == MP_OKAY; bit >>= 1) {
        status = mp_sqr(power, power);
        if (status == MP_OKAY && (exponent & bit))
            status = mp_mul(power, base, power);
    }
    return status;
}

int TclBN_mp_expt_d(const PublicInt *a, unsigned b, PublicInt *c)
{
    return COMPUTE(a, NULL, c, NULL, raise_to(&work.a, b, &work.x));
}

int TclBN_mp_mod_2d(const PublicInt *a, int b, PublicInt *r)
{
    return COMPUTE(a, NULL, r, NULL, mp_mod_2d(&work.a, b, &work.x));
}

int TclBN_mp_div_2d(const PublicInt *a, int b, PublicInt *q, PublicInt *r)
{
    return COMPUTE(a, NULL, q, r, mp_div_2d(&work.a, b, &work.x, &work.y));
}

int TclBN_mp_mul_2(const PublicInt *a, PublicInt *c)
{
    return TclBN_mp_mul_2d(a, 1, c);
}

int TclBN_mp_div_2(const PublicInt *a, PublicInt *q)
{
    return TclBN_mp_div_2d(a, 1, q, NULL);
}

int TclBN_mp_lshd(PublicInt *a, int shift)
{
    if (shift > INT_MAX / PUBLIC_DIGIT_BITS)
        return MP_MEM;
    return shift > 0 ? TclBN_mp_mul_2d(a, shift * PUBLIC_DIGIT_BITS, a) : MP_OKAY;
}

static mp_err divide_by_wide(Work *work, uint64_t divisor, Tcl_WideUInt *remainder)
{
    mp_set_u64(&work->b, divisor);
    mp_err status = mp_div(&work->a, &work->b, &work->x, &work->y);
    if (remainder)
        *remainder = mp_get_mag_u64(&work->y);
    return status;
}

int TclBN_mp_div_ld(const PublicInt *a, Tcl_WideUInt b, PublicInt *q, Tcl_WideUInt *r)
{
    return COMPUTE(a, NULL, q, NULL, divide_by_wide(&work, b, r));
}

int TclBN_mp_div_d(const PublicInt *a, unsigned b, PublicInt *q, unsigned *r)
{
    mp_digit rest = 0;
    mp_err status = COMPUTE(a, NULL, q, NULL, mp_div_d(&work.a, b, &work.x, &rest));
    if (r)
        *r = (unsigned)rest;
    return status;
}

int TclBN_mp_div_3(const PublicInt *a, PublicInt *q, unsigned *r)
{
    return TclBN_mp_div_d(a, 3, q, r);
}

/* Text and bytes */

int TclBN_mp_read_radix(PublicInt *a, const char *str, int radix)
{
    return COMPUTE(NULL, NULL, a, NULL, mp_read_radix(&work.x, str, radix));
}

int TclBN_mp_radix_size(const PublicInt *a, int radix, int *size)
{
    return COMPUTE(a, NULL, NULL, NULL, mp_radix_size(&work.a, radix, size));
}

int TclBN_mp_to_radix(const PublicInt *a, char *str, size_t maxlen, size_t *written, int radix)
{
    return COMPUTE(a, NULL, NULL, NULL, mp_to_radix(&work.a, str, maxlen, written, radix));
}

int TclBN_mp_to_ubin(const PublicInt *a, unsigned char *buf, size_t maxlen, size_t *written)
{
    return COMPUTE(a, NULL, NULL, NULL, mp_to_ubin(&work.a, buf, maxlen, written));
}

/* Older names for the same */

int TclBN_mp_toradix_n(const PublicInt *a, char *str, int radix, int maxlen)
{
    return maxlen < 0 ? MP_VAL : TclBN_mp_to_radix(a, str, (size_t)maxlen, NULL, radix);
}

int TclBN_mp_to_unsigned_bin(const PublicInt *a, unsigned char *b)
{
    return TclBN_mp_to_ubin(a, b, SIZE_MAX, NULL);
}

int TclBN_mp_to_unsigned_bin_n(const PublicInt *a, unsigned char *b, unsigned long *outlen)
{
    return *outlen < TclBN_mp_unsigned_bin_size(a) ? MP_VAL
                                                   : TclBN_mp_to_ubin(a, b, *outlen, outlen);
}

int TclBN_mp_expt_d_ex(const PublicInt *a, unsigned b, PublicInt *c, int fast UNUSED)
{
    return TclBN_mp_expt_d(a, b, c);
}

int TclBN_mp_tc_and(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return TclBN_mp_and(a, b, c);
}

int TclBN_mp_tc_or(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return TclBN_mp_or(a, b, c);
}

int TclBN_mp_tc_xor(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return TclBN_mp_xor(a, b, c);
}

/* The steps of libtommath's algorithms, which have slots too. They work on magnitudes. */

#define MAGNITUDE(big) (&(const PublicInt){.used = (big)->used, .dp = (big)->dp})

int TclBN_s_mp_add(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return TclBN_mp_add(MAGNITUDE(a), MAGNITUDE(b), c);
}

int TclBN_s_mp_sub(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return TclBN_mp_sub(MAGNITUDE(a), MAGNITUDE(b), c);
}

int TclBN_mp_karatsuba_mul(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return TclBN_mp_mul(MAGNITUDE(a), MAGNITUDE(b), c);
}

int TclBN_mp_toom_mul(const PublicInt *a, const PublicInt *b, PublicInt *c)
{
    return TclBN_mp_mul(MAGNITUDE(a), MAGNITUDE(b), c);
}

int TclBN_s_mp_mul_digs(const PublicInt *a, const PublicInt *b, PublicInt *c, int digs)
{
    mp_err status = TclBN_mp_mul(MAGNITUDE(a), MAGNITUDE(b), c);
    return status != MP_OKAY || digs >= c->used ? status
                                                : TclBN_mp_mod_2d(c, digs * PUBLIC_DIGIT_BITS, c);
}

int TclBN_fast_s_mp_mul_digs(const PublicInt *a, const PublicInt *b, PublicInt *c, int digs)
{
    return TclBN_s_mp_mul_digs(a, b, c, digs);
}

int TclBN_s_mp_sqr(const PublicInt *a, PublicInt *b)
{
    return TclBN_mp_sqr(a, b);
}

int TclBN_fast_s_mp_sqr(const PublicInt *a, PublicInt *b)
{
    return TclBN_mp_sqr(a, b);
}

int TclBN_mp_karatsuba_sqr(const PublicInt *a, PublicInt *b)
{
    return TclBN_mp_sqr(a, b);
}

int TclBN_mp_toom_sqr(const PublicInt *a, PublicInt *b)
{
    return TclBN_mp_sqr(a, b);
}
