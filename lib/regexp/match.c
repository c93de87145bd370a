#include "regexp/match.h"

#include "base/stack.h"

enum {
    SKIP_STRETCH = 1 << 20, /* bytes between checks for an interrupt */
    FREE_TRIES = 24,        /* bytes that failed attempts may read before they must pay their way */
    TRY_COST = 16,          /* starting an attempt costs about as much as reading this many bytes */
};

static size_t walk_route(const Matcher *m, Route *route, Walk *walk)
{
    return automaton_walk(m->automata->main, route, m->subject, walk);
}

static size_t next_char(const Matcher *m, size_t position)
{
    return position + utf8_size(m->subject->text.bytes + position, text_end(m->subject->text));
}

static void clear_captures(const Matcher *m, const Node *node)
{
    for (size_t i = node->first_group; i < node->end_group; i++)
        m->captures[i] = (Capture){NO_POSITION, NO_POSITION};
}

/* The positions in a span from which a backward route's part of the pattern reaches its end. */
static bool mark_starts(const Matcher *m, Route *route, Capture span, Marks *marks)
{
    size_t size = (span.end - span.start) / CHAR_BIT + 1;
    *marks = (Marks){span.start, memory_try_alloc(size)};
    if (!marks->bits)
        return false;
    memset(marks->bits, 0, size);
    walk_route(m, route, &(Walk){.from = span.end, .to = span.start, .accepted = marks});
    return true;
}

/* The places where a route from a position can end, best first. */
typedef struct Cuts {
    Route *route;
    Walk walk;
} Cuts;

static Cuts cuts_of(Route *route, Capture span, bool is_shortest, const Marks *allowed)
{
    return (Cuts){
        route,
        {.from = span.start, .to = span.end, .allowed = allowed, .stops_at_first = is_shortest}};
}

static void cuts_pass(Cuts *cuts, size_t cut)
{
    if (cuts->walk.stops_at_first || cut == cuts->walk.from)
        cuts->walk.least = cuts->walk.stops_at_first ? cut + 1 : NO_POSITION;
    else
        cuts->walk.to = cut - 1;
}

static size_t cuts_next(const Matcher *m, Cuts *cuts)
{
    if (cuts->walk.least > cuts->walk.to || interrupt_is_due())
        return NO_POSITION;
    size_t cut = walk_route(m, cuts->route, &cuts->walk);
    if (cut != NO_POSITION)
        cuts_pass(cuts, cut);
    return cut;
}

/* Where to divide a span that two routes are known to share. Often the first leaves no choice. */
static size_t best_cut(const Matcher *m, Route *first, Route *rest, Capture span, bool is_shortest)
{
    Walk walk = {.from = span.start, .to = span.end};
    size_t cut = walk_route(m, first, &walk);
    Marks marks;
    if (walk.count == 1 || !mark_starts(m, rest, span, &marks))
        return cut;
    Cuts cuts = cuts_of(first, span, is_shortest, &marks);
    cut = cuts_next(m, &cuts);
    memory_free(marks.bits);
    return cut;
}

/*
 * Each of these is given a span that the node's part of the graph accepts, and sets the captures
 * within it. Only a back reference or a spoiled command can make one fail.
 */
static bool dissect(Matcher *m, const Node *node, Capture span);

static bool matters(const Matcher *m, const Node *node)
{
    return node->has_backrefs || (node_has_groups(node) && node->first_group < m->wanted);
}

static size_t piece_end(const Matcher *m, const Node *piece, Capture span)
{
    if (!piece->next)
        return span.end;
    if (piece->width == VARIABLE_WIDTH)
        return best_cut(m, piece->across, piece->rest, span, piece_prefers_shortest(piece));
    Text text = {m->subject->text.bytes + span.start, span.end - span.start};
    return span.start + utf8_offset(text, (size_t)piece->width);
}

static bool dissect_pieces(Matcher *m, const Node *sequence, Capture span)
{
    size_t end_group = size_min(sequence->end_group, m->wanted);
    for (const Node *piece = sequence->child; piece; piece = piece->next) {
        size_t cut = piece_end(m, piece, span);
        if (cut == NO_POSITION || interrupt_is_due() ||
            !dissect(m, piece, (Capture){span.start, cut}))
            return false;
        if (piece->end_group >= end_group)
            break;
        span.start = cut;
    }
    return true;
}

