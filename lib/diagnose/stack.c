#include "diagnose/stack.h"

#include "base/utf8.h"
#include "oo/call.h"
#include "value/list.h"
#include "vm/eval.h"
#include "vm/location.h"
#include "vm/proc.h"

_Static_assert(sizeof(ThreadState) <= PEEK_LIMIT && sizeof(Tcl_Interp) <= PEEK_LIMIT,
               "can be peeked");

enum { LONGEST_WORD = 60, MOST_ACTIVATIONS = 8 * STACK_DEPTH };

/* A place in a script. */
typedef struct Position {
    Text script;
    size_t offset;
} Position;

typedef struct Walk {
    Peeker *peeker;
    Stack *stack;
    bool wants_lines;
    Moment moment; /* of the activation at hand */
    bool is_innermost;
    bool called_script; /* what it called was no procedure */
    Position inner;     /* in that script; its `bytes` are NULL if there is none */
    size_t activations;
    const Tcl_Interp *interp; /* as peeked */
    const struct Coroutine *coroutine;
} Walk;

/* Frames */

static const char *keep_text(Walk *walk, Text text)
{
    char *copy = arena_try_alloc(&walk->stack->strings, text.length + 1);
    return copy ? memcpy(copy, text.bytes, text.length) : "";
}

static bool is_full(const Walk *walk)
{
    return walk->stack->depth >= STACK_DEPTH - 1 || walk->activations > MOST_ACTIVATIONS;
}

static void add_frame(Walk *walk, Text name, Text file, int64_t line)
{
    Stack *stack = walk->stack;
    if (stack->depth < STACK_DEPTH)
        stack->frames[stack->depth++] = (Heddle_StackFrame){
            keep_text(walk, name), file.length ? keep_text(walk, file) : NULL, (int)line};
}

/* Names */

static void add_command_name(Peeker *peeker, Buffer *name, const Command *address)
{
    const Command *command = PEEK(peeker, address);
    if (!command->entry) {
        buffer_add_string(name, "(deleted)");
        return;
    }
    Text home = peek_string(peeker, PEEK(peeker, command->ns)->public.fullName);
    buffer_add(name, home);
    if (!text_is(home, "::"))
        buffer_add_string(name, "::");
    buffer_add(name, peek_string(peeker, hash_key(command->entry)));
}

static void add_method_name(Peeker *peeker, Buffer *name, const MethodCall *call)
{
    const Step *step =
        PEEK(peeker, (const Step *)((const char *)call->chain + offsetof(Chain, steps) +
                                    (uint32_t)call->position * sizeof(Step)));
    const Method *method = PEEK(peeker, step->method);
    add_command_name(peeker, name, PEEK(peeker, PEEK(peeker, method->declarer)->owner)->command);
    buffer_add_byte(name, ' ');
    const Tcl_Obj *word = method->name ? method->name : PEEK(peeker, call->chain)->name;
    buffer_add(name, peek_string(peeker, PEEK(peeker, word)->bytes));
}

static void add_procedure_name(Peeker *peeker, Buffer *name, const Frame *frame)
{
    const FrameContext *context = PEEK(peeker, frame->context);
    if (!frame->context)
        add_command_name(peeker, name, PEEK(peeker, frame->proc)->command);
    else if (call_of_frame(&(Frame){.context = (FrameContext *)context}))
        add_method_name(peeker, name, PEEK(peeker, (const MethodCall *)frame->context));
    else
        buffer_add_string(name, "apply");
}

static bool is_among(Text word, const char *words)
{
    for (const char *at = words; word.length > 0 && (at = strchr(at, ' ')); at++)
        if (strncmp(at + 1, word.bytes, word.length) == 0 && strlen(at + 1) > word.length &&
            at[1 + word.length] == ' ')
            return true;
    return false;
}

