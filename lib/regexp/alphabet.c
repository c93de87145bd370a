#include "regexp/alphabet.h"

enum { SIGNATURE_SETS = 63, RECENT_COUNT = 256 };

typedef struct WideColumns {
    uint64_t signatures[WIDE_COLUMN_LIMIT];
    uint32_t recent[RECENT_COUNT]; /* a code point, then a byte for its column */
    const CharSet *sets[SIGNATURE_SETS];
} WideColumns;

typedef struct Partition {
    AsciiSet parts[ASCII_COUNT];
    size_t count;
} Partition;

static void divide(Partition *partition, AsciiSet set)
{
    for (size_t i = 0, count = partition->count; i < count; i++) {
        AsciiSet inside = ascii_set_and(partition->parts[i], set);
        AsciiSet outside = ascii_set_and(partition->parts[i], ascii_set_not(set));
        if (ascii_set_is_empty(inside) || ascii_set_is_empty(outside))
            continue;
        partition->parts[i] = inside;
        partition->parts[partition->count++] = outside;
    }
}

static void assign(uint8_t *columns, uint64_t bytes, size_t column)
{
    for (; bytes; bytes &= bytes - 1)
        columns[__builtin_ctzll(bytes)] = (uint8_t)column;
}

Alphabet *alphabet_new(Tree *tree)
{
    Alphabet *alphabet = ARENA_TRY_NEW(&tree->arena, Alphabet);
    if (!alphabet)
        return NULL;
    Partition partition;
    partition.parts[0] = ascii_set_not((AsciiSet){0});
    partition.count = 1;
    if (tree->has_constraints) {
        divide(&partition, ascii_set_of_class(CHAR_WORD));
        divide(&partition, (AsciiSet){.low = UINT64_C(1) << '\n'});
    }
    for (const CharSet *set = tree->sets; set; set = set->next) {
        if (interrupt_is_due())
            return NULL;
        divide(&partition, set->ascii);
        alphabet->dividing_sets += charset_divides_wide(set);
    }
    for (size_t i = 0; i < partition.count; i++) {
        assign(alphabet->columns, partition.parts[i].low, FIRST_COLUMN + i);
        assign(alphabet->columns + 64, partition.parts[i].high, FIRST_COLUMN + i);
    }
    alphabet->tree = tree;
    alphabet->first_wide = FIRST_COLUMN + partition.count;
    alphabet->column_count =
        alphabet->first_wide + size_min(2 + 2 * alphabet->dividing_sets, WIDE_COLUMN_LIMIT);
    return alphabet;
}

static WideColumns *new_wide_columns(const Alphabet *alphabet)
{
    WideColumns *wide = ARENA_TRY_NEW(&alphabet->tree->arena, WideColumns);
    size_t count = 0;
    for (const CharSet *set = alphabet->tree->sets; wide && set && count < SIGNATURE_SETS;
         set = set->next) {
        if (charset_divides_wide(set))
            wide->sets[count++] = set;
    }
    return wide;
}

/* A bit for each set that has the character; or, with too many sets for that, the character. */
static uint64_t signature_of(const Alphabet *alphabet, uint32_t c)
{
    if (alphabet->dividing_sets > SIGNATURE_SETS)
        return c;
    uint64_t signature = alphabet->tree->has_constraints && alphabet_side(c) == SIDE_WORD;
    for (size_t i = 0; i < alphabet->dividing_sets; i++)
        signature = signature << 1 | charset_has_wide(alphabet->wide->sets[i], c);
    return signature;
}

static size_t find_wide_column(Alphabet *alphabet, uint32_t c)
{
    uint64_t signature = signature_of(alphabet, c);
    for (size_t i = 0; i < alphabet->wide_count; i++) {
        if (alphabet->wide->signatures[i] == signature)
            return alphabet->first_wide + i;
    }
    if (alphabet->first_wide + alphabet->wide_count == alphabet->column_count)
        return NO_COLUMN;
    alphabet->wide->signatures[alphabet->wide_count] = signature;
    return alphabet->first_wide + alphabet->wide_count++;
}

size_t alphabet_column(Alphabet *alphabet, uint32_t c)
{
    if (c < ASCII_COUNT)
        return alphabet->columns[c];
    if (!alphabet->wide)
        alphabet->wide = new_wide_columns(alphabet);
    if (!alphabet->wide)
        return NO_COLUMN;
    uint32_t *recent = &alphabet->wide->recent[c % RECENT_COUNT];
    if (*recent >> CHAR_BIT != c)
        *recent = c << CHAR_BIT | (uint32_t)find_wide_column(alphabet, c);
    return *recent & UCHAR_MAX;
}
