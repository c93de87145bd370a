#include "interp/backtrace.h"

#include "base/hooks.h"
#include "interp/outcome.h"
#include "interp/poll.h"
#include "value/copying.h"
#include "value/list.h"
#include "value/view.h"

#define INDENT "\n    "

typedef struct Record {
    const char *opening, *before, *after;
    Tcl_Obj *subject;
    uint32_t limit;
    int line : 31;
    bool has_line : 1;
} Record;

typedef struct Backtrace {
    size_t count;
    Record records[];
} Backtrace;

enum { FIRST_RECORDS = 6, USUAL_STACK_ITEMS = 10, MOST_COPIED = 200 };

static Backtrace *backtrace_of(const Tcl_Obj *obj)
{
    return obj->internalRep.twoPtrValue.ptr1;
}

static void free_backtrace(Tcl_Obj *obj)
{
    Backtrace *trace = backtrace_of(obj);
    for (size_t i = 0; i < trace->count; i++)
        obj_assign(&trace->records[i].subject, NULL);
    memory_free(trace);
}

static void add_subject(Buffer *buffer, Text text, size_t limit)
{
    for (Text secret; limit != UINT32_MAX && (secret = hooks.find_secret(text, limit)).bytes;) {
        buffer_add(buffer, text_between(text.bytes, secret.bytes));
        buffer_add(buffer, TEXT("***"));
        limit -= size_min(limit, (size_t)(text_end(secret) - text.bytes));
        text = text_between(text_end(secret), text_end(text));
    }
    buffer_add_excerpt(buffer, text, limit);
}

static void update_string(Tcl_Obj *obj)
{
    const Backtrace *trace = backtrace_of(obj);
    Buffer text = {0};
    for (const Record *record = trace->records; record < trace->records + trace->count; record++) {
        buffer_add_string(&text, record->opening);
        buffer_add_string(&text, record->before);
        if (record->subject)
            add_subject(&text, obj_text(record->subject), record->limit);
        buffer_add_string(&text, record->after);
        if (record->has_line)
            buffer_format(&text, " line %d)", record->line);
    }
    obj_put_buffer(obj, &text);
}

static const Tcl_ObjType backtrace_type = {"backtrace", free_backtrace, copying_make_text,
                                           update_string, NULL};

static Record verbatim(Tcl_Obj *text)
{
    return (Record){.opening = "", .before = "", .subject = text, .limit = UINT32_MAX, .after = ""};
}

static void push(Tcl_Obj *info, Record record)
{
    Backtrace *trace = backtrace_of(info);
    if (record.subject)
        obj_hold(record.subject);
    size_t size = sizeof *trace + (trace->count + 1) * sizeof record;
    if (size > memory_capacity(trace))
        trace = memory_try_grow(trace, size);
    if (trace) {
        trace->records[trace->count++] = record;
        info->internalRep.twoPtrValue.ptr1 = trace;
        obj_drop_text(info);
    } else {
        obj_assign(&record.subject, NULL);
    }
}

/* A backtrace that is not ours alone is continued by a new one, with copies of its records. */
static Tcl_Obj *continuation_of(Tcl_Obj *old)
{
    Tcl_Obj *info = obj_new_typed(&backtrace_type);
    Backtrace *trace = memory_alloc(sizeof *trace + FIRST_RECORDS * sizeof(Record));
    trace->count = 0;
    info->internalRep.twoPtrValue.ptr1 = trace;
    if (old->typePtr != &backtrace_type) {
        push(info, verbatim(old));
        return info;
    }
    for (size_t i = 0; i < backtrace_of(old)->count; i++)
        push(info, backtrace_of(old)->records[i]);
    return info;
}

void backtrace_begin(Tcl_Interp *interp)
{
    Outcome *outcome = &interp->outcome;
    if (!outcome->error_info)
        outcome->error_info = obj_hold(result_get(interp));
    if (!outcome->error_code)
        outcome->error_code = obj_hold(view_of_keyword(KEYWORD_NONE));
    outcome->is_set = true;
}

/* What is shared must be copied at each level, and nothing could interrupt that any more. */
static bool is_long_enough(const Tcl_Interp *interp, const Tcl_Obj *obj, size_t count)
{
    return count > MOST_COPIED && obj_is_shared(obj) && poll_is_unwinding(interp);
}

static void add(Tcl_Interp *interp, Record record)
{
    backtrace_begin(interp);
    Tcl_Obj **info = &interp->outcome.error_info;
    if ((*info)->typePtr == &backtrace_type &&
        is_long_enough(interp, *info, backtrace_of(*info)->count)) {
        obj_discard(record.subject);
        return;
    }
    /* Hosts go on to change the result in place, so it must be left as unshared as it was. */
    if (*info == interp->result && (*info)->refCount == 2)
        obj_assign(info, obj_copy(*info));
    if ((*info)->typePtr != &backtrace_type || obj_is_shared(*info))
        obj_assign(info, continuation_of(*info));
    push(*info, record);
}

