/*
 * `try` in line. It keeps three temporaries in a row: the code, the value, and the outcome, which
 * is put aside while a handler or the finally clause runs. `dict with` and `dict update` are here
 * too, for they write back as a finally clause would.
 */
#include "compile/compiler.h"

#include "text/element.h"

typedef struct Handler {
    struct Handler *next;
    int code; /* for `trap`, TCL_ERROR */
    bool traps;
    Text pattern, body;
    Text names[2];
    size_t name_count;
    Label label;
} Handler;

static bool read_code(Text word, int *code)
{
    static const char *const names[] = {"ok", "error", "return", "break", "continue"};
    for (*code = 0; *code < (int)COUNT_OF(names); ++*code)
        if (text_is(word, names[*code]))
            return true;
    return false;
}

static bool is_list(Text text)
{
    Element element;
    ElementStatus status;
    while ((status = element_next(&text, &element)) == ELEMENT_FOUND)
        continue;
    return status == ELEMENT_END;
}

static bool read_names(Text list, Handler *handler)
{
    Element element;
    for (ElementStatus status; (status = element_next(&list, &element)) != ELEMENT_END;) {
        if (status != ELEMENT_FOUND || element.has_escapes || handler->name_count == 2 ||
            !compile_is_local_name(element.text))
            return false;
        handler->names[handler->name_count++] = element.text;
    }
    return true;
}

/* Takes a handler's four words off the front; or gives NULL if the command must deal with them. */
static Handler *read_handler(Compiler *c, const Word **rest)
{
    const Word *kind = *rest, *match = kind->next, *names = match ? match->next : NULL;
    Handler *handler = ARENA_TRY_NEW(c->arena, Handler);
    if (!handler || !names || !word_is_literal(match) || !word_is_literal(names) ||
        !compile_can_nest(c, names->next, &handler->body) ||
        !read_names(compile_literal(c, names), handler))
        return NULL;
    *rest = names->next->next;
    handler->pattern = compile_literal(c, match);
    handler->traps = compile_word_is(c, kind, "trap");
    handler->code = TCL_ERROR;
    if (text_is(handler->body, "-"))
        return NULL;
    if (handler->traps)
        return is_list(handler->pattern) ? handler : NULL;
    if (!compile_word_is(c, kind, "on"))
        return NULL;
    return read_code(handler->pattern, &handler->code) ? handler : NULL;
}

static Operand value_of(Operand code)
{
    return code + OPERAND_STEP;
}

static Operand saved_of(Operand code)
{
    return code + 2 * OPERAND_STEP;
}

static Label open_catch(Compiler *c, Text source, Operand code)
{
    Label caught = emit_new_label(c);
    Span *span = span_open(c, SPAN_CATCH, source);
    span->result = span->first_temporary = code;
    span->on_break = caught;
    return caught;
}

static void close_catch(Compiler *c, Operand code, Label caught)
{
    span_close(c);
    emit_move(c, code, operand_int(c, TCL_OK));
    emit_label(c, caught);
}

static void compile_handler(Compiler *c, const Handler *handler, Operand code)
{
    size_t mark = c->temporaries;
    Operand options = handler->name_count > 1 ? operand_temporary(c) : NOWHERE;
    emit(c, OP_SAVE, saved_of(code), code, 0);
    emit(c, OP_SETTLE, options, code, 0);
    span_open(c, SPAN_DURING, handler->body)->result = code;
    emit_move(c, handler->name_count > 0 ? operand_variable(c, handler->names[0]) : NOWHERE,
              value_of(code));
    if (options != NOWHERE)
        emit_move(c, operand_variable(c, handler->names[1]), options);
    c->temporaries = mark;
    compile_script(c, handler->body, value_of(code));
    span_close(c);
    emit(c, OP_CLEAR, saved_of(code), 1, 0);
}

