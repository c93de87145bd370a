#include "base/keyed_hash.h"

#include <sys/random.h>
#include <time.h>

#include "base/interrupt.h"
#include "base/memory.h"

/* Written once, before any thread can call in. */
static uint64_t key[3] = {0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0};

static uint64_t fold(uint64_t a, uint64_t b)
{
    __uint128_t product = (__uint128_t)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

__attribute__((constructor(101))) static void draw_key(void)
{
    if (getrandom(key, sizeof key, GRND_NONBLOCK) == sizeof key)
        return;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    for (size_t i = 0; i < COUNT_OF(key); i++)
        key[i] ^= fold(key[i] ^ (uint64_t)now.tv_nsec, (uintptr_t)&now);
}

ALWAYS_INLINE uint32_t hash_of(Text text, bool may_give_up)
{
    const char *at = text.bytes, *end = text_end(text);
    uint64_t state = key[0], a = 0, b = 0;
    for (size_t step = 0; end - at > 16; at += 16, step++) {
        if (may_give_up && interrupt_is_due_at(step))
            return 0;
        state = fold(bytes_load(at, 8) ^ key[1], bytes_load(at + 8, 8) ^ state);
    }
    size_t left = (size_t)(end - at);
    if (left >= 8) {
        a = bytes_load(at, 8);
        b = bytes_load(end - 8, 8);
    } else if (left >= 4) {
        a = bytes_load(at, 4);
        b = bytes_load(end - 4, 4);
    } else if (left > 0) {
        a = bytes_load(at, 1) << 8 | bytes_load(at + left / 2, 1);
        b = bytes_load(end - 1, 1);
    }
    state = fold(fold(a ^ key[1], b ^ state) ^ text.length, key[2] | 1);
    uint32_t hash = (uint32_t)state >> BLOCK_HASH_SHIFT;
    return hash ? hash : 1;
}

uint32_t keyed_hash(Text text)
{
    return hash_of(text, false);
}

uint32_t keyed_try_hash(Text text)
{
    return hash_of(text, text.length > WORK_BETWEEN_LOOKS);
}
