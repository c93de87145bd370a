/* The zoneinfo reader. It trusts nothing in a file. Leap seconds are left out, as Tcl has none. */
#include "packages/clock/zone.h"

enum { HEADER_SIZE = 44, COUNTS_AT = 20, STATE_SIZE = 6 };

/* One of a file's two blocks of data. The second has times of 8 bytes in place of 4. */
typedef struct Block {
    size_t time_size, time_count, state_count, name_bytes;
    const char *times, *indexes, *states, *names, *end;
} Block;

static int64_t read_signed(const char *at, size_t size)
{
    uint64_t bits = *at & 0x80 ? UINT64_MAX : 0;
    for (size_t i = 0; i < size; i++)
        bits = bits << 8 | (unsigned char)at[i];
    return (int64_t)bits;
}

static bool find_block(Text bytes, size_t time_size, Block *block)
{
    enum { UT_FLAGS, STANDARD_FLAGS, LEAPS, TIMES, STATES, NAME_BYTES, COUNTS };
    if (bytes.length < HEADER_SIZE || memcmp(bytes.bytes, "TZif", 4) != 0)
        return false;
    uint64_t counts[COUNTS];
    for (size_t i = 0; i < COUNTS; i++)
        counts[i] = (uint32_t)read_signed(bytes.bytes + COUNTS_AT + 4 * i, 4);
    uint64_t size = HEADER_SIZE + counts[TIMES] * (time_size + 1) + counts[STATES] * STATE_SIZE +
                    counts[NAME_BYTES] + counts[LEAPS] * (time_size + 4) + counts[STANDARD_FLAGS] +
                    counts[UT_FLAGS];
    if (size > bytes.length)
        return false;
    *block = (Block){.time_size = time_size,
                     .time_count = counts[TIMES],
                     .state_count = counts[STATES],
                     .name_bytes = counts[NAME_BYTES],
                     .times = bytes.bytes + HEADER_SIZE,
                     .end = bytes.bytes + size};
    block->indexes = block->times + block->time_count * time_size;
    block->states = block->indexes + block->time_count;
    block->names = block->states + block->state_count * STATE_SIZE;
    return true;
}

static bool read_states(const Block *block, Zone *zone)
{
    if (block->state_count == 0)
        return false;
    zone->states = memory_try_alloc_array(block->state_count, sizeof(ZoneState));
    if (!zone->states)
        return false;
    for (size_t i = 0; i < block->state_count; i++) {
        const char *record = block->states + i * STATE_SIZE;
        size_t name_at = (unsigned char)record[STATE_SIZE - 1];
        int64_t offset = read_signed(record, 4);
        if (name_at >= block->name_bytes || offset < -2L * DAY_SECONDS || offset > 2L * DAY_SECONDS)
            return false;
        zone->states[i] = (ZoneState){.offset = (int32_t)offset};
        const char *name = block->names + name_at;
        memcpy(zone->states[i].name, name,
               strnlen(name, size_min(block->name_bytes - name_at, ZONE_NAME_SIZE - 1)));
    }
    return true;
}

static bool read_transitions(const Block *block, Zone *zone)
{
    if (!(zone->transitions =
              memory_try_alloc_array(block->time_count + 1, sizeof(ZoneTransition))))
        return false;
    for (size_t i = 0; i < block->time_count; i++) {
        size_t index = (unsigned char)block->indexes[i];
        int64_t at = read_signed(block->times + i * block->time_size, block->time_size);
        if (index >= block->state_count || (i > 0 && at < zone->transitions[i - 1].at))
            return false;
        zone->transitions[zone->count++] = (ZoneTransition){at, &zone->states[index]};
    }
    return true;
}

/* A TZ string between two newlines says how the zone goes on. Without one, it stays as it is. */
static void read_footer(Text rest, Zone *zone)
{
    const char *end = rest.length > 1 && rest.bytes[0] == '\n'
                          ? memchr(rest.bytes + 1, '\n', rest.length - 1)
                          : NULL;
    if (!end || !zone_rule_parse(text_between(rest.bytes + 1, end), &zone->rule))
        zone->rule =
            (ZoneRule){.standard = zone->count > 0 ? *zone->transitions[zone->count - 1].state
                                                   : zone->states[0]};
}

bool zone_file_parse(Text bytes, Zone *zone)
{
    Block block;
    if (!find_block(bytes, 4, &block) ||
        (bytes.bytes[4] >= '2' &&
         !find_block(text_between(block.end, text_end(bytes)), 8, &block)) ||
        !read_states(&block, zone) || !read_transitions(&block, zone)) {
        zone_clear(zone);
        return false;
    }
    read_footer(text_between(block.end, text_end(bytes)), zone);
    return true;
}

void zone_clear(Zone *zone)
{
    memory_free(zone->states);
    memory_free(zone->transitions);
    *zone = (Zone){0};
}
