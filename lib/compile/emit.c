/* Building a Code: its instructions, operands and spans. */
#include "compile/compiler.h"

#include "base/keyed_hash.h"
#include "text/element.h"

enum {
    /* Temporaries are numbered from here until it is known how many locals come before them. */
    TEMPORARY_BASE = 1 << 30,
    ITEM_LIMIT = 1 << 24,
};

#define X(name, format) format,
/* NOLINTNEXTLINE(bugprone-suspicious-missing-comma): SHAPED joins two literals */
const char opcode_formats[OPCODE_COUNT][5] = {OPCODES(X)};
#undef X

NOINLINE static void *grow(void *items, size_t count, size_t item_size)
{
    if (count >= ITEM_LIMIT && !interrupt_spoil(SHORTAGE_LENGTH))
        return NULL;
    return memory_try_grow(items, size_max((count + 1) * item_size, MEMORY_SMALL / 2));
}

/* Makes room for one more item. The caller stores the array back unless this returns NULL. */
ALWAYS_INLINE void *with_room(void *items, size_t count, size_t item_size)
{
    if (interrupt_spoiled())
        return NULL;
    bool has_room =
        items && count < ITEM_LIMIT && (count + 1) * item_size <= memory_capacity(items);
    return likely(has_room) ? items : grow(items, count, item_size);
}

#define PUSH(items, count, ...)                                                 \
    do {                                                                        \
        __typeof__(items) grown = with_room((items), (count), sizeof *(items)); \
        if (grown) {                                                            \
            (items) = grown;                                                    \
            grown[(count)++] = (__VA_ARGS__);                                   \
        }                                                                       \
    } while (0)

void emit_extended(Compiler *c, Opcode op, uint32_t x, int32_t a, int32_t b, int32_t d)
{
    PUSH(c->code->instructions, c->code->instruction_count, (Instruction){op, x, a, b, d});
    if (unlikely(c->counter != NO_TARGET) &&
        (opcode_formats[op][0] == 'j' || op == OP_CALL || op == OP_YIELD || op == OP_EVALUATE ||
         op == OP_RETHROW))
        c->counter = NO_TARGET;
}

int32_t emit_count(Compiler *c)
{
    if (!(c->shadows & INLINE_UNCOUNTED) || interrupt_spoiled())
        return NO_TARGET;
    if (c->counter == NO_TARGET || c->code->instructions[c->counter].a == MOST_COUNTED) {
        emit(c, OP_COUNT, 0, 0, 0);
        if (interrupt_spoiled())
            return NO_TARGET;
        c->counter = (int32_t)c->code->instruction_count - 1;
    }
    c->code->instructions[c->counter].a++;
    return c->counter;
}

void emit_look_if_due(Compiler *c)
{
    enum { LONGEST_RUN = 48 };
    size_t count = c->code->instruction_count;
    if (likely(count < c->last_look + LONGEST_RUN))
        return;
    c->last_look = count;
    while (c->last_look > count - LONGEST_RUN / 2)
        if (c->code->instructions[--c->last_look].op == OP_CALL)
            return;
    c->last_look = count;
    emit(c, OP_LOOK, 0, 0, 0);
}

static bool operand_is_variable(const Compiler *c, Operand operand)
{
    if (operand >= 0 || operand == NOWHERE || interrupt_spoiled())
        return operand_is_local(operand);
    return c->code->constants[constant_of_operand(operand)].kind == CONSTANT_VARIABLE;
}

void emit_move(Compiler *c, Operand to, Operand from)
{
    if (to == NOWHERE ? from >= 0 || operand_is_variable(c, from)
                      : to != from || !operand_is_temporary(to))
        emit(c, OP_MOVE, to, from, 0);
}

void emit_empty(Compiler *c, Operand to)
{
    if (to != NOWHERE)
        emit_move(c, to, operand_literal(c, TEXT("")));
}

