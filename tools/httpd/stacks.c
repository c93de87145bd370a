#include "stacks.h"

#include <heddle.h>
#include <stdlib.h>

#include "workers.h"

/* So that no name or path can pass for another line. */
static void write_text(FILE *out, const char *text)
{
    enum { LONGEST = 300 };
    for (size_t i = 0; text[i] && i < LONGEST; i++) {
        unsigned char byte = (unsigned char)text[i];
        (void)fprintf(out, byte < ' ' || byte == 0x7f ? "\\x%02x" : "%c", byte);
    }
}

static void write_frame(FILE *out, const Heddle_StackFrame *frame)
{
    (void)fputs("in ", out);
    write_text(out, frame->name);
    if (frame->file) {
        (void)fputs(" at ", out);
        write_text(out, frame->file);
        (void)fprintf(out, ":%d", frame->line);
    } else if (frame->line > 0) {
        (void)fprintf(out, " at line %d", frame->line);
    }
}

static void write_detail(void *out, const Heddle_Stack *stack)
{
    for (size_t i = 0; i < stack->depth; i++) {
        (void)fputs(i > 0 ? "\n" : "", out);
        write_frame(out, &stack->frames[i]);
    }
}

char *stacks_describe(Tcl_ThreadId thread)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return NULL;
    Heddle_VisitStacks(thread, write_detail, out);
    if (fclose(out) == 0 && length > 0)
        return text;
    free(text);
    return NULL;
}

static void write_thread(void *out, const Heddle_Stack *stack)
{
    if (stack->depth == 0)
        return;
    (void)fprintf(out, "thread %lld has run for %lld ms", (long long)stack->id,
                  (long long)stack->milliseconds);
    Exchange *exchange = workers_find_exchange(stack->thread);
    if (exchange) {
        (void)fprintf(out, " on %.20s ", exchange->request.method);
        write_text(out, exchange->request.path);
        exchange_release(exchange);
    }
    for (size_t i = 0; i < stack->depth; i++) {
        (void)fputs("\n    ", out);
        write_frame(out, &stack->frames[i]);
    }
    (void)fputc('\n', out);
}

bool stacks_write_all(FILE *out)
{
    return Heddle_VisitStacks(NULL, write_thread, out) == TCL_OK;
}

bool stacks_begin_profile(bool counts_waiting)
{
    return Heddle_StartProfile(counts_waiting ? HEDDLE_PROFILE_WALL : 0) == TCL_OK;
}

Tcl_Obj *stacks_end_profile(void)
{
    return Heddle_StopProfile(HEDDLE_PROFILE_SVG);
}
