#include "interp/api/boundary.h"

#include "interp/limit.h"
#include "interp/poll.h"
#include "interp/var.h"
#include "value/list.h"
#include "value/use.h"

/* The lowest of the memory limits that bind an interpreter; or SIZE_MAX. */
static size_t memory_limit(const Tcl_Interp *interp)
{
    size_t lowest = SIZE_MAX;
    for (; interp; interp = interp->parent) {
        const Limits *limits = limits_if_any(interp);
        if (limits && limits->enabled & LIMIT_MEMORY)
            lowest = size_min(lowest, limits->memory);
    }
    return lowest;
}

static bool refuse(Tcl_Interp *interp)
{
    if (memory_limit(interp) > LENGTH_LIMIT)
        return interrupt_spoil(SHORTAGE_LENGTH);
    if (thread_state()->running == interp && !interrupt_spoiled())
        interrupt_raise(INTERRUPT_MEMORY);
    return interrupt_spoil(SHORTAGE_MEMORY);
}

/* How long the strings that leave together may be; or SIZE_MAX. */
static size_t room_in(const Tcl_Interp *interp, size_t least)
{
    size_t limit = memory_limit(interp);
    if (limit == SIZE_MAX && !interp->is_safe)
        return SIZE_MAX;
    return size_min(size_max(limit, least), LENGTH_LIMIT);
}

/*
 * The string of any value but a list or a dictionary is at most a few times the size of the value.
 * Such values count only when there are many, for they may all be the same one.
 */
static bool fits(size_t room, size_t count, Tcl_Obj *const values[], bool trusts_remembered)
{
    enum { FEW = 8 };
    for (size_t i = 0; i < count; i++) {
        if (!values[i] || (i < FEW && !nested_is_unprinted(values[i])))
            continue;
        size_t size = nested_size(values[i], room, trusts_remembered);
        if (size > room)
            return false;
        room -= size;
    }
    return true;
}

static bool admits(Tcl_Interp *interp, size_t count, Tcl_Obj *const values[], size_t least)
{
    size_t room = room_in(interp, least);
    if (room == SIZE_MAX || fits(room, count, values, true))
        return true;
    return (!interrupt_spoiled() && fits(room, count, values, false)) || refuse(interp);
}

bool boundary_admits_each(Tcl_Interp *interp, size_t count, Tcl_Obj *const values[])
{
    return admits(interp, count, values, 0);
}

bool boundary_admits_series(size_t count, Tcl_Obj *const values[])
{
    for (size_t i = 0; i < count; i++)
        if (!values[i]->bytes && series_of(values[i]) &&
            series_size(series_of(values[i]), 1) > LENGTH_LIMIT)
            return interrupt_spoil(SHORTAGE_LENGTH);
    return true;
}

bool boundary_admits_outcome(Tcl_Interp *running)
{
    const Outcome *outcome = &running->outcome;
    Tcl_Obj *parts[] = {running->result, outcome->options, outcome->error_code, outcome->error_info,
                        outcome->error_stack};
    return boundary_admits_each(running, outcome->is_set ? COUNT_OF(parts) : 1, parts);
}

/*
 * A caller that wants no message takes a refusal for a variable that is not set, and goes on. So
 * such a caller is refused only what would endanger the host.
 */
bool boundary_admits_variable(Tcl_Interp *interp, Tcl_Obj *value, int flags)
{
    if (!value || !nested_is_unprinted(value))
        return true;
    return admits(interp, 1, &value, flags & TCL_LEAVE_ERR_MSG ? 0 : LIMIT_LEEWAY) &&
           boundary_admits_series(1, &value);
}

static bool is_in_name(char c)
{
    return ascii_is_letter(c) || ascii_is_digit(c) || c == '_' || c & 0x80;
}

/* The name that starts at `at`, with any qualifiers and index. */
static Text name_at(const char *at, const char *end)
{
    enum { LONGEST = 256 };
    const char *start = at;
    end = at + size_min((size_t)(end - at), LONGEST);
    while (at < end && (is_in_name(*at) || (*at == ':' && at + 1 < end && at[1] == ':')))
        at += *at == ':' ? 2 : 1;
    const char *close = at < end && *at == '(' ? memchr(at, ')', (size_t)(end - at)) : NULL;
    return text_between(start, close ? close + 1 : at);
}

/* The variables of one statement count together. */
static bool takes_room(Tcl_Interp *interp, Tcl_Obj *value, size_t *room)
{
    if (!nested_is_unprinted(value) || *room == SIZE_MAX)
        return true;
    size_t size = nested_size(value, *room / 2, true);
    if (size == SIZE_MAX && !interrupt_spoiled())
        size = nested_size(value, *room, false);
    if (size == SIZE_MAX)
        return refuse(interp);
    *room -= size;
    return true;
}

static bool admits_named(Tcl_Interp *interp, Text name, size_t *room)
{
    Tcl_Obj *word = obj_hold(obj_new_text(name));
    Place place;
    bool has_value =
        var_locate(interp, word, NULL, 0, "read", &place) && place.cell->tag == CELL_OBJ;
    bool is_admitted = !has_value || takes_room(interp, place.cell->obj, room);
    obj_release(word);
    return is_admitted && !interrupt_spoiled();
}

static bool admits_mentioned(Tcl_Interp *interp, Text word)
{
    if (interrupt_is_due_after(word.length))
        return false;
    size_t room = room_in(interp, LIMIT_LEEWAY);
    for (const char *at = word.bytes, *end = text_end(word); at < end; at++) {
        if (*at != '$' && *at != ':' && *at != '@')
            continue;
        Text name = name_at(at + 1, end);
        if (name.length > 0 && !admits_named(interp, name, &room))
            return false;
        at += name.length;
    }
    return true;
}

/*
 * A database's command reads the variables that its SQL mentions, and stores NULL for one that it
 * is refused. So those are looked at beforehand, while the command can still be kept from running.
 */
bool boundary_admits_call(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    enum { LONGEST_STATEMENT = 64 << 10 };
    for (size_t i = 1; i < objc; i++) {
        Tcl_Obj *word = objv[i];
        if (word->bytes && word->length <= LONGEST_STATEMENT &&
            !admits_mentioned(interp, obj_text(word)))
            return false;
    }
    return boundary_admits_each(interp, objc, objv);
}

NOINLINE void boundary_record_words(size_t objc, Tcl_Obj *const objv[])
{
    use_check_all((UseSite){"Tcl_ObjCmdProc", CALLER}, (ptrdiff_t)objc - 1, objv + 1, USE_READ);
}
