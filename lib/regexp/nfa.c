/* Building a pattern's graph, and what can be told from the graph alone. */
#include "regexp/automaton.h"

#include "base/stack.h"

enum { ANY_SIDES = (1 << SIDE_COUNT * SIDE_COUNT) - 1 };

static bool constraint_holds(Constraint constraint, Side before, Side after)
{
    switch (constraint) {
    case AT_TEXT_START:
        return before == SIDE_END || before == SIDE_CUT;
    case AT_TEXT_END:
        return after == SIDE_END || after == SIDE_CUT;
    case AT_START:
        return before == SIDE_END;
    case AT_END:
        return after == SIDE_END;
    case AT_LINE_START:
        return before == SIDE_END || before == SIDE_NEWLINE;
    case AT_LINE_END:
        return after == SIDE_END || after == SIDE_NEWLINE;
    case AT_WORD_START:
        return before != SIDE_WORD && after == SIDE_WORD;
    case AT_WORD_END:
        return before == SIDE_WORD && after != SIDE_WORD;
    case AT_WORD_EDGE:
        return (before == SIDE_WORD) != (after == SIDE_WORD);
    case AT_NO_WORD_EDGE:
        return (before == SIDE_WORD) == (after == SIDE_WORD);
    }
    return false;
}

static uint32_t constraint_sides(Constraint constraint)
{
    uint32_t sides = 0;
    for (Side before = 0; before < SIDE_COUNT; before++) {
        for (Side after = 0; after < SIDE_COUNT; after++)
            sides |= constraint_holds(constraint, before, after) ? sides_bit(before, after) : 0;
    }
    return sides;
}

/* After a failure, building goes through the motions and unwinds as soon as it can. */
static bool has_failed(const Automaton *a)
{
    return a->family->tree->flaw || interrupt_is_due();
}

static Point new_point(Automaton *a)
{
    Point point = (Point)automaton_point_count(a);
    buffer_add_repeated(&a->junctions, 0, sizeof(Junction));
    return point;
}

static void add_edge(Automaton *a, Point from, Point to, uint32_t sides, const Node *node)
{
    if (++a->family->edge_count > PATTERN_SIZE_LIMIT)
        a->family->tree->flaw = FLAW_SIZE;
    if (has_failed(a))
        return;
    Junction *junctions = (Junction *)a->junctions.bytes;
    Edge edge = {
        {to, from}, {junctions[from].first[FORWARD], junctions[to].first[BACKWARD]}, sides, node};
    junctions[from].first[FORWARD] = junctions[to].first[BACKWARD] =
        (uint32_t)(a->edges.length / sizeof edge);
    buffer_add(&a->edges, (Text){(const char *)&edge, sizeof edge});
}

static void join(Automaton *a, Point from, Point to)
{
    add_edge(a, from, to, ANY_SIDES, NULL);
}

static Route route_between(Point origin, Point goal, Direction direction)
{
    return (Route){.origin = origin, .goal = goal, .fence = goal, .direction = direction};
}

static Route *new_route(const Automaton *a, Point origin, Point goal, Direction direction)
{
    Route *route = ARENA_TRY_NEW(&a->family->tree->arena, Route);
    if (route)
        *route = route_between(origin, goal, direction);
    return route;
}

/*
 * Each of these adds paths between two points, and no edge into `from` or out of `to`. A node may
 * be built many times over; only the one copy that is `routed` gives routes to the nodes in it.
 */
static void build(Automaton *a, Node *node, Point from, Point to, bool is_routed);

/* A routed node has ends of its own, so that a walk between them cannot stray. */
static void build_child(Automaton *a, Node *node, Point from, Point to, bool is_routed)
{
    if (!is_routed) {
        build(a, node, from, to, false);
        return;
    }
    Point entry = new_point(a), exit = new_point(a);
    join(a, from, entry);
    join(a, exit, to);
    node->across = new_route(a, entry, exit, FORWARD);
    build(a, node, entry, exit, node_has_parts(node));
}

static void build_sequence(Automaton *a, Node *node, Point from, Point to, bool is_routed)
{
    if (!node->child)
        join(a, from, to);
    for (Node *item = node->child; item && !has_failed(a); item = item->next) {
        Point joint = item->next ? new_point(a) : to;
        build_child(a, item, from, joint, is_routed);
        if (is_routed && item->next)
            item->rest = new_route(a, to, joint, BACKWARD);
        from = joint;
    }
}

