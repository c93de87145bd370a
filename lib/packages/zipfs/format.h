/*
 * The layout of a zip archive. Each file is a local header and its data. After them comes the
 * directory, with a header for each file, and then the end record, which says where the directory
 * is. A zip64 archive has a wider end record and its locator before that. Numbers are
 * little-endian.
 */
#ifndef HEDDLE_PACKAGES_ZIPFS_FORMAT_H
#define HEDDLE_PACKAGES_ZIPFS_FORMAT_H

#include "platform/common.h"

typedef enum ZipSignature {
    SIGNATURE_LOCAL = 0x04034b50,
    SIGNATURE_CENTRAL = 0x02014b50,
    SIGNATURE_END = 0x06054b50,
    SIGNATURE_END64 = 0x06064b50,
    SIGNATURE_LOCATOR = 0x07064b50,
} ZipSignature;

/* Where the fields of each record are, and its length without the parts that vary. */
enum { LOCAL_FLAGS = 6, LOCAL_CRC = 14, LOCAL_NAME = 26, LOCAL_EXTRA = 28, LOCAL_LENGTH = 30 };

enum {
    CENTRAL_FLAGS = 8,
    CENTRAL_METHOD = 10,
    CENTRAL_TIME = 12,
    CENTRAL_CRC = 16,
    CENTRAL_PACKED_SIZE = 20,
    CENTRAL_SIZE = 24,
    CENTRAL_NAME = 28,
    CENTRAL_EXTRA = 30,
    CENTRAL_COMMENT = 32,
    CENTRAL_OFFSET = 42,
    CENTRAL_LENGTH = 46,
};

enum { END_DISKS = 4, END_COUNT = 10, END_SIZE = 12, END_OFFSET = 16, END_COMMENT = 20 };
enum { END64_DISKS = 16, END64_COUNT = 32, END64_SIZE = 40, END64_OFFSET = 48 };
enum { END_LENGTH = 22, END64_LENGTH = 56, LOCATOR_LENGTH = 20 };

/* An extra field is a tag, a length and its data. */
enum { EXTRA_LENGTH = 4, EXTRA_ZIP64 = 1 };

typedef enum ZipMethod { METHOD_STORE = 0, METHOD_DEFLATE = 8 } ZipMethod;

typedef enum ZipFlag {
    FLAG_ENCRYPTED = 1 << 0,
    FLAG_DESCRIPTOR = 1 << 3, /* the local header has no CRC and no sizes */
    FLAG_STRONG_ENCRYPTION = 1 << 6,
    FLAG_UTF8 = 1 << 11,
} ZipFlag;

static inline uint16_t zip_get16(const char *at)
{
    return (uint16_t)((uint8_t)at[0] | (uint8_t)at[1] << 8);
}

static inline uint32_t zip_get32(const char *at)
{
    return zip_get16(at) | (uint32_t)zip_get16(at + 2) << 16;
}

static inline uint64_t zip_get64(const char *at)
{
    return zip_get32(at) | (uint64_t)zip_get32(at + 4) << 32;
}

#endif
