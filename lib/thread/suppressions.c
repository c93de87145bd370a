#include "thread/suppressions.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct Suppression {
    struct Suppression *next;
    Fault fault; /* FAULT_COUNT for any */
    char glob[];
} Suppression;

static Suppression *suppressions;

static Text trim(Text text)
{
    const char *start = text.bytes, *end = text_end(text);
    while (start < end && ascii_is_space(*start))
        start++;
    while (start < end && ascii_is_space(end[-1]))
        end--;
    return text_between(start, end);
}

/* `glob` has room for twice the pattern, and three more. */
static void make_glob(Text pattern, char *glob)
{
    bool has_start = pattern.bytes[0] == '^', has_end = text_end(pattern)[-1] == '$';
    if (!has_start)
        *glob++ = '*';
    for (const char *at = pattern.bytes + has_start; at < text_end(pattern) - has_end; at++) {
        if (*at == '?' || *at == '[' || *at == '\\')
            *glob++ = '\\';
        *glob++ = *at;
    }
    strcpy(glob, has_end ? "" : "*");
}

/* Returns what is wrong with the line, or NULL. */
static const char *add(Text line)
{
    const char *colon = memchr(line.bytes, ':', line.length);
    if (!colon)
        return "expected KIND:PATTERN";
    Text kind = trim(text_between(line.bytes, colon));
    Text pattern = trim(text_between(colon + 1, text_end(line)));
    Fault fault = 0;
    while (fault < FAULT_COUNT && !text_is(kind, fault_texts[fault].kind))
        fault++;
    if (fault == FAULT_CRASH || (fault == FAULT_COUNT && !text_is(kind, "*")))
        return "no report is of that kind";
    if (pattern.length == 0)
        return "the pattern is empty";
    for (const char *at = pattern.bytes; at < text_end(pattern); at++)
        if (*at == '#' && ascii_is_space(at[-1]))
            return "a comment needs a line of its own";
    Suppression *suppression = malloc(sizeof *suppression + 2 * pattern.length + 3);
    if (!suppression)
        return "out of memory";
    *suppression = (Suppression){suppressions, fault};
    make_glob(pattern, suppression->glob);
    suppressions = suppression;
    return NULL;
}

/* Lines may end as on any system. Returns what is wrong with line *number, or NULL. */
static const char *add_all(Text text, size_t *number)
{
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    const char *at = text.bytes;
    if (strncmp(at, byte_order_mark, strlen(byte_order_mark)) == 0)
        at += strlen(byte_order_mark);
    for (*number = 1; at < text_end(text); ++*number) {
        const char *end = at + strcspn(at, "\r\n");
        if (end < text_end(text) && *end == '\0')
            return "the file is not UTF-8 text";
        Text line = trim(text_between(at, end));
        const char *fault = line.length > 0 && line.bytes[0] != '#' ? add(line) : NULL;
        if (fault)
            return fault;
        at = end + (end[0] == '\r' && end[1] == '\n' ? 2 : 1);
    }
    return NULL;
}

static bool read_lines(FILE *file, const char *path, char *trouble, size_t size)
{
    char *buffer = NULL;
    size_t room = 0, number = 0;
    ssize_t length = getdelim(&buffer, &room, '\0', file);
    const char *fault = length > 0 ? add_all((Text){buffer, (size_t)length}, &number) : NULL;
    if (fault)
        (void)snprintf(trouble, size, "can't use the suppressions in \"%s\": line %zu: %s", path,
                       number, fault);
    free(buffer);
    return !fault;
}

bool suppressions_read(const char *path, char *trouble, size_t size)
{
    FILE *file = fopen(path, "re");
    bool is_good = file && read_lines(file, path, trouble, size);
    if (!file || ferror(file)) {
        is_good = false;
        (void)snprintf(trouble, size, "can't read the suppressions in \"%s\": %s", path,
                       strerror(errno));
    }
    if (file)
        (void)fclose(file);
    for (Suppression *first; !is_good && (first = suppressions); free(first))
        suppressions = first->next;
    return is_good;
}

static bool matches_path(const char *glob, const char *path)
{
    const char *slash = strrchr(path, '/');
    return fnmatch(glob, path, 0) == 0 || (slash && fnmatch(glob, slash + 1, 0) == 0);
}

static bool matches_place(const char *glob, const CodePlace *place)
{
    return fnmatch(glob, place->function, 0) == 0 || matches_path(glob, place->file) ||
           matches_path(glob, place->module);
}

bool suppressions_match(Fault fault, const Calls *calls)
{
    CodePlace *places = suppressions ? calloc(CALLS_DEPTH, sizeof *places) : NULL;
    if (!places)
        return false;
    calls_locate(calls, places);
    bool is_match = false;
    for (const Suppression *each = suppressions; each && !is_match; each = each->next)
        for (size_t i = 0; i < calls->count && (each->fault == fault || each->fault == FAULT_COUNT);
             i++)
            is_match |= matches_place(each->glob, &places[i]);
    free(places);
    return is_match;
}
