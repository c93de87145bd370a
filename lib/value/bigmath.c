#include "value/bigmath.h"

#include <math.h>

#include "base/memory.h"

/* Sizes are in libtommath's own digits, here called limbs. */
enum {
    SHORT_PRODUCT = 1 << 20, /* the product of the sizes */
    SHORT_DIVIDEND = 64,
    SHORT_NUMERAL = 32,
    LEVEL_LIMIT = 32,
};

/* A part of a number, to be read only: its limbs are borrowed, and its sign is left out. */
static mp_int limbs_between(const mp_int *big, int first, int end)
{
    while (end > first && big->dp[end - 1] == 0)
        end--;
    return (mp_int){
        .used = end - first, .alloc = end - first, .sign = MP_ZPOS, .dp = big->dp + first};
}

static mp_int limbs_from(const mp_int *big, int first)
{
    return limbs_between(big, first, big->used);
}

static bool has_room(int limbs)
{
    return memory_admits((size_t)limbs * sizeof(mp_digit)) && !interrupt_is_due_now();
}

/* Makes `high` the number whose lowest `limbs` limbs are new, and adds `low`. */
static bool shift_and_add(mp_int *high, int limbs, const mp_int *low)
{
    return has_room(high->used + limbs) && bigmath_ok(mp_lshd(high, limbs)) &&
           !interrupt_is_due_now() && bigmath_ok(mp_add(high, low, high));
}

static bool multiply_halves(const mp_int *a, const mp_int *b, int half, mp_int *product)
{
    mp_int a_low = limbs_between(a, 0, half), a_high = limbs_from(a, half),
           whole = limbs_from(b, 0), low = {0};
    bool ok = bigmath_ok(mp_init(&low)) && bigmath_multiply(&a_low, &whole, &low) &&
              bigmath_multiply(&a_high, &whole, product) && shift_and_add(product, half, &low);
    mp_clear(&low);
    return ok;
}

/* Karatsuba's way: the middle term comes from the product of the sums. */
static bool multiply_in_three(const mp_int *a, const mp_int *b, int half, mp_int *product)
{
    mp_int a_low = limbs_between(a, 0, half), a_high = limbs_from(a, half);
    mp_int b_low = limbs_between(b, 0, half), b_high = limbs_from(b, half), low, middle;
    if (!bigmath_ok(mp_init_multi(&low, &middle, NULL)))
        return false;
    bool ok =
        bigmath_ok(mp_add(&a_low, &a_high, &low)) && bigmath_ok(mp_add(&b_low, &b_high, &middle)) &&
        bigmath_multiply(&low, &middle, &middle) && bigmath_multiply(&a_low, &b_low, &low) &&
        bigmath_multiply(&a_high, &b_high, product) && bigmath_ok(mp_sub(&middle, &low, &middle)) &&
        bigmath_ok(mp_sub(&middle, product, &middle)) && shift_and_add(product, half, &middle) &&
        shift_and_add(product, half, &low);
    mp_clear_multi(&low, &middle, NULL);
    return ok;
}

bool bigmath_multiply(const mp_int *a, const mp_int *b, mp_int *product)
{
    if (a->used < b->used)
        return bigmath_multiply(b, a, product);
    if (!has_room(a->used + b->used))
        return false;
    if ((int64_t)a->used * b->used <= SHORT_PRODUCT)
        return bigmath_ok(mp_cmp(a, b) == MP_EQ ? mp_sqr(a, product) : mp_mul(a, b, product));
    int half = a->used / 2;
    mp_int made = {0};
    bool ok = bigmath_ok(mp_init(&made)) &&
              (b->used <= half ? multiply_halves : multiply_in_three)(a, b, half, &made);
    made.sign = a->sign == b->sign ? MP_ZPOS : MP_NEG;
    if (ok)
        mp_exch(&made, product);
    mp_clear(&made);
    return ok;
}

/* Factors of two are left out, and put back with one shift. */
bool bigmath_power(const mp_int *base, uint32_t exponent, mp_int *power)
{
    int twos = mp_cnt_lsb(base), shift = twos * (int)exponent;
    mp_int odd = {0};
    bool ok = bigmath_ok(mp_init(&odd)) && bigmath_ok(mp_div_2d(base, twos, &odd, NULL));
    mp_set(power, 1);
    for (int bit = 31 - __builtin_clz(exponent | 1); ok && bit >= 0; bit--)
        ok = bigmath_multiply(power, power, power) &&
             (!(exponent >> bit & 1) || bigmath_multiply(power, &odd, power));
    mp_clear(&odd);
    return ok && has_room(power->used + shift / MP_DIGIT_BIT) &&
           bigmath_ok(mp_mul_2d(power, shift, power));
}

/* In these, nothing is negative, and the results are not operands. */
static bool divide_magnitudes(const mp_int *a, const mp_int *b, mp_int *quotient,
                              mp_int *remainder);

