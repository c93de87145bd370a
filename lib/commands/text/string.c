/*
 * The `string` ensemble. Indices count characters; the work is done on bytes. A pure byte array
 * stays one wherever that is cheap, and a subcommand that changes nothing returns its argument.
 */
#include "commands/families.h"

#include "commands/text/string_parts.h"
#include "text/glob.h"
#include "text/search.h"
#include "text/spelling.h"
#include "text/unicode.h"
#include "value/bytes.h"
#include "value/chars.h"
#include "value/index.h"

int string_bad_option(Tcl_Interp *interp, Tcl_Obj *word, const char *choices)
{
    return error_about(interp, "TCL LOOKUP INDEX option", obj_text(word),
                       "bad option \"%s\": must be %s", obj_string(word), choices);
}

/* The bytes of a pure byte array, or else those of the string. */
static Text contents(Tcl_Obj *obj)
{
    return bytes_is_pure(obj) ? bytes_text(obj) : obj_text(obj);
}

/* A value of the same kind, with `*space` to be filled in; or NULL. */
static Tcl_Obj *new_like(Tcl_Obj *model, size_t length, char **space)
{
    bool is_pure = bytes_is_pure(model);
    Tcl_Obj *obj = is_pure ? bytes_try_new_sized(length) : obj_try_new_sized(length);
    if (!obj)
        return NULL;
    *space = is_pure ? (char *)bytes_of(obj)->data : obj->bytes;
    if (chars_known_ascii(model))
        memory_header(obj->bytes)->tag |= BLOCK_ASCII;
    return obj;
}

static int bytelength_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_int(interp, (int64_t)obj_text(objv[1]).length);
}

static int length_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    return result_set_int(interp, (int64_t)chars_count(objv[1]));
}

static int cat_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return result_set(interp, chars_join(objc - 1, objv + 1));
}

static const char comparison_usage[] = "?-nocase? ?-length int? string1 string2";

typedef struct Comparison {
    Text a, b;
    bool ignores_case, is_binary;
} Comparison;

static Text comparand(Tcl_Obj *obj, int64_t limit, bool is_binary)
{
    Text text = is_binary ? contents(obj) : obj_text(obj);
    if (limit >= 0 && (size_t)limit < text.length)
        text.length = is_binary ? (size_t)limit : utf8_offset(text, (size_t)limit);
    return text;
}

ALWAYS_INLINE int read_comparison(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[],
                                  Comparison *comparison)
{
    int64_t limit = -1;
    for (size_t i = 1; i < objc - 2; i++) {
        if (string_is_option(objv[i], "-nocase"))
            comparison->ignores_case = true;
        else if (!string_is_option(objv[i], "-length"))
            return string_bad_option(interp, objv[i], "-nocase or -length");
        else if (++i == objc - 2)
            return builtin_wrong_arguments(interp, 1, objv, comparison_usage);
        else if (number_get_count(interp, objv[i], &limit) != TCL_OK)
            return TCL_ERROR;
    }
    Tcl_Obj *a = objv[objc - 2], *b = objv[objc - 1];
    if (obj_is_plainly_empty(a) || obj_is_plainly_empty(b)) {
        /* Any other text will do for one that is not empty. */
        comparison->a = (Text){"x", limit != 0 && !obj_is_empty(a)};
        comparison->b = (Text){"x", limit != 0 && !obj_is_empty(b)};
        return TCL_OK;
    }
    comparison->is_binary = bytes_is_pure(a) && bytes_is_pure(b) && !comparison->ignores_case;
    comparison->a = comparand(a, limit, comparison->is_binary);
    comparison->b = comparand(b, limit, comparison->is_binary);
    return TCL_OK;
}

static int compare_bytes(Text a, Text b)
{
    int order = memcmp(a.bytes, b.bytes, size_min(a.length, b.length));
    return order ? order : (a.length > b.length) - (a.length < b.length);
}

