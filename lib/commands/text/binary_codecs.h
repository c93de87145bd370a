/* The subcommands of `binary encode` and `binary decode`. */
#ifndef HEDDLE_COMMANDS_TEXT_BINARY_CODECS_H
#define HEDDLE_COMMANDS_TEXT_BINARY_CODECS_H

#include "interp/builtin.h"

extern const Builtin binary_encoders[], binary_decoders[];

/* Two digits for each byte. These two stop if interrupted. */
void binary_write_hex(const unsigned char *in, size_t size, bool high_first, char *out);

/* Reads up to `most` bytes, as far as there are pairs of digits, and returns how many. */
size_t binary_read_hex(const char *in, size_t most, bool high_first, unsigned char *out);

#endif
