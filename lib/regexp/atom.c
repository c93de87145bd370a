/* The leaves of a pattern: characters, escapes and bracket expressions. */
#include "regexp/parser.h"

#include "base/interrupt.h"

static CharSetDraft new_draft(const RegexpParser *p)
{
    return (CharSetDraft){.ignores_case = p->tree->flags & TCL_REG_NOCASE};
}

static void negate(const RegexpParser *p, CharSetDraft *draft)
{
    draft->set.is_negated = true;
    if (p->tree->flags & TCL_REG_NLSTOP)
        charset_add_range(draft, '\n', '\n');
}

static const CharSet *finish(RegexpParser *p, CharSetDraft *draft)
{
    CharSet *set = charset_finish(draft, &p->tree->arena);
    if (set) {
        set->next = p->tree->sets;
        p->tree->sets = set;
    }
    return set;
}

static Node *set_node(RegexpParser *p, const CharSet *set)
{
    Node *node = set ? pattern_new_node(p, NODE_SET) : NULL;
    if (node) {
        node->set = set;
        node->width = 1;
    }
    return node;
}

Node *atom_literal(RegexpParser *p, uint32_t c)
{
    if (c < ASCII_COUNT && p->literals[c])
        return set_node(p, p->literals[c]);
    CharSetDraft draft = new_draft(p);
    charset_add_range(&draft, c, c);
    const CharSet *set = finish(p, &draft);
    if (c < ASCII_COUNT)
        p->literals[c] = set;
    return set_node(p, set);
}

Node *atom_any(RegexpParser *p)
{
    CharSetDraft draft = {0};
    negate(p, &draft);
    return set_node(p, finish(p, &draft));
}

Node *atom_constraint(RegexpParser *p, Constraint constraint)
{
    Node *node = pattern_new_node(p, NODE_CONSTRAINT);
    if (node)
        node->constraint = constraint;
    p->tree->has_constraints = true;
    if (constraint >= AT_WORD_START)
        p->tree->traits |= TRAIT_LOCALE | TRAIT_NOT_POSIX;
    return node;
}

typedef enum TokenKind {
    TOKEN_FLAWED,
    TOKEN_CHAR,
    TOKEN_EQUIVALENT, /* a character that cannot be part of a range */
    TOKEN_CLASS,
    TOKEN_OTHER_THAN_CLASS,
    TOKEN_NAMED_CLASS,
    TOKEN_CONSTRAINT,
    TOKEN_BACKREF,
} TokenKind;

typedef struct Token {
    TokenKind kind;
    uint32_t value;
    Text name;
} Token;

static Token flawed(RegexpParser *p, Flaw flaw)
{
    pattern_fail(p, flaw);
    return (Token){.kind = TOKEN_FLAWED};
}

/* Up to `most` digits, short of one that would pass `limit`. */
static Token read_code(RegexpParser *p, unsigned base, size_t most, uint32_t limit)
{
    uint32_t value = 0;
    size_t count = 0;
    for (; count < most && p->at < p->end; count++, p->at++) {
        unsigned digit = ascii_digit_value(*p->at);
        if (digit >= base || value * base + digit > limit)
            break;
        value = value * base + digit;
    }
    return count ? (Token){.kind = TOKEN_CHAR, .value = value} : flawed(p, FLAW_ESCAPE);
}

/* Two escapes may be one character, unless they are where the two ranges of surrogates meet. */
static Token read_utf16(RegexpParser *p)
{
    Token high = read_code(p, 16, 4, CODE_POINT_MAX);
    const char *after = p->at;
    if (!utf16_is_high(high.value) || p->tree->flags & FLAG_LONE_SURROGATES ||
        !pattern_takes(p, "\\u"))
        return high;
    uint32_t low = read_code(p, 16, 4, CODE_POINT_MAX).value;
    if (utf16_is_low(low) && low != high.value + 1)
        high.value = utf16_combine(high.value, low);
    else
        p->at = after;
    return high;
}

static Token read_numeric_escape(RegexpParser *p)
{
    const char *start = p->at;
    if (*start != '0') {
        Token number = read_code(p, 10, SIZE_MAX, UINT32_MAX / 16);
        if (p->at == start + 1 || number.value < p->tree->capture_count)
            return (Token){.kind = TOKEN_BACKREF, .value = number.value};
        p->at = start;
    }
    p->tree->traits |= TRAIT_UNPORTABLE;
    return read_code(p, 8, 3, 0xff);
}

