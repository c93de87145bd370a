#include "value/cached.h"

#include "thread/registry.h"
#include "value/bignum.h"
#include "value/number.h"

enum { FIRST_CAPACITY = 64 };

/* A value goes without its tag while it is here, so that it is noted once. */
typedef struct Notes {
    Part part;
    Tcl_Obj **values; /* held */
    size_t count, capacity;
} Notes;

static bool is_number_or_boolean(const Tcl_Obj *obj)
{
    return obj->typePtr == &int_type || obj->typePtr == &double_type ||
           obj->typePtr == &bignum_type || obj->typePtr == &boolean_type;
}

static void forget(Notes *notes)
{
    while (notes->count > 0) {
        Tcl_Obj *obj = notes->values[--notes->count];
        if (obj->bytes && is_number_or_boolean(obj))
            obj_set_type(obj, NULL);
        cached_mark(obj);
        obj_release(obj);
    }
}

static void close_notes(Part *part)
{
    Notes *notes = (Notes *)part;
    forget(notes);
    memory_free(notes->values);
}

/* Those that only the notes hold go, or a thread with one interpreter would keep them all. */
static void drop_unused(Notes *notes)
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

static void make_room(Notes *notes)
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
    Notes *notes = REGISTRY_PART(PART_CACHED, Notes, close_notes);
    if (notes->count == notes->capacity)
        make_room(notes);
    if (notes->count == notes->capacity || obj->refCount == 0)
        return;
    memory_header(obj->bytes)->tag &= ~(uint32_t)BLOCK_CACHED;
    notes->values[notes->count++] = obj_hold(obj);
}

void cached_forget_types(void)
{
    Notes *notes =
        thread_state()->registry ? (Notes *)thread_state()->registry->parts[PART_CACHED] : NULL;
    if (notes)
        forget(notes);
}
