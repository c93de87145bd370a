#include "interp/needs.h"

#include "value/bytes.h"
#include "value/nested.h"
#include "value/number.h"

typedef enum Need {
    NEED_VALUE = 'v',
    NEED_TEXT = 't',
    NEED_DATA = 'd',
    NEED_LIST = 'l',
    NEED_KEYS = 'k',
} Need;

enum { FEW = 16 };

static bool is_data(const Tcl_Obj *word)
{
    return word->typePtr == &int_type || word->typePtr == &double_type || bytes_is_pure(word);
}

/* Items that are yet to be parsed from a string get theirs from it, or the parsing fails. */
NOINLINE static void print_items(Tcl_Obj *word, bool wants_values)
{
    if (word->typePtr == &list_type) {
        const List *list = list_of(word);
        for (size_t i = 0; i < list->count && !interrupt_is_due_at(i); i++)
            if (wants_values || i % 2 == 0)
                obj_text(list->items[i]);
    } else if (word->typePtr == &dict_type && wants_values) {
        const Dict *dict = dict_of(word);
        for (size_t i = 0; i < dict->used && !interrupt_is_due_at(i); i++)
            if (dict->entries[i].key)
                obj_text(dict->entries[i].value);
    }
}

ALWAYS_INLINE void meet(Need need, Tcl_Obj *word)
{
    if (need == NEED_LIST || need == NEED_KEYS)
        print_items(word, need == NEED_LIST);
    if (word->bytes || need == NEED_VALUE || (need == NEED_DATA && is_data(word)))
        return;
    if (need != NEED_KEYS || !nested_is_container(word))
        obj_make_text(word);
}

bool needs_meet_each(const char *needs, size_t count, Tcl_Obj *const arguments[])
{
    size_t at = 0;
    while (at < count && at < FEW && arguments[at]->bytes && !nested_is_container(arguments[at]))
        at++;
    if (at == count)
        return !interrupt_spoiled();

    at = 0;
    while (at < count && *needs && *needs != '(')
        meet((Need)*needs++, arguments[at++]);
    if (at == count || !*needs)
        return !interrupt_spoiled();

    const char *group = needs + 1, *close = group + 1;
    while (*close != ')')
        close++;
    Need last = (Need)close[1];
    if (last)
        meet(last, arguments[--count]);
    for (const char *need = group; at < count && !interrupt_is_due_at(at); at++) {
        meet((Need)*need, arguments[at]);
        need = need + 1 < close ? need + 1 : group;
    }
    return !interrupt_spoiled();
}