void emit_clear(Compiler *c, Operand first)
{
    int32_t count = (operand_next_temporary(c) - first) / OPERAND_STEP;
    if (count > 0)
        emit(c, OP_CLEAR, first, count, 0);
}

Label emit_new_label(Compiler *c)
{
    PUSH(c->labels, c->label_count, 0);
    return (Label)c->label_count - 1;
}

void emit_label(Compiler *c, Label label)
{
    c->counter = NO_TARGET;
    if (!interrupt_spoiled())
        c->labels[label] = (int32_t)c->code->instruction_count;
}

Operand *emit_word_space(Compiler *c, size_t count)
{
    return arena_try_alloc(c->arena, count * sizeof(Operand));
}

uint32_t emit_site(Compiler *c, size_t count, const Operand words[])
{
    Code *code = c->code;
    Site site = {(uint32_t)code->word_count, (uint32_t)count, false};
    for (size_t i = 0; i < count; i++) {
        site.expands |= words[i] & OPERAND_EXPANDS;
        PUSH(code->words, code->word_count, words[i]);
    }
    PUSH(code->sites, code->site_count, site);
    return (uint32_t)code->site_count - 1;
}

Operand operand_next_temporary(const Compiler *c)
{
    return TEMPORARY_BASE + (Operand)c->temporaries * OPERAND_STEP;
}

Operand operand_temporary(Compiler *c)
{
    Operand temporary = operand_next_temporary(c);
    if (c->temporaries < ITEM_LIMIT)
        c->temporaries++;
    else
        interrupt_spoil(SHORTAGE_LENGTH);
    c->most_temporaries = size_max(c->most_temporaries, c->temporaries);
    return temporary;
}

bool operand_is_temporary(Operand operand)
{
    return operand >= TEMPORARY_BASE;
}

static Operand add_constant(Compiler *c, Constant constant)
{
    PUSH(c->code->constants, c->code->constant_count, constant);
    return operand_of_constant(size_max(c->code->constant_count, 1) - 1);
}

static bool store_text(const Compiler *c, Text text, Constant *constant)
{
    /* Letting go of shared strings is slow, and cannot be interrupted. */
    enum { MOST_SHARED = 1 << 14 };
    /* A script's view holds its unit, so the unit must not hold that view as a constant. */
    bool is_shared = !c->is_private && c->code->constant_count <= MOST_SHARED;
    if ((text.length == 0 || is_shared) && text.length < c->source.length) {
        const Shared *string = shared_intern(text, keyed_try_hash(text));
        constant->storage = TEXT_IN_TABLE;
        constant->bytes = string ? shared_text(string).bytes : NULL;
    } else if (c->is_private &&
               (uintptr_t)text.bytes - (uintptr_t)c->source.bytes < c->source.length) {
        constant->storage = TEXT_IN_SOURCE;
        constant->bytes = text.bytes;
    } else {
        char *copy = memory_try_alloc(text.length);
        constant->storage = TEXT_COPIED;
        constant->bytes = copy;
        if (copy)
            text_try_copy(copy, text);
    }
    return constant->bytes != NULL;
}

static Operand add_text(Compiler *c, ConstantKind kind, Text text)
{
    Operand operand = add_constant(c, (Constant){.kind = CONSTANT_INT});
    Constant constant = {.kind = kind, .length = (uint32_t)text.length};
    if (!interrupt_spoiled() && store_text(c, text, &constant))
        c->code->constants[c->code->constant_count - 1] = constant;
    return operand;
}

/* An entry of the compiler's tables. They are freed all at once, however many they are. */
typedef struct Known {
    Operand operand;
    Tcl_HashEntry entry;
} Known;

static bool recall(const Tcl_HashTable *table, Text text, Operand *operand)
{
    const Tcl_HashEntry *entry = hash_find(table, text);
    if (entry)
        *operand = CONTAINER_OF(entry, Known, entry)->operand;
    return entry != NULL;
}

