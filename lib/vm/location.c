#include "vm/location.h"

#include "base/utf8.h"
#include "interp/package/files.h"
#include "syntax/script.h"
#include "value/copying.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/eval.h"
#include "vm/operands.h"
#include "vm/proc.h"

/* How many scripts may lie one in another, and how many callers may pass one along. */
enum { NESTING_LIMIT = 32, CALLER_LIMIT = 32 };

/* How many files or items are worth peeking at. */
enum { PEEKED_LIMIT = 1 << 16 };

enum { FILE_ITEM, LINE_ITEM, FIRST_BREAK };

typedef struct SourcedFile {
    struct SourcedFile *next;
    const Activation *caller;
    const struct Coroutine *coroutine;
    Tcl_Obj *path;
    Normaliser *normalise;
    Tcl_Obj *location; /* NULL until it is asked for */
} SourcedFile;

typedef struct Sources {
    InterpPart part;
    SourcedFile *files;
} Sources;

/* Normalising a name takes several system calls, and few files are asked where they are. */
static Tcl_Obj *start_of(SourcedFile *file)
{
    if (file->location)
        return file->location;
    Tcl_Obj *path = obj_hold(obj_new_text(obj_text(file->path)));
    Tcl_Obj *normal = file->normalise(NULL, path);
    Tcl_Obj *items[] = {obj_new_text(obj_text(normal ? normal : path)), number_new_int(1)};
    obj_release(path);
    return file->location = obj_hold(list_new(COUNT_OF(items), items));
}

int location_eval_file(Tcl_Interp *interp, Tcl_Obj *script, Tcl_Obj *path, Normaliser *normalise)
{
    package_note_file(interp, path);
    Sources *sources = INTERP_PART(interp, INTERP_PART_SOURCES, Sources, NULL);
    SourcedFile file = {sources->files,
                        interp->machine.activation,
                        interp->machine.coroutine,
                        path,
                        normalise,
                        NULL};
    sources->files = &file;
    if (obj_string(path)[0] != '/')
        start_of(&file); /* before the script can change directory */
    if (unlikely(code_is_covered))
        hooks.cover_file(list_of(start_of(&file))->items[FILE_ITEM], obj_text(script));
    int code = eval_directly(interp, script);
    SourcedFile **link = &sources->files; /* coroutines finish in any order */
    while (*link != &file)
        link = &(*link)->next;
    *link = file.next;
    obj_assign(&file.location, NULL);
    return code;
}

static Tcl_Obj *file_location(const Tcl_Interp *interp, const Activation *act)
{
    const Sources *sources = (Sources *)interp->parts[INTERP_PART_SOURCES];
    if (!sources || act->unit->code->key.kind != CODE_DIRECT)
        return NULL;
    for (SourcedFile *file = sources->files; file; file = file->next)
        if (file->caller == act->caller &&
            (act->caller || file->coroutine == interp->machine.coroutine))
            return start_of(file);
    return NULL;
}

/* Counting lines */

static int64_t item_number(const List *location, size_t position)
{
    int64_t number = 0;
    number_get_wide(NULL, location->items[position], &number);
    return number;
}

