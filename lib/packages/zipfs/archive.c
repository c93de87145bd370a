#include "packages/zipfs/archive.h"

#include "base/sort.h"
#include "base/utf8.h"
#include "packages/zipfs/cipher.h"
#include "packages/zipfs/format.h"
#include "packages/zipfs/names.h"
#include "value/error.h"

typedef struct Reader {
    Sorter sorter;
    Tcl_Interp *interp;
    ZipArchive *archive;
    const char *fallback; /* the encoding of names that are not UTF-8 */
    Text rest;            /* of the directory */
    size_t base;          /* what the archive's offsets are counted from */
    uint32_t last_stamp;
    time_t last_time;
} Reader;

static bool has_signature(Text data, size_t at, ZipSignature signature)
{
    return zip_get32(data.bytes + at) == signature;
}

/*
 * A comment or what has been appended may look like an end record. So one whose comment ends with
 * the data is preferred, and failing that the last.
 */
static const char *find_end(Text data, bool *is_exact)
{
    const char *last = NULL;
    size_t tail = size_min(data.length - END_LENGTH, UINT16_MAX);
    for (size_t after = 0; after <= tail || !last; after++) {
        if (after > data.length - END_LENGTH || interrupt_is_due_at(after))
            break;
        const char *end = text_end(data) - END_LENGTH - after;
        if (zip_get32(end) != SIGNATURE_END)
            continue;
        *is_exact = zip_get16(end + END_COMMENT) == after;
        if (*is_exact)
            return end;
        last = last ? last : end;
    }
    return last;
}

typedef struct Ending {
    size_t position;
    uint64_t count, size, offset; /* of the directory */
    bool has_other_parts;
} Ending;

static Ending read_ending(Text data, const char *end)
{
    size_t at = (size_t)(end - data.bytes), wide = END64_LENGTH + LOCATOR_LENGTH;
    if (at < wide || !has_signature(data, at - LOCATOR_LENGTH, SIGNATURE_LOCATOR) ||
        !has_signature(data, at - wide, SIGNATURE_END64))
        return (Ending){at, zip_get16(end + END_COUNT), zip_get32(end + END_SIZE),
                        zip_get32(end + END_OFFSET), zip_get32(end + END_DISKS) != 0};
    end -= wide;
    return (Ending){at - wide, zip_get64(end + END64_COUNT), zip_get64(end + END64_SIZE),
                    zip_get64(end + END64_OFFSET), zip_get64(end + END64_DISKS) != 0};
}

static int fail_without_end(Tcl_Interp *interp)
{
    return interrupt_spoiled() ? error_shortage(interp)
                               : error_set(interp, "TCL ZIPFS END_SIG",
                                           "archive directory end signature not found");
}

static int find_directory(Reader *reader, uint64_t *count)
{
    ZipArchive *archive = reader->archive;
    Text data = buffer_text(&archive->data);
    if (data.length < END_LENGTH)
        return error_set(reader->interp, "TCL ZIPFS FILE_SIZE", "illegal file size");
    bool is_exact = false;
    const char *end = find_end(data, &is_exact);
    if (!end)
        return fail_without_end(reader->interp);
    Ending ending = read_ending(data, end);
    if (ending.size > ending.position || ending.offset > ending.position - ending.size)
        return error_set(reader->interp, "TCL ZIPFS NO_DIR", "archive directory truncated");
    if (ending.has_other_parts)
        return error_set(reader->interp, "TCL ZIPFS MULTI_PART",
                         "archives in several parts are not supported");
    archive->start = archive->directory = ending.position - ending.size;
    reader->base = archive->directory - ending.offset;
    /* Then the archive has been cut short, and the record is that of another inside it. */
    if (!is_exact && reader->base > 0 && has_signature(data, 0, SIGNATURE_LOCAL))
        return fail_without_end(reader->interp);
    reader->rest = (Text){data.bytes + archive->directory, ending.size};
    *count = ending.count;
    return TCL_OK;
}