static void build_rounds(Automaton *a, Node *atom, int least, int most, Point from, Point to)
{
    int copies = most == UNBOUNDED ? least - 1 : most;
    for (int i = 0; i < copies && !has_failed(a); i++) {
        Point joint = new_point(a);
        if (i >= least)
            join(a, from, to);
        build(a, atom, from, joint, false);
        from = joint;
    }
    if (most != UNBOUNDED || least == 0)
        join(a, from, to);
    if (most != UNBOUNDED)
        return;
    Point head = new_point(a), tail = new_point(a);
    join(a, from, head);
    build(a, atom, head, tail, false);
    join(a, tail, head);
    join(a, tail, to);
}

static void build_last_round_apart(Automaton *a, Node *node, Point from, Point to)
{
    int most = node->repeat.most;
    Point joint = new_point(a);
    build_rounds(a, node->child, node->repeat.least - 1, most == UNBOUNDED ? most : most - 1, from,
                 joint);
    build_child(a, node->child, joint, to, true);
    node->rounds = new_route(a, from, joint, FORWARD);
    node->child->rest = new_route(a, to, joint, BACKWARD);
}

static void build_counted_rounds(Automaton *a, Node *node, Point from, Point to)
{
    bool loops = node->repeat.most == UNBOUNDED;
    int last = loops ? node->repeat.least : node->repeat.most;
    node->rounds = arena_try_alloc(&a->family->tree->arena, (size_t)(last + 1) * sizeof(Route));
    Point joint = new_point(a);
    join(a, from, joint);
    for (int i = 0; i <= last && node->rounds && !has_failed(a); i++) {
        node->rounds[i] =
            (Route){.origin = to, .goal = joint, .fence = from, .direction = BACKWARD};
        if (i >= node->repeat.least)
            join(a, joint, to);
        if (i == last && !loops)
            break;
        Point next = new_point(a);
        build_child(a, node->child, joint, next, i == 0);
        if (i == last)
            join(a, next, joint);
        joint = next;
    }
}

static Automaton *build_automaton(Automata *family, Node *root)
{
    Automaton *a = ARENA_TRY_NEW(&family->tree->arena, Automaton);
    if (!a)
        return NULL;
    a->family = family;
    a->next = family->all;
    family->all = a;
    buffer_add_repeated(&a->edges, 0, sizeof(Edge));
    Point entry = new_point(a), exit = new_point(a);
    a->search = a->across = route_between(entry, exit, FORWARD);
    a->search.search = root->preference ? root->preference : PREFER_LONGEST;
    a->back = route_between(exit, entry, BACKWARD);
    build(a, root, entry, exit, node_has_parts(root));
    return a;
}

static void build(Automaton *a, Node *node, Point from, Point to, bool is_routed)
{
    if (!stack_has_room() || has_failed(a))
        return;
    switch (node->kind) {
    case NODE_SET:
        add_edge(a, from, to, 0, node);
        break;
    case NODE_CONSTRAINT:
        add_edge(a, from, to, constraint_sides(node->constraint), NULL);
        break;
    case NODE_LOOKAHEAD:
        if (!node->lookahead.automaton)
            node->lookahead.automaton = build_automaton(a->family, node->child);
        add_edge(a, from, to, ANY_SIDES, node);
        break;
    case NODE_BACKREF:
        build(a, node->target, from, to, false);
        break;
    case NODE_GROUP:
        build(a, node->child, from, to, is_routed && node_has_parts(node->child));
        break;
    case NODE_REPEAT:
        if (!is_routed || node->child->kind == NODE_BACKREF)
            build_rounds(a, node->child, node->repeat.least, node->repeat.most, from, to);
        else if (node_is_once(node))
            build(a, node->child, from, to, true);
        else if (automaton_splits_last_round(node))
            build_last_round_apart(a, node, from, to);
        else
            build_counted_rounds(a, node, from, to);
        break;
    case NODE_SEQUENCE:
        build_sequence(a, node, from, to, is_routed);
        break;
    case NODE_CHOICE:
        for (Node *branch = node->child; branch && !has_failed(a); branch = branch->next)
            build_child(a, branch, from, to, is_routed);
        break;
    }
}

bool automata_build(Automata *automata, Tree *tree)
{
    automata->tree = tree;
    automata->main = build_automaton(automata, tree->root);
    return automata->main && !has_failed(automata->main);
}

void automata_free(Automata *automata)
{
    for (Automaton *a = automata->all; a; a = a->next) {
        automaton_free_cache(a);
        buffer_free(&a->edges);
        buffer_free(&a->junctions);
    }
}

size_t automata_size(const Automata *automata)
{
    size_t size = 0;
    for (const Automaton *a = automata->all; a; a = a->next)
        size += memory_capacity(a->edges.bytes) + memory_capacity(a->junctions.bytes) +
                automaton_cache_size(a);
    return size;
}

/* Spreads over the graph, finding the pairs of sides with which each point can be reached. */
typedef struct Flood {
    uint32_t *sides;
    Point *pending; /* those whose sides have grown; they have IS_PENDING among them */
    size_t pending_count;
} Flood;

