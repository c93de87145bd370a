/*
 * The public functions. A token that a value hands out must last as long as its representation,
 * and the value may move to another thread; so it gets a compiled pattern of its own.
 */
#include "regexp/compiled.h"

#include "thread/ownership.h"
#include "value/chars.h"
#include "value/copying.h"
#include "value/error.h"

static Regexp *regexp_of(const Tcl_Obj *obj)
{
    return obj->internalRep.twoPtrValue.ptr1;
}

static void free_regexp(Tcl_Obj *obj)
{
    regexp_release(regexp_of(obj));
}

static const Tcl_ObjType regexp_type = {"regexp", free_regexp, copying_keep_text, NULL, NULL};

static Regexp *hand_out(Regexp *regexp, uint64_t looseness)
{
    uint64_t owner = registry_current()->id | looseness;
    if (regexp && regexp->owner != owner) {
        regexp->owner = owner;
        STRICT_CREATED(regexp);
    }
    return regexp;
}

Tcl_RegExp Tcl_GetRegExpFromObj(Tcl_Interp *interp, Tcl_Obj *patObj, int flags)
{
    if (REFUSED(interp))
        return NULL;
    if (patObj->typePtr == &regexp_type && regexp_of(patObj)->flags == flags)
        return hand_out(regexp_of(patObj), OWNER_LOOSE);
    Regexp *regexp = regexp_compile(interp, obj_text(patObj), flags);
    if (regexp) {
        obj_set_type(patObj, &regexp_type);
        patObj->internalRep.twoPtrValue.ptr1 = regexp;
    }
    return hand_out(regexp, OWNER_LOOSE);
}

static Regexp *acquire_string(Tcl_Interp *interp, const char *pattern)
{
    Tcl_Obj *value = obj_new_string(pattern);
    Regexp *regexp = regexp_acquire(interp, value, TCL_REG_ADVANCED);
    obj_discard(value);
    return regexp;
}

Tcl_RegExp Tcl_RegExpCompile(Tcl_Interp *interp, const char *pattern)
{
    if (REFUSED(interp))
        return NULL;
    Regexp *regexp = acquire_string(interp, pattern);
    if (regexp)
        regexp_keep_until_next(regexp);
    return hand_out(regexp, 0);
}

static int outcome_of(Tcl_Interp *interp, bool matches)
{
    return error_if_spoiled(interp) == TCL_OK ? matches : -1;
}

static int match_once(Tcl_Interp *interp, Regexp *regexp, Subject subject)
{
    if (!regexp)
        return -1;
    bool matches = regexp_search(regexp, &subject, 0) != NULL;
    regexp_release(regexp);
    return outcome_of(interp, matches);
}

int Tcl_RegExpMatch(Tcl_Interp *interp, const char *text, const char *pattern)
{
    if (REFUSED(interp))
        return -1;
    return match_once(interp, acquire_string(interp, pattern), (Subject){.text = text_of(text)});
}

int Tcl_RegExpMatchObj(Tcl_Interp *interp, Tcl_Obj *textObj, Tcl_Obj *patternObj)
{
    if (REFUSED(interp))
        return -1;
    return match_once(interp, regexp_acquire(interp, patternObj, TCL_REG_ADVANCED),
                      regexp_subject(textObj));
}

static size_t reported_count(const Regexp *regexp)
{
    return regexp->flags & TCL_REG_NOSUB ? 1 : regexp_capture_count(regexp);
}

static bool prepare_report(Regexp *regexp)
{
    LastSearch *last = &regexp->last;
    size_t count = reported_count(regexp);
    if (!last->ranges)
        last->ranges = arena_try_alloc(&regexp->tree.arena, count * sizeof *last->ranges);
    if (!last->indices)
        last->indices = arena_try_alloc(&regexp->tree.arena, count * sizeof *last->indices);
    return last->ranges && last->indices;
}

