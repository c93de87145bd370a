/* The longest run of plain characters that a match cannot avoid. A text without it has no match. */
#include "regexp/automaton.h"

/* What lies deeper is passed over, which only makes the answer shorter. */
enum { DEPTH_LIMIT = 8 };

typedef struct Runs {
    Required current, longest;
} Runs;

/* The only character of a set, if it has one and that is a single byte; or zero. */
static char only_char(const CharSet *set)
{
    AsciiSet ascii = set->ascii;
    if (set->is_negated || charset_divides_wide(set) ||
        __builtin_popcountll(ascii.low) + __builtin_popcountll(ascii.high) != 1)
        return 0;
    return (char)(ascii.low ? __builtin_ctzll(ascii.low) : 64 + __builtin_ctzll(ascii.high));
}

static void extend(Runs *runs, char c)
{
    Required *run = &runs->current;
    if (run->length < sizeof run->bytes)
        run->bytes[run->length++] = c;
    if (run->length > runs->longest.length)
        runs->longest = *run;
}

static void follow(Runs *runs, const Node *node, int depth)
{
    if (node->kind == NODE_SET && only_char(node->set)) {
        extend(runs, only_char(node->set));
    } else if (depth < DEPTH_LIMIT && (node->kind == NODE_SEQUENCE || node->kind == NODE_GROUP)) {
        for (const Node *child = node->child; child; child = child->next)
            follow(runs, child, depth + 1);
    } else if (depth < DEPTH_LIMIT && node->kind == NODE_REPEAT && node->repeat.least > 0) {
        follow(runs, node->child, depth + 1); /* the first round; others may come after it */
        runs->current.length = 0;
    } else {
        runs->current.length = 0;
    }
}

Required required_text_of(const Node *root)
{
    Runs runs = {0};
    follow(&runs, root, 0);
    return runs.longest;
}
