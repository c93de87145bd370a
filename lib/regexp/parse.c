/* The structure of a pattern, in all three flavours: options, branches, groups and quantifiers. */
#include "regexp/parser.h"

#include "base/stack.h"

typedef enum Enclosure { IN_NOTHING, IN_GROUP, IN_LOOKAHEAD } Enclosure;

Node *pattern_new_node(RegexpParser *p, NodeKind kind)
{
    if (++p->tree->node_count > PATTERN_SIZE_LIMIT)
        return pattern_fail(p, FLAW_SIZE);
    Node *node = interrupt_is_due() ? NULL : ARENA_TRY_NEW(&p->tree->arena, Node);
    if (node)
        node->kind = kind;
    return node;
}

static int checked_width(int64_t width)
{
    return width <= PATTERN_SIZE_LIMIT ? (int)width : VARIABLE_WIDTH;
}

/* Makes a node answer for one more child, the rightmost so far. */
static void inherit(Node *parent, const Node *child)
{
    if (!parent->preference)
        parent->preference = child->preference;
    parent->preferences |= child->preferences;
    parent->has_backrefs |= child->has_backrefs;
    if (!node_has_groups(child))
        return;
    if (!node_has_groups(parent))
        parent->first_group = child->first_group;
    parent->end_group = child->end_group;
}

static void skip_layout(RegexpParser *p)
{
    for (size_t step = 0;
         p->tree->flags & TCL_REG_EXPANDED && p->at < p->end && !interrupt_is_due_at(step);
         step++) {
        uint32_t c;
        size_t size = utf8_decode(p->at, p->end, &c);
        if (c == '#') {
            const char *newline = memchr(p->at, '\n', (size_t)(p->end - p->at));
            p->at = newline ? newline : p->end;
        } else if (unicode_is(CHAR_SPACE, c)) {
            p->at += size;
        } else {
            return;
        }
        p->tree->traits |= TRAIT_NOT_POSIX;
    }
}

static void skip_comments(RegexpParser *p)
{
    for (skip_layout(p); pattern_is_advanced(p) && pattern_takes(p, "(?#") && !interrupt_is_due();
         skip_layout(p)) {
        const char *close = memchr(p->at, ')', (size_t)(p->end - p->at));
        p->at = close ? close + 1 : p->end;
        p->tree->traits |= TRAIT_NOT_POSIX;
    }
}

static bool sees_digit(RegexpParser *p)
{
    skip_layout(p);
    return p->at < p->end && ascii_is_digit(*p->at);
}

static bool takes_bound_opening(RegexpParser *p)
{
    if (pattern_is_basic(p))
        return pattern_takes(p, "\\{");
    const char *start = p->at;
    if (pattern_takes(p, "{") && sees_digit(p))
        return true;
    p->at = start;
    return false;
}

static int read_count(RegexpParser *p)
{
    int count = 0;
    while (sees_digit(p) && count <= BOUND_LIMIT && !interrupt_is_due())
        count = count * 10 + (*p->at++ - '0');
    if (count > BOUND_LIMIT)
        pattern_fail(p, p->at == p->end ? FLAW_BRACES : FLAW_BOUND);
    return count;
}

typedef struct Quantifier {
    int least, most;
    Preference preference;
} Quantifier;

static Quantifier read_bound(RegexpParser *p)
{
    p->tree->traits |= TRAIT_BOUNDS;
    Quantifier bound = {.least = read_count(p)};
    bound.most = bound.least;
    if (pattern_takes(p, ",")) {
        bound.most = sees_digit(p) ? read_count(p) : UNBOUNDED;
        bound.preference = PREFER_LONGEST;
    }
    if (p->at == p->end)
        pattern_fail(p, FLAW_BRACES);
    if (bound.least > bound.most || !pattern_takes(p, pattern_is_basic(p) ? "\\}" : "}"))
        pattern_fail(p, FLAW_BOUND);
    return bound;
}