static Operand remember(Compiler *c, Tcl_HashTable *table, Text text, Operand operand)
{
    Known *known = arena_try_alloc(&c->known, offsetof(Known, entry) + hash_entry_size(text));
    if (known) {
        known->operand = operand;
        hash_link(table, &known->entry, text);
    }
    return operand;
}

static Operand find_or_add_text(Compiler *c, Tcl_HashTable *table, ConstantKind kind, Text text)
{
    enum { LONGEST_SOUGHT = 64 };
    if (text.length > LONGEST_SOUGHT || memchr(text.bytes, '\0', text.length))
        return add_text(c, kind, text);
    Operand operand;
    return recall(table, text, &operand) ? operand
                                         : remember(c, table, text, add_text(c, kind, text));
}

Operand operand_string(Compiler *c, Text text)
{
    return find_or_add_text(c, &c->strings, CONSTANT_STRING, text);
}

Operand operand_literal(Compiler *c, Text text)
{
    return find_or_add_text(c, &c->literals, CONSTANT_LITERAL, text);
}

Operand operand_word(Compiler *c, Text text)
{
    return add_text(c, CONSTANT_WORD, text);
}

Operand operand_preamble(Compiler *c, Preamble *preamble)
{
    size_t count = c->code->constant_count;
    Operand operand = add_constant(c, (Constant){.kind = CONSTANT_PREAMBLE, .preamble = preamble});
    if (c->code->constant_count == count)
        memory_free(preamble);
    return operand;
}

Operand operand_int(Compiler *c, int64_t integer)
{
    return add_constant(c, (Constant){.kind = CONSTANT_INT, .integer = integer});
}

/* Whether a double has this string whatever tcl_precision is. */
static bool is_always_spelled(double real, Text text)
{
    char usual[NUMERAL_SIZE];
    return text_equal(text, (Text){usual, numeral_format_double(real, 0, usual)}) &&
           text_equal(text, (Text){usual, numeral_format_double(real, 1, usual)});
}

Operand operand_number(Compiler *c, Text text, bool needs_text)
{
    Numeral numeral;
    char usual[NUMERAL_SIZE];
    NumberKind kind = text.length < NUMERAL_SIZE ? numeral_parse(text, &numeral) : NUMBER_NONE;
    if (kind == NUMBER_INT &&
        (!needs_text ||
         text_equal(text, (Text){usual, numeral_format_int(numeral.integer, usual)})))
        return operand_int(c, numeral.integer);
    if (kind == NUMBER_DOUBLE && !__builtin_isnan(numeral.real) &&
        (!needs_text || is_always_spelled(numeral.real, text)))
        return add_constant(c, (Constant){.kind = CONSTANT_DOUBLE, .real = numeral.real});
    return operand_literal(c, text);
}

static Operand add_local(Compiler *c, Text name)
{
    Code *code = c->code;
    uint32_t count = code->local_count;
    Operand operand = (Operand)count * OPERAND_STEP, name_operand = operand_string(c, name);
    PUSH(c->local_states, count, LOCAL_UNSEEN);
    PUSH(code->local_names, code->local_count, name_operand);
    return operand;
}

Operand operand_variable(Compiler *c, Text name)
{
    if (!memory_has_room_for_name(name.length))
        name = TEXT("");
    Operand operand;
    if (recall(&c->variables, name, &operand))
        return operand;
    bool is_local =
        c->code->key.kind == CODE_PROCEDURE && !memmem(name.bytes, name.length, "::", 2);
    return remember(c, &c->variables, name,
                    is_local ? add_local(c, name) : add_text(c, CONSTANT_VARIABLE, name));
}

void operand_note_assigned(Compiler *c, Operand variable)
{
    if (operand_is_local(variable) && !interrupt_spoiled() &&
        c->local_states[variable / OPERAND_STEP] == LOCAL_UNSEEN)
        c->local_states[variable / OPERAND_STEP] = LOCAL_ASSIGNED;
}