/* The position of the first break that is past an offset. */
static size_t break_after(const List *location, size_t offset)
{
    size_t low = FIRST_BREAK, high = location->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (item_number(location, middle) <= (int64_t)offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

Tcl_Obj *location_resolve(Tcl_Obj *location, size_t offset, int64_t *line)
{
    const List *list = list_get(NULL, location);
    if (!list || list->count < FIRST_BREAK)
        return NULL;
    *line += item_number(list, LINE_ITEM) - 1 + (int64_t)(break_after(list, offset) - FIRST_BREAK);
    return list->items[FILE_ITEM];
}

/* The location of a part of a source, which starts on its line `line`. */
static Tcl_Obj *narrow(Tcl_Obj *location, Text source, Text part, int64_t line)
{
    size_t start = (size_t)(part.bytes - source.bytes);
    Tcl_Obj *file = location_resolve(location, start, &line);
    if (!file)
        return NULL;
    const List *outer = list_of(location);
    Tcl_Obj *inner = list_new(2, (Tcl_Obj *[]){file, number_new_int(line)});
    for (size_t i = break_after(outer, start), end = break_after(outer, start + part.length);
         i < end; i++)
        list_append(inner, number_new_int(item_number(outer, i) - (int64_t)start));
    return inner;
}

/* Notes where the piece's value lacks a line break that its text has. */
static void add_breaks(Tcl_Obj *location, const Piece *piece)
{
    const char *at = piece->text.bytes, *end = text_end(piece->text);
    int64_t offset = 0;
    while (piece->kind != PIECE_TEXT && at < end) {
        const char *escape = memchr(at, '\\', (size_t)(end - at));
        if (!escape)
            return;
        offset += escape - at;
        at = escape;
        bool is_escape = at + 1 < end, is_break = is_escape && at[1] == '\n';
        if (is_break || (is_escape && piece->kind == PIECE_ESCAPED)) {
            uint32_t code_point;
            char bytes[UTF8_MAX];
            at += element_escape(at, end, &code_point);
            offset += (int64_t)utf8_encode(code_point, bytes);
        } else {
            at += 1 + is_escape;
            offset += 1 + is_escape;
        }
        if (is_break)
            list_append(location, number_new_int(offset));
    }
}

static bool is_wanted(Text candidate, Text script, uint32_t *twins)
{
    return text_equal(candidate, script) && (*twins)-- == 0;
}

/*
 * Where a script stands in a word: as the whole of it, or as one of a list's elements. The first
 * `twins` places are passed over, and counted off.
 */
static const char *find_in_word(Text word, Text script, bool is_element, uint32_t *twins)
{
    if (!is_element)
        return is_wanted(word, script, twins) ? word.bytes : NULL;
    const char *found = NULL;
    for (Element element; !found && element_next(&word, &element) == ELEMENT_FOUND;)
        if (is_wanted(element.text, script, twins))
            found = element.text.bytes;
    return found;
}

/*
 * A location that has not been worked out: `script` is somewhere in a command of `source`, whose
 * own location is `outer`. It has no string, and reading it makes one.
 */
typedef struct Way {
    Tcl_Obj *outer;
    Text source; /* of a pinned string, if the Way is a value's */
    uint32_t offset, length;
    int line;
    unsigned is_element;
    Tcl_Obj *script;
    uint32_t twins;
} Way;

static Tcl_Obj *follow(const Way *way)
{
    Arena arena = {0};
    Text script = obj_text(way->script);
    const char *start = way->source.bytes + way->offset;
    Parser parser = parser_for(&arena, (Text){start, way->length});
    const Statement *command = parse_statement(&parser);
    Tcl_Obj *location = NULL;
    uint32_t twins = way->twins;
    for (const Word *word = command ? command->words : NULL; word && !location; word = word->next) {
        if (!word->pieces || word->pieces->next || !piece_is_text(word->pieces))
            continue;
        Text text = word->pieces->text, value = piece_value(&arena, word->pieces);
        const char *found = find_in_word(value, script, way->is_element || word->expands, &twins);
        Tcl_Obj *of_word = found ? narrow(way->outer, way->source, text,
                                          way->line + unit_count_breaks(start, text.bytes))
                                 : NULL;
        if (!of_word)
            continue;
        add_breaks(of_word, word->pieces);
        location = narrow(of_word, value, (Text){found, script.length},
                          1 + unit_count_breaks(value.bytes, found));
        obj_free(of_word);
    }
    arena_free(&arena);
    return location;
}

static void free_way(Tcl_Obj *obj)
{
    Way *way = obj->internalRep.twoPtrValue.ptr1;
    obj_release(way->outer);
    obj_release(way->script);
    shared_unpin(shared_of_bytes(way->source.bytes));
    memory_free(way);
}

static void update_string(Tcl_Obj *obj)
{
    Tcl_Obj *location = follow(obj->internalRep.twoPtrValue.ptr1);
    obj_put_text(obj, location ? obj_text(location) : TEXT(""));
    obj_discard(location);
}

static const Tcl_ObjType way_type = {"location", free_way, copying_make_text, update_string, NULL};

/* Takes over its holds, and pins its source. */
static Tcl_Obj *keep_way(const Way *found)
{
    Way *way = memory_alloc(sizeof *way);
    *way = *found;
    shared_pin(shared_of_bytes(way->source.bytes));
    Tcl_Obj *location = obj_new_typed(&way_type);
    location->internalRep.twoPtrValue.ptr1 = way;
    return obj_hold(location);
}

Tcl_Obj *location_in_command(Tcl_Obj *outer, const Shared *source, Text command, int line,
                             Tcl_Obj *word)
{
    return keep_way(&(Way){.outer = obj_hold(outer),
                           .source = shared_text(source),
                           .offset = (uint32_t)(command.bytes - shared_text(source).bytes),
                           .length = (uint32_t)command.length,
                           .line = line,
                           .script = obj_hold(word)});
}

/* Finding the way */

bool location_call_has_script(Tcl_Interp *interp, const Activation *act, Text script,
                              bool is_element)
{
    if (act->pc->op != OP_CALL)
        return false;
    Vm vm = vm_for(interp, (Activation *)act);
    const CallSite *site = &act->unit->sites[act->pc->x];
    for (size_t i = 0; i < site->count; i++) {
        Operand operand = site->words[i] & ~OPERAND_EXPANDS;
        Text word = operand_constant_text(vm, operand);
        bool is_list = is_element || operand != site->words[i];
        if (word.bytes && find_in_word(word, script, is_list, &(uint32_t){0}))
            return true;
    }
    return false;
}

static Tcl_Obj *locate_activation(Tcl_Interp *interp, const Activation *act, size_t depth);

/* Takes over the hold on `script`. */
static Tcl_Obj *way_through(Tcl_Interp *interp, const Activation *act, Tcl_Obj *script,
                            bool is_element, size_t depth)
{
    const Span *span = code_span_at(act->unit->code, act->pc);
    while (span && span->kind != SPAN_COMMAND)
        span = code_outer_span(act->unit->code, span);
    Tcl_Obj *outer = span ? locate_activation(interp, act, depth + 1) : NULL;
    if (!outer) {
        obj_release(script);
        return NULL;
    }
    Way found = {outer,
                 act->unit->text,
                 span->offset,
                 span->length,
                 unit_span_line(act->unit, span),
                 is_element,
                 script,
                 code_is_covered ? act->twins : 0};
    if (!act->unit->source) { /* a private text should go when it has run */
        Tcl_Obj *location = follow(&found);
        obj_release(outer);
        obj_release(script);
        return location ? obj_hold(location) : NULL;
    }
    return keep_way(&found);
}

static const Activation *caller_with_word(Tcl_Interp *interp, const Activation *act, Text word)
{
    for (size_t i = 0; act && i < CALLER_LIMIT; i++, act = act->caller)
        if (location_call_has_script(interp, act, word, false))
            return act;
    return NULL;
}

static Tcl_Obj *locate_activation(Tcl_Interp *interp, const Activation *act, size_t depth)
{
    const Frame *frame = act->frame.layout ? &act->frame : NULL;
    Unit *unit = act->unit;
    Tcl_Obj *known = frame            ? frame->proc->location
                     : unit->location ? unit->location
                                      : file_location(interp, act);
    /* Reading it lets go of its way, so that procedures which define others form no chain. */
    if (known)
        return list_get(NULL, known) && list_of(known)->count > 0 ? obj_hold(known) : NULL;
    const Activation *caller = act->caller;
    if (!caller && interp->parent && !interp->machine.coroutine) {
        interp = interp->parent; /* as in `interp eval` */
        caller = interp->machine.activation;
    }
    if (depth > NESTING_LIMIT || !caller || (frame && !frame->context))
        return NULL;

    /* What is not a word itself may be an arm of `switch`, or the body of a lambda. */
    Text source = unit->text;
    const Activation *holder = frame ? NULL : caller_with_word(interp, caller, source);
    bool is_element = !holder;
    Tcl_Obj *lambda = frame ? frame_word(frame, 1) : NULL;
    if (lambda)
        holder = caller_with_word(interp, caller, obj_text(lambda));
    else if (!holder && location_call_has_script(interp, caller, source, true))
        holder = caller;
    if (!holder)
        return NULL;
    Tcl_Obj *script = unit->source ? view_of_shared(unit->source) : unit->script;
    Tcl_Obj *location = way_through(interp, holder, obj_hold(script), is_element, depth);
    if (!unit->source)
        obj_assign(&unit->location, location);
    return location;
}

void location_note_choice(Tcl_Interp *interp, Tcl_Obj *const choices[], size_t chosen)
{
    Activation *act = interp->machine.activation;
    if (likely(!code_is_covered) || !act)
        return;
    act->twins = 0;
    for (size_t i = 0; i < chosen; i++)
        act->twins += text_equal(obj_text(choices[i]), obj_text(choices[chosen]));
}

Tcl_Obj *location_of_activation(Tcl_Interp *interp, const Activation *act)
{
    return locate_activation(interp, act, 0);
}

Tcl_Obj *location_of_word(Tcl_Interp *interp, Tcl_Obj *word)
{
    const Activation *act = interp->machine.activation;
    if (!act || !location_call_has_script(interp, act, obj_text(word), false))
        return NULL;
    return way_through(interp, act, obj_hold(word), false, 0);
}

/* Peeking */

Text location_peek_file(Peeker *peeker, const Tcl_Interp *seen, const Activation *caller,
                        const struct Coroutine *coroutine)
{
    const Sources *sources = PEEK(peeker, (const Sources *)seen->parts[INTERP_PART_SOURCES]);
    const SourcedFile *file = sources->files;
    for (size_t i = 0; file && i < PEEKED_LIMIT; i++, file = file->next) {
        file = PEEK(peeker, file);
        if (file->caller != caller || (!caller && file->coroutine != coroutine))
            continue;
        const Tcl_Obj *location = PEEK(peeker, file->location);
        if (location->typePtr != &list_type)
            return peek_value(peeker, file->path);
        return peek_value(peeker,
                          *PEEK(peeker, &PEEK(peeker, list_of(location))->items[FILE_ITEM]));
    }
    return TEXT("");
}

static Tcl_Obj *copy_list(Peeker *peeker, const List *list)
{
    Tcl_Obj *copy = list_new(0, NULL);
    list = PEEK(peeker, list);
    size_t count = size_min(list->count, PEEKED_LIMIT);
    for (size_t i = 0; i < count && !peeker->has_failed; i++) {
        const Tcl_Obj *address = *PEEK(peeker, &list->items[i]), *item = PEEK(peeker, address);
        list_append(copy, item->typePtr == &int_type
                              ? number_new_int((int32_t)item->internalRep.wideValue)
                              : obj_new_text(peek_value(peeker, address)));
    }
    return copy;
}

static Tcl_Obj *copy_location(Peeker *peeker, const Tcl_Obj *location, size_t depth);

static Tcl_Obj *follow_copy(Peeker *peeker, Way way, size_t depth)
{
    way.outer = obj_hold(copy_location(peeker, way.outer, depth + 1));
    way.source = peek_text(peeker, way.source);
    way.script = obj_hold(obj_new_text(peek_value(peeker, way.script)));
    bool is_sound = (size_t)way.offset + way.length <= way.source.length && way.line >= 0 &&
                    (size_t)way.line <= way.source.length + 1;
    Tcl_Obj *location = is_sound ? follow(&way) : NULL;
    obj_release(way.outer);
    obj_release(way.script);
    return location ? location : obj_new_empty();
}

static Tcl_Obj *copy_location(Peeker *peeker, const Tcl_Obj *location, size_t depth)
{
    const Tcl_Obj *seen = PEEK(peeker, location);
    const void *inside = seen->internalRep.twoPtrValue.ptr1;
    if (seen->bytes)
        return obj_new_text(peek_value(peeker, location));
    if (seen->typePtr == &list_type)
        return copy_list(peeker, list_of(seen));
    if (seen->typePtr == &way_type && depth < NESTING_LIMIT)
        return follow_copy(peeker, *PEEK(peeker, (const Way *)inside), depth);
    return obj_new_empty();
}

Tcl_Obj *location_peek(Peeker *peeker, Tcl_Obj *location)
{
    return obj_hold(location && !peeker->is_remote ? location : copy_location(peeker, location, 0));
}