static bool read_quantifier(RegexpParser *p, Quantifier *quantifier)
{
    skip_comments(p);
    if (pattern_takes(p, "*"))
        *quantifier = (Quantifier){0, UNBOUNDED, PREFER_LONGEST};
    else if (!pattern_is_basic(p) && pattern_takes(p, "+"))
        *quantifier = (Quantifier){1, UNBOUNDED, PREFER_LONGEST};
    else if (!pattern_is_basic(p) && pattern_takes(p, "?"))
        *quantifier = (Quantifier){0, 1, PREFER_LONGEST};
    else if (takes_bound_opening(p))
        *quantifier = read_bound(p);
    else
        return false;
    if (pattern_is_advanced(p) && pattern_takes(p, "?")) {
        p->tree->traits |= TRAIT_NOT_POSIX;
        if (quantifier->preference)
            quantifier->preference = PREFER_SHORTEST;
    }
    return true;
}

static void set_group(RegexpParser *p, uint32_t number, Node *group)
{
    if (!p->groups.failed)
        ((Node **)p->groups.bytes)[number] = group;
}

static Node *quantify(RegexpParser *p, Node *atom)
{
    Quantifier quantifier;
    if (atom->kind == NODE_CONSTRAINT || atom->kind == NODE_LOOKAHEAD ||
        !read_quantifier(p, &quantifier))
        return atom;
    if (quantifier.most == 0 && atom->kind == NODE_GROUP)
        set_group(p, atom->first_group, NULL);
    Node *node =
        p->tree->flaw ? NULL : pattern_new_node(p, quantifier.most ? NODE_REPEAT : NODE_SEQUENCE);
    if (!node || quantifier.most == 0)
        return node;
    node->child = atom;
    node->repeat.least = quantifier.least;
    node->repeat.most = quantifier.most;
    node->preferences = node->preference = quantifier.preference;
    bool is_fixed = quantifier.least == quantifier.most && atom->width != VARIABLE_WIDTH;
    node->width =
        is_fixed ? checked_width((int64_t)atom->width * quantifier.least) : VARIABLE_WIDTH;
    inherit(node, atom);
    return node;
}

static Node *parse_choice(RegexpParser *p, Enclosure enclosure);

static Node *parse_enclosed(RegexpParser *p, Enclosure enclosure)
{
    Node *inside = parse_choice(p, enclosure);
    if (inside && !pattern_takes(p, pattern_is_basic(p) ? "\\)" : ")"))
        return pattern_fail(p, FLAW_PARENTHESES);
    return inside;
}

static Node *parse_lookahead(RegexpParser *p, bool is_negative)
{
    p->tree->traits |= TRAIT_LOOKAHEAD | TRAIT_NOT_POSIX;
    p->lookahead_depth++;
    Node *inside = parse_enclosed(p, IN_LOOKAHEAD);
    p->lookahead_depth--;
    Node *node = inside ? pattern_new_node(p, NODE_LOOKAHEAD) : NULL;
    if (node) {
        node->child = inside;
        node->lookahead.is_negative = is_negative;
    }
    return node;
}

static uint32_t number_group(RegexpParser *p)
{
    buffer_add_repeated(&p->groups, 0, sizeof(Node *));
    return p->tree->capture_count++;
}

/* No group within a lookahead captures, yet Tcl 8.6 gives numbers to all but the outermost. */
static Node *parse_group(RegexpParser *p, Enclosure enclosure)
{
    if (pattern_is_advanced(p) && pattern_takes(p, "?")) {
        if (pattern_sees(p, "=") || pattern_sees(p, "!"))
            return parse_lookahead(p, *p->at++ == '!');
        p->tree->traits |= TRAIT_NOT_POSIX;
        return pattern_takes(p, ":") ? parse_enclosed(p, IN_GROUP)
                                     : pattern_fail(p, FLAW_QUANTIFIER);
    }
    uint32_t number = enclosure == IN_LOOKAHEAD ? 0 : number_group(p);
    Node *inside = parse_enclosed(p, IN_GROUP);
    if (!inside || p->lookahead_depth > 0)
        return inside;
    Node *group = pattern_new_node(p, NODE_GROUP);
    if (group) {
        group->child = inside;
        group->width = inside->width;
        group->first_group = number;
        group->end_group = number + 1;
        inherit(group, inside);
        set_group(p, number, group);
    }
    return group;
}

static Node *parse_anchor(RegexpParser *p, uint32_t c)
{
    if (p->tree->flags & TCL_REG_NLANCH)
        return atom_constraint(p, c == '^' ? AT_LINE_START : AT_LINE_END);
    return atom_constraint(p, c == '^' ? AT_START : AT_END);
}

