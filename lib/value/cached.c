#include "value/cached.h"

#include "base/hooks.h"
#include "thread/registry.h"
#include "value/bignum.h"
#include "value/dict.h"
#include "value/list.h"
#include "value/nested.h"
#include "value/number.h"

enum { FIRST_CAPACITY = 64 };

typedef struct Notes {
    Part part;
    TypeNotes types;
} Notes;

static bool is_number_or_boolean(const Tcl_Obj *obj)
{
    return number_type(obj) == &int_type || number_type(obj) == &double_type ||
           number_type(obj) == &bignum_type || obj->typePtr == &boolean_type;
}

static void forget(TypeNotes *notes, BlockTag tag)
{
    while (notes->count > 0) {
        Tcl_Obj *obj = notes->values[--notes->count];
        if (obj->bytes && is_number_or_boolean(obj))
            obj_set_type(obj, NULL);
        cached_tag(obj, tag);
        obj_release(obj);
    }
}

static void close_notes(Part *part)
{
    TypeNotes *notes = &((Notes *)part)->types;
    forget(notes, BLOCK_CACHED);
    memory_free(notes->values);
}

/* Those that only the notes hold go, or a thread with one interpreter would keep them all. */
static void drop_unused(TypeNotes *notes)
{
    size_t kept = 0;
    for (size_t i = 0; i < notes->count; i++) {
        Tcl_Obj *obj = notes->values[i];
        if (obj_is_shared(obj) || !is_number_or_boolean(obj))
            notes->values[kept++] = obj;
        else
            obj_release(obj);
    }
    notes->count = kept;
}

static void make_room(TypeNotes *notes)
{
    drop_unused(notes);
    size_t capacity = size_max(2 * notes->count, FIRST_CAPACITY);
    Tcl_Obj **values = memory_resize_if_possible(notes->values, capacity * sizeof(Tcl_Obj *));
    if (values) {
        notes->values = values;
        notes->capacity = capacity;
    }
}

/* A value that nobody holds is in no cache, and must outlive being let go of here. */
void cached_note_slowly(Tcl_Obj *obj)
{
    BlockTag tag = obj_has_tag(obj, BLOCK_CACHED) ? BLOCK_CACHED : BLOCK_OLD;
    TypeNotes *notes = tag == BLOCK_CACHED ? &REGISTRY_PART(PART_CACHED, Notes, close_notes)->types
                       : hooks.find_type_notes ? hooks.find_type_notes()
                                               : NULL;
    if (!notes)
        return;
    if (notes->count == notes->capacity)
        make_room(notes);
    if (notes->count == notes->capacity || obj->refCount == 0)
        return;
    memory_header(obj->bytes)->tag &= ~(uint32_t)tag;
    notes->values[notes->count++] = obj_hold(obj);
}

void cached_forget_types(void)
{
    Notes *notes =
        thread_state()->registry ? (Notes *)thread_state()->registry->parts[PART_CACHED] : NULL;
    if (notes)
        forget(&notes->types, BLOCK_CACHED);
}

void cached_forget_old_types(TypeNotes *notes)
{
    forget(notes, BLOCK_OLD);
    cached_forget_types();
}

void cached_free_notes(TypeNotes *notes)
{
    while (notes->count > 0) {
        cached_tag(notes->values[--notes->count], BLOCK_OLD);
        obj_release(notes->values[notes->count]);
    }
    memory_free(notes->values);
}

/* The containers whose items are still to be tagged. `seen` has all that were ever among them. */
typedef struct Marking {
    Tcl_Obj **waiting;
    size_t count;
    Tcl_HashTable seen;
} Marking;

static void mark_one(Marking *marking, Tcl_Obj *obj)
{
    cached_tag(obj, BLOCK_OLD);
    if (!nested_is_container(obj))
        return;
    int is_new = true;
    if (obj_is_shared(obj))
        Tcl_CreateHashEntry(&marking->seen, (const char *)obj, &is_new);
    size_t size = (marking->count + 1) * sizeof(Tcl_Obj *);
    Tcl_Obj **grown = is_new ? memory_try_grow((void *)marking->waiting, size) : NULL;
    if (!grown)
        return;
    marking->waiting = grown;
    marking->waiting[marking->count++] = obj;
}

static void mark_items(Marking *marking, const Tcl_Obj *container)
{
    if (container->typePtr == &list_type) {
        for (size_t i = 0; i < list_of(container)->count; i++)
            mark_one(marking, list_of(container)->items[i]);
        return;
    }
    DICT_FOR_EACH(entry, dict_of(container)) {
        mark_one(marking, entry->key);
        mark_one(marking, entry->value);
    }
}

void cached_mark_old(Tcl_Obj *obj)
{
    cached_tag(obj, BLOCK_OLD);
    if (!nested_is_container(obj))
        return;
    Marking marking = {0};
    Tcl_InitHashTable(&marking.seen, TCL_ONE_WORD_KEYS);
    mark_items(&marking, obj);
    while (marking.count > 0 && !interrupt_spoiled())
        mark_items(&marking, marking.waiting[--marking.count]);
    Tcl_DeleteHashTable(&marking.seen);
    memory_free((void *)marking.waiting);
}