/* As in Tcl, this tries every length for a piece, but only the best division within it. */
static bool try_pieces(Matcher *m, const Node *piece, Capture span)
{
    if (!piece->next)
        return dissect(m, piece, span);
    Marks marks;
    if (!stack_has_room() || !mark_starts(m, piece->rest, span, &marks))
        return false;
    Cuts cuts = cuts_of(piece->across, span, piece_prefers_shortest(piece), &marks);
    bool is_found = false;
    for (size_t cut; !is_found && (cut = cuts_next(m, &cuts)) != NO_POSITION;) {
        is_found = dissect(m, piece, (Capture){span.start, cut}) &&
                   try_pieces(m, piece->next, (Capture){cut, span.end});
        if (!is_found)
            clear_captures(m, piece);
    }
    memory_free(marks.bits);
    return is_found;
}

static bool dissect_choice(Matcher *m, const Node *choice, Capture span)
{
    for (const Node *branch = choice->child; branch && !interrupt_is_due(); branch = branch->next) {
        if (walk_route(m, branch->across, &(Walk){.from = span.start, .to = span.end}) ==
                span.end &&
            dissect(m, branch, span))
            return true;
    }
    return false;
}

/* Moves `*position` over another copy of a capture, if there is one before `end`. */
static bool pass_copy(const Matcher *m, Capture original, size_t *position, size_t end)
{
    const char *bytes = m->subject->text.bytes;
    bool ignores_case = m->automata->tree->flags & TCL_REG_NOCASE;
    for (size_t at = original.start, step = 0; at < original.end; step++) {
        if (*position == end || interrupt_is_due_at(step))
            return false;
        uint32_t c, d;
        at += utf8_decode(bytes + at, bytes + original.end, &c);
        *position += utf8_decode(bytes + *position, bytes + end, &d);
        if (c != d && !(ignores_case && unicode_lower(c) == unicode_lower(d)))
            return false;
    }
    return true;
}

static bool is_copies(const Matcher *m, const Node *backref, int least, int most, Capture span)
{
    Capture original = m->captures[backref->target->first_group];
    if (original.start == NO_POSITION)
        return false;
    if (original.start == original.end)
        return span.start == span.end;
    size_t count = 0;
    for (; span.start < span.end; count++) {
        if (!pass_copy(m, original, &span.start, span.end) || interrupt_is_due())
            return false;
    }
    return count >= (size_t)least && (most == UNBOUNDED || count <= (size_t)most);
}

/* The rounds of a repetition, as they are found from the left. */
typedef struct Rounds {
    const Node *node;
    Capture span;
    Buffer ends; /* of the rounds so far; kept only if a back reference may undo them */
    size_t count;
    Marks marks;         /* where the rounds that remain can start, */
    const Route *marked; /* by this route */
} Rounds;

/* The next round's best end, or its best after `rejected`. Empty only to make up the number. */
static size_t next_round(const Matcher *m, Rounds *rounds, size_t start, size_t rejected)
{
    const Node *node = rounds->node;
    Route *rest = automaton_rounds_after(node, rounds->count + 1);
    if (rest != rounds->marked) {
        memory_free(rounds->marks.bits);
        rounds->marked = rest;
        if (!mark_starts(m, rest, rounds->span, &rounds->marks))
            return NO_POSITION;
    }
    Cuts cuts = cuts_of(node->child->across, (Capture){start, rounds->span.end},
                        node->child->preference == PREFER_SHORTEST, &rounds->marks);
    size_t least = (size_t)node->repeat.least, left = rounds->span.end - start;
    if (left > 0 && rounds->count + 1 + left > least)
        cuts.walk.least = start + 1;
    if (rejected != NO_POSITION)
        cuts_pass(&cuts, rejected);
    return cuts_next(m, &cuts);
}

static size_t pop_position(Buffer *positions)
{
    size_t position;
    positions->length -= sizeof position;
    memcpy(&position, positions->bytes + positions->length, sizeof position);
    return position;
}