static Node *parse_common_atom(RegexpParser *p, uint32_t c)
{
    switch (c) {
    case '[':
        return atom_brackets(p);
    case '\\':
        return atom_escape(p);
    case '.':
        return atom_any(p);
    default:
        return atom_literal(p, c);
    }
}

static Node *parse_extended_atom(RegexpParser *p, Enclosure enclosure)
{
    if (takes_bound_opening(p))
        return pattern_fail(p, FLAW_QUANTIFIER);
    uint32_t c = pattern_next_char(p);
    if (c == '*' || c == '+' || c == '?')
        return pattern_fail(p, FLAW_QUANTIFIER);
    if (c == '^' || c == '$')
        return parse_anchor(p, c);
    if (c == '(')
        return parse_group(p, enclosure);
    if (c == ')' && pattern_is_advanced(p))
        return pattern_fail(p, FLAW_PARENTHESES);
    if (c == ')')
        p->tree->traits |= TRAIT_LONE_PARENTHESIS;
    if (c == '{')
        p->tree->traits |= TRAIT_BRACES | TRAIT_UNSPECIFIED;
    return parse_common_atom(p, c);
}

/* What ^, $ and * mean in a basic pattern depends on where they stand. */
static Node *parse_basic_atom(RegexpParser *p, Enclosure enclosure, const Node *previous)
{
    if (pattern_takes(p, "\\("))
        return parse_group(p, enclosure);
    if (pattern_sees(p, "\\)"))
        return pattern_fail(p, FLAW_PARENTHESES);
    bool follows_caret =
        previous && previous->kind == NODE_CONSTRAINT &&
        (previous->constraint == AT_START || previous->constraint == AT_LINE_START);
    if (pattern_sees(p, "\\{") || (pattern_sees(p, "*") && previous && !follows_caret))
        return pattern_fail(p, FLAW_QUANTIFIER);
    uint32_t c = pattern_next_char(p);
    if (c == '$')
        skip_layout(p);
    bool is_anchor =
        (c == '^' && !previous) || (c == '$' && (p->at == p->end || pattern_sees(p, "\\)")));
    if (is_anchor && enclosure != IN_NOTHING)
        p->tree->traits |= TRAIT_UNSPECIFIED;
    return is_anchor ? parse_anchor(p, c) : parse_common_atom(p, c);
}

static bool ends_branch(RegexpParser *p, Enclosure enclosure)
{
    if (p->tree->flags & TCL_REG_QUOTE)
        return p->at == p->end;
    skip_comments(p);
    return p->at == p->end || (!pattern_is_basic(p) && pattern_sees(p, "|")) ||
           (enclosure != IN_NOTHING && pattern_sees(p, pattern_is_basic(p) ? "\\)" : ")"));
}

static Node *parse_quantified(RegexpParser *p, Enclosure enclosure, const Node *previous)
{
    if (p->tree->flags & TCL_REG_QUOTE)
        return atom_literal(p, pattern_next_char(p));
    Node *atom = pattern_is_basic(p) ? parse_basic_atom(p, enclosure, previous)
                                     : parse_extended_atom(p, enclosure);
    return atom ? quantify(p, atom) : NULL;
}

/* A sequence under construction. */
typedef struct Chain {
    Node *node, *last;
} Chain;

static bool chain_add(RegexpParser *p, Chain *chain, Node *item)
{
    if (!chain->node)
        chain->node = pattern_new_node(p, NODE_SEQUENCE);
    if (!chain->node)
        return false;
    Node *node = chain->node;
    *(chain->last ? &chain->last->next : &node->child) = item;
    chain->last = item;
    bool is_fixed = node->width != VARIABLE_WIDTH && item->width != VARIABLE_WIDTH;
    node->width = is_fixed ? checked_width(node->width + item->width) : VARIABLE_WIDTH;
    inherit(node, item);
    return true;
}

static bool end_run(RegexpParser *p, Chain *pieces, Chain *run)
{
    Node *piece = run->node;
    *run = (Chain){0};
    return !piece || chain_add(p, pieces, piece);
}

