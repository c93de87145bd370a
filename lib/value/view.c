#include "value/view.h"

#include "base/fill.h"
#include "base/keyed_hash.h"
#include "base/utf8.h"
#include "thread/registry.h"
#include "value/cached.h"
#include "value/copying.h"

enum {
    TABLE_HOLDS = 2, /* so that a view is shared even when only the table has it */
    FIRST_CAPACITY = 256,
    VIEW_WEIGHT = 160, /* about what a view costs besides its text */
    SWEEP_SLACK = 256 << 10,
};

/* The slot has a pin of its own, since an extension may drop the view's bytes. */
typedef struct Slot {
    Shared *string;
    Tcl_Obj *view; /* or the copy */
    bool is_copy;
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

static void release_view(Tcl_Obj *obj)
{
    obj_release(obj->internalRep.twoPtrValue.ptr1);
}

const Tcl_ObjType viewed_type = {"bytecode", release_view, copying_keep_text, NULL, NULL};

void view_let_go(Tcl_Obj *obj)
{
    if (obj->typePtr == &viewed_type)
        obj_set_type(obj, NULL);
    if (obj_has_tag(obj, BLOCK_LASTING))
        memory_header(obj->bytes)->tag &= ~(uint32_t)BLOCK_LASTING;
    obj_release(obj);
}

static void release_from_table(Tcl_Obj *obj)
{
    obj->refCount -= TABLE_HOLDS - 1;
    view_let_go(obj);
}

static void release_slot(Slot slot)
{
    release_from_table(slot.view);
    shared_unpin(slot.string);
}

static void close_views(Part *part)
{
    Views *views = (Views *)part;
    for (size_t i = 0; i < COUNT_OF(views->chars); i++)
        if (views->chars[i])
            release_from_table(views->chars[i]);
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
        is_done = !may_fail || !interrupt_is_due_at(i);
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
    return interrupt_is_due() && thread_state()->interrupts.shortage == SHORTAGE_TIME;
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
        interrupt_spoiled())
        return;
    sweep(views);
    if (is_crowded(views))
        interrupt_spoil(SHORTAGE_MEMORY);
}

static const Slot *find(const Views *views, Text text, uint32_t hash, bool is_copy)
{
    if (!views->slots)
        return NULL;
    size_t mask = views->capacity - 1;
    for (size_t at = hash & mask; views->slots[at].string; at = (at + 1) & mask) {
        const Slot *slot = &views->slots[at];
        if (slot->is_copy != is_copy)
            continue;
        Text own = shared_text(slot->string);
        if (own.bytes == text.bytes ? own.length == text.length
                                    : shared_hash(slot->string) == hash && text_equal(own, text))
            return slot;
    }
    return NULL;
}

static Tcl_Obj *new_with_tags(const Shared *string, uint32_t tags)
{
    Tcl_Obj *obj = obj_new_text(shared_text(string));
    if (obj->length > 0)
        memory_header(obj->bytes)->tag |= (string->header.tag & ~(uint32_t)BLOCK_KIND) | tags;
    return obj;
}

Tcl_Obj *view_new_text(const Shared *string)
{
    return new_with_tags(string, 0);
}

Tcl_Obj *view_new_lasting(const Shared *string)
{
    return new_with_tags(string, BLOCK_LASTING);
}

static Tcl_Obj *new_view(Shared *string)
{
    Tcl_Obj *view = obj_new_typed(NULL);
    shared_pin(string);
    view->bytes = (char *)shared_text(string).bytes;
    view->length = (int)string->length;
    return view;
}

static Tcl_Obj *add(Views *views, Shared *string, Tcl_Obj *obj, bool is_copy)
{
    make_room(views);
    shared_pin(string);
    obj->refCount = TABLE_HOLDS;
    place(views->slots, views->capacity, (Slot){string, obj, is_copy});
    views->count++;
    views->weight += weight_of(string);
    return obj;
}

