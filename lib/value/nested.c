#include "value/nested.h"

#include "value/bignum.h"
#include "value/bytes.h"
#include "value/number.h"

enum { FIRST_LEVELS = 32 };

/* Whether a walk goes into a value. Any other is a leaf. */
ALWAYS_INLINE bool is_branch(const Tcl_Obj *obj)
{
    return !obj->bytes && nested_is_container(obj);
}

/* A list or dictionary that a walk is inside. */
typedef struct Level {
    Tcl_Obj *obj;
    size_t
        next; /* the position of an item; or twice that of an entry, and one more for its value */
    size_t start; /* of its part of the whole string */
    bool is_braced;
} Level;

typedef struct Walk {
    Level *levels;
    size_t depth, capacity;
    Level first[FIRST_LEVELS];
} Walk;

static void walk_start(Walk *walk, Tcl_Obj *obj)
{
    walk->levels = walk->first;
    walk->capacity = FIRST_LEVELS;
    walk->depth = 1;
    walk->first[0] = (Level){.obj = obj};
}

static void walk_end(Walk *walk)
{
    if (walk->levels != walk->first)
        memory_free(walk->levels);
}

/* False if the command is spoiled. */
static bool walk_descend(Walk *walk, Level level)
{
    if (walk->depth == walk->capacity) {
        Level *levels = memory_try_alloc_array(2 * walk->capacity, sizeof(Level));
        if (!levels)
            return false;
        memcpy(levels, walk->levels, walk->depth * sizeof(Level));
        walk_end(walk);
        walk->levels = levels;
        walk->capacity *= 2;
    }
    walk->levels[walk->depth++] = level;
    return true;
}

/* NULL after the last. */
ALWAYS_INLINE Tcl_Obj *next_item(Level *level)
{
    if (level->obj->typePtr == &list_type) {
        const List *list = list_of(level->obj);
        return level->next < list->count ? list->items[level->next++] : NULL;
    }
    const Dict *dict = dict_of(level->obj);
    while (level->next / 2 < dict->used && !dict->entries[level->next / 2].key)
        level->next += 2;
    if (level->next / 2 >= dict->used)
        return NULL;
    const DictEntry *entry = &dict->entries[level->next / 2];
    return level->next++ % 2 == 0 ? entry->key : entry->value;
}

/* Printing */

static bool has_one_item(const Tcl_Obj *obj)
{
    return obj->typePtr == &list_type && list_of(obj)->count == 1;
}

/*
 * Braces can quote any list's string. It does without them only if it is one plain word, inside
 * however many lists of one item.
 */
static bool needs_braces(Tcl_Obj *obj)
{
    while (!obj->bytes && has_one_item(obj))
        obj = list_of(obj)->items[0];
    char digits[NUMERAL_SIZE];
    return is_branch(obj) || element_quoting(number_text(obj, digits), true) != QUOTING_NONE;
}

typedef struct Printer {
    Walk walk;
    Buffer buffer;
    size_t kept;      /* bytes of long strings that nested values were given */
    bool is_for_host; /* whose items get their strings, as they do on stock Tcl */
} Printer;

static void open_level(Printer *printer, const Level *outer, Tcl_Obj *obj)
{
    Buffer *buffer = &printer->buffer;
    bool is_decided = printer->walk.depth > 1 && has_one_item(outer->obj);
    bool is_braced = is_decided ? outer->is_braced : needs_braces(obj);
    if (buffer->length > outer->start)
        buffer_add_byte(buffer, ' ');
    if (is_braced)
        buffer_add_byte(buffer, '{');
    if (!walk_descend(&printer->walk, (Level){obj, 0, buffer->length, is_braced}))
        buffer_fail(buffer);
}

/* Another holder of the List may have a string of its own. */
static void note_printed(const Tcl_Obj *obj)
{
    if (obj->typePtr == &list_type && list_of(obj)->holders == 1)
        list_of(obj)->is_canonical = true;
}

/* If every level kept its string, depth would square the memory. */
static bool is_worth_keeping(Printer *printer, const Tcl_Obj *obj, size_t length)
{
    enum { SHORT = 256, MOST_COPIES = 4 };
    if (length <= SHORT)
        return true;
    if ((!printer->is_for_host && !obj_is_shared(obj)) ||
        printer->kept + length > MOST_COPIES * printer->buffer.length)
        return false;
    printer->kept += length;
    return true;
}

static void close_level(Printer *printer, const Level *level)
{
    Buffer *buffer = &printer->buffer;
    Text whole = buffer_text(buffer);
    Text text = {whole.bytes + level->start, whole.length - level->start};
    if (is_worth_keeping(printer, level->obj, text.length)) {
        obj_put_text(level->obj, text);
        note_printed(level->obj);
    }
    if (level->is_braced)
        buffer_add_byte(buffer, '}');
    printer->walk.depth--;
}