static Node *parse_branch(RegexpParser *p, Enclosure enclosure)
{
    Chain pieces = {0}, run = {0};
    Node *item = NULL;
    while (!ends_branch(p, enclosure)) {
        item = parse_quantified(p, enclosure, item);
        if (!item)
            return NULL;
        unsigned preferences = item->preferences | (run.node ? run.node->preferences : 0);
        bool is_piece = node_has_parts(item) || preferences == PREFER_BOTH;
        if (is_piece ? !end_run(p, &pieces, &run) || !chain_add(p, &pieces, item)
                     : !chain_add(p, &run, item))
            return NULL;
    }
    if (!item) {
        p->tree->traits |= TRAIT_UNSPECIFIED;
        return pattern_new_node(p, NODE_SEQUENCE);
    }
    if (!pieces.node)
        return run.node;
    return end_run(p, &pieces, &run) ? pieces.node : NULL;
}

static Node *parse_choice(RegexpParser *p, Enclosure enclosure)
{
    Node *branch = stack_has_room() ? parse_branch(p, enclosure) : NULL;
    if (!branch || !pattern_sees(p, "|"))
        return branch;
    Node *choice = pattern_new_node(p, NODE_CHOICE);
    if (!choice)
        return NULL;
    choice->preferences = choice->preference = PREFER_LONGEST;
    choice->width = branch->width;
    for (choice->child = branch; branch; branch = branch->next) {
        inherit(choice, branch);
        if (branch->width != choice->width)
            choice->width = VARIABLE_WIDTH;
        if (!pattern_takes(p, "|"))
            return choice;
        branch->next = parse_branch(p, enclosure);
    }
    return NULL;
}

static const struct {
    char letter;
    int cleared, set;
} embedded_options[] = {
    {'b', TCL_REG_ADVANCED | TCL_REG_QUOTE, 0},
    {'c', TCL_REG_NOCASE, 0},
    {'e', TCL_REG_ADVANCED | TCL_REG_QUOTE, TCL_REG_EXTENDED},
    {'i', 0, TCL_REG_NOCASE},
    {'m', 0, TCL_REG_NEWLINE},
    {'n', 0, TCL_REG_NEWLINE},
    {'p', TCL_REG_NEWLINE, TCL_REG_NLSTOP},
    {'q', TCL_REG_ADVANCED, TCL_REG_QUOTE},
    {'s', TCL_REG_NEWLINE, 0},
    {'t', TCL_REG_EXPANDED, 0},
    {'w', TCL_REG_NEWLINE, TCL_REG_NLANCH},
    {'x', 0, TCL_REG_EXPANDED},
};

static void read_embedded_options(RegexpParser *p)
{
    const char *start = p->at;
    bool has_options =
        pattern_takes(p, "(?") && p->at < p->end && unicode_is(CHAR_ALPHA, pattern_next_char(p));
    p->at = has_options ? start + 2 : start;
    while (has_options && !pattern_takes(p, ")") && !interrupt_is_due()) {
        size_t i = 0;
        while (i < COUNT_OF(embedded_options) &&
               (p->at == p->end || *p->at != embedded_options[i].letter))
            i++;
        if (i == COUNT_OF(embedded_options)) {
            pattern_fail(p, FLAW_OPTION);
            return;
        }
        p->tree->flags = (p->tree->flags & ~embedded_options[i].cleared) | embedded_options[i].set;
        p->tree->traits |= TRAIT_NOT_POSIX;
        p->at++;
    }
}

static void read_prefixes(RegexpParser *p)
{
    Tree *tree = p->tree;
    if (pattern_sees(p, "***?")) {
        pattern_fail(p, FLAW_VERSION);
    } else if (pattern_takes(p, "***=")) {
        tree->flags = (tree->flags & ~TCL_REG_ADVANCED) | TCL_REG_QUOTE;
        tree->traits |= TRAIT_NOT_POSIX;
    } else if (pattern_takes(p, "***:")) {
        tree->flags |= TCL_REG_ADVANCED;
        tree->traits |= TRAIT_NOT_POSIX;
    }
    if (pattern_is_advanced(p))
        read_embedded_options(p);
}

bool tree_parse(Tree *tree, Text pattern, int flags)
{
    RegexpParser parser = {.tree = tree, .at = pattern.bytes, .end = text_end(pattern)};
    tree->flags = flags;
    number_group(&parser);
    if (!(flags & TCL_REG_QUOTE))
        read_prefixes(&parser);
    if (!tree->flaw)
        tree->root = parse_choice(&parser, IN_NOTHING);
    buffer_free(&parser.groups);
    return tree->root && !tree->flaw && !interrupt_spoiled();
}