/* Rounds do not depend on each other, so a dead end in the unbounded part is one for good. */
static void forbid_start(Rounds *rounds, size_t start)
{
    size_t bit = start - rounds->marks.base;
    if (rounds->marked == automaton_rounds_after(rounds->node, rounds->count) &&
        rounds->node->repeat.most == UNBOUNDED)
        rounds->marks.bits[bit / CHAR_BIT] &= (unsigned char)~(1U << bit % CHAR_BIT);
}

static bool find_rounds(Matcher *m, Rounds *rounds)
{
    const Node *node = rounds->node;
    size_t start = rounds->span.start, rejected = NO_POSITION;
    while (!interrupt_is_due()) {
        size_t end = next_round(m, rounds, start, rejected);
        if (end == NO_POSITION) {
            if (rounds->ends.length == 0 || interrupt_spoiled())
                return false;
            forbid_start(rounds, start);
            rejected = start;
            start = pop_position(&rounds->ends);
            rounds->count--;
            continue;
        }
        bool is_last = end == rounds->span.end && rounds->count + 1 >= (size_t)node->repeat.least;
        if (is_last || node->has_backrefs) {
            clear_captures(m, node);
            rejected = end;
            if (!dissect(m, node->child, (Capture){start, end}))
                continue;
            if (is_last)
                return true;
            buffer_add(&rounds->ends, (Text){(const char *)&start, sizeof start});
        }
        start = end;
        rejected = NO_POSITION;
        rounds->count++;
    }
    return false;
}

static bool dissect_repeat(Matcher *m, const Node *node, Capture span)
{
    if (node->child->kind == NODE_BACKREF)
        return is_copies(m, node->child, node->repeat.least, node->repeat.most, span);
    if (span.start == span.end && node->repeat.least == 0)
        return true;
    if (node->repeat.most == 1)
        return dissect(m, node->child, span);
    if (automaton_splits_last_round(node)) {
        span.start =
            best_cut(m, node->rounds, node->child->rest, span, node->preference == PREFER_SHORTEST);
        return span.start != NO_POSITION && dissect(m, node->child, span);
    }
    Rounds rounds = {.node = node, .span = span};
    bool is_found = find_rounds(m, &rounds);
    memory_free(rounds.marks.bits);
    buffer_free(&rounds.ends);
    return is_found;
}

static bool dissect_by_kind(Matcher *m, const Node *node, Capture span)
{
    switch (node->kind) {
    case NODE_BACKREF:
        return is_copies(m, node, 1, 1, span);
    case NODE_GROUP:
        m->captures[node->first_group] = span;
        return dissect(m, node->child, span);
    case NODE_REPEAT:
        return dissect_repeat(m, node, span);
    case NODE_SEQUENCE:
        return node->has_backrefs ? try_pieces(m, node->child, span)
                                  : dissect_pieces(m, node, span);
    case NODE_CHOICE:
        return dissect_choice(m, node, span);
    default:
        return true;
    }
}

static bool dissect(Matcher *m, const Node *node, Capture span)
{
    if (!matters(m, node) || (stack_has_room() && dissect_by_kind(m, node, span)))
        return true;
    clear_captures(m, node);
    return false;
}

static void clear_groups(const Matcher *m)
{
    for (size_t i = 1; i < m->wanted; i++)
        m->captures[i] = (Capture){NO_POSITION, NO_POSITION};
}

bool match_dissect(Matcher *matcher)
{
    clear_groups(matcher);
    return dissect(matcher, matcher->automata->tree->root, matcher->captures[0]) &&
           !interrupt_spoiled();
}

/* The first position from `at` on where a match could start, or NO_POSITION. */
static size_t next_opening(const Matcher *m, size_t at)
{
    const Openings *openings = m->openings;
    if (openings->is_anchored && at != m->subject->start)
        return NO_POSITION;
    if (openings->can_be_empty)
        return at;
    const unsigned char *bytes = (const unsigned char *)m->subject->text.bytes;
    if (openings->is_anchored)
        return at < m->subject->text.length && openings->bytes[bytes[at]] ? at : NO_POSITION;
    for (size_t length = m->subject->text.length; at < length;) {
        size_t stop = size_min(length, at + SKIP_STRETCH);
        if (interrupt_is_due_after(stop - at))
            break;
        if (openings->only_byte >= 0) {
            const unsigned char *found = memchr(bytes + at, openings->only_byte, stop - at);
            at = found ? (size_t)(found - bytes) : stop;
        }
        while (at < stop && !openings->bytes[bytes[at]])
            at++;
        if (at < stop)
            return at;
    }
    return NO_POSITION;
}

