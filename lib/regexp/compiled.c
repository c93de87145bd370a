/* Compiling a pattern, and choosing for each search between native code and the automata. */
#include "regexp/compiled.h"

#include "text/element.h"
#include "thread/ownership.h"
#include "value/chars.h"
#include "value/error.h"
#include "value/list.h"
#include "value/number.h"
#include "value/view.h"

enum {
    SEARCHES_BEFORE_NATIVE = 200, /* most patterns are used too seldom to repay the JIT */
    SETBACK_LIMIT = 64,
    SETBACK_COST = 4, /* as against one success */
    NATIVE_EDGE_LIMIT = 4096,
    NATIVE_SEARCH_LIMIT = 256, /* or each match of `-all` would check a long rest for ASCII */
};

void regexp_report_status(Tcl_Interp *interp, const char *prefix, int status)
{
    /* Those without a Flaw come only from a host. */
    static const char *const rows[][2] = {
        [FLAW_NONE] = {"REGEXP REG_OKAY", "no errors detected"},
        [1] = {"REGEXP REG_NOMATCH", "failed to match"},
        [FLAW_VERSION] = {"REGEXP REG_BADPAT", "invalid regexp (reg version 0.8)"},
        [FLAW_ELEMENT] = {"REGEXP REG_ECOLLATE", "invalid collating element"},
        [FLAW_CLASS] = {"REGEXP REG_ECTYPE", "invalid character class"},
        [FLAW_ESCAPE] = {"REGEXP REG_EESCAPE", "invalid escape \\ sequence"},
        [FLAW_BACKREF] = {"REGEXP REG_ESUBREG", "invalid backreference number"},
        [FLAW_BRACKETS] = {"REGEXP REG_EBRACK", "brackets [] not balanced"},
        [FLAW_PARENTHESES] = {"REGEXP REG_EPAREN", "parentheses () not balanced"},
        [FLAW_BRACES] = {"REGEXP REG_EBRACE", "braces {} not balanced"},
        [FLAW_BOUND] = {"REGEXP REG_BADBR", "invalid repetition count(s)"},
        [FLAW_RANGE] = {"REGEXP REG_ERANGE", "invalid character range"},
        [FLAW_SIZE] = {"REGEXP REG_ESPACE", "out of memory"},
        [FLAW_QUANTIFIER] = {"REGEXP REG_BADRPT", "quantifier operand invalid"},
        [FLAW_OPTION] = {"REGEXP REG_BADOPT", "invalid embedded option"},
        [15] = {"REGEXP REG_ASSERT", "\"can't happen\" -- you found a bug"},
        [16] = {"REGEXP REG_INVARG", "invalid argument to regex function"},
        [17] = {"REGEXP REG_MIXED", "character widths of regex and string differ"},
        [19] = {"REGEXP REG_ETOOBIG", "regular expression is too complex"},
        [20] = {"REGEXP REG_ECOLORS", "too many colors"},
    };
    if ((size_t)status < COUNT_OF(rows) && rows[status][0]) {
        const char *reason = language_reword(interp_language(interp), rows[status][1]);
        error_about(interp, rows[status][0], text_of(reason), "%s%s", prefix, reason);
        return;
    }
    Tcl_Obj *code = obj_format("REGEXP REG_%u", (unsigned)status);
    Tcl_Obj *reason = obj_format("*** unknown regex error code 0x%x ***", (unsigned)status);
    error_about(interp, obj_string(code), obj_text(reason), "%s%s", prefix, obj_string(reason));
    obj_discard(code);
    obj_discard(reason);
}

static void report_flaw(Tcl_Interp *interp, Flaw flaw)
{
    if (interrupt_spoiled())
        error_shortage(interp);
    else
        regexp_report_status(interp,
                             language_reword(interp_language(interp),
                                             "couldn't compile regular expression pattern: "),
                             (int)flaw);
}

