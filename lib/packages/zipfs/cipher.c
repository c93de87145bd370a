#include "packages/zipfs/cipher.h"

#include <zlib.h>

#include "base/interrupt.h"

#define KEY_MARK "PKZZ"

enum { KEY_TRAILER_LENGTH = 1 + sizeof KEY_MARK - 1, CRC_SLICE = 1 << 20 };

static void absorb(Cipher *cipher, const z_crc_t *table, char plain)
{
    uint32_t *keys = cipher->keys;
    keys[0] = (uint32_t)table[(keys[0] ^ (uint8_t)plain) & 0xff] ^ keys[0] >> 8;
    keys[1] = (keys[1] + (keys[0] & 0xff)) * 134775813 + 1;
    keys[2] = (uint32_t)table[(keys[2] ^ keys[1] >> 24) & 0xff] ^ keys[2] >> 8;
}

static char mask(const Cipher *cipher, char byte)
{
    uint32_t seed = (cipher->keys[2] & 0xffff) | 2;
    return (char)((uint8_t)byte ^ (uint8_t)(seed * (seed ^ 1) >> 8));
}

Cipher cipher_start(Text password)
{
    Cipher cipher = {{0x12345678, 0x23456789, 0x34567890}};
    for (size_t i = 0; i < password.length; i++)
        absorb(&cipher, get_crc_table(), password.bytes[i]);
    return cipher;
}

void cipher_encrypt(Cipher *cipher, char *out, Text plain)
{
    const z_crc_t *table = get_crc_table();
    for (size_t i = 0; i < plain.length && !interrupt_is_due_at(i); i++) {
        char byte = plain.bytes[i];
        out[i] = mask(cipher, byte);
        absorb(cipher, table, byte);
    }
}

void cipher_decrypt(Cipher *cipher, char *out, Text secret)
{
    const z_crc_t *table = get_crc_table();
    for (size_t i = 0; i < secret.length && !interrupt_is_due_at(i); i++) {
        out[i] = mask(cipher, secret.bytes[i]);
        absorb(cipher, table, out[i]);
    }
}

uint32_t cipher_crc(Text data)
{
    uLong crc = 0;
    for (size_t done = 0, size = 0; done < data.length && !interrupt_is_due_after(size);) {
        size = size_min(data.length - done, CRC_SLICE);
        crc = crc32(crc, (const Bytef *)data.bytes + done, (uInt)size);
        done += size;
    }
    return (uint32_t)crc;
}

/* Reverses the order of the bytes, and of the upper four bits of each. So it also undoes itself. */
static void add_disguised(Buffer *buffer, Text text)
{
    for (size_t i = text.length; i-- > 0;) {
        unsigned c = (uint8_t)text.bytes[i];
        unsigned upper = (c & 0x10) << 3 | (c & 0x20) << 1 | (c & 0x40) >> 1 | (c & 0x80) >> 3;
        buffer_add_byte(buffer, (char)(upper | (c & 0x0f)));
    }
}

void cipher_add_key(Buffer *image, Text password)
{
    if (password.length == 0)
        return;
    add_disguised(image, password);
    buffer_add_byte(image, (char)password.length);
    buffer_add(image, TEXT(KEY_MARK));
}

size_t cipher_find_key(Text prefix, Buffer *password)
{
    if (prefix.length < KEY_TRAILER_LENGTH)
        return 0;
    const char *trailer = text_end(prefix) - KEY_TRAILER_LENGTH;
    size_t length = (uint8_t)*trailer;
    if (!text_is(text_between(trailer + 1, text_end(prefix)), KEY_MARK) ||
        length > prefix.length - KEY_TRAILER_LENGTH)
        return 0;
    if (password)
        add_disguised(password, (Text){trailer - length, length});
    return length + KEY_TRAILER_LENGTH;
}
