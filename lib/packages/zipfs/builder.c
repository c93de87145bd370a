/* Making an archive, or an image: a program that has an archive after it. */
#include <sys/stat.h>

#include "base/keyed_hash.h"
#include "interp/result.h"
#include "packages/zipfs/archive.h"
#include "packages/zipfs/cipher.h"
#include "packages/zipfs/format.h"
#include "packages/zipfs/names.h"
#include "packages/zipfs/zipfs.h"
#include "packages/zlib/flate.h"
#include "value/dict.h"
#include "value/error.h"

enum { VERSION_PLAIN = 20, VERSION_ZIP64 = 45, MADE_ON_UNIX = 3 << 8 };

typedef struct Builder {
    Tcl_Interp *interp;
    Text password;
    Buffer out, directory;
    size_t base; /* where the archive starts in `out` */
    size_t count;
    Tcl_Obj *names; /* a dictionary of those that are taken */
} Builder;

typedef struct Item {
    Text name; /* in UTF-8 */
    Tcl_StatBuf status;
    size_t size;
    uint32_t crc;
    ZipMethod method;
    Buffer data;
} Item;

static void put(Buffer *buffer, uint64_t number, size_t width)
{
    for (size_t i = 0; i < width; i++)
        buffer_add_byte(buffer, (char)(number >> 8 * i));
}

/* The format's years are 1980 to 2107. */
static uint32_t stamp_of(time_t time)
{
    struct tm t;
    if (!localtime_r(&time, &t) || t.tm_year < 80)
        t = (struct tm){.tm_year = 80, .tm_mday = 1};
    uint32_t year = (uint32_t)size_min((size_t)t.tm_year - 80, 127);
    return year << 25 | (uint32_t)((t.tm_mon + 1) << 21 | t.tm_mday << 16 | t.tm_hour << 11 |
                                   t.tm_min << 5 | t.tm_sec / 2);
}

/* Deflates the data, unless that would not make it shorter. */
static int compress_item(Tcl_Interp *interp, Item *item)
{
    Flate *flate = flate_open(interp, &(FlateSetup){.compresses = true,
                                                    .format = TCL_ZLIB_FORMAT_RAW,
                                                    .level = TCL_ZLIB_COMPRESS_BEST});
    if (!flate)
        return TCL_ERROR;
    Buffer packed = {0};
    int status = Z_MEM_ERROR;
    if (buffer_reserve(&packed, item->size + 1)) {
        Text input = buffer_text(&item->data);
        Room room = {(unsigned char *)packed.bytes, item->size};
        status = flate_fill(flate, &input, &room, TCL_ZLIB_FINALIZE);
        packed.length = item->size - room.size;
    }
    int code = flate_check(interp, flate, status);
    if (code == TCL_OK && flate->is_finished && packed.length < item->size) {
        buffer_free(&item->data);
        item->data = packed;
        item->method = METHOD_DEFLATE;
    } else {
        buffer_free(&packed);
    }
    flate_close(flate);
    return code;
}

/* The fields that a local header and the directory both have. */
static void describe(const Builder *builder, const Item *item, Buffer *header)
{
    bool is_encrypted = builder->password.length > 0;
    put(header, VERSION_PLAIN, 2);
    put(header, FLAG_UTF8 | (is_encrypted ? FLAG_ENCRYPTED : 0), 2);
    put(header, item->method, 2);
    put(header, stamp_of(item->status.st_mtime), 4);
    put(header, item->crc, 4);
    put(header, item->data.length + (is_encrypted ? CIPHER_HEADER_LENGTH : 0), 4);
    put(header, item->size, 4);
    put(header, item->name.length, 2);
    put(header, 0, 2); /* the length of the extra fields */
}

static void add_cipher_header(Builder *builder, const Item *item)
{
    for (size_t i = 1; i < CIPHER_HEADER_LENGTH; i++) {
        uint64_t seed[] = {item->crc, builder->out.length};
        put(&builder->out, keyed_hash((Text){(const char *)seed, sizeof seed}), 1);
    }
    put(&builder->out, item->crc >> 24, 1);
}