static Text find_extra(Text extras, uint16_t tag)
{
    while (extras.length >= EXTRA_LENGTH) {
        Text field = {extras.bytes + EXTRA_LENGTH,
                      size_min(zip_get16(extras.bytes + 2), extras.length - EXTRA_LENGTH)};
        if (zip_get16(extras.bytes) == tag)
            return field;
        extras = text_between(text_end(field), text_end(extras));
    }
    return TEXT("");
}

/* A field that has all its bits set stands for the next number of the zip64 extra field. */
static uint64_t widen(const char *field, Text *wide)
{
    if (zip_get32(field) != UINT32_MAX || wide->length < sizeof(uint64_t))
        return zip_get32(field);
    uint64_t number = zip_get64(wide->bytes);
    *wide = text_between(wide->bytes + sizeof number, text_end(*wide));
    return number;
}

/* Stamps are in local time. Neighbours often have the same, and converting one is slow. */
static time_t time_of(Reader *reader, uint32_t stamp)
{
    if (stamp == reader->last_stamp)
        return reader->last_time;
    struct tm fields = {.tm_year = (int)(stamp >> 25) + 80,
                        .tm_mon = (int)(stamp >> 21 & 15) - 1,
                        .tm_mday = (int)(stamp >> 16 & 31),
                        .tm_hour = (int)(stamp >> 11 & 31),
                        .tm_min = (int)(stamp >> 5 & 63),
                        .tm_sec = (int)(stamp & 31) * 2,
                        .tm_isdst = -1};
    reader->last_stamp = stamp;
    reader->last_time = mktime(&fields);
    return reader->last_time;
}

static bool is_utf8(Text bytes)
{
    for (size_t i = 0; i < bytes.length;) {
        uint8_t lead = (uint8_t)bytes.bytes[i++];
        if (lead >= 0x80 && (lead < 0xc2 || lead > 0xf4))
            return false;
        for (int trails = (lead >= 0xc0) + (lead >= 0xe0) + (lead >= 0xf0); trails > 0; trails--)
            if (i == bytes.length || !utf8_is_trail(bytes.bytes[i++]))
                return false;
    }
    return true;
}

static bool starts_with_drive(Text name)
{
    return name.length > 2 && (name.bytes[0] | 0x20) >= 'a' && (name.bytes[0] | 0x20) <= 'z' &&
           name.bytes[1] == ':' && name.bytes[2] == '/';
}

/* The names may yet move, so the entry gets only the length. */
static void add_name(Buffer *names, ZipEntry *entry, Text name)
{
    size_t floor = names->length;
    entry->is_directory = name.length > 0 && text_end(name)[-1] == '/';
    zip_name_add(names, floor,
                 starts_with_drive(name) ? text_between(name.bytes + 2, text_end(name)) : name);
    entry->name.length = names->failed ? 0 : names->length - floor;
    entry->is_renamed = entry->name.length + entry->is_directory != name.length;
}

static int read_name(const Reader *reader, ZipEntry *entry, Text raw)
{
    if (memchr(raw.bytes, '\0', raw.length))
        return error_set(reader->interp, "TCL ZIPFS FILE_NAME",
                         "a file name in the archive has a NUL character");
    if (utf8_is_ascii(raw)) {
        add_name(&reader->archive->names, entry, raw);
        return TCL_OK;
    }
    Tcl_Encoding encoding =
        Tcl_GetEncoding(reader->interp, is_utf8(raw) ? "utf-8" : reader->fallback);
    if (!encoding)
        return TCL_ERROR;
    Tcl_DString name;
    Tcl_ExternalToUtfDString(encoding, raw.bytes, (int)raw.length, &name);
    add_name(&reader->archive->names, entry, (Text){name.string, (size_t)name.length});
    Tcl_DStringFree(&name);
    Tcl_FreeEncoding(encoding);
    return TCL_OK;
}