static bool compile(Regexp *regexp, Text source)
{
    Tree *tree = &regexp->tree;
    if (!tree_parse(tree, source, regexp->flags) || !automata_build(&regexp->automata, tree) ||
        !automaton_find_openings(regexp->automata.main, &regexp->openings))
        return false;
    regexp->captures =
        arena_try_alloc(&tree->arena, tree->capture_count * sizeof(Capture) + source.length);
    if (regexp->captures)
        regexp->source =
            (Text){memcpy(regexp->captures + tree->capture_count, source.bytes, source.length),
                   source.length};
    return regexp->captures != NULL;
}

Regexp *regexp_compile(Tcl_Interp *interp, Text source, int flags)
{
    Regexp *regexp = NEW(Regexp);
    regexp->holders = 1;
    regexp->flags = flags;
    if (compile(regexp, source))
        return regexp;
    report_flaw(interp, regexp->tree.flaw);
    regexp_release(regexp);
    return NULL;
}

void regexp_release(Regexp *regexp)
{
    if (--regexp->holders > 0) {
        if (unlikely(regexp->automata.has_grown))
            regexp_reweigh(regexp);
        return;
    }
    native_free(&regexp->native);
    automata_free(&regexp->automata);
    arena_free(&regexp->tree.arena);
    memory_free(regexp);
}

size_t regexp_weight(const Regexp *regexp)
{
    return sizeof *regexp + arena_size(&regexp->tree.arena) + automata_size(&regexp->automata) +
           regexp->native.size;
}

size_t regexp_capture_count(const Regexp *regexp)
{
    return regexp->tree.capture_count;
}

static bool suits_native_code(const Subject *subject, Capture span)
{
    Text text = {subject->text.bytes + span.start, span.end - span.start};
    return text.length <= NATIVE_TEXT_LIMIT && (subject->is_ascii || utf8_is_ascii(text));
}

/* Native code that keeps failing to give the answer only costs time. */
static Verdict keep_score(Regexp *regexp, Verdict verdict)
{
    if (verdict != VERDICT_GAVE_UP)
        regexp->setbacks -= regexp->setbacks > 0;
    else if ((regexp->setbacks += SETBACK_COST) > SETBACK_LIMIT)
        native_free(&regexp->native);
    return verdict;
}

static bool ends_as_in_tcl(const Regexp *regexp, Matcher *matcher)
{
    Capture match = regexp->captures[0];
    return regexp->native.agreement.on_end ||
           (match.end == matcher->subject->text.length &&
            regexp->tree.root->preference != PREFER_SHORTEST) ||
           match.end == match_end(matcher, match.start);
}

static Verdict match_natively(Regexp *regexp, Matcher *matcher, size_t start)
{
    const Subject *subject = matcher->subject;
    Agreement agreement = regexp->native.agreement;
    Capture all = {subject->start, subject->text.length};
    size_t wanted = matcher->wanted;
    bool is_useful = wanted == 0 || agreement.on_end || (wanted > 1 && agreement.on_parts);
    bool is_near_end = regexp->openings.is_anchored || all.end - all.start <= NATIVE_SEARCH_LIMIT;
    if (!is_useful || !is_near_end || !suits_native_code(subject, all))
        return VERDICT_GAVE_UP;
    Verdict verdict =
        native_match(&regexp->native, subject, (Capture){start, all.end}, regexp->captures, wanted);
    if (verdict == VERDICT_MATCH && wanted > 0 &&
        (!ends_as_in_tcl(regexp, matcher) ||
         (wanted > 1 && !agreement.on_parts && !match_dissect(matcher))))
        verdict = VERDICT_GAVE_UP;
    return keep_score(regexp, verdict);
}

/* The parts of a known match. Constraints need a character on each side; lookaheads, any number. */
static bool dissect_natively(Regexp *regexp, const Subject *subject, size_t wanted)
{
    Capture match = regexp->captures[0];
    Capture span = {match.start, size_min(match.end + 1, subject->text.length)};
    if (!regexp->native.agreement.on_parts || regexp->tree.traits & TRAIT_LOOKAHEAD ||
        !suits_native_code(subject,
                           (Capture){span.start - (span.start > subject->start), span.end}))
        return false;
    bool agrees =
        native_match(&regexp->native, subject, span, regexp->captures, wanted) == VERDICT_MATCH &&
        regexp->captures[0].end == match.end;
    regexp->captures[0] = match;
    keep_score(regexp, agrees ? VERDICT_MATCH : VERDICT_GAVE_UP);
    return agrees;
}