static Tcl_Obj *find_or_add(Text text, uint32_t hash)
{
    Views *views = current_views();
    const Slot *slot = find(views, text, hash, false);
    if (slot)
        return slot->view;
    Shared *string = shared_intern(text, hash);
    if (!string)
        return NULL;
    Tcl_Obj *view = add(views, string, new_view(string), false);
    shared_unpin(string);
    return view;
}

Tcl_Obj *view_of(Tcl_Obj *obj)
{
    if (obj->typePtr == &viewed_type)
        return obj->internalRep.twoPtrValue.ptr1;
    Tcl_Obj *view = obj_keep_text(obj) ? find_or_add(obj_text(obj), obj_hash(obj)) : NULL;
    if (view && obj_has_tag(obj, BLOCK_LASTING)) {
        obj_hold(view);
        obj_set_type(obj, &viewed_type);
        obj->internalRep.twoPtrValue.ptr1 = view;
    }
    return view;
}

Tcl_Obj *view_of_text(Text text)
{
    return find_or_add(text, keyed_try_hash(text));
}

Tcl_Obj *view_if_any(Tcl_Obj *obj)
{
    if (obj->typePtr == &viewed_type)
        return obj->internalRep.twoPtrValue.ptr1;
    const Slot *slot =
        obj->bytes ? find(current_views(), obj_text(obj), obj_hash(obj), false) : NULL;
    return slot ? slot->view : NULL;
}

Tcl_Obj *view_of_shared(Shared *string)
{
    Views *views = current_views();
    const Slot *slot = find(views, shared_text(string), shared_hash(string), false);
    return slot ? slot->view : add(views, string, new_view(string), false);
}

Tcl_Obj *view_copy_of_shared(Shared *string)
{
    Views *views = current_views();
    const Slot *slot = find(views, shared_text(string), shared_hash(string), true);
    if (slot)
        return slot->view;
    Tcl_Obj *copy = new_with_tags(string, BLOCK_LASTING | BLOCK_CACHED);
    if ((size_t)copy->length == string->length)
        return add(views, string, copy, true);
    obj_free(copy);
    return view_copy_of_shared(&shared_empty.string);
}

Tcl_Obj *view_of_constant(const char *string)
{
    Text text = text_of(string);
    uint32_t hash = keyed_try_hash(text);
    const Slot *slot = find(current_views(), text, hash, true);
    if (slot && shared_is_permanent(slot->string))
        return slot->view;
    Shared *shared = shared_intern(text, hash);
    if (!shared)
        return view_copy_of_shared(&shared_empty.string);
    shared_make_permanent(shared);
    return view_copy_of_shared(shared);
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
    if (!interrupt_spoiled())
        views->keywords[keyword] = view;
    return view;
}

static Tcl_Obj *new_char(uint32_t code_point)
{
    char bytes[UTF8_MAX];
    return obj_new_text((Text){bytes, utf8_encode(code_point, bytes)});
}

/* Two holders never get the same value, lest the use that one makes of it give the other a type. */
Tcl_Obj *view_of_char(uint32_t code_point)
{
    Views *views = current_views();
    if (code_point >= COUNT_OF(views->chars))
        return new_char(code_point);
    Tcl_Obj *old = views->chars[code_point];
    if (old && old->refCount == TABLE_HOLDS && old->bytes && old->bytes[0] == (char)code_point) {
        obj_set_type(old, NULL);
        return old;
    }
    Tcl_Obj *fresh = new_char(code_point);
    if (fresh->length != 1)
        return fresh;
    memory_header(fresh->bytes)->tag |= BLOCK_ASCII;
    fresh->refCount = TABLE_HOLDS;
    views->chars[code_point] = fresh;
    if (old)
        release_from_table(old);
    return fresh;
}

Tcl_Obj *Heddle_SharedObj(const Heddle_Shared *shared)
{
    return shared ? view_of_shared((Shared *)shared) : NULL;
}
