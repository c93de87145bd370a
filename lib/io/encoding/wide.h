/* The converters of the encodings whose units have 16 or 32 bits, in either byte order. */
#ifndef HEDDLE_IO_ENCODING_WIDE_H
#define HEDDLE_IO_ENCODING_WIDE_H

#include "io/encoding/encoding.h"

/* UCS-2 is read as UTF-16, but has no way to write what lies beyond the BMP. */
Converter wide_decode_utf16, wide_encode_utf16, wide_encode_ucs2;
Converter wide_decode_utf32, wide_encode_utf32;

/* The surrogates for a character beyond the BMP. */
static inline uint16_t wide_high_half(uint32_t code_point)
{
    return (uint16_t)(0xd800 + ((code_point - 0x10000) >> 10));
}

static inline uint16_t wide_low_half(uint32_t code_point)
{
    return (uint16_t)(0xdc00 | (code_point & 0x3ff));
}

#endif
