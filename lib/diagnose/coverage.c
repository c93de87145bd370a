#include "diagnose/coverage.h"

#include <stdlib.h>

#include "base/hash.h"
#include "diagnose/command_lines.h"
#include "diagnose/observer.h"
#include "vm/location.h"

/*
 * A line has the count of its first command. The first on the line where a script opens, as in
 * `proc p {} {list}`, may not be the first on that line of the file, so it ranks lower. The line
 * takes its count from the highest rank that ran.
 */
typedef enum Rank { RANK_FIRST, RANK_OPENING, RANK_LATER, RANKS } Rank;

typedef struct Line {
    uint64_t counts[RANKS]; /* gathered for the report */
    bool starts_command;
} Line;

typedef struct File {
    Line *lines; /* from 1 */
    size_t capacity;
} File;

/* For one command of some code. */
typedef struct Counter {
    _Atomic uint64_t count;
    uint32_t line, offset;
    Rank rank;
} Counter;

/* Some code at one location. These last as long as the process, and are charged to no thread. */
typedef struct CoveredCode {
    File *file;
    size_t counter_count;
    Counter counters[];
} CoveredCode;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Tcl_HashTable files, covered; /* by path; and by location and source */
static bool is_forked;

static void lock_coverage(void)
{
    pthread_mutex_lock(&lock);
}

static void unlock_coverage(void)
{
    pthread_mutex_unlock(&lock);
}

static void start_afresh_in_child(void)
{
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &covered, &search) {
        CoveredCode *code = entry->clientData;
        for (size_t i = 0; code && i < code->counter_count; i++)
            code->counters[i].count = 0;
    }
    is_forked = true;
    unlock_coverage();
}

void coverage_start(void)
{
    Tcl_InitHashTable(&files, TCL_STRING_KEYS);
    Tcl_InitHashTable(&covered, TCL_STRING_KEYS);
    pthread_atfork(lock_coverage, unlock_coverage, start_afresh_in_child);
    code_is_covered = true;
}

/* Locked, as are the next four. */
static File *file_named(const char *path)
{
    int is_new;
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&files, path, &is_new);
    if (is_new)
        entry->clientData = NEW(File);
    return entry->clientData;
}

/* False if memory is short. */
static bool mark_line(File *file, size_t number)
{
    if (number >= file->capacity) {
        size_t capacity = 2 * number;
        Line *lines = memory_try_resize(file->lines, capacity * sizeof *lines);
        if (!lines)
            return false;
        memset(lines + file->capacity, 0, (capacity - file->capacity) * sizeof *lines);
        *file = (File){lines, capacity};
    }
    file->lines[number].starts_command = true;
    return true;
}

static void note_line(void *file, size_t number)
{
    mark_line(file, number);
}

static int64_t line_at(const Unit *unit, Tcl_Obj *location, size_t offset)
{
    int64_t line = unit_line_at(unit, offset);
    location_resolve(location, offset, &line);
    return line;
}

/* Commands are compiled in any order. False if memory is short. */
static bool rank_counters(const Unit *unit, Tcl_Obj *location, CoveredCode *code)
{
    int64_t opening = line_at(unit, location, 0);
    size_t span = (size_t)(line_at(unit, location, unit->text.length) - opening) + 1;
    uint32_t *firsts = memory_try_alloc_array(span, sizeof *firsts);
    if (!firsts)
        return false;
    memset(firsts, 0xff, span * sizeof *firsts);
    Counter *end = code->counters + code->counter_count;
    for (Counter *each = code->counters; each < end; each++) {
        each->line = (uint32_t)line_at(unit, location, each->offset);
        if (each->offset < firsts[each->line - opening])
            firsts[each->line - opening] = each->offset;
    }
    bool is_file = unit->code->key.kind == CODE_DIRECT && opening == 1, is_marked = true;
    for (Counter *each = code->counters; each < end && is_marked; each++) {
        if (each->offset != firsts[each->line - opening])
            each->rank = RANK_LATER;
        else
            each->rank = each->line > opening || is_file ? RANK_FIRST : RANK_OPENING;
        is_marked = mark_line(code->file, each->line);
    }
    memory_free(firsts);
    return is_marked;
}

