#include "base/sort.h"

#include "base/interrupt.h"
#include "base/memory.h"

enum { RADIX = UCHAR_MAX + 1, FEWEST_FOR_RADIX = 128 };

uint64_t sort_rank_of_double(double real)
{
    int64_t bits;
    memcpy(&bits, &real, sizeof bits);
    return sort_rank_of_integer(bits < 0 ? INT64_MIN - bits : bits);
}

uint64_t sort_rank_of_text(Text text)
{
    uint64_t rank = 0;
    for (size_t i = 0; i < size_min(text.length, sizeof rank); i++)
        rank |= (uint64_t)(unsigned char)text.bytes[i] << (sizeof rank - 1 - i) * CHAR_BIT;
    return rank;
}

static bool must_stop(const Sorter *sorter)
{
    return sorter->has_failed || interrupt_is_due();
}

ALWAYS_INLINE bool is_after(Sorter *sorter, const SortEntry *a, const SortEntry *b)
{
    if (a->rank != b->rank || !sorter->compare)
        return a->rank > b->rank;
    return !must_stop(sorter) && sorter->compare(sorter, a->position, b->position) > 0;
}

/* `spare` has room for half of the entries. */
static void merge_sort(Sorter *sorter, SortEntry *entries, size_t count, SortEntry *spare)
{
    enum { FEWEST_TO_LOOK_AHEAD = 16 };
    if (count < 2 || must_stop(sorter))
        return;
    size_t half = count / 2;
    SortEntry *right = entries + half, *end = entries + count;
    merge_sort(sorter, entries, half, spare);
    merge_sort(sorter, right, count - half, spare);
    if (must_stop(sorter) || (count >= FEWEST_TO_LOOK_AHEAD && !is_after(sorter, right - 1, right)))
        return;
    const SortEntry *left = memcpy(spare, entries, half * sizeof *entries), *left_end = left + half;
    while (left < left_end && right < end) {
        bool takes_right = is_after(sorter, left, right);
        *entries++ = *(takes_right ? right : left);
        right += takes_right;
        left += !takes_right;
    }
    memcpy(entries, left, (size_t)(left_end - left) * sizeof *entries);
}

static bool distribute(const SortEntry *from, SortEntry *to, size_t count, unsigned shift)
{
    uint32_t starts[RADIX + 1] = {0};
    for (size_t i = 0; i < count && !interrupt_is_due_at(i); i++)
        starts[(from[i].rank >> shift) % RADIX + 1]++;
    if (interrupt_spoiled())
        return false;
    for (size_t digit = 1; digit < RADIX; digit++)
        starts[digit] += starts[digit - 1];
    for (size_t i = 0; i < count && !interrupt_is_due_at(i); i++)
        to[starts[(from[i].rank >> shift) % RADIX]++] = from[i];
    return !interrupt_spoiled();
}

/* A byte at a time from the lowest, leaving out those in which all ranks agree. */
NOINLINE static void sort_by_rank(SortEntry *entries, size_t count, SortEntry *spare)
{
    uint64_t varying = 0;
    for (size_t i = 0; i < count && !interrupt_is_due_at(i); i++)
        varying |= entries[i].rank ^ entries[0].rank;
    SortEntry *from = entries, *to = spare;
    for (unsigned shift = 0; shift < 64; shift += CHAR_BIT) {
        if ((varying >> shift) % RADIX == 0)
            continue;
        if (!distribute(from, to, count, shift))
            return;
        SortEntry *filled = to;
        to = from;
        from = filled;
    }
    for (size_t i = 0; from != entries && i < count && !interrupt_is_due_at(i); i++)
        entries[i] = from[i];
}

static void sort_ties(Sorter *sorter, SortEntry *entries, size_t count, SortEntry *spare)
{
    for (size_t first = 0, end = 0; first < count && !must_stop(sorter); first = end) {
        while (end < count && entries[end].rank == entries[first].rank)
            end++;
        merge_sort(sorter, entries + first, end - first, spare);
    }
}

bool sort_entries(Sorter *sorter, SortEntry *entries, size_t count)
{
    SortEntry *spare = memory_try_alloc_array(count + 1, sizeof *spare);
    if (!spare)
        return false;
    if (count < FEWEST_FOR_RADIX) {
        merge_sort(sorter, entries, count, spare);
    } else {
        sort_by_rank(entries, count, spare);
        if (sorter->compare)
            sort_ties(sorter, entries, count, spare);
    }
    memory_free(spare);
    return !must_stop(sorter);
}

size_t sort_drop_repeats(Sorter *sorter, SortEntry *entries, size_t count)
{
    size_t kept = 0;
    for (const SortEntry *entry = entries, *end = entries + count;
         entry < end && !must_stop(sorter); entry++)
        if (entry + 1 == end || entry->rank != entry[1].rank ||
            (sorter->compare && sorter->compare(sorter, entry->position, entry[1].position) != 0))
            entries[kept++] = *entry;
    return kept;
}