static Text take_word(Text *rest)
{
    const char *start = rest->bytes, *end = text_end(*rest);
    while (start < end && ascii_is_space(*start))
        start++;
    const char *at = start;
    for (int brackets = 0; at < end && *at != '\n' && (brackets > 0 || !ascii_is_space(*at)); at++)
        brackets += (*at == '[') - (*at == ']');
    *rest = text_between(at, end);
    return text_between(start, at);
}

static bool is_plain(Text word)
{
    for (size_t i = 0; i < word.length; i++)
        if (!ascii_is_letter(word.bytes[i]) && !ascii_is_digit(word.bytes[i]) &&
            word.bytes[i] != '_')
            return false;
    return word.length > 0 && ascii_is_letter(word.bytes[0]);
}

/* A command goes by its text, since the names that extensions give their handles say nothing. */
static void add_command(Walk *walk, Text source)
{
    static const char ensembles[] =
        " array binary chan clock dict encoding file info interp namespace package string zlib ";
    static const char control[] = " apply catch eval expr for foreach if lmap source subst switch "
                                  "time try uplevel while ";
    Text first = take_word(&source), second = take_word(&source);
    bool is_control = is_among(first, control) ||
                      (text_is(first, "namespace") && is_among(second, " eval inscope ")) ||
                      (text_is(first, "dict") && is_among(second, " for map update with "));
    if (first.length == 0 || (is_control && !walk->is_innermost))
        return;
    bool is_computed = first.bytes[0] == '$' || first.bytes[0] == '[';
    Buffer name = {0};
    buffer_add_excerpt(&name, first, LONGEST_WORD);
    if (is_plain(second) && (is_computed || is_among(first, ensembles))) {
        buffer_add_byte(&name, ' ');
        buffer_add_excerpt(&name, second, LONGEST_WORD);
    }
    add_frame(walk, buffer_text(&name), TEXT(""), 0);
    buffer_free(&name);
}

/* The innermost command, when it was called by C code and so has no text. */
static void add_called(Walk *walk, Text name)
{
    if (name.length == 0)
        return;
    add_frame(walk, utf8_truncate(name, LONGEST_WORD), TEXT(""), 0);
    walk->is_innermost = false;
    walk->called_script = true;
}

static void add_list_call(Walk *walk, const Machine *machine)
{
    const ListCall *call = PEEK(walk->peeker, machine->list_call);
    const Tcl_Obj *script = PEEK(walk->peeker, call->script);
    if (call->caller == machine->activation && script->typePtr == &list_type &&
        PEEK(walk->peeker, list_of(script))->count > 0)
        add_called(walk,
                   peek_value(walk->peeker,
                              *PEEK(walk->peeker, PEEK(walk->peeker, list_of(script))->items)));
}

static void add_expanded_call(Walk *walk, const Machine *machine)
{
    const ExpandedCall *call = PEEK(walk->peeker, machine->expanded_call);
    if (!call->words || call->caller != machine->activation)
        return;
    add_called(walk, peek_value(walk->peeker, *PEEK(walk->peeker, call->words)));
    walk->moment = MOMENT_INSTRUCTION; /* so its text is not shown as well */
}

/* Activations */

/* As code_span_at, but for a command. */
static Span find_command(Peeker *peeker, const Code *code, const Instruction *pc)
{
    int64_t position = (int64_t)(((uintptr_t)pc - (uintptr_t)code->instructions) / sizeof *pc);
    size_t low = 0, high = code->spans ? code->span_count : 0;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (PEEK(peeker, &code->spans[middle])->start <= position)
            low = middle + 1;
        else
            high = middle;
    }
    for (int64_t at = (int64_t)low - 1; at >= 0;) {
        const Span *span = PEEK(peeker, &code->spans[at]);
        if (span->kind == SPAN_COMMAND && span->end > position)
            return *span;
        at = span->parent < at ? span->parent : NO_SPAN;
    }
    return (Span){0};
}

/* While a command runs, its words lie on the VM's stack, above the activation that calls it. */
static bool has_words_above(const Walk *walk, const Activation *address, const Activation *act,
                            const Unit *unit)
{
    size_t arguments = act->frame.layout && !act->frame.objv ? act->frame.word_count - 1 : 0;
    return (uintptr_t)walk->interp->machine.top !=
           (uintptr_t)address + activation_size(unit) + arguments * sizeof(Cell);
}