static const struct {
    char letter;
    TokenKind kind;
    uint32_t value;
    unsigned traits;
} escapes[] = {
    {'a', TOKEN_CHAR, '\a', TRAIT_LOCALE},
    {'b', TOKEN_CHAR, '\b', 0},
    {'B', TOKEN_CHAR, '\\', 0},
    {'e', TOKEN_CHAR, '\033', TRAIT_LOCALE | TRAIT_UNPORTABLE},
    {'f', TOKEN_CHAR, '\f', 0},
    {'n', TOKEN_CHAR, '\n', 0},
    {'r', TOKEN_CHAR, '\r', 0},
    {'t', TOKEN_CHAR, '\t', 0},
    {'v', TOKEN_CHAR, '\v', 0},
    {'d', TOKEN_CLASS, CHAR_DIGIT, TRAIT_LOCALE},
    {'s', TOKEN_CLASS, CHAR_SPACE, TRAIT_LOCALE},
    {'w', TOKEN_CLASS, CHAR_WORD, TRAIT_LOCALE},
    {'D', TOKEN_OTHER_THAN_CLASS, CHAR_DIGIT, TRAIT_LOCALE},
    {'S', TOKEN_OTHER_THAN_CLASS, CHAR_SPACE, TRAIT_LOCALE},
    {'W', TOKEN_OTHER_THAN_CLASS, CHAR_WORD, TRAIT_LOCALE},
    {'A', TOKEN_CONSTRAINT, AT_TEXT_START, 0},
    {'Z', TOKEN_CONSTRAINT, AT_TEXT_END, 0},
    {'m', TOKEN_CONSTRAINT, AT_WORD_START, 0},
    {'M', TOKEN_CONSTRAINT, AT_WORD_END, 0},
    {'y', TOKEN_CONSTRAINT, AT_WORD_EDGE, 0},
    {'Y', TOKEN_CONSTRAINT, AT_NO_WORD_EDGE, 0},
};

static Token read_advanced_escape(RegexpParser *p, uint32_t c)
{
    p->tree->traits |= TRAIT_NOT_POSIX | (c == 'c' || c == 'x' ? TRAIT_UNPORTABLE : 0);
    if (c >= '0' && c <= '9') {
        p->at--;
        return read_numeric_escape(p);
    }
    if (c == 'c' && p->at < p->end)
        return (Token){.kind = TOKEN_CHAR, .value = pattern_next_char(p) & 0x1f};
    if (c == 'u')
        return read_utf16(p);
    if (c == 'x' || c == 'U')
        return read_code(p, 16, c == 'x' ? 2 : 8, CODE_POINT_MAX);
    for (size_t i = 0; i < COUNT_OF(escapes); i++) {
        if ((uint32_t)escapes[i].letter == c) {
            p->tree->traits |= escapes[i].traits;
            return (Token){.kind = escapes[i].kind, .value = escapes[i].value};
        }
    }
    return flawed(p, FLAW_ESCAPE);
}

static Token read_escape(RegexpParser *p)
{
    if (p->at == p->end)
        return flawed(p, FLAW_ESCAPE);
    uint32_t c = pattern_next_char(p);
    if (pattern_is_basic(p) && c >= '1' && c <= '9')
        return (Token){.kind = TOKEN_BACKREF, .value = c - '0'};
    if (pattern_is_basic(p) && (c == '<' || c == '>'))
        return (Token){.kind = TOKEN_CONSTRAINT, .value = c == '<' ? AT_WORD_START : AT_WORD_END};
    if (unicode_is(CHAR_ALNUM, c)) {
        if (pattern_is_advanced(p))
            return read_advanced_escape(p, c);
        p->tree->traits |= TRAIT_ESCAPED_ALNUM | TRAIT_UNSPECIFIED;
    }
    return (Token){.kind = TOKEN_CHAR, .value = c};
}

static Node *backref_node(RegexpParser *p, uint32_t number)
{
    bool can_refer = p->lookahead_depth == 0 && number < p->groups.length / sizeof(Node *);
    Node *target = can_refer ? ((Node **)p->groups.bytes)[number] : NULL;
    Node *node = target ? pattern_new_node(p, NODE_BACKREF) : pattern_fail(p, FLAW_BACKREF);
    if (node) {
        node->target = target;
        node->has_backrefs = true;
        node->width = VARIABLE_WIDTH;
    }
    p->tree->traits |= TRAIT_BACKREF;
    return node;
}

