/*
 * When does backtracking give Tcl's answer? From any start, a backtracking matcher comes to a
 * node's possible ends in some order, and settles for the first that lets the rest match. Tcl
 * takes the longest or the shortest such end. So they agree on a node whose ends come in order of
 * length. What follows errs on the side of "unknown".
 */
#include "regexp/native.h"

/* Bits, so that the order of a choice between two nodes is their union. */
typedef enum Order { ORDER_SINGLE, ORDER_LONGEST_FIRST, ORDER_SHORTEST_FIRST, ORDER_UNKNOWN } Order;

typedef struct Shape {
    Order order;
    bool can_be_empty;
    AsciiSet first; /* what a match can start with */
    AsciiSet more;  /* what can follow one end on the way to a later one */
} Shape;

static Shape shape_of(const Node *node);

static void set_order(Shape *shape, Order order, AsciiSet more)
{
    shape->order = order;
    shape->more = order == ORDER_UNKNOWN ? ascii_set_not((AsciiSet){0}) : more;
}

static Shape followed_by(Shape a, Shape b, bool b_has_fixed_width)
{
    Shape both = {.can_be_empty = a.can_be_empty && b.can_be_empty,
                  .first = a.can_be_empty ? ascii_set_or(a.first, b.first) : a.first};
    /* Then b can consume something only after the last of a's ends. */
    bool are_apart = !ascii_sets_meet(a.more, b.first);
    if (a.order == ORDER_SINGLE || (are_apart && !b.can_be_empty))
        set_order(&both, b.order, b.more);
    else if (are_apart && (a.order | b.order) == ORDER_LONGEST_FIRST)
        set_order(&both, ORDER_LONGEST_FIRST, ascii_set_or(a.more, b.more));
    else
        set_order(&both, b_has_fixed_width ? a.order : ORDER_UNKNOWN, ascii_set_not((AsciiSet){0}));
    return both;
}

static Shape shape_of_repeat(const Node *node)
{
    Shape atom = shape_of(node->child), shape = atom;
    if (node_is_once(node))
        return shape;
    shape.can_be_empty |= node->repeat.least == 0;
    Order order = node->repeat.least == node->repeat.most ? ORDER_SINGLE
                  : node->preference == PREFER_SHORTEST   ? ORDER_SHORTEST_FIRST
                                                          : ORDER_LONGEST_FIRST;
    bool rounds_are_apart = node->repeat.most == 1 || !ascii_sets_meet(atom.more, atom.first);
    if (atom.can_be_empty || !rounds_are_apart || atom.order == ORDER_SHORTEST_FIRST)
        order = ORDER_UNKNOWN;
    set_order(&shape, order | atom.order,
              order == ORDER_SINGLE ? atom.more : ascii_set_or(atom.more, atom.first));
    return shape;
}

/* Whether two branches differ within the single characters that they start with. */
static bool start_apart(const Node *a, const Node *b)
{
    for (a = a->child, b = b->child; a && b && a->kind == NODE_SET && b->kind == NODE_SET;
         a = a->next, b = b->next) {
        if (!ascii_sets_meet(a->set->ascii, b->set->ascii))
            return true;
    }
    return false;
}

static bool starts_apart_from_earlier(const Node *choice, const Node *branch)
{
    const Node *earlier = choice->child;
    while (earlier != branch && start_apart(earlier, branch))
        earlier = earlier->next;
    return earlier == branch;
}

/* The order is known if no two branches can match at one place. */
static Shape shape_of_choice(const Node *node)
{
    Shape all = {0};
    for (const Node *branch = node->child; branch; branch = branch->next) {
        Shape shape = shape_of(branch);
        bool is_apart = !shape.can_be_empty && (!ascii_sets_meet(all.first, shape.first) ||
                                                starts_apart_from_earlier(node, branch));
        set_order(&all, is_apart ? all.order | shape.order : ORDER_UNKNOWN,
                  ascii_set_or(all.more, shape.more));
        all.can_be_empty |= shape.can_be_empty;
        all.first = ascii_set_or(all.first, shape.first);
    }
    return all;
}

static Shape shape_of(const Node *node)
{
    Shape shape = {.can_be_empty = true};
    if (node->kind == NODE_SET)
        shape = (Shape){.first = node->set->ascii};
    else if (node->kind == NODE_GROUP)
        shape = shape_of(node->child);
    else if (node->kind == NODE_REPEAT)
        shape = shape_of_repeat(node);
    else if (node->kind == NODE_CHOICE)
        shape = shape_of_choice(node);
    for (const Node *item = node->child; node->kind == NODE_SEQUENCE && item; item = item->next)
        shape = followed_by(shape, shape_of(item), item->width != VARIABLE_WIDTH);
    if (node->width != VARIABLE_WIDTH)
        set_order(&shape, ORDER_SINGLE, (AsciiSet){0});
    return shape;
}

static bool ends_in_order(const Node *node, bool is_shortest)
{
    Order order = shape_of(node).order;
    return order == ORDER_SINGLE ||
           order == (is_shortest ? ORDER_SHORTEST_FIRST : ORDER_LONGEST_FIRST);
}

/*
 * Tcl takes no empty round where it can take none, and forgets what earlier rounds captured. It
 * divides a text into rounds by rules of its own, so there must be only one way to do that.
 */
static bool rounds_agree(const Node *node)
{
    Shape atom = shape_of(node->child);
    if (node->repeat.most == 1)
        return node->repeat.least == 1 || !atom.can_be_empty;
    return !atom.can_be_empty && !ascii_sets_meet(atom.more, atom.first) &&
           node->child->kind == NODE_GROUP && !node_has_groups(node->child->child);
}

static bool parts_agree(const Node *node)
{
    if (!node_has_groups(node))
        return true;
    if (node->kind == NODE_REPEAT && !rounds_agree(node))
        return false;
    for (const Node *child = node->child; child; child = child->next) {
        bool is_piece = node->kind == NODE_SEQUENCE && child->next;
        if (!parts_agree(child) ||
            (is_piece && !ends_in_order(child, piece_prefers_shortest(child))))
            return false;
        if (child->end_group == node->end_group && node->kind == NODE_SEQUENCE)
            break;
    }
    return true;
}

Agreement agreement_of(const Node *root)
{
    return (Agreement){ends_in_order(root, root->preference == PREFER_SHORTEST), parts_agree(root)};
}