static int compare_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Comparison c = {0};
    if (read_comparison(interp, objc, objv, &c) != TCL_OK)
        return TCL_ERROR;
    int order = c.ignores_case ? unicode_compare_ignoring_case(c.a, c.b)
                : c.is_binary  ? compare_bytes(c.a, c.b)
                               : utf8_compare(c.a, c.b);
    return result_set_int(interp, (order > 0) - (order < 0));
}

static int equal_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Comparison c = {0};
    if (read_comparison(interp, objc, objv, &c) != TCL_OK)
        return TCL_ERROR;
    bool is_equal = c.ignores_case ? unicode_compare_ignoring_case(c.a, c.b) == 0
                    : c.is_binary  ? text_equal(c.a, c.b)
                                   : spelling_equal(c.a, c.b);
    return result_set_int(interp, is_equal);
}

typedef struct Search {
    Text needle, haystack;
    size_t count; /* of the haystack's characters */
    bool is_wide; /* some of which take several bytes */
    bool is_utf8; /* and not binary */
} Search;

static Search prepare_search(Tcl_Obj *needle, Tcl_Obj *haystack)
{
    size_t count = chars_count(haystack);
    if (bytes_is_pure(haystack)) {
        Text sought = contents(needle);
        if (bytes_is_pure(needle) || utf8_is_ascii(sought))
            return (Search){sought, contents(haystack), count, false, false};
    }
    Text text = obj_text(haystack);
    return (Search){obj_text(needle), text, size_min(count, text.length), count != text.length,
                    true};
}

static size_t count_between(const Search *search, const char *start, const char *end)
{
    return search->is_wide ? utf8_count(text_between(start, end)) : (size_t)(end - start);
}

static int first_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Index index = {0};
    if (objc == 4 && index_parse(interp, objv[3], &index) != TCL_OK)
        return TCL_ERROR;
    Search search = prepare_search(objv[1], objv[2]);
    size_t skipped = index_clamp(index_position(index, search.count), search.count);
    const char *start =
        search.haystack.bytes + (search.is_wide ? chars_offset(objv[2], skipped) : skipped);
    const char *found =
        search_first(text_between(start, text_end(search.haystack)), search.needle, search.is_utf8)
            .bytes;
    return result_set_int(interp,
                          found ? (int64_t)(skipped + count_between(&search, start, found)) : -1);
}

int string_last_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Index index = {.is_from_end = true};
    if (objc == 4 && index_parse(interp, objv[3], &index) != TCL_OK)
        return TCL_ERROR;
    Search search = prepare_search(objv[1], objv[2]);
    size_t kept = index_clamp(index_position(index, search.count) + 1, search.count);
    Text part = {search.haystack.bytes, search.is_wide ? chars_offset(objv[2], kept) : kept};
    const char *found = search_last(part, search.needle, search.is_utf8).bytes;
    return result_set_int(
        interp, found ? (int64_t)(kept - count_between(&search, found, text_end(part))) : -1);
}

static int index_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    size_t count = chars_count(objv[1]);
    int64_t at;
    if (index_get(interp, objv[2], count, &at) != TCL_OK)
        return TCL_ERROR;
    return (uint64_t)at < count ? result_set(interp, chars_range(objv[1], (size_t)at, 1)) : TCL_OK;
}

static int range_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    size_t count = chars_count(objv[1]);
    int64_t first, last;
    if (index_get(interp, objv[2], count, &first) != TCL_OK ||
        index_get(interp, objv[3], count, &last) != TCL_OK)
        return TCL_ERROR;
    size_t start = index_clamp(first, count), end = index_clamp(last + 1, count);
    if (start >= end)
        return TCL_OK;
    return result_set(interp, end - start == count ? chars_whole_range(objv[1])
                                                   : chars_range(objv[1], start, end - start));
}

