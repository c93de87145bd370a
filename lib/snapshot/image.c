#include "snapshot/image.h"

#include <stdlib.h>

#include "base/keyed_hash.h"
#include "base/sort.h"

typedef struct Block {
    struct Block *next;
    char space[];
} Block;

static void destroy(Revision *revision)
{
    Image *image = (Image *)revision;
    versions_remove(&image->version);
    for (size_t i = 0; i < image->children.count; i++)
        revision_withdraw(&image->children.items[i].image->revision);
    for (size_t i = 0; i < image->pin_count; i++)
        shared_unpin(image->pins[i]);
    memory_free(image->pins);
    for (Block *block = image->blocks, *next; block; block = next) {
        next = block->next;
        memory_free(block);
    }
}

Image *image_new(void)
{
    Image *image = memset(memory_alloc_common(sizeof *image), 0, sizeof *image);
    revision_init(&image->revision, destroy);
    return image;
}

/* A string that is pinned many times counts once. Zero if the command is spoiled. */
static size_t measure_strings(const Image *image)
{
    size_t count = image->pin_count, bytes = 0;
    SortEntry *entries = memory_try_alloc_array(count + 1, sizeof *entries);
    for (size_t i = 0; entries && i < count; i++)
        entries[i] = (SortEntry){(uintptr_t)image->pins[i], i};
    Sorter sorter = {0};
    bool is_sorted = entries && sort_entries(&sorter, entries, count);
    count = is_sorted ? sort_drop_repeats(&sorter, entries, count) : 0;
    for (size_t i = 0; i < count; i++)
        bytes += sizeof(Shared) + image->pins[entries[i].position]->length;
    memory_free(entries);
    return bytes;
}

void image_measure(Image *image)
{
    size_t bytes = memory_capacity(image) + (image->pins ? memory_capacity(image->pins) : 0);
    for (const Block *block = image->blocks; block; block = block->next)
        bytes += memory_capacity(block);
    for (size_t i = 0; i < image->children.count; i++)
        bytes += image->children.items[i].image->bytes;
    image->bytes = bytes + measure_strings(image);
}

void image_name(Image *image, Text name)
{
    versions_add(&image->version, &image->revision, name, image->bytes);
}

static void *keep(Image *image, Block *block, size_t size)
{
    block->next = image->blocks;
    image->blocks = block;
    return memset(block->space, 0, size);
}

void *image_alloc(Image *image, size_t size)
{
    return keep(image, memory_alloc_common(sizeof(Block) + size), size);
}

/* The count is that of things which exist, so the product cannot overflow. */
void *image_try_alloc(Image *image, size_t count, size_t size)
{
    if (count == 0)
        return NULL;
    Block *block = memory_try_alloc_common(sizeof(Block) + count * size);
    return block ? keep(image, block, count * size) : NULL;
}

static Shared *pin(Image *image, Text text, uint32_t hash)
{
    Shared **pins = memory_try_grow(image->pins, (image->pin_count + 1) * sizeof(Shared *));
    if (pins)
        image->pins = pins;
    Shared *string = pins ? shared_intern(text, hash) : NULL;
    if (!string)
        return &shared_empty.string;
    return pins[image->pin_count++] = string;
}

Shared *image_string(Image *image, Tcl_Obj *value)
{
    if (!value)
        return NULL;
    Shared *string =
        obj_keep_text(value) ? pin(image, obj_text(value), obj_hash(value)) : &shared_empty.string;
    obj_discard(value);
    return string;
}

Text image_text(Image *image, Text text)
{
    return shared_text(pin(image, text, keyed_try_hash(text)));
}

static int compare_members(const void *first, const void *second)
{
    Text a = ((const FrozenMember *)first)->name, b = ((const FrozenMember *)second)->name;
    if (a.length != b.length)
        return a.length < b.length ? -1 : 1;
    return memcmp(a.bytes, b.bytes, a.length);
}

void members_sort(FrozenMembers *members)
{
    if (members->count > 0)
        qsort(members->items, members->count, sizeof(FrozenMember), compare_members);
}

const FrozenMember *members_find(const FrozenMembers *members, Text name)
{
    return members->count > 0 ? bsearch(&(FrozenMember){.name = name}, members->items,
                                        members->count, sizeof(FrozenMember), compare_members)
                              : NULL;
}