bool backtrace_is_empty(Tcl_Obj *info)
{
    return !(info->typePtr == &backtrace_type && backtrace_of(info)->count > 1) &&
           obj_is_empty(info);
}

static void add_to_stack(Tcl_Interp *interp, Keyword token, Tcl_Obj *parameter)
{
    Tcl_Obj **stack = &interp->outcome.error_stack;
    if (!*stack || !list_get(NULL, *stack)) {
        obj_assign(stack, list_new(0, NULL));
        list_for_change(*stack, USUAL_STACK_ITEMS);
    } else if (is_long_enough(interp, *stack, list_of(*stack)->count)) {
        obj_discard(parameter);
        return;
    } else if (obj_is_shared(*stack)) {
        obj_assign(stack, obj_copy_representation(*stack));
    }
    if (list_for_change(*stack, 2)) {
        list_push(*stack, view_of_keyword(token));
        list_push(*stack, parameter);
    } else {
        obj_discard(parameter);
    }
}

void backtrace_withhold_arguments(Tcl_Interp *interp)
{
    obj_assign(&interp->outcome.error_stack, obj_new_empty());
    interp->outcome.is_set = interp->outcome.is_withheld = true;
}

static void add_level(Tcl_Interp *interp, Tcl_Obj *source)
{
    if (interp->outcome.is_withheld)
        return;
    if (!interp->outcome.error_stack)
        add_to_stack(interp, KEYWORD_INNER, source);
    const Frame *called = interp->machine.called;
    if (!called)
        return;
    if (called != interp->frame)
        add_to_stack(interp, KEYWORD_UP, number_new_int(called->level - interp->frame->level));
    else if (called->word_count > 0)
        add_to_stack(interp, KEYWORD_CALL, frame_words(called));
}

void backtrace_add_command(Tcl_Interp *interp, Tcl_Obj *source, int line)
{
    obj_hold(source);
    if (!interp->outcome.is_logged) {
        interp->head.error_line = line;
        const char *before =
            interp->outcome.error_info ? "invoked from within\n\"" : "while executing\n\"";
        add(interp, (Record){.opening = INDENT,
                             .before = before,
                             .subject = source,
                             .limit = BACKTRACE_COMMAND_LIMIT,
                             .after = "\""});
        add_level(interp, source);
        outcome_publish_if_traced(interp);
    }
    interp->outcome.is_logged = false;
    obj_release(source);
}

void backtrace_add_place(Tcl_Interp *interp, const char *before, Tcl_Obj *subject, size_t limit,
                         const char *after)
{
    add(interp, (Record){INDENT "(", before, after, subject, (uint32_t)limit,
                         interp->head.error_line, true});
}

void backtrace_add_body(Tcl_Interp *interp, const char *command)
{
    add(interp, (Record){INDENT "(\"", command, "\" body", NULL, 0, interp->head.error_line, true});
}

void backtrace_add_note(Tcl_Interp *interp, const char *format, ...)
{
    Buffer note = {0};
    buffer_add(&note, TEXT(INDENT));
    va_list arguments;
    va_start(arguments, format);
    buffer_format_list(&note, format, arguments);
    va_end(arguments);
    add(interp, verbatim(obj_from_buffer(&note)));
}

/* errorInfo starts with a copy of the result, which a host may go on to change in place. */
static void add_text(Tcl_Interp *interp, Text text)
{
    if (!interp->outcome.error_info)
        interp->outcome.error_info = obj_hold(result_copy(interp));
    if (text.length > 0)
        add(interp, verbatim(obj_new_text(text)));
    else
        backtrace_begin(interp);
}

void Tcl_AddErrorInfo(Tcl_Interp *interp, const char *message)
{
    if (!REFUSED(interp))
        add_text(interp, text_from_api(message, -1));
}

void Tcl_AddObjErrorInfo(Tcl_Interp *interp, const char *message, int length)
{
    if (!REFUSED(interp))
        add_text(interp, text_from_api(message, length));
}

void Tcl_AppendObjToErrorInfo(Tcl_Interp *interp, Tcl_Obj *objPtr)
{
    if (!REFUSED(interp))
        add_text(interp, obj_text(objPtr));
    obj_discard(objPtr);
}

void Tcl_LogCommandInfo(Tcl_Interp *interp, const char *script, const char *command, int length)
{
    if (REFUSED(interp))
        return;
    int line = 1;
    for (const char *at = script; at < command; at++)
        line += *at == '\n';
    backtrace_add_command(interp, obj_new_text(text_from_api(command, length)), line);
}
