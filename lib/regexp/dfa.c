/*
 * Walking a graph. A state is the set of points reached just after a character. The edges that
 * consume nothing are followed only at the next step, when both sides of the position are known;
 * so a state tells whether the position *before* the last character was accepted.
 *
 * A search keeps its points in *cohorts*, by where their paths started, the earliest first. Once
 * a cohort accepts, those after it have lost and no new one starts.
 */
#include "regexp/alphabet.h"

#include <stdlib.h>

#include "base/stack.h"

#define COHORT_END UINT32_MAX
#define NO_CHAR UINT32_MAX

enum {
    CACHE_LIMIT = 1 << 20, /* bytes of states, after which all are forgotten */
    FIRST_BUCKETS = 16,
    SORT_LIMIT = 1024,
    STRETCH = 1 << 16, /* bytes between checks for an interrupt */
};

typedef enum StateFlag { STATE_ACCEPTED = 1 << 0, STATE_DEAD = 1 << 1 } StateFlag;

typedef struct DfaState {
    struct DfaState *chain;
    const Route *route;
    const Point *points;
    uint32_t count, hash;
    uint8_t flags;
    bool is_searching; /* a cohort starts at each step */
    Side behind;
    struct DfaState *next[]; /* by column */
} DfaState;

typedef struct Dfa {
    Arena arena;
    size_t size;
    uint64_t epoch;
    DfaState **buckets;
    size_t bucket_count, state_count;

    /* For one step. A point is in a set if it bears the step's number. */
    uint32_t step, *visited, *reached;
    Point *pending, *points;
} Dfa;

static void forget_states(Automaton *a)
{
    Dfa *dfa = a->dfa;
    arena_free(&dfa->arena);
    dfa->arena = (Arena){0};
    dfa->buckets = NULL;
    dfa->size = dfa->bucket_count = dfa->state_count = 0;
    dfa->epoch++;
}

size_t automaton_cache_size(const Automaton *automaton)
{
    const Dfa *dfa = automaton->dfa;
    return dfa ? memory_capacity(dfa) + arena_size(&dfa->arena) : 0;
}

void automaton_free_cache(Automaton *automaton)
{
    if (automaton->dfa)
        forget_states(automaton);
    memory_free(automaton->dfa);
}

static bool open_cache(Automaton *a)
{
    if (!a->family->alphabet)
        a->family->alphabet = alphabet_new(a->family->tree);
    if (!a->family->alphabet)
        return false;
    size_t count = automaton_point_count(a);
    Dfa *dfa = memory_try_alloc(sizeof *dfa + 5 * count * sizeof(Point));
    if (!dfa)
        return false;
    uint32_t *space = memset(dfa + 1, 0, 2 * count * sizeof(uint32_t));
    *dfa = (Dfa){.epoch = 1,
                 .visited = space,
                 .reached = space + count,
                 .pending = space + 2 * count,
                 .points = space + 3 * count};
    a->dfa = dfa;
    return true;
}

static void *cache_alloc(Automaton *a, size_t size)
{
    a->dfa->size += size;
    return arena_try_alloc(&a->dfa->arena, size);
}

static void link_state(Dfa *dfa, DfaState *state)
{
    DfaState **bucket = &dfa->buckets[state->hash & (dfa->bucket_count - 1)];
    state->chain = *bucket;
    *bucket = state;
}

static bool grow_buckets(Automaton *a)
{
    Dfa *dfa = a->dfa;
    size_t old_count = dfa->bucket_count, count = size_max(4 * old_count, FIRST_BUCKETS);
    DfaState **old = dfa->buckets, **buckets = cache_alloc(a, count * sizeof(DfaState *));
    if (!buckets)
        return false;
    dfa->buckets = buckets;
    dfa->bucket_count = count;
    for (size_t i = 0; i < old_count; i++) {
        for (DfaState *state = old[i], *next; state; state = next) {
            next = state->chain;
            link_state(dfa, state);
        }
    }
    return true;
}