void operand_note_linked(Compiler *c, Operand variable)
{
    if (operand_is_local(variable) && !interrupt_spoiled())
        c->local_states[variable / OPERAND_STEP] = LOCAL_LINKED;
}

bool operand_is_assigned(const Compiler *c, Operand variable)
{
    return operand_is_local(variable) && !interrupt_spoiled() && !c->adds_traces &&
           c->local_states[variable / OPERAND_STEP] == LOCAL_ASSIGNED;
}

Span *span_open(Compiler *c, SpanKind kind, Text source)
{
    Code *code = c->code;
    c->spare_span = (Span){
        .kind = kind,
        .parent = c->span,
        .start = (int32_t)code->instruction_count,
        .offset = (uint32_t)(source.bytes - c->source.bytes),
        .length = (uint32_t)source.length,
        .result = NOWHERE,
        .first_temporary = operand_next_temporary(c),
        .on_break = NO_TARGET,
        .on_continue = NO_TARGET,
    };
    if (kind == SPAN_COMMAND)
        c->spare_span.inlined = 0;
    PUSH(code->spans, code->span_count, c->spare_span);
    if (interrupt_spoiled())
        return &c->spare_span;
    c->span = (int32_t)code->span_count - 1;
    return &code->spans[c->span];
}

void span_close(Compiler *c)
{
    if (interrupt_spoiled())
        return;
    Span *span = &c->code->spans[c->span];
    /* A command needs an instruction of its own, at which the VM can notice that it is shadowed. */
    if (span->kind == SPAN_COMMAND && span->start == (int32_t)c->code->instruction_count)
        emit(c, OP_CLEAR, TEMPORARY_BASE, 0, 0);
    span->end = (int32_t)c->code->instruction_count;
    c->span = span->parent;
}

bool span_may_inline(Compiler *c, InlineSet set)
{
    c->code->consulted |= set;
    if (c->shadows & set || interrupt_spoiled())
        return false;
    int32_t span = c->span;
    while (span != NO_SPAN && c->code->spans[span].kind != SPAN_COMMAND)
        span = c->code->spans[span].parent;
    if (span != NO_SPAN)
        c->code->spans[span].inlined |= set;
    return true;
}

static void relocate(const Compiler *c, Operand *operand)
{
    if (operand_is_temporary(*operand))
        *operand += (Operand)c->code->local_count * OPERAND_STEP - TEMPORARY_BASE;
}

static void resolve(const Compiler *c, int32_t *label)
{
    if (*label != NO_TARGET)
        *label = c->labels[*label];
}

static Shape shape_of(const Instruction *instruction, const char *format)
{
    if (instruction->op == OP_MOVE)
        return instruction->a >= 0 && instruction->b >= 0 ? SHAPE_REGISTERS : SHAPE_ANY;
    /* A shortcut looks at its destination only when it has a value for it. */
    bool is_a_ready = format[0] == 'j' || instruction->a >= 0 || instruction->op >= OP_SET;
    if (format[3] != '*' || !is_a_ready || instruction->b < 0)
        return SHAPE_ANY;
    return instruction->c < 0 ? SHAPE_CONSTANT : SHAPE_REGISTERS;
}

static void finish(const Compiler *c)
{
    Code *code = c->code;
    for (size_t i = 0; i < code->instruction_count; i++) {
        Instruction *instruction = &code->instructions[i];
        int32_t *fields[] = {&instruction->a, &instruction->b, &instruction->c};
        for (size_t field = 0; field < COUNT_OF(fields); field++) {
            char format = opcode_formats[instruction->op][field];
            if (format == 'o')
                relocate(c, fields[field]);
            else if (format == 'j')
                *fields[field] = c->labels[*fields[field]] - (int32_t)i;
        }
        instruction->op += shape_of(instruction, opcode_formats[instruction->op]);
    }
    for (size_t i = 0; i < code->word_count; i++)
        relocate(c, &code->words[i]);
    for (Span *span = code->spans; span && span < code->spans + code->span_count; span++) {
        relocate(c, &span->result);
        relocate(c, &span->first_temporary);
        if (span->kind == SPAN_COMMAND)
            continue;
        resolve(c, &span->on_break);
        resolve(c, &span->on_continue);
    }
    code->register_count = code->local_count + (uint32_t)c->most_temporaries;
    code->shadowed = c->shadows & code->consulted;
}

