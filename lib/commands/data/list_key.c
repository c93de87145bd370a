#include "commands/data/list_key.h"

#include <inttypes.h>

#include "base/pass.h"
#include "base/utf8.h"
#include "interp/backtrace.h"
#include "text/runs.h"
#include "text/unicode.h"
#include "value/error.h"

static int parse_index(Tcl_Interp *interp, Tcl_Obj *word, Index *index)
{
    if (index_parse(interp, word, index) != TCL_OK)
        return TCL_ERROR;
    bool is_too_far = interp_follows(interp, RULE_WIDE_INDICES) && index->offset > INT_MAX;
    if (!is_too_far && (index->is_from_end ? index->offset <= 0 : index->offset >= 0))
        return TCL_OK;
    return error_set(interp, "TCL VALUE INDEXOUTOFRANGE",
                     "index \"%s\" cannot select an element from any list", obj_string(word));
}

int key_path_parse(Tcl_Interp *interp, Tcl_Obj *word, KeyPath *path)
{
    if (!word)
        return error_set(interp, "TCL ARGUMENT MISSING",
                         "\"-index\" option must be followed by list index");
    /* A plain number keeps its representation, since the same literal is likely an index elsewhere.
     */
    const List *list = word->typePtr == &int_type ? NULL : list_get(interp, word);
    if (!list && word->typePtr != &int_type)
        return TCL_ERROR;
    memory_free(path->indices);
    path->count = list ? list->count : 1;
    if (!(path->indices = memory_try_alloc_array(path->count + 1, sizeof(Index))))
        return error_shortage(interp);
    for (size_t i = 0; i < path->count; i++) {
        if (parse_index(interp, list ? list->items[i] : word, &path->indices[i]) == TCL_OK)
            continue;
        backtrace_add_note(interp, "(-index option item number %zu)", i);
        return TCL_ERROR;
    }
    return TCL_OK;
}

COLD static void report_missing(Tcl_Interp *interp, Tcl_Obj *item, Index index, int64_t position)
{
    static const char code[] = "TCL OPERATION LSORT INDEXFAILED";
    if (index.is_from_end && interp_follows(interp, RULE_INDICES_IN_ERRORS))
        error_set(interp, code, "element end-%" PRId64 " missing from sublist \"%s\"",
                  -index.offset, obj_string(item));
    else
        error_set(interp, code, "element %" PRId64 " missing from sublist \"%s\"", position,
                  obj_string(item));
}

int key_parse_stride(Tcl_Interp *interp, Tcl_Obj *word, int64_t *stride)
{
    if (!word)
        return error_set(interp, "TCL ARGUMENT MISSING",
                         "\"-stride\" option must be followed by stride length");
    return index_get_count(interp, word, stride);
}

Tcl_Obj *key_select_slowly(Tcl_Interp *interp, Tcl_Obj *item, KeyPath path)
{
    for (size_t i = 0; i < path.count; i++) {
        const List *list = list_read(interp, item);
        if (!list)
            return NULL;
        int64_t position = index_position(path.indices[i], list->count);
        if ((uint64_t)position >= list->count) {
            report_missing(interp, item, path.indices[i], position);
            return NULL;
        }
        item = list->items[position];
    }
    return item;
}

int key_rank_slowly(Tcl_Interp *interp, KeyKind kind, Tcl_Obj *key, uint64_t *rank)
{
    int64_t integer = 0;
    double real = 0;
    int code = kind == KEY_INTEGER ? number_get_wide(interp, key, &integer)
                                   : number_get_double(interp, key, &real);
    *rank = kind == KEY_INTEGER ? sort_rank_of_integer(integer) : sort_rank_of_double(real);
    return code;
}

/* A run of digits. Zero itself keeps one. */
typedef struct Digits {
    size_t zeros;
    Text significant;
} Digits;

static bool is_zero(char c)
{
    return c == '0';
}

ALWAYS_INLINE Digits take_digits(const char **at, const char *end)
{
    const char *start = *at;
    *at = pass_over(start, end, ascii_is_digit);
    const char *first = pass_over(start, *at - 1, is_zero);
    return (Digits){(size_t)(first - start), text_between(first, *at)};
}

static int compare_sizes(size_t a, size_t b)
{
    return (a > b) - (a < b);
}

/*
 * Case is ignored, and runs of digits count as numbers. The first difference in case or in leading
 * zeros breaks a tie: upper case and fewer zeros come first.
 */
