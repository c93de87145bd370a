/*
 * The stub table of tcl::tommath, over the system's libtommath. An extension that was built for
 * stock Tcl takes a digit to be 28 bits of an unsigned int, so whatever speaks of digits is
 * adapted.
 */
#include "embed/stubs.h"

#include <tcl.h>

#include "base/common.h"

#pragma GCC diagnostic ignored "-Woverride-init"

enum { STOCK_DIGIT_BITS = 28, STOCK_DIGIT_MASK = (1 << STOCK_DIGIT_BITS) - 1 };

/* The table's epoch, and its revision too. */
static int first_edition(void)
{
    return 0;
}

static mp_err add_digit(const mp_int *a, unsigned digit, mp_int *sum)
{
    return mp_add_d(a, digit, sum);
}

static mp_err subtract_digit(const mp_int *a, unsigned digit, mp_int *difference)
{
    return mp_sub_d(a, digit, difference);
}

static mp_err multiply_by_digit(const mp_int *a, unsigned digit, mp_int *product)
{
    return mp_mul_d(a, digit, product);
}

static mp_ord compare_with_digit(const mp_int *a, unsigned digit)
{
    return mp_cmp_d(a, digit);
}

static mp_err divide_by_digit(const mp_int *a, unsigned digit, mp_int *quotient,
                              unsigned *remainder)
{
    mp_digit rest = 0;
    mp_err status = mp_div_d(a, digit, quotient, &rest);
    if (remainder)
        *remainder = (unsigned)rest;
    return status;
}

static mp_err divide_by_three(const mp_int *a, mp_int *quotient, unsigned *remainder)
{
    return divide_by_digit(a, 3, quotient, remainder);
}

static mp_err divide_by_wide(const mp_int *a, uint64_t wide, mp_int *quotient, uint64_t *remainder)
{
    mp_int rest;
    mp_err status = mp_init_u64(&rest, wide);
    if (status != MP_OKAY)
        return status;
    status = mp_div(a, &rest, quotient, &rest);
    if (remainder)
        *remainder = mp_get_mag_u64(&rest);
    mp_clear(&rest);
    return status;
}

static void set_digit(mp_int *a, unsigned digit)
{
    mp_set(a, digit & STOCK_DIGIT_MASK);
}

static mp_err init_digit(mp_int *a, unsigned digit)
{
    return mp_init_set(a, digit & STOCK_DIGIT_MASK);
}

static mp_err set_unsigned(mp_int *a, unsigned long value)
{
    mp_set_u64(a, value);
    return MP_OKAY;
}

static mp_err shift_digits_left(mp_int *a, int count)
{
    if (count > INT_MAX / STOCK_DIGIT_BITS)
        return MP_MEM;
    return count > 0 ? mp_mul_2d(a, count * STOCK_DIGIT_BITS, a) : MP_OKAY;
}

static void shift_digits_right(mp_int *a, int count)
{
    if (count > INT_MAX / STOCK_DIGIT_BITS ||
        (count > 0 && mp_div_2d(a, count * STOCK_DIGIT_BITS, a, NULL) != MP_OKAY))
        mp_zero(a);
}

static mp_err to_bytes(const mp_int *a, unsigned char *bytes)
{
    return mp_to_ubin(a, bytes, SIZE_MAX, NULL);
}

static mp_err to_counted_bytes(const mp_int *a, unsigned char *bytes, unsigned long *size)
{
    return mp_to_ubin(a, bytes, *size, size);
}

static mp_err to_digits(const mp_int *a, char *text, int radix, int size)
{
    return size < 0 ? MP_VAL : mp_to_radix(a, text, (size_t)size, NULL, radix);
}

static void low_level(void)
{
    Tcl_Panic("an extension called one of libtommath's private functions (s_mp_*, *_karatsuba_*, "
              "*_toom_*, bn_reverse), which Heddle does not have");
}

#define SLOT(slot, function) [slot] = (StubSlot *)(function)

/* clang-format off */
const TomMathStubs stubs_tommath = {TCL_STUB_MAGIC, NULL, {
    ALL_SLOTS(TOMMATH_SLOTS, stubs_reserved),
    [50 ... 60] = low_level,
    SLOT(0, first_edition),        SLOT(1, first_edition),        SLOT(2, mp_add),
    SLOT(3, add_digit),            SLOT(4, mp_and),               SLOT(5, mp_clamp),
    SLOT(6, mp_clear),             SLOT(7, mp_clear_multi),       SLOT(8, mp_cmp),
    SLOT(9, compare_with_digit),   SLOT(10, mp_cmp_mag),          SLOT(11, mp_copy),
    SLOT(12, mp_count_bits),       SLOT(13, mp_div),              SLOT(14, divide_by_digit),
    SLOT(15, mp_div_2),            SLOT(16, mp_div_2d),           SLOT(17, divide_by_three),
    SLOT(18, mp_exch),             SLOT(19, mp_expt_u32),         SLOT(20, mp_grow),
    SLOT(21, mp_init),             SLOT(22, mp_init_copy),        SLOT(23, mp_init_multi),
    SLOT(24, init_digit),          SLOT(25, mp_init_size),        SLOT(26, shift_digits_left),
    SLOT(27, mp_mod),              SLOT(28, mp_mod_2d),           SLOT(29, mp_mul),
    SLOT(30, multiply_by_digit),   SLOT(31, mp_mul_2),            SLOT(32, mp_mul_2d),
    SLOT(33, mp_neg),              SLOT(34, mp_or),               SLOT(35, mp_radix_size),
    SLOT(36, mp_read_radix),       SLOT(37, shift_digits_right),  SLOT(38, mp_shrink),
    SLOT(39, set_digit),           SLOT(40, mp_sqr),              SLOT(41, mp_sqrt),
    SLOT(42, mp_sub),              SLOT(43, subtract_digit),      SLOT(44, to_bytes),
    SLOT(45, to_counted_bytes),    SLOT(46, to_digits),           SLOT(47, mp_ubin_size),
    SLOT(48, mp_xor),              SLOT(49, mp_zero),             SLOT(61, mp_init_u64),
    SLOT(62, set_unsigned),        SLOT(63, mp_cnt_lsb),          SLOT(64, mp_init_i64),
    SLOT(65, mp_init_i64),         SLOT(66, mp_init_u64),         SLOT(67, mp_expt_u32),
    SLOT(68, mp_set_u64),          SLOT(69, mp_get_mag_u64),      SLOT(70, mp_set_i64),
    SLOT(73, mp_and),              SLOT(74, mp_or),               SLOT(75, mp_xor),
    SLOT(76, mp_signed_rsh),       SLOT(78, mp_to_ubin),          SLOT(79, divide_by_wide),
    SLOT(80, mp_to_radix),
}};
/* clang-format on */
