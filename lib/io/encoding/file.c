#include "io/encoding/file.h"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include "io/encoding/escape.h"
#include "io/encoding/table.h"
#include "value/list.h"

#define SUFFIX ".enc"

/* A table with every page takes a quarter of this. */
enum { FILE_LIMIT = 1 << 20 };

Tcl_Obj *encoding_search_path(void)
{
    Buffer path = {0};
    encodings_add_path(&path);
    return obj_from_buffer(&path);
}

static bool read_file(const char *path, Buffer *contents)
{
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0)
        return false;
    ssize_t size = 1;
    while (size > 0 && contents->length < FILE_LIMIT && buffer_reserve(contents, 1)) {
        size =
            read(file, contents->bytes + contents->length, contents->capacity - contents->length);
        contents->length += size > 0 ? (size_t)size : 0;
    }
    close(file);
    return true;
}

/* The system encoding may be the one that is being loaded, so paths are taken to be UTF-8. */
static bool find_file(const char *name, Buffer *contents)
{
    Tcl_Obj *search_path = encoding_search_path();
    const List *folders = list_get(NULL, search_path);
    bool is_found = false;
    for (size_t i = 0; folders && i < folders->count && !is_found && !interrupt_is_due_now(); i++) {
        Tcl_Obj *path = obj_format("%s/%s" SUFFIX, obj_string(folders->items[i]), name);
        is_found = read_file(obj_string(path), contents);
        obj_free(path);
    }
    obj_free(search_path);
    return is_found;
}

/* Reads a number of one to four digits, after any white space. After an error, `*at` is NULL. */
static uint16_t read_number(const char **at, unsigned base)
{
    if (!*at)
        return 0;
    const char *start = *at + strspn(*at, " \t\r\n"), *end = start;
    unsigned number = 0;
    while (end - start < 4 && ascii_digit_value(*end) < base)
        number = number * base + ascii_digit_value(*end++);
    *at = end > start ? end : NULL;
    return (uint16_t)number;
}

static Tcl_Encoding parse_table(const char *name, TableWidth width, const char *at)
{
    uint16_t fallback = read_number(&at, 16);
    bool is_symbol_font = read_number(&at, 10);
    size_t pages = read_number(&at, 10);
    Table *table = table_new(name, width, fallback);
    if (!table)
        return NULL;
    for (; at && pages > 0; pages--) {
        unsigned page = read_number(&at, 16);
        if (page >= (width == WIDTH_SINGLE ? 1 : TABLE_PAGE))
            at = NULL;
        for (unsigned i = 0; at && i < TABLE_PAGE; i++)
            table_set(table, &table->chars, (uint16_t)(page * TABLE_PAGE + i),
                      read_number(&at, 16));
    }
    if (at)
        return table_publish(table, is_symbol_font);
    table_free(table);
    return NULL;
}

static const char *next_line(const char *at)
{
    at += strcspn(at, "\n");
    return at + (*at != '\0');
}

static Tcl_Encoding parse(const char *name, const char *at,
                          Tcl_Encoding (*load_table)(const char *))
{
    while (*at == '#')
        at = next_line(at);
    switch (*at) {
    case 'S':
        return parse_table(name, WIDTH_SINGLE, next_line(at));
    case 'D':
        return parse_table(name, WIDTH_DOUBLE, next_line(at));
    case 'M':
        return parse_table(name, WIDTH_MIXED, next_line(at));
    case 'E':
        return load_table ? escape_publish(name, text_of(next_line(at)), load_table) : NULL;
    default:
        return NULL;
    }
}

Tcl_Encoding encoding_from_file(const char *name, Tcl_Encoding (*load_table)(const char *name),
                                bool *is_found)
{
    Buffer contents = {0};
    /* A name from a safe interpreter must not lead out of the search path. */
    *is_found = !strchr(name, '/') && find_file(name, &contents);
    Tcl_Encoding encoding = parse(name, buffer_text(&contents).bytes, load_table);
    buffer_free(&contents);
    return encoding;
}

static void add_names_in(const char *path, Buffer *names)
{
    DIR *folder = opendir(path);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder)) && !interrupt_is_due();) {
        const char *suffix = strrchr(entry->d_name, '.');
        if (suffix && strcmp(suffix, SUFFIX) == 0) {
            buffer_add(names, text_between(entry->d_name, suffix));
            buffer_add_byte(names, '\0');
        }
    }
    closedir(folder);
}

void encoding_add_file_names(Buffer *names)
{
    Tcl_Obj *search_path = encoding_search_path();
    const List *folders = list_get(NULL, search_path);
    for (size_t i = 0; folders && i < folders->count && !interrupt_is_due(); i++)
        add_names_in(obj_string(folders->items[i]), names);
    obj_free(search_path);
}
