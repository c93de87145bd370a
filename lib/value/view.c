#include "value/view.h"

#include "base/fill.h"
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
    size_t hand;                /* where an interrupted sweep goes on */
    bool is_sweeping;
    Tcl_Obj *chars[128], *keywords[KEYWORD_COUNT];
} Views;

static void release_slot(Slot slot)
{
    slot.view->refCount -= TABLE_HOLDS - 1;
    obj_release(slot.view);
    shared_unpin(slot.string);
}

static void close_views(Part *part)
{
    Views *views = (Views *)part;
    while (views->slots) {
        Views closing = *views;
        *views = (Views){.part = *part};
        for (size_t i = 0; i < closing.capacity; i++)
            if (closing.slots[i].string)
                release_slot(closing.slots[i]);
        memory_free(closing.slots);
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

static void place(Slot *slots, size_t capacity, Slot slot)
{
    size_t mask = capacity - 1, at = shared_hash(slot.string) & mask;
    while (slots[at].string)
        at = (at + 1) & mask;
    slots[at] = slot;
}

/* Those after it that would no longer be found move up. */
static void remove_slot(Views *views, size_t gap)
{
    Slot *slots = views->slots;
    size_t mask = views->capacity - 1;
    views->count--;
    views->weight -= weight_of(slots[gap].string);
    for (size_t at = (gap + 1) & mask; slots[at].string; at = (at + 1) & mask) {
        if (((at - shared_hash(slots[at].string)) & mask) < ((at - gap) & mask))
            continue;
        slots[gap] = slots[at];
        gap = at;
    }
    slots[gap].string = NULL;
}

static bool is_idle(Slot slot)
{
    return slot.view->refCount == TABLE_HOLDS && !shared_is_permanent(slot.string);
}

/* False for want of memory or time, unless the table is too full to be left as it is. */
static bool resize(Views *views, size_t capacity)
{
    bool may_fail = views->count < views->capacity - views->capacity / 8;
    size_t size = capacity * sizeof(Slot);
    Slot *slots = may_fail ? memory_resize_if_possible(NULL, size) : memory_alloc_zeroed(size);
    bool is_done = slots && (!may_fail || fill_bytes(slots, 0, size));
    for (size_t i = 0; is_done && i < views->capacity; i++) {
        is_done = !may_fail || !signals_interrupted_at(i);
        if (views->slots[i].string)
            place(slots, capacity, views->slots[i]);
    }
    memory_free(is_done ? views->slots : slots);
    if (is_done) {
        views->slots = slots;
        views->capacity = capacity;
    }
    return is_done;
}

static bool is_out_of_time(void)
{
    return signals_interrupted() && thread_signals.shortage == SHORTAGE_TIME;
}

/* Goes round once, in place: memory may be short. Freeing a representation may change the table. */
static bool drop_idle(Views *views)
{
    for (size_t left = views->capacity, step = 0; left > 0; step++) {
        if (step % FIRST_CAPACITY == 0 && is_out_of_time())
            return false;
        Slot slot = views->slots[views->hand &= views->capacity - 1];
        if (slot.string && is_idle(slot)) {
            remove_slot(views, views->hand);
            release_slot(slot);
        } else {
            views->hand++;
            left--;
        }
    }
    return true;
}

/* An idle script lets go of its literals, so this repeats while it pays. */
static void sweep(Views *views)
{
    if (views->is_sweeping)
        return;
    views->is_sweeping = true;
    for (size_t before = views->weight; drop_idle(views); before = views->weight) {
        if (views->capacity > FIRST_CAPACITY && views->count < views->capacity / 16)
            resize(views, views->capacity / 2);
        if (views->weight >= before - before / 16) {
            views->live_weight = views->weight;
            break;
        }
    }
    views->is_sweeping = false;
}

static bool is_crowded(const Views *views)
{
    return 2 * views->count >= views->capacity;
}

static void make_room(Views *views)
{
    if (views->weight > 2 * views->live_weight + SWEEP_SLACK)
        sweep(views);
    if (!is_crowded(views) || resize(views, size_max(2 * views->capacity, FIRST_CAPACITY)) ||
        signals_spoiled())
        return;
    sweep(views);
    if (is_crowded(views))
        signals_spoil(SHORTAGE_MEMORY);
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
    make_room(views);
    Tcl_Obj *view = obj_new_typed(NULL);
    shared_pin(string);
    view->bytes = (char *)shared_text(string).bytes;
    view->length = (int)string->length;
    view->refCount = TABLE_HOLDS;
    place(views->slots, views->capacity, (Slot){string, view});
    views->count++;
    views->weight += weight_of(string);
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
    return find_or_intern(text, keyed_try_hash(text));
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
