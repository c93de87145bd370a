#include "value/view.h"

#include "base/keyed_hash.h"
#include "base/utf8.h"
#include "thread/registry.h"

enum {
    TABLE_HOLDS = 2, /* so that a view is shared even when only the table has it */
    FIRST_CAPACITY = 256,
    VIEW_WEIGHT = 160, /* about what a view costs besides its text */
    SWEEP_SLACK = 256 << 10,
};

/* The slot has a pin of its own, since an extension may drop the view's bytes. */
typedef struct Slot {
    Shared *string;
    Tcl_Obj *view;
} Slot;

typedef struct Views {
    Part part;
    Slot *slots; /* open addressing, at most half full */
    size_t capacity, count;
    size_t weight, live_weight; /* now, and after the last sweep */
    bool is_sweeping;
    Tcl_Obj *chars[128], *keywords[KEYWORD_COUNT];
} Views;

static void release_slots(Slot *slots, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!slots[i].string)
            continue;
        slots[i].view->refCount -= TABLE_HOLDS - 1;
        obj_release(slots[i].view);
        shared_unpin(slots[i].string);
    }
    memory_free(slots);
}

static void close_views(Part *part)
{
    Views *views = (Views *)part;
    while (views->slots) {
        Views closing = *views;
        *views = (Views){.part = *part};
        release_slots(closing.slots, closing.capacity);
    }
}

static Views *current_views(void)
{
    return REGISTRY_PART(PART_VIEWS, Views, close_views);
}

static size_t weight_of(const Shared *string)
{
    return string->length + VIEW_WEIGHT;
}

static void place(Views *views, Slot slot)
{
    size_t mask = views->capacity - 1, at = shared_hash(slot.string) & mask;
    while (views->slots[at].string)
        at = (at + 1) & mask;
    views->slots[at] = slot;
    views->count++;
    views->weight += weight_of(slot.string);
}

static bool is_idle(Slot slot)
{
    return slot.view->refCount == TABLE_HOLDS && !shared_is_permanent(slot.string);
}

/* Idle views are released last, because freeing a representation may come back here. */
static void rebuild(Views *views, size_t capacity, bool drop_idle)
{
    Slot *old = views->slots;
    size_t old_capacity = views->capacity;
    Slot *slots = memory_resize_if_possible(NULL, capacity * sizeof(Slot));
    if (!slots && views->count < old_capacity - old_capacity / 8) {
        signals_spoil(SHORTAGE_MEMORY);
        return;
    }
    views->slots =
        memset(slots ? slots : memory_alloc(capacity * sizeof(Slot)), 0, capacity * sizeof(Slot));
    views->capacity = capacity;
    views->count = views->weight = 0;
    for (size_t i = 0; i < old_capacity; i++) {
        if (!old[i].string || (drop_idle && is_idle(old[i])))
            continue;
        place(views, old[i]);
        old[i].string = NULL;
    }
    release_slots(old, old_capacity);
}

/* An idle script lets go of its literals, so this repeats while it pays. */
static void sweep(Views *views)
{
    views->is_sweeping = true;
    size_t before;
    do {
        before = views->weight;
        bool is_sparse = views->capacity > FIRST_CAPACITY && views->count < views->capacity / 16;
        rebuild(views, is_sparse ? views->capacity / 2 : views->capacity, true);
    } while (views->weight < before - before / 16);
    views->live_weight = views->weight;
    views->is_sweeping = false;
}

static Tcl_Obj *find(const Views *views, Text text, uint32_t hash)
{
    if (!views->slots)
        return NULL;
    size_t mask = views->capacity - 1;
    for (size_t at = hash & mask; views->slots[at].string; at = (at + 1) & mask) {
        const Shared *string = views->slots[at].string;
        Text own = shared_text(string);
        if (own.bytes == text.bytes ? own.length == text.length
                                    : shared_hash(string) == hash && text_equal(own, text))
            return views->slots[at].view;
    }
    return NULL;
}

/* Takes over a pin. */
static Tcl_Obj *add(Views *views, Shared *string)
{
    if (views->weight > 2 * views->live_weight + SWEEP_SLACK && !views->is_sweeping)
        sweep(views);
    if (2 * views->count >= views->capacity)
        rebuild(views, size_max(2 * views->capacity, FIRST_CAPACITY), false);
    Tcl_Obj *view = obj_new_typed(NULL);
    shared_pin(string);
    view->bytes = (char *)shared_text(string).bytes;
    view->length = (int)string->length;
    view->refCount = TABLE_HOLDS;
    place(views, (Slot){string, view});
    return view;
}

static Tcl_Obj *find_or_intern(Text text, uint32_t hash)
{
    Views *views = current_views();
    Tcl_Obj *view = find(views, text, hash);
    if (view)
        return view;
    Shared *string = shared_intern(text, hash);
    return string ? add(views, string) : NULL;
}

Tcl_Obj *view_of(Tcl_Obj *obj)
{
    return obj_keep_text(obj) ? find_or_intern(obj_text(obj), obj_hash(obj)) : NULL;
}

static Tcl_Obj *view_of_text(Text text)
{
    return find_or_intern(text, keyed_hash(text));
}

Tcl_Obj *view_of_shared(Shared *string)
{
    Views *views = current_views();
    Tcl_Obj *view = find(views, shared_text(string), shared_hash(string));
    if (view)
        return view;
    shared_pin(string);
    return add(views, string);
}

Tcl_Obj *view_of_constant(const char *string)
{
    Tcl_Obj *view = view_of_text(text_of(string));
    if (!view)
        return view_of_shared(&shared_empty.string);
    if (view->bytes && memory_header(view->bytes)->tag & BLOCK_SHARED)
        shared_make_permanent(shared_of_bytes(view->bytes));
    return view;
}

Tcl_Obj *view_of_keyword(Keyword keyword)
{
#define X(name, spelling) spelling,
    static const char *const spellings[] = { KEYWORDS(X) };
#undef X
    Views *views = current_views();
    if (likely(views->keywords[keyword]))
        return views->keywords[keyword];
    Tcl_Obj *view = view_of_constant(spellings[keyword]);
    if (!signals_spoiled())
        views->keywords[keyword] = view;
    return view;
}

Tcl_Obj *view_of_char(uint32_t code_point)
{
    Views *views = current_views();
    if (code_point < COUNT_OF(views->chars) && views->chars[code_point])
        return views->chars[code_point];
    char bytes[UTF8_MAX + 1] = {0};
    size_t size = utf8_encode(code_point, bytes);
    if (code_point >= COUNT_OF(views->chars))
        return obj_new_text((Text){bytes, size});
    Tcl_Obj *view = view_of_constant(bytes);
    if (!signals_spoiled())
        views->chars[code_point] = view;
    return view;
}

Tcl_Obj *Heddle_SharedObj(const Heddle_Shared *shared)
{
    return shared ? view_of_shared((Shared *)shared) : NULL;
}