static void add_leaf(Printer *printer, const Level *level, Tcl_Obj *item)
{
    char digits[NUMERAL_SIZE];
    Text text = printer->is_for_host ? obj_text(item) : number_text(item, digits);
    if (item->bytes || text.bytes == digits)
        element_add_from(&printer->buffer, level->start, text);
    else
        buffer_fail(&printer->buffer);
}

void nested_print(Tcl_Obj *obj)
{
    Printer printer;
    printer.buffer = (Buffer){0};
    printer.kept = 0;
    printer.is_for_host = thread_state()->interrupts.door != DOOR_NONE;
    walk_start(&printer.walk, obj);
    while (!printer.buffer.failed) {
        Level *level = &printer.walk.levels[printer.walk.depth - 1];
        Tcl_Obj *item = next_item(level);
        if (!item && printer.walk.depth == 1)
            break;
        if (interrupt_is_due())
            buffer_fail(&printer.buffer);
        else if (!item)
            close_level(&printer, level);
        else if (is_branch(item))
            open_level(&printer, level, item);
        else
            add_leaf(&printer, level, item);
    }
    walk_end(&printer.walk);
    obj_put_buffer(obj, &printer.buffer);
    note_printed(obj);
}

/* Measuring */

enum { SEPARATOR_SIZE = 1, BRACES_SIZE = 2, GUESSED_SIZE = 16 };

static size_t decimal_size(size_t bits)
{
    return bits * 3 / 10 + 1;
}

static size_t leaf_size(const Tcl_Obj *obj)
{
    if (obj->bytes)
        return (size_t)obj->length;
    if (obj->typePtr == &int_type)
        return decimal_size(63 - (size_t)__builtin_clrsbll(obj->internalRep.wideValue));
    if (obj->typePtr == &bignum_type)
        return decimal_size((size_t)mp_count_bits(bignum_of(obj)));
    if (series_of(obj))
        return series_size(series_of(obj), SEPARATOR_SIZE);
    return obj->typePtr == &bytes_type ? bytes_of(obj)->length : GUESSED_SIZE;
}

static size_t remembered_size(const Tcl_Obj *obj)
{
    return obj->typePtr == &list_type ? list_of(obj)->string_size : dict_of(obj)->string_size;
}

static void remember_size(const Tcl_Obj *obj, size_t size)
{
    uint32_t remembered = size <= LENGTH_LIMIT ? (uint32_t)size : 0;
    if (obj->typePtr == &list_type)
        list_of(obj)->string_size = remembered;
    else
        dict_of(obj)->string_size = remembered;
}

typedef enum Effort {
    EFFORT_GLANCE,   /* a few steps, which need no memory */
    EFFORT_TRUSTING, /* of remembered sizes */
    EFFORT_AFRESH,
} Effort;

/* The size of an unprinted value; or SIZE_MAX, if that is more than `most` or than can be found. */
static size_t measure(Tcl_Obj *obj, size_t most, Effort effort)
{
    if (effort != EFFORT_AFRESH && remembered_size(obj))
        return remembered_size(obj) <= most ? remembered_size(obj) : SIZE_MAX;
    Walk walk;
    walk_start(&walk, obj);
    size_t size = BRACES_SIZE;
    for (size_t step = 1; walk.depth > 0 && size <= most; step++) {
        if (effort == EFFORT_GLANCE ? step == FIRST_LEVELS : interrupt_is_due_at(step))
            break;
        Level *level = &walk.levels[walk.depth - 1];
        Tcl_Obj *item = next_item(level);
        if (!item) {
            remember_size(level->obj, size - level->start);
            walk.depth--;
        } else if (!is_branch(item)) {
            size += SEPARATOR_SIZE + leaf_size(item);
        } else if (effort != EFFORT_AFRESH && remembered_size(item)) {
            size += SEPARATOR_SIZE + remembered_size(item);
        } else if (walk_descend(&walk, (Level){.obj = item, .start = size + SEPARATOR_SIZE})) {
            size += SEPARATOR_SIZE + BRACES_SIZE;
        } else {
            break;
        }
    }
    walk_end(&walk);
    return walk.depth == 0 ? size : SIZE_MAX;
}

size_t nested_size(Tcl_Obj *obj, size_t most, bool trusts_remembered)
{
    if (is_branch(obj))
        return measure(obj, most, trusts_remembered ? EFFORT_TRUSTING : EFFORT_AFRESH);
    return leaf_size(obj) <= most ? leaf_size(obj) : SIZE_MAX;
}

uint32_t nested_size_with(uint32_t string_size, Tcl_Obj *item)
{
    if (string_size == 0)
        return 0;
    size_t added = is_branch(item) ? measure(item, LENGTH_LIMIT, EFFORT_GLANCE) : leaf_size(item);
    size_t room = LENGTH_LIMIT - string_size;
    return added < room ? (uint32_t)(string_size + SEPARATOR_SIZE + added) : 0;
}