#define IS_PENDING (UINT32_C(1) << 31)

static void flood_reach(Flood *flood, Point point, uint32_t sides)
{
    if (!(sides & ~flood->sides[point]))
        return;
    if (!(flood->sides[point] & IS_PENDING))
        flood->pending[flood->pending_count++] = point;
    flood->sides[point] |= sides | IS_PENDING;
}

/* The pairs of sides just after a character of the set that is consumed where `sides` hold. */
static uint32_t sides_after(const CharSet *set, uint32_t sides)
{
    AsciiSet word = ascii_set_of_class(CHAR_WORD), other = ascii_set_not(word);
    other.low &= ~(UINT64_C(1) << '\n');
    bool has_wide = set->range_count > 0 || set->is_negated;
    const bool has[] = {
        [SIDE_OTHER] = ascii_sets_meet(set->ascii, other) || has_wide,
        [SIDE_WORD] = ascii_sets_meet(set->ascii, word) || set->range_count > 0,
        [SIDE_NEWLINE] = charset_has(set, '\n'),
    };
    uint32_t result = 0;
    for (Side side = 0; side < COUNT_OF(has); side++) {
        for (Side before = 0; has[side] && before < SIDE_COUNT; before++) {
            if (sides & sides_bit(before, side))
                result |= sides_bit(side + 1, 0) - sides_bit(side, 0);
        }
    }
    return result;
}

typedef enum Reach { REACH_WITHOUT_LOOKING, REACH_WITHOUT_CONSUMING, REACH_ALL } Reach;

/* Returns the sides of each point, for the caller to free; or NULL. */
static uint32_t *flood_graph(const Automaton *a, uint32_t first_sides, Reach reach)
{
    size_t count = automaton_point_count(a);
    Flood flood = {.sides = memory_try_alloc_array(count, sizeof(uint32_t) + sizeof(Point))};
    if (!flood.sides)
        return NULL;
    memset(flood.sides, 0, count * sizeof(uint32_t));
    flood.pending = flood.sides + count;
    flood_reach(&flood, a->across.origin, first_sides);
    while (flood.pending_count > 0 && !interrupt_is_due()) {
        Point point = flood.pending[--flood.pending_count];
        uint32_t sides = flood.sides[point] &= ~IS_PENDING;
        FOR_EACH_EDGE(edge, a, point, FORWARD)
        {
            if (edge_consumes(edge) && reach == REACH_ALL)
                flood_reach(&flood, edge->leads_to[FORWARD], sides_after(edge->node->set, sides));
            else if (!edge->node || reach != REACH_WITHOUT_LOOKING)
                flood_reach(&flood, edge->leads_to[FORWARD], sides & edge->sides);
        }
    }
    return flood.sides;
}

bool automaton_can_match(const Automaton *automaton, bool is_empty)
{
    uint32_t *sides =
        flood_graph(automaton, ANY_SIDES, is_empty ? REACH_WITHOUT_LOOKING : REACH_ALL);
    bool can_match = sides && sides[automaton->across.goal];
    memory_free(sides);
    return can_match;
}

static void list_opening_bytes(Openings *openings, AsciiSet ascii, bool has_wide)
{
    size_t count = 0;
    for (uint32_t byte = 0; byte <= UCHAR_MAX; byte++) {
        openings->bytes[byte] = byte < ASCII_COUNT ? ascii_set_has(ascii, byte) : has_wide;
        if (openings->bytes[byte])
            openings->only_byte = count++ ? -1 : (int)byte;
    }
}

bool automaton_find_openings(const Automaton *automaton, Openings *openings)
{
    uint32_t *sides = flood_graph(automaton, ANY_SIDES, REACH_WITHOUT_CONSUMING);
    if (!sides)
        return false;
    uint32_t all_sides = sides[automaton->across.goal];
    *openings = (Openings){.can_be_empty = all_sides != 0, .only_byte = -1};
    AsciiSet ascii = {0};
    bool has_wide = false;
    for (Point point = 0; point < automaton_point_count(automaton); point++) {
        FOR_EACH_EDGE(edge, automaton, point, FORWARD)
        {
            if (!sides[point] || !edge_consumes(edge))
                continue;
            const CharSet *set = edge->node->set;
            all_sides |= sides[point];
            ascii = ascii_set_or(ascii, set->ascii);
            has_wide |= charset_divides_wide(set) || set->is_negated || charset_has(set, 0);
        }
    }
    memory_free(sides);
    openings->is_anchored = !(all_sides & (sides_bit(SIDE_END, 0) - 1));
    list_opening_bytes(openings, ascii, has_wide);
    if (!openings->is_anchored)
        openings->required = required_text_of(automaton->family->tree->root);
    return !interrupt_spoiled();
}