Node *atom_escape(RegexpParser *p)
{
    Token token = read_escape(p);
    switch (token.kind) {
    case TOKEN_CHAR:
        return atom_literal(p, token.value);
    case TOKEN_CONSTRAINT:
        return atom_constraint(p, (Constraint)token.value);
    case TOKEN_BACKREF:
        return backref_node(p, token.value);
    case TOKEN_CLASS:
    case TOKEN_OTHER_THAN_CLASS: {
        CharSetDraft draft = {0};
        charset_add_class(&draft, (CharClass)token.value);
        if (token.kind == TOKEN_OTHER_THAN_CLASS)
            negate(p, &draft);
        return set_node(p, finish(p, &draft));
    }
    default:
        return NULL;
    }
}

/* [:name:], [.name.] or [=name=], from the mark after the bracket on. */
static Token read_named(RegexpParser *p)
{
    const char closing[] = {*p->at++, ']'};
    const char *end = memmem(p->at, (size_t)(p->end - p->at), closing, sizeof closing);
    if (!end)
        return flawed(p, FLAW_BRACKETS);
    Token token = {.kind = closing[0] == '.' ? TOKEN_CHAR : TOKEN_EQUIVALENT,
                   .name = text_between(p->at, end)};
    p->at = end + sizeof closing;
    bool is_one_char =
        token.name.length && utf8_decode(token.name.bytes, end, &token.value) == token.name.length;
    if (closing[0] != '.' || !is_one_char)
        p->tree->traits |= TRAIT_LOCALE;
    if (closing[0] == ':')
        token.kind = TOKEN_NAMED_CLASS;
    else if (!is_one_char && !charset_find_element(token.name, &token.value))
        return flawed(p, FLAW_ELEMENT);
    return token;
}

static Token read_member(RegexpParser *p)
{
    if (p->at == p->end)
        return flawed(p, FLAW_BRACKETS);
    uint32_t c = pattern_next_char(p);
    if (c == '[' && (pattern_sees(p, ":") || pattern_sees(p, ".") || pattern_sees(p, "=")))
        return read_named(p);
    if (c == '\\')
        p->tree->traits |= TRAIT_BACKSLASH_IN_BRACKETS;
    if (c != '\\' || !pattern_is_advanced(p))
        return (Token){.kind = TOKEN_CHAR, .value = c};
    p->tree->traits |= TRAIT_NOT_POSIX;
    Token token = read_escape(p);
    return token.kind == TOKEN_CHAR || token.kind == TOKEN_CLASS ? token : flawed(p, FLAW_ESCAPE);
}

static bool sees_range(const RegexpParser *p)
{
    return pattern_sees(p, "-") && !pattern_sees(p, "-]");
}

static void add_member(RegexpParser *p, CharSetDraft *draft)
{
    Token first = read_member(p), last = first;
    if (first.kind == TOKEN_CHAR && sees_range(p)) {
        p->at++;
        last = read_member(p);
        if (last.kind != TOKEN_CHAR || last.value < first.value)
            last = flawed(p, p->at == p->end ? FLAW_BRACKETS : FLAW_RANGE);
        else if (last.value != first.value)
            p->tree->traits |= TRAIT_UNPORTABLE;
    }
    if (p->at == p->end)
        pattern_fail(p, FLAW_BRACKETS);
    if (last.kind == TOKEN_CHAR || last.kind == TOKEN_EQUIVALENT)
        charset_add_range(draft, first.value, last.value);
    else if (last.kind == TOKEN_CLASS)
        charset_add_class(draft, (CharClass)last.value);
    else if (last.kind == TOKEN_NAMED_CLASS && !charset_add_named(draft, last.name))
        pattern_fail(p, FLAW_CLASS);
    if (sees_range(p))
        pattern_fail(p, FLAW_RANGE);
}

Node *atom_brackets(RegexpParser *p)
{
    if (pattern_takes(p, "[:<:]]"))
        return atom_constraint(p, AT_WORD_START);
    if (pattern_takes(p, "[:>:]]"))
        return atom_constraint(p, AT_WORD_END);
    CharSetDraft draft = new_draft(p);
    if (pattern_takes(p, "^"))
        negate(p, &draft);
    do
        add_member(p, &draft);
    while (!p->tree->flaw && !interrupt_is_due() && !pattern_takes(p, "]"));
    const CharSet *set = finish(p, &draft);
    return p->tree->flaw ? NULL : set_node(p, set);
}