/* The divisor's low limbs hardly matter: without them the quotient is at most one too large. */
static bool divide_by_estimate(const mp_int *a, const mp_int *b, int dropped, mp_int *quotient,
                               mp_int *remainder)
{
    mp_int a_high = limbs_from(a, dropped), b_high = limbs_from(b, dropped);
    mp_int a_low = limbs_between(a, 0, dropped), b_low = limbs_between(b, 0, dropped), excess = {0};
    bool ok = divide_magnitudes(&a_high, &b_high, quotient, remainder) &&
              shift_and_add(remainder, dropped, &a_low) && bigmath_ok(mp_init(&excess)) &&
              bigmath_multiply(quotient, &b_low, &excess) &&
              bigmath_ok(mp_sub(remainder, &excess, remainder));
    mp_clear(&excess);
    return ok && (!mp_isneg(remainder) ||
                  (bigmath_ok(mp_decr(quotient)) && bigmath_ok(mp_add(remainder, b, remainder))));
}

/* Long division with two large digits. */
static bool divide_in_two(const mp_int *a, const mp_int *b, int half, mp_int *quotient,
                          mp_int *remainder)
{
    mp_int a_high = limbs_from(a, half), a_low = limbs_between(a, 0, half), rest, low;
    if (!bigmath_ok(mp_init_multi(&rest, &low, NULL)))
        return false;
    bool ok = divide_magnitudes(&a_high, b, quotient, &rest) &&
              shift_and_add(&rest, half, &a_low) && divide_magnitudes(&rest, b, &low, remainder) &&
              shift_and_add(quotient, half, &low);
    mp_clear_multi(&rest, &low, NULL);
    return ok;
}

static bool divide_magnitudes(const mp_int *a, const mp_int *b, mp_int *quotient, mp_int *remainder)
{
    int longer_by = a->used - b->used, dropped = b->used - longer_by - 2;
    if (!has_room(a->used))
        return false;
    if (b->used == 1) {
        mp_digit rest = 0;
        bool ok = bigmath_ok(mp_div_d(a, b->dp[0], quotient, &rest));
        mp_set(remainder, rest);
        return ok;
    }
    if (a->used <= SHORT_DIVIDEND || longer_by < 0)
        return bigmath_ok(mp_div(a, b, quotient, remainder));
    return dropped > 0 ? divide_by_estimate(a, b, dropped, quotient, remainder)
                       : divide_in_two(a, b, longer_by / 2, quotient, remainder);
}

bool bigmath_divide(const mp_int *a, const mp_int *b, mp_int *quotient, mp_int *remainder)
{
    mp_int top = limbs_from(a, 0), bottom = limbs_from(b, 0), whole, rest;
    if (!bigmath_ok(mp_init_multi(&whole, &rest, NULL)))
        return false;
    bool ok = divide_magnitudes(&top, &bottom, &whole, &rest);
    if (ok && a->sign != b->sign) {
        ok = mp_iszero(&rest) ||
             (bigmath_ok(mp_incr(&whole)) && bigmath_ok(mp_sub(&bottom, &rest, &rest)));
        ok = ok && bigmath_ok(mp_neg(&whole, &whole));
    }
    ok = ok && (!mp_isneg(b) || bigmath_ok(mp_neg(&rest, &rest)));
    if (quotient)
        mp_exch(&whole, quotient);
    if (remainder)
        mp_exch(&rest, remainder);
    mp_clear_multi(&whole, &rest, NULL);
    return ok;
}

/* The root of the top half is a guess from above, which one step of Newton's makes nearly exact. */
bool bigmath_root(const mp_int *a, mp_int *root)
{
    enum { SHORT_SQUARE = 8 };
    if (a->used <= SHORT_SQUARE)
        return bigmath_ok(mp_sqrt(a, root));
    int quarter = (a->used - 1) / 4;
    mp_int top = limbs_from(a, 2 * quarter), guess, other;
    if (!bigmath_ok(mp_init_multi(&guess, &other, NULL)))
        return false;
    bool ok = bigmath_root(&top, &guess) && bigmath_ok(mp_incr(&guess)) &&
              bigmath_ok(mp_lshd(&guess, quarter)) && bigmath_divide(a, &guess, &other, NULL) &&
              bigmath_ok(mp_add(&guess, &other, &guess)) && bigmath_ok(mp_div_2(&guess, &guess));
    while (ok) {
        ok = bigmath_multiply(&guess, &guess, &other);
        if (!ok || mp_cmp(&other, a) != MP_GT)
            break;
        ok = bigmath_ok(mp_decr(&guess));
    }
    mp_exch(&guess, root);
    mp_clear_multi(&guess, &other, NULL);
    return ok;
}

/*
 * A base, prepared for conversion. A *chunk* is as many digits as fit a limb, and a numeral is
 * split where it has a power of two of them to the right.
 */
typedef struct Radix {
    unsigned base;
    size_t chunk_digits;
    mp_digit chunk_scale;
    size_t levels;
    mp_int scales[LEVEL_LIMIT]; /* chunk_scale to the power of 1, 2, 4 and so on */
} Radix;