static size_t extend_start(Regexp *regexp, const Subject *subject, const Capture *captures)
{
    Matcher matcher = regexp_matcher(regexp, subject, 1);
    return captures ? captures[0].start : match_first_unfinished(&matcher);
}

/* Works out the indices at once, so that nothing needs the text later. */
static int search_and_report(Tcl_Interp *interp, Regexp *regexp, const Subject *subject,
                             size_t wanted)
{
    if (!prepare_report(regexp))
        return outcome_of(interp, false);
    bool extends = regexp->flags & TCL_REG_CANMATCH;
    wanted = size_min(wanted, reported_count(regexp));
    const Capture *captures = regexp_search(regexp, subject, size_max(wanted, extends));
    LastSearch *last = &regexp->last;
    Ruler ruler = {.position = subject->start};
    for (size_t i = 0; i < reported_count(regexp); i++) {
        last->ranges[i] = (Text){0};
        last->indices[i] = (Tcl_RegExpIndices){-1, -1};
        if (!captures || i >= wanted || captures[i].start == NO_POSITION)
            continue;
        last->ranges[i] =
            (Text){subject->text.bytes + captures[i].start, captures[i].end - captures[i].start};
        last->indices[i].start = (long)regexp_index(subject, &ruler, captures[i].start);
        last->indices[i].end = (long)regexp_index(subject, &ruler, captures[i].end);
    }
    size_t position = extends ? extend_start(regexp, subject, captures) : NO_POSITION;
    last->extension = (Tcl_RegExpIndices){-1, -1};
    if (position != NO_POSITION) {
        last->extension.start = (long)regexp_index(subject, &ruler, position);
        last->extension.end = (long)regexp_index(subject, &ruler, subject->text.length);
    }
    return outcome_of(interp, captures != NULL);
}

int Tcl_RegExpExec(Tcl_Interp *interp, Tcl_RegExp regexp, const char *text, const char *start)
{
    if (REFUSED(interp))
        return -1;
    Subject subject = {.text = text_of(text),
                       .flags = (uintptr_t)text > (uintptr_t)start ? TCL_REG_NOTBOL : 0};
    return search_and_report(interp, regexp, &subject, SIZE_MAX);
}

int Tcl_RegExpExecObj(Tcl_Interp *interp, Tcl_RegExp regexp, Tcl_Obj *textObj, int offset,
                      int nmatches, int flags)
{
    if (REFUSED(interp))
        return -1;
    /* If the text is the pattern's own value, indexing it would free the token. */
    size_t start = offset <= 0 ? 0
                   : textObj->typePtr == &regexp_type
                       ? utf8_offset(obj_text(textObj), (size_t)offset)
                       : chars_offset(textObj, (size_t)offset);
    Subject subject = regexp_subject(textObj);
    subject.start = start;
    subject.flags = flags;
    return search_and_report(interp, regexp, &subject, nmatches < 0 ? SIZE_MAX : (size_t)nmatches);
}

void Tcl_RegExpRange(Tcl_RegExp regexp, int index, const char **startPtr, const char **endPtr)
{
    bool is_known = regexp->last.ranges && index >= 0 && (size_t)index < reported_count(regexp);
    Text range = is_known ? regexp->last.ranges[index] : (Text){0};
    *startPtr = range.bytes;
    *endPtr = range.bytes ? text_end(range) : NULL;
}

void Tcl_RegExpGetInfo(Tcl_RegExp regexp, Tcl_RegExpInfo *infoPtr)
{
    prepare_report(regexp);
    infoPtr->nsubs = (int)reported_count(regexp) - 1;
    infoPtr->matches = regexp->last.indices;
    infoPtr->extendStart = regexp->last.extension.start;
}

Tcl_RegExpIndices regexp_reported_range(const Regexp *regexp, int index)
{
    const LastSearch *last = &regexp->last;
    if (index == -1 && last->indices)
        return last->extension;
    bool is_known = last->indices && index >= 0 && (size_t)index < reported_count(regexp);
    return is_known ? last->indices[index] : (Tcl_RegExpIndices){-1, -1};
}