/* For an unshared value. Only where no character can move, so that nothing need be found again. */
static bool try_overwrite(Tcl_Obj *string, size_t start, Text text)
{
    if (bytes_is_pure(string)) {
        memcpy(bytes_of(string)->data + start, text.bytes, text.length);
        return true;
    }
    if (!chars_known_ascii(string) || obj_has_tag(string, BLOCK_SHARED) || !utf8_is_ascii(text))
        return false;
    obj_set_type(string, NULL);
    memory_header(string->bytes)->tag &= BLOCK_KIND | BLOCK_ASCII;
    text_copy(string->bytes + start, text);
    return true;
}

int string_splice(Tcl_Interp *interp, Tcl_Obj *string, size_t start, size_t end, Tcl_Obj *addition)
{
    bool is_binary = bytes_is_pure(string) && (!addition || bytes_is_pure(addition));
    if (!is_binary) {
        start = chars_offset(string, start);
        end = chars_offset(string, end);
    }
    Text middle = !addition ? TEXT("") : is_binary ? contents(addition) : obj_text(addition);
    if (!obj_is_shared(string) && middle.length == end - start && !interrupt_spoiled() &&
        try_overwrite(string, start, middle))
        return result_set(interp, string);
    Text old = contents(string);
    char *out;
    Tcl_Obj *replaced = interrupt_spoiled()
                            ? NULL
                            : new_like(string, old.length - (end - start) + middle.length, &out);
    if (!replaced)
        return error_shortage(interp);
    memcpy(out, old.bytes, start);
    memcpy(out + start, middle.bytes, middle.length);
    memcpy(out + start + middle.length, old.bytes + end, old.length - end);
    if (!is_binary && !utf8_is_ascii(middle))
        memory_header(out)->tag &= BLOCK_KIND;
    return result_set(interp, replaced);
}

static int replace_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Tcl_Obj *string = objv[1];
    size_t count = chars_count(string);
    int64_t first, last;
    if (index_get(interp, objv[2], count, &first) != TCL_OK ||
        index_get(interp, objv[3], count, &last) != TCL_OK)
        return TCL_ERROR;
    if (last < first || last < 0 || first >= (int64_t)count)
        return result_set(interp, chars_whole_range(string));
    return string_splice(interp, string, index_clamp(first, count), index_clamp(last + 1, count),
                         objc > 4 ? objv[4] : NULL);
}

static int match_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    if (objc == 4 && !string_is_option(objv[1], "-nocase"))
        return string_bad_option(interp, objv[1], "-nocase");
    return result_set_int(
        interp, glob_match(obj_text(objv[objc - 2]), obj_text(objv[objc - 1]), objc == 4));
}

/* Fills `length` bytes with copies of the first `filled`, in growing steps that fit the cache. */
static void replicate(char *out, size_t filled, size_t length)
{
    enum { LARGEST_STEP = 1 << 16 };
    for (size_t step = filled; filled < length && !interrupt_is_due_after(step);) {
        step = size_min(filled < LARGEST_STEP ? filled : step, length - filled);
        memcpy(out + filled, out, step);
        filled += step;
    }
}

static int repeat_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    int64_t times;
    if (number_get_count(interp, objv[2], &times) != TCL_OK)
        return TCL_ERROR;
    if (times == 1)
        return result_set(interp, objv[1]);
    Text unit = obj_text(objv[1]);
    if (times <= 0 || unit.length == 0)
        return TCL_OK;
    if (unit.length > LENGTH_LIMIT / (size_t)times)
        return error_set(interp, "TCL MEMORY",
                         "result exceeds max size for a Tcl value (%zu bytes)", LENGTH_LIMIT);
    char *out;
    Tcl_Obj *repeated = new_like(objv[1], unit.length * (size_t)times, &out);
    if (!repeated)
        return error_shortage(interp);
    memcpy(out, unit.bytes, unit.length);
    replicate(out, unit.length, unit.length * (size_t)times);
    return result_set(interp, repeated);
}