static void compile_handled(Compiler *c, Text body, Handler *handlers, Operand code)
{
    Label caught = handlers ? open_catch(c, body, code) : NO_TARGET, done = emit_new_label(c);
    compile_script(c, body, value_of(code));
    if (!handlers)
        return;
    close_catch(c, code, caught);
    for (Handler *handler = handlers; handler; handler = handler->next) {
        Operand match =
            handler->traps ? operand_string(c, handler->pattern) : operand_int(c, handler->code);
        emit_extended(c, handler->traps ? OP_IF_TRAPS : OP_IF_EQUAL, true,
                      handler->label = emit_new_label(c), code, match);
    }
    emit(c, OP_RETHROW, 0, code, NOWHERE);
    for (const Handler *handler = handlers; handler; handler = handler->next) {
        emit(c, OP_JUMP, done, 0, 0);
        emit_label(c, handler->label);
        compile_handler(c, handler, code);
    }
    emit_label(c, done);
}

/* Outside a procedure Tcl runs the command, whose errorInfo names each clause. */
bool inline_try(Compiler *c, const Statement *command, Operand to)
{
    Text body, finally = {0};
    if (c->code->key.kind != CODE_PROCEDURE || !compile_can_nest(c, command->words->next, &body))
        return false;
    Handler *handlers = NULL;
    const Word *rest = command->words->next->next;
    for (Handler **link = &handlers; rest && !compile_word_is(c, rest, "finally");
         link = &(*link)->next)
        if (!(*link = read_handler(c, &rest)))
            return false;
    if (rest && (!compile_can_nest(c, rest->next, &finally) || rest->next->next))
        return false;

    Operand code = operand_temporary(c);
    operand_temporary(c);
    operand_temporary(c);
    Label caught = rest ? open_catch(c, body, code) : NO_TARGET;
    compile_handled(c, body, handlers, code);
    if (rest) {
        close_catch(c, code, caught);
        emit(c, OP_SAVE, saved_of(code), code, 0);
        emit(c, OP_SETTLE, NOWHERE, code, 0);
        span_open(c, SPAN_DURING, finally)->result = code;
        compile_script(c, finally, NOWHERE);
        span_close(c);
        emit(c, OP_RETHROW, 0, code, saved_of(code));
    }
    emit_move(c, to, value_of(code));
    return true;
}

/* Only where Tcl merges the command with its procedure. */
static bool compile_opened(Compiler *c, const Statement *command, bool is_update, Operand to)
{
    Text body;
    Operand words[MOST_OPENING_WORDS];
    size_t count = 0;
    if (c->code->key.kind != CODE_PROCEDURE || command->count - 3 > COUNT_OF(words) ||
        merging_of_dict(c, command) == MERGED_NEVER ||
        !compile_can_nest(c, statement_word(command, command->count - 1), &body))
        return false;
    Operand opening = operand_temporary(c);
    size_t mark = c->temporaries;
    for (const Word *word = statement_word(command, 2); word->next; word = word->next) {
        if (is_update && count % 2 == 0)
            operand_variable(c, compile_literal(c, word));
        words[count++] = compile_word(c, word, compile_use_before(word->next) | USE_KEPT);
    }
    emit_extended(c, OP_OPEN_DICT, emit_site(c, count, words), opening, is_update, 0);
    c->temporaries = mark;

    Operand code = operand_temporary(c);
    operand_temporary(c);
    Label caught = open_catch(c, body, code);
    compile_script(c, body, value_of(code));
    close_catch(c, code, caught);
    emit(c, OP_CLOSE_DICT, NOWHERE, opening, code);
    emit(c, OP_RETHROW, 0, code, NOWHERE);
    emit_move(c, to, value_of(code));
    return true;
}

bool inline_dict_update(Compiler *c, const Statement *command, Operand to)
{
    return command->count % 2 == 0 && compile_opened(c, command, true, to);
}

bool inline_dict_with(Compiler *c, const Statement *command, Operand to)
{
    return compile_opened(c, command, false, to);
}