static void add_item(Builder *builder, Item *item)
{
    Buffer *out = &builder->out, *directory = &builder->directory;
    put(directory, SIGNATURE_CENTRAL, 4);
    put(directory, MADE_ON_UNIX | VERSION_PLAIN, 2);
    describe(builder, item, directory);
    put(directory, 0, 6); /* the comment's length, the disk and the internal attributes */
    put(directory, (uint32_t)item->status.st_mode << 16, 4);
    put(directory, out->length - builder->base, 4);
    buffer_add(directory, item->name);
    builder->count++;

    put(out, SIGNATURE_LOCAL, 4);
    describe(builder, item, out);
    buffer_add(out, item->name);
    size_t start = out->length;
    if (builder->password.length > 0)
        add_cipher_header(builder, item);
    buffer_add(out, buffer_text(&item->data));
    if (builder->password.length > 0 && !out->failed) {
        Cipher cipher = cipher_start(builder->password);
        cipher_encrypt(&cipher, out->bytes + start,
                       (Text){out->bytes + start, out->length - start});
    }
}

static int pack(Builder *builder, Tcl_Obj *path, Item *item)
{
    Tcl_Interp *interp = builder->interp;
    if (item->name.length > UINT16_MAX)
        return error_set(interp, "TCL ZIPFS PATH_LEN", "path too long for \"%s\"",
                         obj_string(path));
    if (zipfs_read_file(interp, path, &item->data) != TCL_OK)
        return TCL_ERROR;
    item->size = item->data.length;
    item->crc = cipher_crc(buffer_text(&item->data));
    if (item->size > 0 && compress_item(interp, item) != TCL_OK)
        return TCL_ERROR;
    add_item(builder, item);
    return interrupt_is_due_now() ? error_shortage(interp) : TCL_OK;
}

static int claim_name(const Builder *builder, Tcl_Obj *path, Text name)
{
    if (strstr(name.bytes, "\xc0\x80"))
        return error_set(builder->interp, "TCL ZIPFS FILE_NAME",
                         "the name for \"%s\" has a NUL character", obj_string(path));
    if (name.length == 0 || text_end(name)[-1] == '/')
        return error_set(builder->interp, "TCL ZIPFS FILE_NAME",
                         "the name for \"%s\" is that of a directory", obj_string(path));
    Buffer inner = {0};
    zip_name_add(&inner, 0, name);
    Text whole = buffer_text(&inner);
    bool is_free = whole.length > 0 && !dict_find_text(dict_of(builder->names), whole);
    /* A name's value tells whether it is a file's. */
    for (const char *at = whole.bytes;
         is_free && (at = strchr(at, '/')) && !interrupt_is_due_after(whole.length); at++) {
        Tcl_Obj *is_file = dict_find_text(dict_of(builder->names), text_between(whole.bytes, at));
        is_free = !is_file || obj_is_empty(is_file);
        if (!is_file)
            dict_put(builder->names, obj_new_text(text_between(whole.bytes, at)), obj_new_empty());
    }
    if (is_free)
        dict_put(builder->names, obj_new_text(whole), obj_new_text(TEXT("file")));
    buffer_free(&inner);
    if (error_if_spoiled(builder->interp) != TCL_OK)
        return TCL_ERROR;
    return is_free ? TCL_OK
                   : error_set(builder->interp, "TCL ZIPFS DUPLICATE_PATH",
                               "non-unique path name \"%s\"", obj_string(path));
}

