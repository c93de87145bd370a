/*
 * The zip format's CRC and its traditional encryption, which hides data from casual readers only.
 * Encrypted data starts with a header, whose last byte lets most wrong passwords be noticed.
 */
#ifndef HEDDLE_PACKAGES_ZIPFS_CIPHER_H
#define HEDDLE_PACKAGES_ZIPFS_CIPHER_H

#include "base/buffer.h"

enum { CIPHER_HEADER_LENGTH = 12, PASSWORD_LIMIT = 255 };

typedef struct Cipher {
    uint32_t keys[3];
} Cipher;

Cipher cipher_start(Text password);

/* These three stop early if the command is spoiled. `out` may be the text's own bytes. */
void cipher_encrypt(Cipher *cipher, char *out, Text plain);
void cipher_decrypt(Cipher *cipher, char *out, Text secret);
uint32_t cipher_crc(Text data);

/* An image has its password, in disguise, just before the archive. That is its *key*. */
void cipher_add_key(Buffer *image, Text password);

/* The length of the key that `prefix` ends with, or zero. Appends the password, if that is wanted.
 */
size_t cipher_find_key(Text prefix, Buffer *password);

#endif
