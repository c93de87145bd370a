/* Series, the lists that `lseq` makes. They are described in value/list.h. */
#include "value/list.h"

#include "value/number.h"

/* What list_of gives until the items are made. */
static const List no_items;

static bool has_items(const Tcl_Obj *obj)
{
    return list_of(obj) != &no_items;
}

static Tcl_Obj *install(Tcl_Obj *obj, const Series *series)
{
    Series *own = memory_alloc(sizeof *own);
    *own = *series;
    obj->typePtr = &series_type;
    obj->internalRep.twoPtrValue.ptr1 = (List *)&no_items;
    obj->internalRep.twoPtrValue.ptr2 = own;
    return obj;
}

static void free_series(Tcl_Obj *obj)
{
    if (has_items(obj))
        list_release(list_of(obj));
    memory_free(obj->internalRep.twoPtrValue.ptr2);
}

static void copy_series(Tcl_Obj *obj, Tcl_Obj *copy)
{
    install(copy, series_of(obj));
}

const Tcl_ObjType series_type = {"arithseries", free_series, copy_series, obj_update_string, NULL};

Tcl_Obj *series_new(const Series *series)
{
    return series->count > 0 ? install(obj_new_typed(NULL), series) : list_new(0, NULL);
}

static uint64_t term_number(const Series *series, size_t position)
{
    return series->is_reversed ? series->first - position : series->first + position;
}

/* The product may wrap, though the sum fits. */
static int64_t integer_at(const Series *series, size_t position)
{
    return (int64_t)((uint64_t)series->integer.start +
                     (uint64_t)series->integer.step * term_number(series, position));
}

double series_real_at(const Series *series, size_t position)
{
    uint64_t steps = term_number(series, position);
    double distance = (double)steps * series->real.step; /* no number, if it is 0 * Inf */
    double sum = steps == 0 ? series->real.start : series->real.start + distance;
    return sum / series->real.scale;
}

Tcl_Obj *series_item(const Series *series, size_t position)
{
    return series->is_real ? number_new_double(series_real_at(series, position))
                           : number_new_int(integer_at(series, position));
}

static Text text_at(const Series *series, size_t position, char space[NUMERAL_SIZE])
{
    if (!series->is_real)
        return (Text){space, numeral_format_int(integer_at(series, position), space)};
    double real = series_real_at(series, position);
    return (Text){space, numeral_format_double(real, number_precision(), space)};
}

Tcl_Obj *series_new_range(const Series *series, size_t first, size_t count)
{
    Series range = *series;
    range.first = term_number(series, first);
    range.count = count;
    return series_new(&range);
}

Tcl_Obj *series_new_reversed(const Series *series)
{
    Series reversed = *series;
    reversed.first = term_number(series, series->count - 1);
    reversed.is_reversed = !series->is_reversed;
    return series_new(&reversed);
}

List *series_items(Tcl_Obj *obj)
{
    if (has_items(obj))
        return list_of(obj);
    const Series *series = series_of(obj);
    Tcl_Obj *made = list_try_new_sized(series->count);
    if (!made)
        return NULL;
    for (size_t i = 0; i < series->count && !interrupt_is_due(); i++)
        list_push(made, series_item(series, i));
    if (list_of(made)->count == series->count)
        obj->internalRep.twoPtrValue.ptr1 = list_hold(list_of(made));
    obj_free(made);
    return has_items(obj) ? list_of(obj) : NULL;
}

/* Orders an item against a number of its own kind. */
static int compare_at(const Series *series, size_t position, const Numeral *number)
{
    if (series->is_real) {
        double real = series_real_at(series, position);
        return (real > number->real) - (real < number->real);
    }
    int64_t integer = integer_at(series, position);
    return (integer > number->integer) - (integer < number->integer);
}

/* The items are in order, so halving finds the first that is not before the number. */
bool series_contains(const Series *series, Text text)
{
    Numeral number;
    if (numeral_parse(text, &number) != (series->is_real ? NUMBER_DOUBLE : NUMBER_INT))
        return false;
    bool steps_down = series->is_real ? series->real.step < 0 : series->integer.step < 0;
    int before = steps_down != series->is_reversed ? 1 : -1;
    size_t low = 0, high = series->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (compare_at(series, middle, &number) == before)
            low = middle + 1;
        else
            high = middle;
    }
    /* Under tcl_precision the item may be the one before; and -0.0 can only be at an end. */
    size_t candidates[] = {low, low - 1, low + 1, series->count - 1};
    char space[NUMERAL_SIZE];
    for (size_t i = 0; i < COUNT_OF(candidates); i++)
        if (candidates[i] < series->count &&
            text_equal(text_at(series, candidates[i], space), text))
            return true;
    return false;
}

/* No integer is longer than those at the ends. A double between them may be as long as any. */
static size_t longest_text(const Series *series)
{
    char space[NUMERAL_SIZE];
    if (series->is_real)
        return strlen("-1.2345678901234567e-308");
    return size_max(text_at(series, 0, space).length,
                    text_at(series, series->count - 1, space).length);
}

size_t series_size(const Series *series, size_t separator_size)
{
    const size_t vast = SIZE_MAX / 4; /* so that callers may add to it */
    size_t size;
    return __builtin_mul_overflow(longest_text(series) + separator_size, series->count, &size)
               ? vast
               : size_min(size, vast);
}

void series_join(Buffer *buffer, const Series *series, Text separator)
{
    if (series->count / 2 > LENGTH_LIMIT / (separator.length + 1)) {
        interrupt_spoil(SHORTAGE_LENGTH);
        buffer_fail(buffer);
    }
    char space[NUMERAL_SIZE];
    for (size_t i = 0; i < series->count && !buffer->failed; i++) {
        if (i > 0)
            buffer_add(buffer, separator);
        buffer_add(buffer, text_at(series, i, space));
        if (interrupt_is_due_after(separator.length))
            buffer_fail(buffer);
    }
}

void series_print(Tcl_Obj *obj)
{
    Buffer buffer = {0};
    series_join(&buffer, series_of(obj), TEXT(" "));
    obj_put_buffer(obj, &buffer);
}