static uint32_t hash_state(const DfaState *state)
{
    uint64_t hash = (uintptr_t)state->route + state->behind + ((uint64_t)state->flags << 3);
    for (size_t i = 0; i < state->count; i++)
        hash = (hash + state->points[i]) * UINT64_C(0x9e3779b97f4a7c15);
    return (uint32_t)(hash >> 32);
}

static bool same_state(const DfaState *a, const DfaState *b)
{
    return a->hash == b->hash && a->route == b->route && a->count == b->count &&
           a->flags == b->flags && a->is_searching == b->is_searching && a->behind == b->behind &&
           memcmp(a->points, b->points, a->count * sizeof(Point)) == 0;
}

/* The cache's copy of a state. Making one may cost all the others, which the epoch shows. */
static DfaState *intern(Automaton *a, DfaState *model)
{
    Dfa *dfa = a->dfa;
    model->hash = hash_state(model);
    DfaState *state = dfa->buckets ? dfa->buckets[model->hash & (dfa->bucket_count - 1)] : NULL;
    for (; state; state = state->chain) {
        if (same_state(state, model))
            return state;
    }
    if (dfa->size > CACHE_LIMIT)
        forget_states(a);
    size_t columns = a->family->alphabet->column_count, points_size = model->count * sizeof(Point);
    if (dfa->state_count == dfa->bucket_count && !grow_buckets(a))
        return NULL;
    state = cache_alloc(a, sizeof *state + columns * sizeof(DfaState *) + points_size);
    if (!state)
        return NULL;
    *state = *model;
    state->points = memcpy(state->next + columns, model->points, points_size);
    dfa->state_count++;
    link_state(dfa, state);
    return state;
}

/* One step of a walk, as it is being worked out. */
typedef struct Step {
    Automaton *automaton;
    const Route *route;
    const Subject *subject;
    size_t position;
    uint32_t c, sides;
    uint32_t count;  /* of the points reached */
    bool has_looked; /* ahead, so that the outcome holds only at this position */
} Step;

static bool lookahead_holds(Step *step, const Node *node)
{
    Automaton *inner = node->lookahead.automaton;
    Walk walk = {.from = step->position, .to = step->subject->text.length, .stops_at_first = true};
    step->has_looked = true;
    return stack_has_room() && !interrupt_is_due() &&
           (automaton_walk(inner, &inner->across, step->subject, &walk) == NO_POSITION) ==
               node->lookahead.is_negative;
}

/* Follows every path from a point over the character. Returns whether one met the goal first. */
static bool advance_point(Step *step, Point first)
{
    Dfa *dfa = step->automaton->dfa;
    Direction direction = step->route->direction;
    if (dfa->visited[first] == dfa->step)
        return false;
    dfa->visited[first] = dfa->step;
    dfa->pending[0] = first;
    bool accepts = false;
    for (size_t pending = 1; pending > 0;) {
        Point point = dfa->pending[--pending];
        accepts |= point == step->route->goal;
        if (point == step->route->fence)
            continue;
        FOR_EACH_EDGE(edge, step->automaton, point, direction)
        {
            Point next = edge->leads_to[direction];
            if (edge_consumes(edge)) {
                if (dfa->reached[next] == dfa->step || step->c == NO_CHAR ||
                    !charset_has(edge->node->set, step->c))
                    continue;
                dfa->reached[next] = dfa->step;
                dfa->points[step->count++] = next;
            } else if (dfa->visited[next] != dfa->step && edge->sides & step->sides &&
                       (!edge->node || lookahead_holds(step, edge->node))) {
                dfa->visited[next] = dfa->step;
                dfa->pending[pending++] = next;
            }
        }
    }
    return accepts;
}

static int compare_points(const void *a, const void *b)
{
    return (int)*(const Point *)a - (int)*(const Point *)b;
}

