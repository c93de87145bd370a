#include "interp/frame.h"

#include "interp/namespace.h"
#include "value/error.h"
#include "value/list.h"

void frame_push(Tcl_Interp *interp, Frame *frame, Namespace *ns, size_t objc, Tcl_Obj *const objv[])
{
    *frame = (Frame){.ns = ns,
                     .caller = interp->frame,
                     .previous = interp->machine.called,
                     .objv = objv,
                     .opener = interp->machine.activation,
                     .word_count = (uint32_t)objc,
                     .level = interp->frame->level + 1};
    namespace_enter(ns);
    interp->frame = interp->machine.called = frame;
}

void frame_pop(Tcl_Interp *interp, Frame *frame)
{
    interp->frame = frame->caller;
    interp->machine.called = frame->previous;
    namespace_leave(frame->ns);
}

Tcl_Obj *frame_word(const Frame *frame, size_t position)
{
    if (position >= frame->word_count)
        return NULL;
    if (frame->objv)
        return frame->objv[position];
    if (position == 0)
        return frame->name;
    return frame->arguments[position - 1].tag == CELL_OBJ ? frame->arguments[position - 1].obj
                                                          : NULL;
}

Tcl_Obj *frame_words(const Frame *frame)
{
    if (frame->objv || frame->word_count == 0)
        return list_new(frame->word_count, frame->objv);
    Tcl_Obj *words = list_new(1, &frame->name);
    for (size_t i = 0; i + 1 < frame->word_count; i++)
        list_append(words, cell_to_obj(&frame->arguments[i]));
    return words;
}

static const char *word_if_known(const Tcl_Obj *word)
{
    return word && word->bytes ? word->bytes : "?";
}

/* As it was called. A method shows its object too, and `apply` the start of its lambda. */
static void name_call(const Frame *frame, char name[PROCEDURE_NAME_SIZE])
{
    bool is_method = frame->word_count > 1 && frame->context;
    (void)snprintf(name, PROCEDURE_NAME_SIZE, "%.48s%s%.30s", word_if_known(frame_word(frame, 0)),
                   is_method ? " " : "", is_method ? word_if_known(frame_word(frame, 1)) : "");
}

void frame_list_procedures(Procedures *procedures)
{
    const ThreadState *state = thread_state_if_any();
    const Frame *frame = state && state->running ? state->running->machine.called : NULL;
    procedures->count = 0;
    for (; frame && procedures->count < PROCEDURES_SHOWN; frame = frame->previous)
        if (frame->layout)
            name_call(frame, procedures->names[procedures->count++]);
}

Frame *frame_at_level(const Tcl_Interp *interp, int64_t level)
{
    if (level == 0)
        return (Frame *)&interp->global_frame;
    Frame *frame = interp->frame;
    while (frame && frame->level != level)
        frame = frame->caller;
    return frame;
}

/* As in Tcl 8.6, a negative level that is too large for an int wraps. */
static int64_t wrapped(int64_t number)
{
    bool wraps =
        number < 0 && number >= -(int64_t)UINT_MAX && !language_follows(RULE_INTEGER_LEVELS);
    return wraps ? (int)number : number;
}

/* A word that starts like a level but is none gives a level that no frame has. */
static bool parse_level(const Frame *current, Tcl_Obj *word, int64_t *level)
{
    Numeral numeral = {.kind = NUMBER_INT, .integer = word->internalRep.wideValue};
    if (word->typePtr != &int_type) {
        if (list_is_canonical(word) && list_of(word)->count > 1)
            return false;
        Text text = obj_text(word);
        *level = -1;
        if (text.bytes[0] == '#') {
            if (text.length == 2 && ascii_is_digit(text.bytes[1]))
                *level = text.bytes[1] - '0';
            else if (numeral_parse((Text){text.bytes + 1, text.length - 1}, &numeral) == NUMBER_INT)
                *level = wrapped(numeral.integer);
            return true;
        }
        NumberKind kind = numeral_parse(text, &numeral);
        if (kind != NUMBER_INT)
            return language_follows(RULE_INTEGER_LEVELS) ? kind == NUMBER_BIG
                                                         : ascii_is_digit(text.bytes[0]);
        if (!word->typePtr)
            number_kind(word);
    }
    int64_t distance = wrapped(numeral.integer);
    *level = distance < 0 ? -1 : current->level - distance;
    return distance >= 0 || language_follows(RULE_INTEGER_LEVELS);
}

Frame *frame_named(const Tcl_Interp *interp, Tcl_Obj *word, bool *is_level)
{
    int64_t level;
    *is_level = word && parse_level(interp->frame, word, &level);
    return frame_at_level(interp, *is_level ? level : interp->frame->level - 1);
}

Frame *frame_from_level(Tcl_Interp *interp, Tcl_Obj *word, bool *is_level)
{
    Frame *frame = frame_named(interp, word, is_level);
    if (!frame) {
        Text shown = *is_level ? obj_text(word) : TEXT("1");
        error_about(interp, "TCL LOOKUP LEVEL", shown, "bad level \"%s\"", shown.bytes);
    }
    return frame;
}