static int read_local_header(const Reader *reader, ZipEntry *entry, uint64_t offset)
{
    ZipArchive *archive = reader->archive;
    size_t room = archive->directory - reader->base;
    if (room < LOCAL_LENGTH || offset > room - LOCAL_LENGTH ||
        zip_get32(archive->data.bytes + reader->base + offset) != SIGNATURE_LOCAL)
        return error_set(reader->interp, "TCL ZIPFS LCL_HDR", "Failed to find local header");
    size_t at = reader->base + offset;
    const char *header = archive->data.bytes + at;
    archive->start = size_min(archive->start, at);
    entry->offset =
        at + LOCAL_LENGTH + zip_get16(header + LOCAL_NAME) + zip_get16(header + LOCAL_EXTRA);
    entry->has_two_crcs = !(zip_get16(header + LOCAL_FLAGS) & FLAG_DESCRIPTOR) &&
                          zip_get32(header + LOCAL_CRC) != entry->crc;
    return TCL_OK;
}

static int fail_for_short_directory(Tcl_Interp *interp)
{
    return error_set(interp, "TCL ZIPFS TRUNC_DIR", "truncated directory");
}

static int read_entry(Reader *reader, ZipEntry *entry)
{
    const char *header = reader->rest.bytes;
    if (reader->rest.length < CENTRAL_LENGTH)
        return fail_for_short_directory(reader->interp);
    if (zip_get32(header) != SIGNATURE_CENTRAL)
        return error_set(reader->interp, "TCL ZIPFS HDR_SIG", "wrong header signature");
    Text name = {header + CENTRAL_LENGTH, zip_get16(header + CENTRAL_NAME)};
    size_t extra_length = zip_get16(header + CENTRAL_EXTRA);
    size_t length =
        CENTRAL_LENGTH + name.length + extra_length + zip_get16(header + CENTRAL_COMMENT);
    if (length > reader->rest.length)
        return fail_for_short_directory(reader->interp);
    if (interrupt_is_due_after(length + WORK_BETWEEN_LOOKS / 64))
        return error_shortage(reader->interp);
    reader->rest = text_between(header + length, text_end(reader->rest));
    *entry = (ZipEntry){.modified = time_of(reader, zip_get32(header + CENTRAL_TIME)),
                        .crc = zip_get32(header + CENTRAL_CRC),
                        .method = zip_get16(header + CENTRAL_METHOD),
                        .flags = zip_get16(header + CENTRAL_FLAGS),
                        .dos_time = zip_get16(header + CENTRAL_TIME)};
    Text wide = find_extra((Text){text_end(name), extra_length}, EXTRA_ZIP64);
    entry->size = widen(header + CENTRAL_SIZE, &wide);
    entry->packed_size = widen(header + CENTRAL_PACKED_SIZE, &wide);
    if (read_local_header(reader, entry, widen(header + CENTRAL_OFFSET, &wide)) != TCL_OK)
        return TCL_ERROR;
    return read_name(reader, entry, name);
}

static int read_entries(Reader *reader, uint64_t count)
{
    ZipArchive *archive = reader->archive;
    size_t most = reader->rest.length / CENTRAL_LENGTH;
    archive->entries = memory_try_alloc_array((count < most ? count : most) + 1, sizeof(ZipEntry));
    if (!archive->entries)
        return error_shortage(reader->interp);
    for (; count > 0; count--) {
        ZipEntry *entry = &archive->entries[archive->count];
        if (read_entry(reader, entry) != TCL_OK)
            return TCL_ERROR;
        archive->count += entry->name.length > 0;
    }
    if (reader->rest.length >= CENTRAL_LENGTH)
        return error_set(reader->interp, "TCL ZIPFS FILE_COUNT", "short file count");
    const char *name = buffer_text(&archive->names).bytes;
    if (interrupt_spoiled())
        return error_shortage(reader->interp);
    for (size_t i = 0; i < archive->count; i++) {
        archive->entries[i].name.bytes = name;
        name += archive->entries[i].name.length;
    }
    return TCL_OK;
}

