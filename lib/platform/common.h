/* The few words that every layer uses. */
#ifndef HEDDLE_PLATFORM_COMMON_H
#define HEDDLE_PLATFORM_COMMON_H

#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NOINLINE __attribute__((noinline))
#define COLD __attribute__((cold, noinline))
#define UNUSED __attribute__((unused))
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

/*
 * The C library lets the address of errno be kept across calls, and so across a yield after which a
 * coroutine goes on in another thread. This one is looked up each time.
 */
int *system_errno(void);
#undef errno
#define errno (*system_errno())

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, Type, member) ((Type *)((char *)(pointer)-offsetof(Type, member)))

/* The longest string or list: Tcl's API counts them in an int. */
#define LENGTH_LIMIT ((size_t)INT_MAX)

/* Names and array keys are hashed and copied where that cannot be interrupted. */
enum { NAME_LIMIT = 4 << 20, KEY_LIMIT = 32 << 20 };

enum { CACHE_LINE = 64 };

static inline size_t size_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t size_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* Borrowed bytes, which need not end in a NUL. */
typedef struct Text {
    const char *bytes;
    size_t length;
} Text;

#define TEXT(literal) ((Text){"" literal, sizeof(literal) - 1})

static inline Text text_of(const char *string)
{
    return (Text){string, strlen(string)};
}

/* From a public function's arguments, where a negative length means "up to the NUL". */
static inline Text text_from_api(const char *bytes, int length)
{
    if (!bytes)
        return TEXT("");
    return length < 0 ? text_of(bytes) : (Text){bytes, (size_t)length};
}

static inline Text text_between(const char *start, const char *end)
{
    return (Text){start, (size_t)(end - start)};
}

static inline const char *text_end(Text text)
{
    return text.bytes + text.length;
}

ALWAYS_INLINE uint64_t bytes_load(const char *at, size_t size)
{
    uint64_t word = 0;
    memcpy(&word, at, size);
    return word;
}

/* Most texts are too short to be worth a call. */
ALWAYS_INLINE bool bytes_equal(const char *a, const char *b, size_t length)
{
    if (length > 16)
        return memcmp(a, b, length) == 0;
    if (length >= 8)
        return !((bytes_load(a, 8) ^ bytes_load(b, 8)) |
                 (bytes_load(a + length - 8, 8) ^ bytes_load(b + length - 8, 8)));
    if (length >= 4)
        return !((bytes_load(a, 4) ^ bytes_load(b, 4)) |
                 (bytes_load(a + length - 4, 4) ^ bytes_load(b + length - 4, 4)));
    return length == 0 ||
           !((a[0] ^ b[0]) | (a[length / 2] ^ b[length / 2]) | (a[length - 1] ^ b[length - 1]));
}

static inline bool text_equal(Text a, Text b)
{
    return a.length == b.length && (a.bytes == b.bytes || bytes_equal(a.bytes, b.bytes, a.length));
}

/* Copies the bytes and returns their end. */
ALWAYS_INLINE char *text_copy(char *out, Text text)
{
    const char *in = text.bytes;
    size_t length = text.length;
    if (length > 16) {
        memcpy(out, in, length);
    } else if (length >= 8) {
        memcpy(out, in, 8);
        memcpy(out + length - 8, in + length - 8, 8);
    } else if (length >= 4) {
        memcpy(out, in, 4);
        memcpy(out + length - 4, in + length - 4, 4);
    } else if (length > 0) {
        out[0] = in[0];
        out[length / 2] = in[length / 2];
        out[length - 1] = in[length - 1];
    }
    return out + length;
}

static inline bool text_is(Text text, const char *string)
{
    size_t length = strlen(string);
    return text.length == length && memcmp(text.bytes, string, length) == 0;
}

/* White space as lists and numbers know it. */
static inline bool ascii_is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static inline bool ascii_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool ascii_is_letter(char c)
{
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

/* The value of a digit in any base up to 36; 36 for anything else. */
static inline unsigned ascii_digit_value(char c)
{
    if (ascii_is_digit(c))
        return (unsigned)(c - '0');
    return ascii_is_letter(c) ? (unsigned)((c | 0x20) - 'a') + 10 : 36;
}

#endif