const Capture *regexp_search(Regexp *regexp, const Subject *subject, size_t wanted)
{
    if (interrupt_is_due())
        return NULL;
    if (unlikely(regexp->searches < SEARCHES_BEFORE_NATIVE) &&
        ++regexp->searches == SEARCHES_BEFORE_NATIVE &&
        regexp->automata.edge_count <= NATIVE_EDGE_LIMIT)
        regexp->automata.has_grown |= native_compile(&regexp->native, &regexp->tree);
    Matcher matcher = regexp_matcher(regexp, subject, wanted);
    size_t start = match_first_opening(&matcher);
    if (start == NO_POSITION)
        return NULL;
    /* Most matches are at the first opening. The automata are better at finding the others. */
    Verdict verdict =
        regexp->native.code ? match_natively(regexp, &matcher, start) : VERDICT_GAVE_UP;
    if (verdict == VERDICT_MATCH)
        return regexp->captures;
    if (verdict == VERDICT_NO_MATCH)
        start = match_opening_after(&matcher, start);
    if (start == NO_POSITION || !match_find(&matcher, start))
        return NULL;
    bool is_complete = wanted <= 1 || regexp->tree.root->has_backrefs ||
                       dissect_natively(regexp, subject, wanted) || match_dissect(&matcher);
    return is_complete ? regexp->captures : NULL;
}

Subject regexp_subject(Tcl_Obj *value)
{
    Text text = obj_text(value);
    return (Subject){.text = text, .is_ascii = chars_known_ascii(value)};
}

bool regexp_matches(Regexp *regexp, Tcl_Obj *value)
{
    Subject subject = regexp_subject(value);
    return regexp_search(regexp, &subject, 0) != NULL;
}

Tcl_Obj *regexp_captured(const Subject *subject, Capture capture)
{
    if (capture.start == capture.end)
        return obj_new_empty();
    Text text = {subject->text.bytes + capture.start, capture.end - capture.start};
    return text.length == 1 && text.bytes[0] >= ' ' && !(text.bytes[0] & 0x80)
               ? view_of_char((uint32_t)text.bytes[0])
               : obj_new_text(text);
}

static size_t count_chars(Text text)
{
    size_t count = utf8_ascii_prefix(text);
    for (size_t at = count; at < text.length && !interrupt_is_due_at(count); count++)
        at += utf8_size(text.bytes + at, text_end(text));
    return count;
}

size_t regexp_index(const Subject *subject, Ruler *ruler, size_t position)
{
    size_t low = size_min(position, ruler->position),
           size = size_max(position, ruler->position) - low;
    size_t count = subject->is_ascii ? size : count_chars((Text){subject->text.bytes + low, size});
    *ruler =
        (Ruler){position, position < ruler->position ? ruler->index - count : ruler->index + count};
    return ruler->index;
}

Tcl_Obj *regexp_describe(Regexp *regexp)
{
    static const char *const names[] = {
        "REG_UBACKREF", "REG_ULOOKAHEAD",  "REG_UBOUNDS",     "REG_UBRACES",   "REG_UBSALNUM",
        "REG_UPBOTCH",  "REG_UBBS",        "REG_UNONPOSIX",   "REG_UUNSPEC",   "REG_UUNPORT",
        "REG_ULOCALE",  "REG_UEMPTYMATCH", "REG_UIMPOSSIBLE", "REG_USHORTEST",
    };
    unsigned traits = regexp->tree.traits;
    if (automaton_can_match(regexp->automata.main, true))
        traits |= TRAIT_MATCHES_EMPTY;
    else if (!automaton_can_match(regexp->automata.main, false))
        traits |= TRAIT_IMPOSSIBLE;
    if (regexp->tree.root->preference == PREFER_SHORTEST)
        traits |= TRAIT_SHORTEST;
    Buffer list = {0};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (traits >> i & 1)
            element_add(&list, text_of(names[i]));
    }
    return list_new(
        2, (Tcl_Obj *[]){number_new_int(regexp->tree.capture_count - 1), obj_from_buffer(&list)});
}