static int compare_as_dictionary(Text a, Text b)
{
    const char *left = a.bytes, *left_end = text_end(a), *right = b.bytes, *right_end = text_end(b);
    int tie_break = 0;
    for (size_t step = 0; left < left_end && right < right_end && !interrupt_is_due_at(step);
         step++) {
        int order, minor;
        if (ascii_is_digit(*left) && ascii_is_digit(*right)) {
            Digits x = take_digits(&left, left_end), y = take_digits(&right, right_end);
            order = compare_sizes(x.significant.length, y.significant.length);
            order = order ? order : key_compare_proper(x.significant, y.significant);
            minor = compare_sizes(x.zeros, y.zeros);
        } else {
            uint32_t x, y;
            left += run_decode_any(left, left_end, &x);
            right += run_decode_any(right, right_end, &y);
            if (x == y)
                continue;
            order = compare_sizes(unicode_lower(x), unicode_lower(y));
            minor = (unicode_is(CHAR_LOWER, x) && unicode_is(CHAR_UPPER, y)) -
                    (unicode_is(CHAR_UPPER, x) && unicode_is(CHAR_LOWER, y));
        }
        if (order)
            return order;
        tie_break = tie_break ? tie_break : minor;
    }
    int longer = (left < left_end) - (right < right_end);
    return longer ? longer : tie_break;
}

/*
 * A byte for each of the first characters, until one that is beyond ASCII. A number gives a digit
 * that stands for its length, and then its own.
 */
uint64_t key_rank_folded(KeyKind kind, Text text)
{
    enum { LONG_NUMBER = 10 };
    char bytes[sizeof(uint64_t) + LONG_NUMBER] = "", *out = bytes;
    for (const char *at = text.bytes, *end = text_end(text);
         at < end && out < bytes + sizeof(uint64_t);) {
        if (kind == KEY_DICTIONARY && ascii_is_digit(*at)) {
            Text digits = take_digits(&at, end).significant;
            *out++ = (char)('0' + size_min(digits.length - 1, LONG_NUMBER - 1));
            if (digits.length >= LONG_NUMBER)
                break;
            out = text_copy(out, digits);
            continue;
        }
        uint32_t c;
        at += run_decode_any(at, end, &c);
        c = unicode_lower(c);
        *out++ = (char)size_min(c, 0x80);
        if (c >= 0x80)
            break;
    }
    return sort_rank_of_text((Text){bytes, sizeof(uint64_t)});
}

int key_compare_proper(Text a, Text b)
{
    size_t at = key_agreement(a, b), common = size_min(a.length, b.length);
    int order = at == common ? 0
                : a.bytes[at] != b.bytes[at]
                    ? (unsigned char)a.bytes[at] - (unsigned char)b.bytes[at]
                    : memcmp(a.bytes + at, b.bytes + at, common - at);
    return order ? order : compare_sizes(a.length, b.length);
}

Tcl_Obj *key_with_zero_bytes(Tcl_Obj *key)
{
    enum { NUL_LEAD = 0xc0 };
    Text text = obj_text(key);
    if (!memchr(text.bytes, NUL_LEAD, text.length))
        return key;
    Buffer bytes = {0};
    for (size_t i = 0; i < text.length && !interrupt_is_due_at(i); i++)
        buffer_add_byte(&bytes, (unsigned char)text.bytes[i] == NUL_LEAD ? '\0' : text.bytes[i]);
    obj_discard(key);
    return obj_from_buffer(&bytes);
}

COLD static int compare_respelled(Text a, Text b)
{
    Buffer left = {0}, right = {0};
    spelling_add_proper(&left, a);
    spelling_add_proper(&right, b);
    int order = key_compare_proper(buffer_text(&left), buffer_text(&right));
    buffer_free(&left);
    buffer_free(&right);
    return order;
}

int key_compare_slowly(KeyKind kind, Text a, Text b)
{
    if (kind == KEY_DICTIONARY)
        return compare_as_dictionary(a, b);
    if (kind == KEY_NOCASE)
        return unicode_compare_ignoring_case(a, b);
    if (language_follows(RULE_NUL_SORTS_FIRST))
        return utf8_compare(a, b);
    return spelling_is_proper(a) && spelling_is_proper(b) ? key_compare_proper(a, b)
                                                          : compare_respelled(a, b);
}