/* Moves `*cohort` to the next one. Sorting only makes equal sets look alike, so it is optional. */
static bool advance_cohort(Step *step, const Point **cohort)
{
    Point *points = step->automaton->dfa->points;
    uint32_t first = step->count;
    bool accepts = false;
    for (Point point; (point = *(*cohort)++) != COHORT_END;)
        accepts |= advance_point(step, point);
    if (accepts && step->route->search == PREFER_SHORTEST)
        step->count = first;
    size_t count = step->count - first;
    if (count > 1 && count <= SORT_LIMIT)
        qsort(points + first, count, sizeof *points, compare_points);
    if (count > 0)
        points[step->count++] = COHORT_END;
    return accepts;
}

static DfaState *advance(Step *step, const DfaState *state, Side ahead)
{
    Automaton *a = step->automaton;
    if (++a->dfa->step == 0) {
        memset(a->dfa->visited, 0, 2 * automaton_point_count(a) * sizeof(uint32_t));
        a->dfa->step = 1;
    }
    step->sides = step->route->direction == FORWARD ? sides_bit(state->behind, ahead)
                                                    : sides_bit(ahead, state->behind);
    bool accepts = false;
    for (const Point *cohort = state->points; cohort < state->points + state->count && !accepts;)
        accepts = advance_cohort(step, &cohort);
    if (state->is_searching && !accepts) {
        const Point fresh[] = {step->route->origin, COHORT_END}, *cohort = fresh;
        accepts = advance_cohort(step, &cohort);
    }
    DfaState model = {.route = step->route,
                      .points = a->dfa->points,
                      .count = step->count,
                      .flags = accepts ? STATE_ACCEPTED : 0,
                      .is_searching = state->is_searching && !accepts};
    if (model.count == 0 && !model.is_searching)
        model.flags |= STATE_DEAD;
    else if (a->family->tree->has_constraints)
        model.behind = ahead;
    return interrupt_is_due() ? NULL : intern(a, &model);
}

/* What lies next to a position. */
typedef struct Neighbour {
    uint32_t c; /* NO_CHAR at an end of the subject */
    uint32_t size;
} Neighbour;

ALWAYS_INLINE Neighbour neighbour(const Subject *subject, size_t position, Direction direction)
{
    if (position == (direction == FORWARD ? subject->text.length : subject->start))
        return (Neighbour){NO_CHAR, 0};
    const char *at = subject->text.bytes + position;
    if (direction == BACKWARD)
        at = at[-1] & 0x80 ? utf8_previous(subject->text.bytes + subject->start, at) : at - 1;
    Neighbour found;
    found.size = (uint32_t)utf8_decode(
        at, direction == FORWARD ? text_end(subject->text) : subject->text.bytes + position,
        &found.c);
    return found;
}

ALWAYS_INLINE Side side_of(uint32_t c, const Subject *subject, Direction direction)
{
    if (c != NO_CHAR)
        return alphabet_side(c);
    return subject->flags & (direction == FORWARD ? TCL_REG_NOTEOL : TCL_REG_NOTBOL) ? SIDE_CUT
                                                                                     : SIDE_END;
}

/* The state after the character `c` at a position; or NULL, with the command spoiled. */
static DfaState *transition(Automaton *a, DfaState *state, const Subject *subject, size_t position,
                            uint32_t c)
{
    Direction direction = state->route->direction;
    size_t column = c != NO_CHAR ? alphabet_column(a->family->alphabet, c)
                    : side_of(c, subject, direction) == SIDE_END ? COLUMN_END
                                                                 : COLUMN_CUT;
    if (state->next[column])
        return state->next[column];
    a->family->has_grown = true;
    Step step = {
        .automaton = a, .route = state->route, .subject = subject, .position = position, .c = c};
    uint64_t epoch = a->dfa->epoch;
    DfaState *next = advance(&step, state, side_of(c, subject, direction));
    if (column != NO_COLUMN && !step.has_looked && a->dfa->epoch == epoch)
        state->next[column] = next;
    return next;
}