/* Whether the command at `pc` is one to show, beside whatever code it has started. */
static bool is_in_command(const Walk *walk, const Activation *address, const Activation *act,
                          const Unit *unit)
{
    if (walk->moment == MOMENT_INSTRUCTION ||
        (walk->moment == MOMENT_UNKNOWN && !has_words_above(walk, address, act, unit)))
        return false;
    const Instruction *pc = PEEK(walk->peeker, act->pc);
    if (pc->op != OP_CALL || !unit->sites)
        return walk->is_innermost;
    Target target = PEEK(walk->peeker, &unit->sites[pc->x])->target;
    if (target <= TARGET_STARTER)
        return walk->is_innermost || walk->called_script;
    return target != TARGET_PROCEDURE;
}

/* Where the script that it called stands in the command, if that is known; else the command's
 * start. */
static Position find_position(Walk *walk, const Unit *unit, Span command)
{
    Position position = {peek_text(walk->peeker, unit->text), command.offset};
    if ((size_t)command.offset + command.length > position.script.length)
        return (Position){TEXT(""), 0};
    Text inner = walk->inner.script;
    const char *found = inner.length == 0 ? NULL
                                          : memmem(position.script.bytes + command.offset,
                                                   command.length, inner.bytes, inner.length);
    if (found)
        position.offset = (size_t)(found - position.script.bytes) + walk->inner.offset;
    return position;
}

static int64_t line_of(Position position)
{
    return 1 + unit_count_breaks(position.script.bytes, position.script.bytes + position.offset);
}

static void add_procedure(Walk *walk, const Frame *frame, Position position)
{
    Buffer name = {0};
    add_procedure_name(walk->peeker, &name, frame);
    if (walk->wants_lines) {
        int64_t line = line_of(position);
        Tcl_Obj *location = location_peek(walk->peeker, PEEK(walk->peeker, frame->proc)->location);
        Tcl_Obj *file = location_resolve(location, position.offset, &line);
        add_frame(walk, buffer_text(&name), file ? obj_text(file) : TEXT(""), line);
        obj_release(location);
    } else {
        add_frame(walk, buffer_text(&name), TEXT(""), 0);
    }
    buffer_free(&name);
}

static void add_file(Walk *walk, Text path, Position position)
{
    const char *slash = memrchr(path.bytes, '/', path.length);
    Text name = slash ? text_between(slash + 1, text_end(path)) : path;
    add_frame(walk, name, walk->wants_lines ? path : TEXT(""),
              walk->wants_lines ? line_of(position) : 0);
}

static void visit(Walk *walk, const Activation *address, const Activation *act)
{
    Peeker *peeker = walk->peeker;
    const Unit *unit = PEEK(peeker, act->unit);
    const Code *code = PEEK(peeker, unit->code);
    bool shows_command = is_in_command(walk, address, act, unit);
    Span command =
        shows_command || walk->wants_lines ? find_command(peeker, code, act->pc) : (Span){0};
    if (shows_command && unit->text.bytes)
        add_command(walk, peek_text(peeker, (Text){unit->text.bytes + command.offset,
                                                   size_min(command.length, 3UL * LONGEST_WORD)}));
    Position position = walk->wants_lines ? find_position(walk, unit, command) : (Position){0};
    Text path = !act->frame.layout && code->key.kind == CODE_DIRECT
                    ? location_peek_file(peeker, walk->interp, act->caller, walk->coroutine)
                    : TEXT("");
    if (act->frame.layout)
        add_procedure(walk, &act->frame, position);
    else if (path.length > 0)
        add_file(walk, path, position);
    walk->called_script = !act->frame.layout;
    walk->inner = walk->called_script && path.length == 0 ? position : (Position){0};
    walk->is_innermost = false;
    walk->moment = MOMENT_COMMAND;
}