static bool has_required_text(const Matcher *m, size_t at)
{
    const Required *required = &m->openings->required;
    Text text = m->subject->text;
    for (; at < text.length; at += SKIP_STRETCH) {
        size_t size = size_min(text.length - at, SKIP_STRETCH + required->length);
        if (interrupt_is_due_after(size))
            break;
        if (memmem(text.bytes + at, size, required->bytes, required->length))
            return true;
    }
    return false;
}

size_t match_first_opening(const Matcher *matcher)
{
    size_t start = next_opening(matcher, matcher->subject->start);
    return matcher->openings->required.length == 0 || has_required_text(matcher, start)
               ? start
               : NO_POSITION;
}

size_t match_opening_after(const Matcher *matcher, size_t start)
{
    return start == matcher->subject->text.length || interrupt_is_due()
               ? NO_POSITION
               : next_opening(matcher, next_char(matcher, start));
}

static bool prefers_shortest(const Matcher *m)
{
    return m->automata->tree->root->preference == PREFER_SHORTEST;
}

static Walk walk_from(const Matcher *m, size_t start)
{
    return (Walk){.from = start,
                  .to = m->subject->text.length,
                  .stops_at_first = m->wanted == 0 || prefers_shortest(m)};
}

size_t match_end(Matcher *matcher, size_t start)
{
    Walk walk = walk_from(matcher, start);
    return walk_route(matcher, &matcher->automata->main->across, &walk);
}

/* Linear whatever the text: one walk finds the first match's end, and one back finds its start. */
static bool search_from(Matcher *m, size_t start)
{
    Automaton *automaton = m->automata->main;
    size_t end = walk_route(
        m, &automaton->search,
        &(Walk){.from = start, .to = m->subject->text.length, .stops_at_first = m->wanted == 0});
    if (end != NO_POSITION && m->wanted > 0)
        start = walk_route(m, &automaton->back, &(Walk){.from = end, .to = start});
    m->captures[0] = (Capture){start, end};
    return start != NO_POSITION && end != NO_POSITION;
}

/* Trying each opening in turn reads a match only once, and serves while failures are cheap. */
static bool find_plainly(Matcher *m, size_t start)
{
    size_t wasted = 0, first = m->subject->start;
    for (; start != NO_POSITION; start = match_opening_after(m, start)) {
        if (wasted > FREE_TRIES + (start - first) / 2)
            return search_from(m, start);
        Walk walk = walk_from(m, start);
        m->captures[0] = (Capture){start, walk_route(m, &m->automata->main->across, &walk)};
        if (m->captures[0].end != NO_POSITION)
            return true;
        wasted += walk.reached - start + TRY_COST;
    }
    return false;
}

static bool find_with_backrefs(Matcher *m, size_t start)
{
    m->wanted = m->automata->tree->capture_count;
    clear_groups(m);
    for (; start != NO_POSITION; start = match_opening_after(m, start)) {
        if (!m->openings->is_anchored) {
            if (!search_from(m, start))
                return false;
            start = m->captures[0].start;
        }
        Cuts ends = cuts_of(&m->automata->main->across, (Capture){start, m->subject->text.length},
                            prefers_shortest(m), NULL);
        for (size_t end; (end = cuts_next(m, &ends)) != NO_POSITION;) {
            m->captures[0] = (Capture){start, end};
            if (dissect(m, m->automata->tree->root, m->captures[0]))
                return true;
        }
    }
    return false;
}

bool match_find(Matcher *matcher, size_t opening)
{
    bool has_backrefs = matcher->automata->tree->root->has_backrefs;
    return (has_backrefs ? find_with_backrefs(matcher, opening) : find_plainly(matcher, opening)) &&
           !interrupt_spoiled();
}

size_t match_first_unfinished(Matcher *matcher)
{
    size_t length = matcher->subject->text.length;
    for (size_t start = matcher->subject->start; start < length && !interrupt_is_due();
         start = next_char(matcher, start)) {
        Walk walk = {.from = start, .to = length};
        walk_route(matcher, &matcher->automata->main->across, &walk);
        if (walk.reached == length)
            return start;
    }
    return length;
}