static NOINLINE DfaState *make_start(Automaton *a, Route *route, Side behind)
{
    a->family->has_grown = true;
    if (!a->dfa && !open_cache(a))
        return NULL;
    const Point points[] = {route->origin, COHORT_END};
    DfaState model = {.route = route,
                      .points = points,
                      .count = route->search ? 0 : COUNT_OF(points),
                      .is_searching = route->search != PREFER_NOTHING,
                      .behind = behind};
    DfaState *state = intern(a, &model);
    if (route->epoch != a->dfa->epoch)
        memset(route->starts, 0, sizeof route->starts);
    route->epoch = a->dfa->epoch;
    return route->starts[behind] = state;
}

ALWAYS_INLINE DfaState *start_state(Automaton *a, Route *route, const Subject *subject,
                                    size_t position, Direction direction)
{
    Direction back = direction == FORWARD ? BACKWARD : FORWARD;
    Side behind = a->family->tree->has_constraints
                      ? side_of(neighbour(subject, position, back).c, subject, back)
                      : SIDE_OTHER;
    return likely(route->starts[behind] && route->epoch == a->dfa->epoch)
               ? route->starts[behind]
               : make_start(a, route, behind);
}

/* Whether a position where the goal was reached counts. */
ALWAYS_INLINE bool admit(Walk *walk, size_t position)
{
    if (position < walk->least)
        return false;
    if (walk->allowed) {
        size_t bit = position - walk->allowed->base;
        if (!(walk->allowed->bits[bit / CHAR_BIT] >> bit % CHAR_BIT & 1))
            return false;
    }
    if (walk->accepted) {
        size_t bit = position - walk->accepted->base;
        walk->accepted->bits[bit / CHAR_BIT] |= (unsigned char)(1U << bit % CHAR_BIT);
    }
    return true;
}

ALWAYS_INLINE size_t distance(size_t from, size_t to, Direction direction)
{
    return direction == FORWARD ? to - from : from - to;
}

/* A known step over an ASCII character is two loads; `transition` takes all the others. */
ALWAYS_INLINE size_t walk_towards(Automaton *a, Route *route, const Subject *subject, Walk *walk,
                                  Direction direction)
{
    DfaState *state = start_state(a, route, subject, walk->from, direction);
    if (!state)
        return NO_POSITION;
    const unsigned char *bytes = (const unsigned char *)subject->text.bytes;
    const uint8_t *columns = a->family->alphabet->columns;
    size_t at = walk->from, last = NO_POSITION, count = 0;
    size_t left = distance(at, walk->to, direction), pause = left > STRETCH ? left - STRETCH : 0;
    for (;;) {
        size_t size = 1;
        DfaState *next = likely(left > pause)
                             ? state->next[columns[bytes[direction == FORWARD ? at : at - 1]]]
                             : NULL;
        if (unlikely(!next)) {
            if (left > 0 && left <= pause) {
                pause = left > STRETCH ? left - STRETCH : 0;
                if (interrupt_is_due_now())
                    return NO_POSITION;
            }
            Neighbour ahead = neighbour(subject, at, direction);
            next = transition(a, state, subject, at, ahead.c);
            if (!next)
                return NO_POSITION;
            size = ahead.size;
        }
        if (next->flags & STATE_ACCEPTED && admit(walk, at)) {
            last = at;
            count++;
            if (walk->stops_at_first)
                break;
        }
        if (next->flags & STATE_DEAD || size - 1 >= left)
            break;
        state = next;
        left -= size;
        at = direction == FORWARD ? at + size : at - size;
    }
    walk->count = count;
    walk->reached = at;
    return last;
}

size_t automaton_walk(Automaton *automaton, Route *route, const Subject *subject, Walk *walk)
{
    return route->direction == FORWARD ? walk_towards(automaton, route, subject, walk, FORWARD)
                                       : walk_towards(automaton, route, subject, walk, BACKWARD);
}