static int reverse(Tcl_Interp *interp, Tcl_Obj *string)
{
    Text text = contents(string);
    bool is_binary = bytes_is_pure(string);
    char *out;
    Tcl_Obj *reversed = new_like(string, text.length, &out);
    if (!reversed)
        return error_shortage(interp);
    out += text.length;
    const char *at = text.bytes, *end = text_end(text);
    for (size_t step = 0; at < end && !interrupt_is_due_at(step); step++) {
        if (is_binary || !(*at & 0x80)) {
            *--out = *at++;
            continue;
        }
        size_t size = utf8_size(at, end);
        out -= size;
        memcpy(out, at, size);
        at += size;
    }
    return result_set(interp, reversed);
}

/* Stray bytes in another order could run together into one character. */
static int reverse_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    bool is_safe = bytes_is_pure(objv[1]) || chars_known_ascii(objv[1]);
    Tcl_Obj *string = obj_hold(is_safe ? objv[1] : chars_spell_properly(objv[1]));
    int code = reverse(interp, string);
    obj_release(string);
    return code;
}

static int change_case(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], LetterCase wanted)
{
    Text text = obj_text(objv[1]);
    size_t start = 0, end = text.length;
    if (objc > 2) {
        size_t count = chars_count(objv[1]);
        int64_t first, last;
        if (index_get(interp, objv[2], count, &first) != TCL_OK)
            return TCL_ERROR;
        last = first < 0 ? 0 : first;
        if (objc > 3 && index_get(interp, objv[3], count, &last) != TCL_OK)
            return TCL_ERROR;
        start = chars_offset(objv[1], index_clamp(first, count));
        end = chars_offset(objv[1], index_clamp(last + 1, count));
    }
    if (start >= end)
        return result_set(interp, chars_as_text(objv[1]));
    char *out;
    Tcl_Obj *changed = interrupt_spoiled() ? NULL : new_like(objv[1], text.length, &out);
    if (!changed)
        return error_shortage(interp);
    memcpy(out, text.bytes, start);
    bool is_cramped = false;
    size_t length = start + unicode_convert_case((Text){text.bytes + start, end - start}, wanted,
                                                 out + start, &is_cramped);
    memcpy(out + length, text.bytes + end, text.length - end + 1);
    changed->length = (int)(length + text.length - end);
    if (likely(!is_cramped) || interrupt_spoiled())
        return result_set(interp, changed);

    obj_free(changed);
    Tcl_Obj *proper = obj_hold(chars_spell_properly(objv[1]));
    Tcl_Obj *words[] = {objv[0], proper, objc > 2 ? objv[2] : NULL, objv[objc - 1]};
    int code = change_case(interp, objc, words, wanted);
    obj_release(proper);
    return code;
}

static int tolower_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return change_case(interp, objc, objv, CASE_LOWER);
}

static int totitle_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return change_case(interp, objc, objv, CASE_TITLE);
}

static int toupper_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return change_case(interp, objc, objv, CASE_UPPER);
}

/* Without a set, white space and NUL go. */
ALWAYS_INLINE bool is_trimmed(const char *at, const char *end, const Text *set)
{
    uint32_t c;
    size_t size = utf8_decode(at, end, &c);
    if (!set)
        return c == 0 || unicode_is(CHAR_SPACE, c);
    return spelling_is_plain(*at) ? memchr(set->bytes, *at, set->length)
                                  : search_first(*set, (Text){at, size}, true).bytes;
}

ALWAYS_INLINE int trim(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[], bool trims_left,
                       bool trims_right)
{
    Text text = obj_text(objv[1]), chars = objc == 3 ? obj_text(objv[2]) : TEXT("");
    const Text *set = objc == 3 ? &chars : NULL;
    const char *start = text.bytes, *end = text_end(text);
    while (trims_left && start < end && is_trimmed(start, end, set) && !interrupt_is_due())
        start += utf8_size(start, end);
    while (trims_right && start < end) {
        const char *last = end[-1] & 0x80 ? utf8_previous(start, end) : end - 1;
        if (!is_trimmed(last, end, set) || interrupt_is_due())
            break;
        end = last;
    }
    Text rest = text_between(start, end);
    return rest.length == text.length ? result_set(interp, objv[1]) : result_set_text(interp, rest);
}

static int trim_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return trim(interp, objc, objv, true, true);
}

