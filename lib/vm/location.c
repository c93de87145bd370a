#include "vm/location.h"

#include "base/utf8.h"
#include "syntax/script.h"
#include "value/list.h"
#include "value/view.h"
#include "vm/eval.h"
#include "vm/operands.h"
#include "vm/proc.h"

/* How many scripts may lie one in another, and how many callers may pass one along. */
enum { NESTING_LIMIT = 32, CALLER_LIMIT = 32 };

enum { FILE_ITEM, LINE_ITEM, FIRST_BREAK };

typedef struct SourcedFile {
    struct SourcedFile *next;
    const Activation *caller;
    const struct Coroutine *coroutine;
    Tcl_Obj *location;
} SourcedFile;

typedef struct Sources {
    InterpPart part;
    SourcedFile *files;
} Sources;

int location_eval_file(Tcl_Interp *interp, Tcl_Obj *script, Tcl_Obj *path)
{
    Sources *sources = INTERP_PART(interp, INTERP_PART_SOURCES, Sources, NULL);
    SourcedFile file = {sources->files, interp->machine.activation, interp->machine.coroutine,
                        obj_hold(list_new(2, (Tcl_Obj *[]){path, number_new_int(1)}))};
    sources->files = &file;
    int code = eval_directly(interp, script);
    SourcedFile **link = &sources->files; /* coroutines finish in any order */
    while (*link != &file)
        link = &(*link)->next;
    *link = file.next;
    obj_release(file.location);
    return code;
}

static Tcl_Obj *file_location(const Tcl_Interp *interp, const Activation *act)
{
    const Sources *sources = (Sources *)interp->parts[INTERP_PART_SOURCES];
    if (!sources || act->unit->code->key.kind != CODE_DIRECT)
        return NULL;
    for (const SourcedFile *file = sources->files; file; file = file->next)
        if (file->caller == act->caller &&
            (act->caller || file->coroutine == interp->machine.coroutine))
            return file->location;
    return NULL;
}

/* Counting lines */

static int64_t item_number(const List *location, size_t position)
{
    int64_t number = 0;
    number_get_wide(NULL, location->items[position], &number);
    return number;
}

Tcl_Obj *location_resolve(Tcl_Obj *location, Text source, size_t offset, int64_t *line)
{
    const List *list = list_get(NULL, location);
    if (!list || list->count < FIRST_BREAK)
        return NULL;
    *line = item_number(list, LINE_ITEM);
    const char *end = source.bytes + offset;
    for (const char *at = source.bytes; (at = memchr(at, '\n', (size_t)(end - at))); at++)
        ++*line;
    for (size_t i = FIRST_BREAK; i < list->count && item_number(list, i) <= (int64_t)offset; i++)
        ++*line;
    return list->items[FILE_ITEM];
}

/* The location of a part of a source. */
static Tcl_Obj *narrow(Tcl_Obj *location, Text source, Text part)
{
    int64_t start = part.bytes - source.bytes, line;
    Tcl_Obj *file = location_resolve(location, source, (size_t)start, &line);
    if (!file)
        return NULL;
    Tcl_Obj *inner = list_new(2, (Tcl_Obj *[]){file, number_new_int(line)});
    for (size_t i = FIRST_BREAK; i < list_of(location)->count; i++) {
        int64_t offset = item_number(list_of(location), i) - start;
        if (offset > 0 && offset <= (int64_t)part.length)
            list_append(inner, number_new_int(offset));
    }
    return inner;
}

/* Notes where the piece's value lacks a line break that its text has. */
static void add_breaks(Tcl_Obj *location, const Piece *piece)
{
    const char *at = piece->text.bytes, *end = text_end(piece->text);
    int64_t offset = 0;
    while (piece->kind != PIECE_TEXT && at < end) {
        bool is_escape = *at == '\\' && at + 1 < end, is_break = is_escape && at[1] == '\n';
        if (is_break || (is_escape && piece->kind == PIECE_ESCAPED)) {
            uint32_t code_point;
            char bytes[UTF8_MAX];
            at += utf8_decode_escape(at, end, &code_point);
            offset += (int64_t)utf8_encode(code_point, bytes);
        } else {
            at += 1 + is_escape;
            offset += 1 + is_escape;
        }
        if (is_break)
            list_append(location, number_new_int(offset));
    }
}

/* Where a script stands in a word: as the whole of it, or as one of a list's elements. */
static const char *find_in_word(Text word, Text script, bool is_element)
{
    if (!is_element)
        return text_equal(word, script) ? word.bytes : NULL;
    const char *found = NULL;
    for (Element element; !found && element_next(&word, &element) == ELEMENT_FOUND;)
        if (text_equal(element.text, script))
            found = element.text.bytes;
    return found;
}

