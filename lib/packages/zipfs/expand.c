/* The contents of an archive's entry: decrypted, inflated and checked. */
#include "packages/zipfs/archive.h"
#include "packages/zipfs/cipher.h"
#include "packages/zipfs/format.h"
#include "packages/zlib/flate.h"
#include "value/error.h"

enum { BEST_DEFLATE_RATIO = 1032 };

static int fail_for_size(Tcl_Interp *interp)
{
    return error_set(interp, "TCL ZIPFS FILE_SIZE",
                     "file size error: the data is not as long as the archive's directory says");
}

static size_t header_length(const ZipEntry *entry)
{
    return entry->flags & FLAG_ENCRYPTED ? CIPHER_HEADER_LENGTH : 0;
}

/* Programs differ in which of two bytes they end the header with. */
static bool unlock(const ZipArchive *archive, const ZipEntry *entry, Cipher *cipher)
{
    char header[CIPHER_HEADER_LENGTH] = {0};
    *cipher = cipher_start((Text){archive->password.bytes, archive->password.length});
    cipher_decrypt(cipher, header, (Text){archive->data.bytes + entry->offset, sizeof header});
    uint8_t check = (uint8_t)header[sizeof header - 1];
    return check == entry->crc >> 24 || check == entry->dos_time >> 8;
}

int archive_check(Tcl_Interp *interp, const ZipArchive *archive, const ZipEntry *entry)
{
    if (entry->method != METHOD_STORE && entry->method != METHOD_DEFLATE)
        return error_set(interp, "TCL ZIPFS COMP_METHOD", "unsupported compression method");
    if (entry->flags & FLAG_STRONG_ENCRYPTION)
        return error_set(interp, "TCL ZIPFS DECRYPT", "unsupported encryption method");
    if (entry->offset > archive->directory || entry->packed_size < header_length(entry) ||
        entry->packed_size > archive->directory - entry->offset)
        return fail_for_size(interp);
    if (!(entry->flags & FLAG_ENCRYPTED))
        return TCL_OK;
    if (archive->password.length == 0)
        return error_set(interp, "TCL ZIPFS DECRYPT", "decryption failed - no password provided");
    Cipher cipher;
    return unlock(archive, entry, &cipher)
               ? TCL_OK
               : error_set(interp, "TCL ZIPFS PASSWORD", "invalid password");
}

static bool decrypt(const ZipArchive *archive, const ZipEntry *entry, Text secret, Buffer *plain)
{
    Cipher cipher;
    unlock(archive, entry, &cipher);
    if (!buffer_reserve(plain, secret.length + 1))
        return false;
    cipher_decrypt(&cipher, plain->bytes, secret);
    plain->length = secret.length;
    return !interrupt_spoiled();
}

/* There is room for a byte too many, which shows that the data goes on. */
static int inflate_exactly(Tcl_Interp *interp, Text packed, uint64_t size, Buffer *contents)
{
    if (size / BEST_DEFLATE_RATIO > packed.length)
        return fail_for_size(interp);
    if (size >= LENGTH_LIMIT - 1)
        return error_set(interp, "TCL ZIPFS FILE_SIZE", "files of 2 GiB or more cannot be read");
    if (!buffer_reserve(contents, size + 1))
        return error_shortage(interp);
    Flate *flate = flate_open(interp, &(FlateSetup){.format = TCL_ZLIB_FORMAT_RAW});
    if (!flate)
        return TCL_ERROR;
    Room room = {(unsigned char *)contents->bytes, size + 1};
    int status = flate_fill(flate, &packed, &room, TCL_ZLIB_NO_FLUSH);
    bool is_cut_short = !flate->is_finished && room.size > 0;
    flate_close(flate);
    if (interrupt_spoiled())
        return error_shortage(interp);
    if (status != Z_OK || is_cut_short)
        return error_set(interp, "TCL ZIPFS CORRUPT", "decompression error");
    contents->length = size;
    return room.size == 1 ? TCL_OK : fail_for_size(interp);
}

static int unpack(Tcl_Interp *interp, const ZipArchive *archive, const ZipEntry *entry,
                  Buffer *room, Text *contents)
{
    const char *start = archive->data.bytes + entry->offset;
    *contents = text_between(start + header_length(entry), start + entry->packed_size);
    if (entry->flags & FLAG_ENCRYPTED) {
        if (!decrypt(archive, entry, *contents, room))
            return error_shortage(interp);
        *contents = buffer_text(room);
    }
    if (entry->method == METHOD_STORE || contents->length == 0)
        return contents->length == entry->size ? TCL_OK : fail_for_size(interp);
    Buffer inflated = {0};
    int code = inflate_exactly(interp, *contents, entry->size, &inflated);
    buffer_free(room);
    *room = inflated;
    *contents = buffer_text(room);
    return code;
}

int archive_expand(Tcl_Interp *interp, const ZipArchive *archive, const ZipEntry *entry,
                   Buffer *room, Text *contents)
{
    if (archive_check(interp, archive, entry) != TCL_OK ||
        unpack(interp, archive, entry, room, contents) != TCL_OK)
        return TCL_ERROR;
    uint32_t crc = cipher_crc(*contents);
    if (interrupt_spoiled())
        return error_shortage(interp);
    if (crc != entry->crc || entry->has_two_crcs)
        return error_set(interp, "TCL ZIPFS CRC_FAILED", "invalid CRC");
    return TCL_OK;
}