/* Each parameter gets a local, even a second one of the same name, which no name then reaches. */
static void declare_parameters(Compiler *c, Text list)
{
    for (Element element; element_next(&list, &element) == ELEMENT_FOUND;) {
        Text name =
            piece_value(c->arena, &(Piece){.kind = element.has_escapes ? PIECE_ESCAPED : PIECE_TEXT,
                                           .text = element.text});
        operand_note_assigned(c, hash_find(&c->variables, name) ? add_local(c, name)
                                                                : operand_variable(c, name));
    }
}

static void *place(char **at, const void *items, size_t size)
{
    *at += size;
    return size ? memcpy(*at - size, items, size) : NULL;
}

/* The arrays, in an order that keeps each aligned. */
#define CODE_ARRAYS(X)                 \
    X(instructions, instruction_count) \
    X(constants, constant_count)       \
    X(spans, span_count) X(sites, site_count) X(words, word_count) X(local_names, local_count)

/* The draft as one block of the right size; or NULL. */
static Code *pack(const Code *draft, bool is_private)
{
    Text parameters = draft->key.parameters;
    size_t size = sizeof(Code) + parameters.length;
#define X(items, count) size += draft->count * sizeof *draft->items;
    CODE_ARRAYS(X)
#undef X
    Code *code = is_private ? memory_try_alloc(size) : memory_try_alloc_common(size);
    if (!code)
        return NULL;
    *code = *draft;
    char *at = (char *)(code + 1);
#define X(items, count) code->items = place(&at, draft->items, draft->count * sizeof *draft->items);
    CODE_ARRAYS(X)
#undef X
    code->key.parameters.bytes = place(&at, parameters.bytes, parameters.length);
    return code;
}

bool code_is_covered;

Code *compile_source(Text source, const CodeKey *key, InlineSet shadows, bool is_private)
{
    Arena arena = {0};
    Code draft = {.key = *key, .consulted = INLINE_UNCOUNTED | INLINE_TCL_8}, *code = NULL;
    Compiler compiler = {.code = &draft,
                         .source = source,
                         .is_private = is_private,
                         .shadows = shadows,
                         .arena = &arena,
                         .counter = NO_TARGET,
                         .span = NO_SPAN,
                         .is_direct = key->kind == CODE_DIRECT};
    Compiler *c = &compiler;
    hash_init(&c->strings);
    hash_init(&c->literals);
    hash_init(&c->variables);
    if (key->kind == CODE_PROCEDURE)
        declare_parameters(c, key->parameters);

    if (code_is_covered)
        emit(c, OP_ENTER_COVERED, 0, 0, 0);

    Operand result = operand_temporary(c);
    if (key->kind == CODE_EXPRESSION)
        compile_expression(c, source, result);
    else if (key->kind == CODE_TEMPLATE)
        compile_template(c, source, key->substitutions, result);
    else
        compile_script(c, source, result);
    emit(c, OP_RETURN, 0, result, result);

    if (!interrupt_spoiled()) {
        finish(c);
        code = pack(&draft, is_private);
    }
    if (!code)
        code_release_constants(&draft);
#define X(items, count) memory_free(draft.items);
    CODE_ARRAYS(X)
#undef X

    hash_abandon(&c->strings);
    hash_abandon(&c->literals);
    hash_abandon(&c->variables);
    arena_free(&c->known);
    memory_free(c->labels);
    memory_free(c->local_states);
    arena_free(&arena);
    return code;
}