/* Goes outwards in one interpreter, as far as a crossing came into it. `crossing` may be all zeros.
 */
static void visit_interp(Walk *walk, const Activation *address, const Crossing *crossing)
{
    while (!is_full(walk) &&
           (address != crossing->floor || walk->coroutine != crossing->floor_coroutine)) {
        walk->activations++;
        if (address) {
            const Activation *act = PEEK(walk->peeker, address);
            if (walk->moment == MOMENT_ENTRY)
                walk->moment = MOMENT_COMMAND;
            else
                visit(walk, address, act);
            address = act->caller;
        } else if (walk->coroutine) {
            const Machine *resumer = PEEK(walk->peeker, (const Machine *)walk->coroutine);
            address = resumer->activation;
            walk->coroutine = resumer->coroutine;
            walk->inner = (Position){0};
        } else {
            break;
        }
    }
}

static void visit_thread(Walk *walk, const ThreadState *state)
{
    Peeker *peeker = walk->peeker;
    walk->interp = PEEK(peeker, state->running);
    walk->coroutine = walk->interp->machine.coroutine;
    if (walk->is_innermost)
        add_list_call(walk, &walk->interp->machine);
    add_expanded_call(walk, &walk->interp->machine);
    const Crossing *address = state->crossing, *crossing = PEEK(peeker, address);
    if (walk->moment == MOMENT_ENTRY && !address && !walk->coroutine &&
        !PEEK(peeker, walk->interp->machine.activation)->caller)
        walk->moment = MOMENT_INSTRUCTION;
    visit_interp(walk, walk->interp->machine.activation, crossing);
    while (address && !is_full(walk)) {
        const Activation *from = crossing->from;
        walk->interp = PEEK(peeker, crossing->source);
        walk->coroutine = crossing->from_coroutine;
        walk->moment = MOMENT_COMMAND;
        walk->activations++;
        address = crossing->outer;
        crossing = PEEK(peeker, address);
        visit_interp(walk, from, crossing);
    }
    if (is_full(walk))
        add_frame(walk, TEXT("(more)"), TEXT(""), 0);
    else if (walk->stack->depth == 0 && state->running)
        add_frame(walk, TEXT("(script)"), TEXT(""),
                  walk->inner.script.bytes ? line_of(walk->inner) : 0);
}

void stack_take(Stack *stack, Moment moment, Tcl_Obj *command, bool wants_lines)
{
    Peeker peeker = {0};
    Walk walk = {&peeker, stack, wants_lines, moment, .is_innermost = true};
    add_called(&walk, peek_value(&peeker, command));
    visit_thread(&walk, thread_state());
}

static bool peek_once(Stack *stack, const ThreadState *state, uint64_t registry_id)
{
    Peeker peeker = {.is_remote = true};
    Walk walk = {&peeker, stack, true, MOMENT_UNKNOWN, .is_innermost = true};
    const ThreadState *seen = PEEK(&peeker, state);
    if (seen->registry_id == registry_id)
        visit_thread(&walk, seen);
    arena_free(&peeker.copies);
    return !peeker.has_failed;
}

static bool is_same_frame(const Heddle_StackFrame *a, const Heddle_StackFrame *b)
{
    return strcmp(a->name, b->name) == 0 && a->line == b->line &&
           strcmp(a->file ? a->file : "", b->file ? b->file : "") == 0;
}

bool stack_peek(Stack *stack, const ThreadState *state, uint64_t registry_id)
{
    Stack *again = NEW(Stack);
    bool is_same = peek_once(stack, state, registry_id) && peek_once(again, state, registry_id) &&
                   again->depth == stack->depth;
    for (size_t i = 0; is_same && i < stack->depth; i++)
        is_same = is_same_frame(&stack->frames[i], &again->frames[i]);
    stack_clear(again);
    memory_free(again);
    return is_same;
}

void stack_clear(Stack *stack)
{
    arena_free(&stack->strings);
    stack->strings = (Arena){0};
    stack->depth = 0;
}