/* What is no regular file is left out. */
static int add_file(Builder *builder, Tcl_Obj *path, Tcl_Obj *given_name)
{
    Item item = {.method = METHOD_STORE};
    if (Tcl_FSStat(path, &item.status) == 0 && !S_ISREG(item.status.st_mode))
        return TCL_OK;
    const char *name = obj_string(obj_is_empty(given_name) ? path : given_name);
    name += strspn(name, "/");
    if (claim_name(builder, path, text_of(name)) != TCL_OK)
        return TCL_ERROR;
    Tcl_Encoding utf8 = Tcl_GetEncoding(builder->interp, "utf-8");
    if (!utf8)
        return TCL_ERROR;
    Tcl_DString encoded;
    Tcl_UtfToExternalDString(utf8, name, -1, &encoded);
    Tcl_FreeEncoding(utf8);
    item.name = (Text){encoded.string, (size_t)encoded.length};
    int code = pack(builder, path, &item);
    Tcl_DStringFree(&encoded);
    buffer_free(&item.data);
    return code;
}

static void add_wide_end(Builder *builder, size_t offset)
{
    Buffer *out = &builder->out;
    put(out, SIGNATURE_END64, 4);
    put(out, END64_LENGTH - 12, 8); /* the length after this field */
    put(out, MADE_ON_UNIX | VERSION_ZIP64, 2);
    put(out, VERSION_ZIP64, 2);
    put(out, 0, 8); /* the disks */
    put(out, builder->count, 8);
    put(out, builder->count, 8);
    put(out, builder->directory.length, 8);
    put(out, offset, 8);
    put(out, SIGNATURE_LOCATOR, 4);
    put(out, 0, 4);
    put(out, offset + builder->directory.length, 8);
    put(out, 1, 4); /* the number of disks */
}

/* An image's comment, such as "Tcl 9.0", tells the shell which language its scripts are in. */
static void add_end(Builder *builder, bool is_image)
{
    Buffer *out = &builder->out, comment = {0};
    size_t offset = out->length - builder->base;
    buffer_add(out, buffer_text(&builder->directory));
    if (builder->count >= UINT16_MAX)
        add_wide_end(builder, offset);
    if (is_image)
        buffer_format(&comment, "Tcl %s", language_version(builder->interp->head.language));
    put(out, SIGNATURE_END, 4);
    put(out, 0, 4); /* the disks */
    put(out, size_min(builder->count, UINT16_MAX), 2);
    put(out, size_min(builder->count, UINT16_MAX), 2);
    put(out, builder->directory.length, 4);
    put(out, offset, 4);
    put(out, comment.length, 2);
    buffer_add(out, buffer_text(&comment));
    buffer_free(&comment);
}

/* Without the archive and the key that it may have already. */
static int add_program(Builder *builder, Tcl_Obj *path)
{
    ZipArchive old = {0};
    int code = zipfs_read_file(builder->interp, path, &old.data);
    if (code == TCL_OK && archive_open(builder->interp, &old) == TCL_OK && old.count > 0)
        old.data.length = old.start - cipher_find_key((Text){old.data.bytes, old.start}, NULL);
    builder->out = old.data;
    old.data = (Buffer){0};
    archive_close(&old);
    if (code != TCL_OK)
        return code;
    result_reset(builder->interp);
    cipher_add_key(&builder->out, builder->password);
    builder->base = builder->out.length;
    return error_if_spoiled(builder->interp);
}

static int build(Builder *builder, const ZipOrder *order)
{
    if (order->program && add_program(builder, order->program) != TCL_OK)
        return TCL_ERROR;
    for (size_t i = 0; i < order->count; i += 2)
        if (add_file(builder, order->words[i], order->words[i + 1]) != TCL_OK)
            return TCL_ERROR;
    add_end(builder, order->program);
    return zipfs_write_file(builder->interp, order->target, buffer_text(&builder->out),
                            order->program ? 0755 : 0666);
}

int zipfs_build(Tcl_Interp *interp, const ZipOrder *order)
{
    if (order->count == 0)
        return error_set(interp, "TCL ZIPFS EMPTY", "empty archive");
    Builder builder = {.interp = interp, .password = order->password};
    builder.names = obj_hold(Tcl_NewDictObj());
    int code = build(&builder, order);
    obj_release(builder.names);
    buffer_free(&builder.out);
    buffer_free(&builder.directory);
    return code;
}