static CoveredCode *cover(const Unit *unit, Tcl_Obj *location)
{
    const Instruction *first = unit->instructions, *end = first + unit->code->instruction_count;
    size_t count = 0;
    for (const Instruction *each = first; each < end; each++)
        if (each->op == OP_COVER)
            count = size_max(count, (size_t)each->a + 1);
    Tcl_Obj *path = location_resolve(location, 0, &(int64_t){1});
    size_t size = sizeof(CoveredCode) + count * sizeof(Counter);
    CoveredCode *code = path ? memory_try_alloc(size) : NULL;
    if (!code)
        return NULL;
    memset(code, 0, size);
    code->file = file_named(obj_string(path));
    code->counter_count = count;
    for (const Instruction *each = first; each < end; each++)
        if (each->op == OP_COVER)
            code->counters[each->a].offset = (uint32_t)each->b;
    if (rank_counters(unit, location, code))
        return code;
    memory_free(code);
    return NULL;
}

void coverage_add_file(Tcl_Obj *path, Text script)
{
    Aside aside = observer_step_aside();
    lock_coverage();
    command_lines_find(script, note_line, file_named(obj_string(path)));
    unlock_coverage();
    observer_step_back(aside);
}

/* The same text is compiled in other ways where built-in commands have been replaced. */
static CoveredCode *find_covered(const Unit *unit, Tcl_Obj *location)
{
    const Code *code = unit->code;
    Buffer key = {0};
    buffer_format(&key, "%s %zu %" PRIu32 " %d %" PRIu32 " %" PRIx64, obj_string(location),
                  unit->text.length,
                  unit->source ? shared_hash(unit->source) : obj_hash(unit->script),
                  (int)code->key.kind, code->instruction_count, (uint64_t)code->shadowed);
    if (key.failed)
        return NULL;
    lock_coverage();
    int is_new;
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&covered, buffer_text(&key).bytes, &is_new);
    if (is_new || !entry->clientData)
        entry->clientData = cover(unit, location);
    CoveredCode *found = entry->clientData;
    unlock_coverage();
    buffer_free(&key);
    return found;
}

void coverage_enter(Tcl_Interp *interp, Activation *act)
{
    Aside aside = observer_step_aside();
    Tcl_Obj *location = location_of_activation(interp, act);
    act->covered = location ? find_covered(act->unit, location) : NULL;
    obj_assign(&location, NULL);
    observer_step_back(aside);
}

void coverage_count(const Activation *act, size_t number)
{
    CoveredCode *code = (CoveredCode *)act->covered;
    if (code && number < code->counter_count)
        atomic_fetch_add_explicit(&code->counters[number].count, 1, memory_order_relaxed);
}

/* Adds its counts to its lines, and tells whether it has run. */
static bool gather(const CoveredCode *code)
{
    bool has_run = false;
    for (size_t i = 0; code && i < code->counter_count; i++) {
        const Counter *counter = &code->counters[i];
        uint64_t count = counter->count;
        uint64_t *total = &code->file->lines[counter->line].counts[counter->rank];
        if (counter->rank != RANK_LATER)
            *total += count;
        else if (count > *total)
            *total = count;
        has_run |= count > 0;
    }
    return has_run;
}

/* Leaves the line ready for another report. */
static uint64_t take_count(Line *line)
{
    uint64_t count = 0;
    for (Rank rank = 0; rank < RANKS && count == 0; rank++)
        count = line->counts[rank];
    memset(line->counts, 0, sizeof line->counts);
    return count;
}

static void write_file(Buffer *report, const char *path, const File *file)
{
    size_t found = 0, hit = 0;
    for (size_t i = 0; i < file->capacity; i++) {
        Line *line = &file->lines[i];
        if (!line->starts_command)
            continue;
        if (found++ == 0)
            buffer_format(report, "TN:\nSF:%s\n", path);
        uint64_t count = take_count(line);
        hit += count > 0;
        buffer_format(report, "DA:%zu,%" PRIu64 "\n", i, count);
    }
    if (found > 0)
        buffer_format(report, "LF:%zu\nLH:%zu\nend_of_record\n", found, hit);
}

bool coverage_write(Buffer *report)
{
    lock_coverage();
    bool has_news = !is_forked;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &covered, &search)
        has_news |= gather(entry->clientData);
    HASH_FOR_EACH(entry, &files, &search)
        write_file(report, hash_key(entry), entry->clientData);
    unlock_coverage();
    return has_news;
}
