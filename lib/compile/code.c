#include "compile/code.h"

#include "compile/compiler.h"
#include "language/language.h"
#include "thread/fiber.h"

/* Many procedures may share a body such as {}. Past this many ways, each keeps its code to itself.
 */
enum { VARIANT_LIMIT = 12 };

void code_release_constants(const Code *code)
{
    for (size_t i = 0; i < code->constant_count; i++) {
        const Constant *constant = &code->constants[i];
        if (constant->kind == CONSTANT_PREAMBLE)
            memory_free(constant->preamble);
        if (constant->kind < CONSTANT_STRING)
            continue;
        if (constant->storage == TEXT_IN_TABLE)
            shared_unpin(shared_of_bytes(constant->bytes));
        else if (constant->storage == TEXT_COPIED)
            memory_free((char *)constant->bytes);
    }
}

static void code_free(Code *code)
{
    code_release_constants(code);
    memory_free(code);
}

static void destroy_attachment(Attachment *attachment)
{
    code_free((Code *)attachment);
}

typedef struct Compilation {
    FiberTask task;
    Text source;
    const CodeKey *key;
    InlineSet shadows;
    bool is_private;
    Code *code;
} Compilation;

static void run_compilation(FiberTask *task)
{
    Compilation *job = (Compilation *)task;
    LANGUAGE_SCOPE(job->shadows & INLINE_TCL_8 ? LANGUAGE_9 : LANGUAGE_8);
    job->code = compile_source(job->source, job->key, job->shadows, job->is_private);
}

/* How deeply a script may nest does not depend on how much stack its first caller had left. */
static Code *compile_on_enough_stack(Compilation *job)
{
    if (interrupt_spoiled())
        return NULL;
    run_compilation(&job->task);
    if (!job->code && thread_state()->interrupts.shortage == SHORTAGE_STACK) {
        interrupt_lower(INTERRUPT_SPOILED);
        fiber_call(&job->task, FIBER_LARGE_SIZE);
    }
    return job->code;
}

const Code *code_acquire(Shared *source, const CodeKey *key, InlineSet shadows)
{
    size_t variants = 0;
    for (const Attachment *known = shared_attachments(source); known; known = known->next) {
        if (known->destroy != destroy_attachment)
            continue;
        const Code *code = (const Code *)known;
        if (code_has_key(code, key) && code_suits(code, shadows))
            return code;
        variants++;
    }
    /* Two threads may get here at once. Both then attach their code, which does no harm. */
    Code *code = compile_on_enough_stack(
        &(Compilation){{run_compilation}, shared_text(source), key, shadows, false, NULL});
    if (code && variants < VARIANT_LIMIT) {
        code->is_attached = true;
        code->attachment.destroy = destroy_attachment;
        shared_attach(source, &code->attachment);
    }
    return code;
}

const Code *code_compile_privately(Text source, const CodeKey *key, InlineSet shadows)
{
    return compile_on_enough_stack(
        &(Compilation){{run_compilation}, source, key, shadows, true, NULL});
}

void code_release(const Code *code)
{
    if (!code->is_attached)
        code_free((Code *)code);
}

const Span *code_span_at(const Code *code, const Instruction *instruction)
{
    ptrdiff_t position = instruction - code->instructions;
    size_t low = 0, high = code->span_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (code->spans[middle].start <= position)
            low = middle + 1;
        else
            high = middle;
    }
    const Span *span = low > 0 ? &code->spans[low - 1] : NULL;
    while (span && span->end <= position)
        span = code_outer_span(code, span);
    return span;
}