/* Of entries with one name the first counts, but ../a cannot take the place of a. */
static int compare_entries(Sorter *sorter, size_t a, size_t b)
{
    const ZipEntry *entries = ((Reader *)sorter)->archive->entries;
    if (interrupt_is_due_after(entries[a].name.length))
        sorter->has_failed = true;
    int order = zip_name_compare(entries[a].name, entries[b].name);
    return order ? order : entries[a].is_renamed - entries[b].is_renamed;
}

static int arrange(const Reader *reader, const SortEntry *order, ZipEntry *sorted)
{
    ZipArchive *archive = reader->archive;
    size_t count = 0;
    for (size_t i = 0; i < archive->count; i++) {
        const ZipEntry *entry = &archive->entries[order[i].position];
        Text rest;
        if (interrupt_is_due_after(entry->name.length))
            return error_shortage(reader->interp);
        if (count > 0 && zip_name_is_within(entry->name, sorted[count - 1].name, &rest)) {
            const ZipEntry *last = &sorted[count - 1];
            if (rest.length == 0)
                continue;
            if (!last->is_directory)
                return error_set(reader->interp, "TCL ZIPFS FILE_NAME",
                                 "\"%.*s\" is both a file and a directory in the archive",
                                 (int)last->name.length, last->name.bytes);
        }
        sorted[count++] = *entry;
    }
    archive->count = count;
    return TCL_OK;
}

static int sort(Reader *reader)
{
    ZipArchive *archive = reader->archive;
    SortEntry *order = memory_try_alloc_array(archive->count + 1, sizeof *order);
    ZipEntry *sorted = order ? memory_try_alloc_array(archive->count + 1, sizeof *sorted) : NULL;
    for (size_t i = 0; sorted && i < archive->count; i++)
        order[i] = (SortEntry){0, i};
    int code = sorted && sort_entries(&reader->sorter, order, archive->count)
                   ? arrange(reader, order, sorted)
                   : error_shortage(reader->interp);
    memory_free(order);
    memory_free(archive->entries);
    archive->entries = sorted;
    return code;
}

static int read_directory(Reader *reader)
{
    uint64_t count = 0;
    if (find_directory(reader, &count) != TCL_OK || read_entries(reader, count) != TCL_OK)
        return TCL_ERROR;
    return sort(reader);
}

int archive_open(Tcl_Interp *interp, ZipArchive *archive)
{
    Tcl_Obj *chosen = Tcl_GetVar2Ex(interp, "::tcl::zipfs::fallbackEntryEncoding", NULL, 0);
    Tcl_Obj *fallback = obj_hold(chosen ? chosen : obj_new_string("cp437"));
    Reader reader = {.sorter = {compare_entries, false},
                     .interp = interp,
                     .archive = archive,
                     .fallback = obj_string(fallback)};
    int code = interrupt_spoiled() ? error_shortage(interp) : read_directory(&reader);
    obj_release(fallback);
    if (code != TCL_OK)
        return code;
    if (archive->password.length == 0)
        cipher_find_key((Text){archive->data.bytes, archive->start}, &archive->password);
    return error_if_spoiled(interp);
}

void archive_close(ZipArchive *archive)
{
    buffer_free(&archive->data);
    buffer_free(&archive->names);
    buffer_free(&archive->password);
    memory_free(archive->entries);
}

ZipEntry *archive_find(const ZipArchive *archive, Text name)
{
    size_t low = 0;
    for (size_t high = archive->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (zip_name_compare(archive->entries[middle].name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    Text rest;
    return low < archive->count && zip_name_is_within(archive->entries[low].name, name, &rest)
               ? &archive->entries[low]
               : NULL;
}
