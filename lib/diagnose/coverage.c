#include "diagnose/coverage.h"

#include <stdlib.h>

#include "base/hash.h"
#include "diagnose/command_lines.h"
#include "diagnose/observer.h"
#include "vm/location.h"

/*
 * The first command on the line where a script opens, as in `proc p {} {list}`, may not be the
 * first on that line of the file. So it is counted apart, and that count is used only if there is
 * no other.
 */
typedef enum Rank { RANK_OPENING, RANK_OWN, RANKS } Rank;

typedef struct Line {
    uint64_t counts[RANKS];
    bool starts_command, has_own;
} Line;

typedef struct File {
    Line *lines; /* from 1 */
    size_t capacity;
} File;

/* What a command of some code counts for. `line` is zero if it is not the first on its line. */
typedef struct Counter {
    uint32_t line, offset;
    Rank rank;
} Counter;

/* Some code at one location. These last as long as the process, and are charged to no thread. */
typedef struct CoveredCode {
    File *file;
    Counter counters[];
} CoveredCode;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Tcl_HashTable files, covered; /* by path; and by location and source */
static bool is_unused_child;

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
    HASH_FOR_EACH(entry, &files, &search) {
        const File *file = entry->clientData;
        for (size_t i = 0; i < file->capacity; i++)
            memset(file->lines[i].counts, 0, sizeof file->lines[i].counts);
    }
    is_unused_child = true;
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

/* NULL if memory is short. */
static Line *mark_line(File *file, size_t number)
{
    if (number >= file->capacity) {
        size_t capacity = 2 * number;
        Line *lines = memory_try_resize(file->lines, capacity * sizeof *lines);
        if (!lines)
            return NULL;
        memset(lines + file->capacity, 0, (capacity - file->capacity) * sizeof *lines);
        *file = (File){lines, capacity};
    }
    file->lines[number].starts_command = true;
    return &file->lines[number];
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

/* Leaves only the first command on each line with a line. They are compiled in any order. */
static void choose_counters(const Unit *unit, Tcl_Obj *location, CoveredCode *code, size_t count)
{
    int64_t opening = line_at(unit, location, 0);
    size_t span = (size_t)(line_at(unit, location, unit->text.length) - opening) + 1;
    uint32_t *firsts = memory_try_alloc_array(span, sizeof *firsts);
    if (firsts)
        memset(firsts, 0xff, span * sizeof *firsts);
    for (Counter *each = code->counters; firsts && each < code->counters + count; each++) {
        each->line = (uint32_t)line_at(unit, location, each->offset);
        if (each->offset < firsts[each->line - opening])
            firsts[each->line - opening] = each->offset;
    }
    bool is_file = unit->code->key.kind == CODE_DIRECT && opening == 1;
    for (Counter *each = code->counters; firsts && each < code->counters + count; each++) {
        bool is_first = each->offset == firsts[each->line - opening];
        Line *line = is_first ? mark_line(code->file, each->line) : NULL;
        each->rank = each->line > opening || is_file ? RANK_OWN : RANK_OPENING;
        if (line)
            line->has_own |= each->rank == RANK_OWN;
        else
            each->line = 0;
    }
    memory_free(firsts);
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
    for (const Instruction *each = first; each < end; each++)
        if (each->op == OP_COVER)
            code->counters[each->a].offset = (uint32_t)each->b;
    choose_counters(unit, location, code, count);
    return code;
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
static const CoveredCode *find_covered(const Unit *unit, Tcl_Obj *location)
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
    const CoveredCode *found = entry->clientData;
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
    const Counter *counter = act->covered ? &act->covered->counters[number] : NULL;
    if (!counter || counter->line == 0)
        return;
    lock_coverage();
    act->covered->file->lines[counter->line].counts[counter->rank]++;
    is_unused_child = false;
    unlock_coverage();
}

static void write_file(Buffer *report, const char *path, const File *file)
{
    size_t found = 0, hit = 0;
    for (size_t i = 0; i < file->capacity; i++) {
        const Line *line = &file->lines[i];
        if (!line->starts_command)
            continue;
        if (found++ == 0)
            buffer_format(report, "TN:\nSF:%s\n", path);
        uint64_t count = line->counts[line->has_own ? RANK_OWN : RANK_OPENING];
        hit += count > 0;
        buffer_format(report, "DA:%zu,%" PRIu64 "\n", i, count);
    }
    if (found > 0)
        buffer_format(report, "LF:%zu\nLH:%zu\nend_of_record\n", found, hit);
}

bool coverage_write(Buffer *report)
{
    lock_coverage();
    bool has_news = !is_unused_child;
    Tcl_HashSearch search;
    HASH_FOR_EACH(entry, &files, &search)
        write_file(report, hash_key(entry), entry->clientData);
    unlock_coverage();
    return has_news;
}