static void radix_open(Radix *radix, unsigned base)
{
    radix->base = base;
    radix->chunk_digits = radix->levels = 0;
    for (radix->chunk_scale = 1; radix->chunk_scale <= MP_MASK / base; radix->chunk_scale *= base)
        radix->chunk_digits++;
}

static void radix_close(Radix *radix)
{
    for (size_t i = 0; i < radix->levels; i++)
        mp_clear(&radix->scales[i]);
}

/* Where to split this many digits: gives those to the right, and the scale that they have. */
static const mp_int *radix_split(Radix *radix, size_t digits, size_t *low_digits)
{
    size_t level = 0;
    while (radix->chunk_digits << (level + 1) < digits)
        level++;
    *low_digits = radix->chunk_digits << level;
    while (radix->levels <= level) {
        mp_int *scale = &radix->scales[radix->levels];
        if (!bigmath_ok(mp_init_set(scale, radix->chunk_scale)))
            return NULL;
        if (radix->levels++ > 0 && !bigmath_multiply(scale - 1, scale - 1, scale))
            return NULL;
    }
    return &radix->scales[level];
}

static bool read_by_chunks(const Radix *radix, Text digits, mp_int *magnitude)
{
    bool ok = true;
    mp_zero(magnitude);
    for (const char *at = digits.bytes, *end = text_end(digits); ok && at < end;) {
        mp_digit chunk = 0, scale = 1;
        for (; at < end && scale < radix->chunk_scale; scale *= radix->base)
            chunk = chunk * radix->base + ascii_digit_value(*at++);
        ok = bigmath_ok(mp_mul_d(magnitude, scale, magnitude)) &&
             bigmath_ok(mp_add_d(magnitude, chunk, magnitude));
    }
    return ok;
}

static bool read_digits(Radix *radix, Text digits, mp_int *magnitude)
{
    if (digits.length <= SHORT_NUMERAL * radix->chunk_digits)
        return read_by_chunks(radix, digits, magnitude);
    size_t low_digits;
    const mp_int *scale = radix_split(radix, digits.length, &low_digits);
    const char *middle = text_end(digits) - low_digits;
    mp_int low = {0};
    bool ok = scale && read_digits(radix, text_between(digits.bytes, middle), magnitude) &&
              bigmath_multiply(magnitude, scale, magnitude) && bigmath_ok(mp_init(&low)) &&
              read_digits(radix, (Text){middle, low_digits}, &low) &&
              bigmath_ok(mp_add(magnitude, &low, magnitude));
    mp_clear(&low);
    return ok;
}

bool bigmath_read(Text digits, unsigned base, mp_int *magnitude)
{
    Radix radix;
    radix_open(&radix, base);
    bool ok = read_digits(&radix, digits, magnitude);
    radix_close(&radix);
    return ok;
}

/* These two fill all `width` places, and use the magnitude up. */
static bool write_by_chunks(const Radix *radix, mp_int *magnitude, char *out, size_t width)
{
    while (width > 0) {
        mp_digit chunk;
        if (!bigmath_ok(mp_div_d(magnitude, radix->chunk_scale, magnitude, &chunk)))
            return false;
        for (size_t i = 0; i < radix->chunk_digits && width > 0; i++) {
            mp_digit rest = radix->base == 10
                                ? chunk / 10
                                : chunk / radix->base; /* the first needs no division */
            out[--width] = "0123456789abcdef"[chunk - rest * radix->base];
            chunk = rest;
        }
    }
    return true;
}

static bool write_digits(Radix *radix, mp_int *magnitude, char *out, size_t width)
{
    if (width <= SHORT_NUMERAL * radix->chunk_digits)
        return write_by_chunks(radix, magnitude, out, width);
    size_t low_digits;
    const mp_int *scale = radix_split(radix, width, &low_digits);
    mp_int low = {0};
    bool ok = scale && bigmath_ok(mp_init(&low)) &&
              bigmath_divide(magnitude, scale, magnitude, &low) &&
              write_digits(radix, magnitude, out, width - low_digits) &&
              write_digits(radix, &low, out + width - low_digits, low_digits);
    mp_clear(&low);
    return ok;
}

bool bigmath_write(const mp_int *big, unsigned base, Buffer *digits)
{
    size_t width = (size_t)(mp_count_bits(big) / log2(base)) + 2;
    if (!buffer_reserve(digits, width))
        return false;
    char *out = digits->bytes + digits->length;
    Radix radix;
    radix_open(&radix, base);
    mp_int magnitude = {0};
    bool ok = bigmath_ok(mp_init(&magnitude)) && bigmath_ok(mp_abs(big, &magnitude)) &&
              write_digits(&radix, &magnitude, out, width);
    mp_clear(&magnitude);
    radix_close(&radix);
    if (!ok)
        return false;
    size_t zeros = 0;
    while (zeros + 1 < width && out[zeros] == '0')
        zeros++;
    memmove(out, out + zeros, width - zeros);
    digits->length += width - zeros;
    return true;
}