static int trimleft_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return trim(interp, objc, objv, true, false);
}

static int trimright_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    return trim(interp, objc, objv, false, true);
}

static bool is_word_char(const char *at, Text text)
{
    uint32_t c = 0;
    if (at < text_end(text))
        utf8_decode(at, text_end(text), &c);
    return unicode_is(CHAR_WORD, c) && !interrupt_is_due();
}

static int wordend_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Text text = obj_text(objv[1]);
    size_t count = chars_count(objv[1]);
    int64_t position;
    if (index_get(interp, objv[2], count, &position) != TCL_OK)
        return TCL_ERROR;
    size_t start = index_clamp(position, count), end = start;
    for (const char *at = text.bytes + chars_offset(objv[1], start); is_word_char(at, text); end++)
        at += utf8_size(at, text_end(text));
    return result_set_int(interp, (int64_t)size_min(size_max(end, start + 1), count));
}

static int wordstart_command(Tcl_Interp *interp, size_t objc UNUSED, Tcl_Obj *const objv[])
{
    Text text = obj_text(objv[1]);
    size_t count = chars_count(objv[1]);
    int64_t position;
    if (index_get(interp, objv[2], count, &position) != TCL_OK)
        return TCL_ERROR;
    size_t start = index_clamp(position, count ? count - 1 : 0);
    const char *at = text.bytes + chars_offset(objv[1], start);
    if (!is_word_char(at, text))
        return result_set_int(interp, (int64_t)start);
    while (at > text.bytes) {
        at = utf8_previous(text.bytes, at);
        if (!is_word_char(at, text))
            break;
        start--;
    }
    return result_set_int(interp, (int64_t)start);
}

static const Builtin subcommands[] = {
    BUILTIN("bytelength", bytelength_command, 1, 1, PURE, "string"),
    BUILTIN("cat", cat_command, 0, MANY, PURE, NULL),
    BUILTIN("compare", compare_command, 2, 5, PURE, comparison_usage),
    BUILTIN("equal", equal_command, 2, 5, PURE, comparison_usage),
    BUILTIN("first", first_command, 2, 3, PURE, "needleString haystackString ?startIndex?"),
    BUILTIN("index", index_command, 2, 2, PURE, "string charIndex"),
    BUILTIN("is", string_is_command, 2, 5, PURE, "class ?-strict? ?-failindex var? str"),
    BUILTIN("last", string_last_command, 2, 3, PURE, "needleString haystackString ?startIndex?"),
    BUILTIN("length", length_command, 1, 1, PURE, "string"),
    BUILTIN("map", string_map_command, 2, 3, PURE, "?-nocase? charMap string"),
    BUILTIN("match", match_command, 2, 3, PURE, "?-nocase? pattern string"),
    BUILTIN("range", range_command, 3, 3, PURE, "string first last"),
    BUILTIN("repeat", repeat_command, 2, 2, PURE, "string count"),
    EDITING_BUILTIN("replace", replace_command, 3, 4, PURE, "string first last ?string?"),
    BUILTIN("reverse", reverse_command, 1, 1, PURE, "string"),
    BUILTIN("tolower", tolower_command, 1, 3, PURE, "string ?first? ?last?"),
    BUILTIN("totitle", totitle_command, 1, 3, PURE, "string ?first? ?last?"),
    BUILTIN("toupper", toupper_command, 1, 3, PURE, "string ?first? ?last?"),
    BUILTIN("trim", trim_command, 1, 2, PURE, "string ?chars?"),
    BUILTIN("trimleft", trimleft_command, 1, 2, PURE, "string ?chars?"),
    BUILTIN("trimright", trimright_command, 1, 2, PURE, "string ?chars?"),
    BUILTIN("wordend", wordend_command, 2, 2, PURE, "string index"),
    BUILTIN("wordstart", wordstart_command, 2, 2, PURE, "string index"),
    {0},
};

const Builtin string_commands[] = {ENSEMBLE("string", subcommands), {0}};