/*
 * A location that has not been worked out: `script` is somewhere in the command at `offset` in
 * `source`, whose own location is `outer`. It has no string, and reading it makes one.
 */
typedef struct Way {
    Tcl_Obj *outer;
    Shared *source; /* pinned */
    uint32_t offset, length;
    Tcl_Obj *script;
    bool is_element;
} Way;

static Tcl_Obj *follow(const Way *way)
{
    Arena arena = {0};
    Text source = shared_text(way->source), script = obj_text(way->script);
    Parser parser = parser_for(&arena, (Text){source.bytes + way->offset, way->length});
    const Statement *command = parse_statement(&parser);
    Tcl_Obj *location = NULL;
    for (const Word *word = command ? command->words : NULL; word && !location; word = word->next) {
        if (!word->pieces || word->pieces->next || !piece_is_text(word->pieces))
            continue;
        Text value = piece_value(&arena, word->pieces);
        const char *found = find_in_word(value, script, way->is_element || word->expands);
        Tcl_Obj *of_word = found ? narrow(way->outer, source, word->pieces->text) : NULL;
        if (!of_word)
            continue;
        add_breaks(of_word, word->pieces);
        location = narrow(of_word, value, (Text){found, script.length});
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
    shared_unpin(way->source);
    memory_free(way);
}

static void update_string(Tcl_Obj *obj)
{
    Tcl_Obj *location = follow(obj->internalRep.twoPtrValue.ptr1);
    obj_put_text(obj, location ? obj_text(location) : TEXT(""));
    obj_discard(location);
}

static void copy_as_text(Tcl_Obj *obj, Tcl_Obj *copy)
{
    if (!copy->bytes)
        obj_put_text(copy, obj_text(obj));
}

static const Tcl_ObjType way_type = {"location", free_way, copy_as_text, update_string, NULL};

/* Finding the way */

/* Whether the call that an activation is making has the script in a literal word. */
static bool call_has_script(Tcl_Interp *interp, const Activation *act, Text script, bool is_element)
{
    if (act->pc->op != OP_CALL)
        return false;
    Vm vm = vm_for(interp, (Activation *)act);
    const CallSite *site = &act->unit->sites[act->pc->x];
    for (size_t i = 0; i < site->count; i++) {
        Operand operand = site->words[i] & ~OPERAND_EXPANDS;
        const Cell *word = operand < 0 ? operand_cell(vm, operand) : NULL;
        if (word && word->tag == CELL_OBJ &&
            find_in_word(obj_text(word->obj), script, is_element || operand != site->words[i]))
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
    Way *way = memory_alloc(sizeof *way);
    *way = (Way){outer, act->unit->source, span->offset, span->length, script, is_element};
    shared_pin(way->source);
    Tcl_Obj *location = obj_new_typed(&way_type);
    location->internalRep.twoPtrValue.ptr1 = way;
    return obj_hold(location);
}

static const Activation *caller_with_word(Tcl_Interp *interp, const Activation *act, Text word)
{
    for (size_t i = 0; act && i < CALLER_LIMIT; i++, act = act->caller)
        if (call_has_script(interp, act, word, false))
            return act;
    return NULL;
}

static Tcl_Obj *locate_activation(Tcl_Interp *interp, const Activation *act, size_t depth)
{
    const Frame *frame = act->frame.layout ? &act->frame : NULL;
    Tcl_Obj *known = frame ? frame->proc->location : file_location(interp, act);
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
    Text source = shared_text(act->unit->source);
    const Activation *holder = frame ? NULL : caller_with_word(interp, caller, source);
    bool is_element = !holder;
    if (frame && frame->objv && frame->word_count > 1)
        holder = caller_with_word(interp, caller, obj_text(frame->objv[1]));
    else if (!holder && call_has_script(interp, caller, source, true))
        holder = caller;
    Tcl_Obj *script = holder ? view_of_shared(act->unit->source) : NULL;
    return script ? way_through(interp, holder, obj_hold(script), is_element, depth) : NULL;
}

Tcl_Obj *location_of_activation(Tcl_Interp *interp, const Activation *act)
{
    return locate_activation(interp, act, 0);
}

Tcl_Obj *location_of_word(Tcl_Interp *interp, Tcl_Obj *word)
{
    const Activation *act = interp->machine.activation;
    if (!act || !call_has_script(interp, act, obj_text(word), false))
        return NULL;
    return way_through(interp, act, obj_hold(word), false, 0);
}
