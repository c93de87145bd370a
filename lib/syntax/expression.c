#include "syntax/expression.h"

#include "base/pass.h"
#include "base/stack.h"
#include "base/utf8.h"

typedef enum TokenKind {
    TOKEN_START,
    TOKEN_END,
    TOKEN_LITERAL,
    TOKEN_WORD, /* only its first character has been read */
    TOKEN_FUNCTION,
    TOKEN_OPERATOR,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_COMMA,
    TOKEN_QUESTION,
    TOKEN_COLON,
    TOKEN_ERROR,
} TokenKind;

typedef struct Token {
    TokenKind kind;
    Operator op;
    Text text;
} Token;

typedef struct Reader {
    Arena *arena;
    Text source;
    Token token; /* the next, not yet used */
    TokenKind previous;
    bool has_stray_colon; /* reported once the enclosing expression is complete */
    ExprError *error;
    char *blanked; /* a copy of the source from which to wipe the comments, or NULL */
} Reader;

#define X(name, spelling, precedence) precedence,
static const uint8_t precedences[] = {OPERATORS(X)};
#undef X

enum { KEPT_WHEN_CUT = EXPR_SHOWN_LIMIT - 3 };

void expression_add_excerpt(Buffer *buffer, Text text)
{
    buffer_add_excerpt(buffer, text,
                       text.length < EXPR_SHOWN_LIMIT ? EXPR_SHOWN_LIMIT : KEPT_WHEN_CUT);
}

/* Ends the message with the source around `where`, into which a mark may go. */
static Expr *show_place(Reader *reader, const char *code, Text where, bool marks)
{
    Buffer *message = &reader->error->message;
    Text before = text_between(reader->source.bytes, where.bytes);
    buffer_format(message, "%s\nin expression \"", marks ? " at _@_" : "");
    if (before.length >= EXPR_SHOWN_LIMIT) {
        buffer_add(message, TEXT("..."));
        before = text_between(text_end(utf8_truncate(before, before.length - KEPT_WHEN_CUT)),
                              where.bytes);
    }
    buffer_add(message, before);
    expression_add_excerpt(message, where);
    buffer_add_string(message, marks ? "_@_" : "");
    expression_add_excerpt(message, text_between(text_end(where), text_end(reader->source)));
    buffer_add_byte(message, '"');
    reader->error->code = code;
    reader->token.kind = TOKEN_ERROR;
    return NULL;
}

/* Only the first error counts. */
static Expr *fail(Reader *reader, const char *code, const char *message, bool marks)
{
    if (reader->token.kind == TOKEN_ERROR)
        return NULL;
    buffer_add_string(&reader->error->message, message);
    return show_place(reader, code,
                      (Text){reader->token.text.bytes, marks ? 0 : reader->token.text.length},
                      marks);
}

static Expr *missing(Reader *reader, const char *message)
{
    return fail(reader, "TCL PARSE EXPR MISSING", message, true);
}

static Expr *unbalanced(Reader *reader, bool is_open)
{
    return fail(reader, "TCL PARSE EXPR UNBALANCED",
                is_open ? "unbalanced open paren" : "unbalanced close paren", false);
}

static void bad_character(Reader *reader)
{
    Text *text = &reader->token.text;
    bool is_partial = text->bytes[0] == '=';
    text->length = utf8_size(text->bytes, text_end(reader->source));
    buffer_format(&reader->error->message, "%s \"%.*s\"",
                  is_partial ? "incomplete operator" : "invalid character", (int)text->length,
                  text->bytes);
    show_place(reader, is_partial ? "TCL PARSE EXPR PARTOP" : "TCL PARSE EXPR BADCHAR", *text,
               false);
}

static void bad_word(Reader *reader)
{
    Text word = reader->token.text;
    Numeral numeral;
    size_t valid = word.bytes[0] == '0' ? numeral_scan(word, &numeral) : 0;
    bool has_bad_digit =
        valid == 1 || (valid > 0 && valid < word.length && ascii_is_digit(word.bytes[valid]));
    bool is_binary = has_bad_digit && word.bytes[1] == 'b',
         is_octal = has_bad_digit && (word.bytes[1] == 'o' || ascii_is_digit(word.bytes[1]));

    Buffer *message = &reader->error->message, excerpt = {0};
    expression_add_excerpt(&excerpt, word);
    const char *shown = buffer_text(&excerpt).bytes;
    buffer_format(message, "invalid bareword \"%s\"", shown);
    show_place(reader,
               is_binary  ? "TCL PARSE EXPR BADNUMBER BINARY"
               : is_octal ? "TCL PARSE EXPR BADNUMBER OCTAL"
                          : "TCL PARSE EXPR BAREWORD",
               word, false);
    buffer_format(message, ";\nshould be \"$%s\" or \"{%s}\" or \"%s(...)\" or ...", shown, shown,
                  shown);
    if (is_binary || is_octal)
        buffer_format(message, " (invalid %s number?)", is_binary ? "binary" : "octal");
    buffer_free(&excerpt);
}

static const char *skip_space(const char *at, const char *end)
{
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at); at++)
        if (!ascii_is_space(*at) && (end - at < 2 || at[0] != '\\' || at[1] != '\n'))
            break;
    return at;
}

static bool is_in_line(char c)
{
    return c != '\n';
}

/* The start of the next token, past white space and comments. */
static const char *find_token(const Reader *reader, const char *at)
{
    const char *end = text_end(reader->source);
    at = skip_space(at, end);
    while (at < end && *at == '#' && language_follows(RULE_EXPRESSION_COMMENTS)) {
        Text comment = text_between(at, pass_over(at, end, is_in_line));
        if (reader->blanked)
            memset(reader->blanked + (at - reader->source.bytes), ' ', comment.length);
        at = interrupt_is_due_after(comment.length) ? end : skip_space(text_end(comment), end);
    }
    return at;
}

static bool is_word_char(char c)
{
    return ascii_is_letter(c) || ascii_is_digit(c) || c == '_';
}

static const char *skip_bareword(const char *at, const char *end)
{
    return pass_over(at, end, is_word_char);
}

/* The size of the longest operator here, or 0. Of two alike, the one with two operands is found. */
static size_t match_operator(const char *at, const char *end, Operator *found)
{
    size_t longest = 0;
    if (ascii_is_digit(*at))
        return 0;
    for (size_t op = 0; op < COUNT_OF(precedences); op++) {
        const char *spelling = arith_spelling((Operator)op);
        size_t size = spelling[1] ? 2 : 1;
        if (*at != spelling[0] || size <= longest || (size_t)(end - at) < size ||
            at[size - 1] != spelling[size - 1])
            continue;
        if (ascii_is_letter(*at) && at + size < end && ascii_is_letter(at[size]))
            continue;
        if (arith_is_text_order((Operator)op) && !language_follows(RULE_TEXT_ORDER))
            continue;
        longest = size;
        *found = (Operator)op;
    }
    return longest;
}

/* A number that runs on into letters is a bareword, unless they are an operator. */
static size_t match_number(const char *at, const char *end)
{
    Numeral numeral;
    Operator ignored;
    const char *after = at + numeral_scan(text_between(at, end), &numeral),
               *word_end = skip_bareword(at, end);
    return after >= word_end || match_operator(after, end, &ignored) ? (size_t)(after - at) : 0;
}

static void read_bareword(Reader *reader)
{
    Token *token = &reader->token;
    const char *end = text_end(reader->source);
    token->text = text_between(token->text.bytes, skip_bareword(token->text.bytes, end));
    const char *next = find_token(reader, text_end(token->text));
    bool ignored;
    if (next < end && *next == '(')
        token->kind = TOKEN_FUNCTION;
    else if (number_boolean_word(token->text, &ignored))
        token->kind = TOKEN_LITERAL;
    else
        bad_word(reader);
}

static void advance(Reader *reader)
{
    static const char punctuation[] = "(),?:"; /* in the order of their kinds */
    Token *token = &reader->token;
    if (interrupt_is_due_after(token->text.length))
        token->kind = TOKEN_ERROR;
    if (token->kind == TOKEN_ERROR)
        return;
    const char *end = text_end(reader->source), *at = find_token(reader, text_end(token->text));
    reader->previous = token->kind;
    *token = (Token){.kind = TOKEN_END, .text = {at, at < end}};
    if (at == end)
        return;
    const char *mark = *at ? strchr(punctuation, *at) : NULL;
    if (mark)
        token->kind = (TokenKind)(TOKEN_OPEN + (mark - punctuation));
    else if (*at && strchr("$[\"{", *at))
        token->kind = TOKEN_WORD;
    else if ((token->text.length = match_operator(at, end, &token->op)))
        token->kind = TOKEN_OPERATOR;
    else if ((token->text.length = match_number(at, end)))
        token->kind = TOKEN_LITERAL;
    else if (ascii_is_letter(*at) || ascii_is_digit(*at))
        read_bareword(reader);
    else
        bad_character(reader);
}

static Expr *new_expr(Reader *reader, ExprKind kind, Expr *operands)
{
    Expr *expr = interrupt_is_due() ? NULL : ARENA_TRY_NEW(reader->arena, Expr);
    if (!expr)
        return NULL;
    *expr = (Expr){.kind = kind, .operands = operands, .has_script = kind == EXPR_CALL};
    for (const Expr *operand = operands; operand; operand = operand->next)
        expr->has_script |= operand->has_script;
    return expr;
}

static Expr *read_choice(Reader *reader);

static Expr *read_word(Reader *reader)
{
    Parser parser =
        parser_for(reader->arena, text_between(reader->token.text.bytes, text_end(reader->source)));
    Word *word = parse_operand(&parser);
    if (!word) {
        reader->token.text = (Text){parser.error_at, parse_needs_more(&parser)};
        return fail(reader, parse_needs_more(&parser) ? "TCL PARSE EXPR UNBALANCED" : NULL,
                    parse_error_message(&parser), false);
    }
    if (word->source.bytes[0] == '$' && piece_is_text(word->pieces)) {
        bad_character(reader);
        return NULL;
    }
    Expr *expr = new_expr(reader, EXPR_WORD, NULL);
    if (!expr)
        return NULL;
    expr->word = word;
    expr->has_script = word->has_script;
    reader->token.text = word->source;
    advance(reader);
    return expr;
}

/* Reads up to a closing parenthesis, a comma or the end, of which `opener` allows some. */
static Expr *read_enclosed(Reader *reader, TokenKind opener)
{
    bool outer_has_stray_colon = reader->has_stray_colon;
    reader->has_stray_colon = false;
    Expr *expr = read_choice(reader);
    for (; expr && reader->token.kind == TOKEN_COLON; expr = read_choice(reader)) {
        reader->has_stray_colon = true;
        advance(reader);
    }
    TokenKind kind = reader->token.kind;
    if (!expr || kind == TOKEN_ERROR)
        return NULL;
    if (kind != TOKEN_END && kind != TOKEN_CLOSE && kind != TOKEN_COMMA)
        return missing(reader, "missing operator");
    if (kind != TOKEN_COMMA && (kind == TOKEN_END) != (opener == TOKEN_START))
        return unbalanced(reader, kind == TOKEN_END);
    if (kind == TOKEN_COMMA && opener != TOKEN_FUNCTION)
        return fail(reader, "TCL PARSE EXPR SURPRISE",
                    "unexpected \",\" outside function argument list", false);
    if (reader->has_stray_colon)
        return fail(reader, "TCL PARSE EXPR SURPRISE",
                    "unexpected operator \":\" without preceding \"?\"", false);
    reader->has_stray_colon = outer_has_stray_colon;
    return expr;
}

static Expr *read_call(Reader *reader)
{
    Text name = reader->token.text;
    Expr *arguments = NULL;
    advance(reader);
    advance(reader);
    if (reader->token.kind == TOKEN_COMMA)
        return fail(reader, "TCL PARSE EXPR UNBALANCED", "missing function argument", true);
    for (Expr **link = &arguments; reader->token.kind != TOKEN_CLOSE; link = &(*link)->next) {
        if (arguments)
            advance(reader);
        *link = read_enclosed(reader, TOKEN_FUNCTION);
        if (!*link)
            return NULL;
    }
    advance(reader);
    Expr *call = new_expr(reader, EXPR_CALL, arguments);
    if (call)
        call->text = name;
    return call;
}

static Expr *no_operand(Reader *reader)
{
    TokenKind kind = reader->token.kind, previous = reader->previous;
    if (kind == TOKEN_END && previous == TOKEN_START)
        return fail(reader, "TCL PARSE EXPR EMPTY", "empty expression", false);
    if (kind == TOKEN_CLOSE && previous == TOKEN_OPEN)
        return fail(reader, "TCL PARSE EXPR EMPTY", "empty subexpression", true);
    if ((kind == TOKEN_END && previous == TOKEN_OPEN) ||
        (kind == TOKEN_CLOSE && previous == TOKEN_START))
        return unbalanced(reader, kind == TOKEN_END);
    return missing(reader, previous == TOKEN_COMMA && (kind == TOKEN_END || kind == TOKEN_CLOSE)
                               ? "missing function argument"
                               : "missing operand");
}

static Expr *read_operand(Reader *reader)
{
    Token token = reader->token;
    if (!stack_has_room())
        return NULL;
    if (token.kind == TOKEN_WORD)
        return read_word(reader);
    if (token.kind == TOKEN_FUNCTION)
        return read_call(reader);
    if (token.op == OPERATOR_ADD || token.op == OPERATOR_SUBTRACT)
        token.op = token.op == OPERATOR_ADD ? OPERATOR_PLUS : OPERATOR_NEGATE;
    bool is_unary = token.kind == TOKEN_OPERATOR && precedences[token.op] == 0;
    if (!is_unary && token.kind != TOKEN_LITERAL && token.kind != TOKEN_OPEN)
        return no_operand(reader);

    advance(reader);
    if (token.kind == TOKEN_OPEN) {
        Expr *enclosed = read_enclosed(reader, TOKEN_OPEN);
        if (enclosed)
            advance(reader);
        return enclosed;
    }
    if (token.kind == TOKEN_LITERAL) {
        Expr *literal = new_expr(reader, EXPR_LITERAL, NULL);
        if (literal)
            literal->text = token.text;
        return literal;
    }
    Expr *operand = read_operand(reader);
    if (!operand)
        return NULL;
    Expr *unary = new_expr(reader, EXPR_UNARY, operand);
    if (unary)
        unary->op = token.op;
    return unary;
}

static Expr *read_binary(Reader *reader, unsigned least_precedence)
{
    Expr *left = read_operand(reader);
    while (left && reader->token.kind == TOKEN_OPERATOR &&
           precedences[reader->token.op] >= least_precedence) {
        Operator op = reader->token.op;
        advance(reader);
        left->next = read_binary(reader, precedences[op] + (op != OPERATOR_POWER));
        if (!left->next)
            return NULL;
        left = new_expr(reader, EXPR_BINARY, left);
        if (left)
            left->op = op;
    }
    return left;
}

static Expr *read_choice(Reader *reader)
{
    Expr *condition = read_binary(reader, 1);
    if (!condition || reader->token.kind != TOKEN_QUESTION)
        return condition;
    advance(reader);
    condition->next = read_choice(reader);
    if (!condition->next)
        return NULL;
    TokenKind kind = reader->token.kind;
    if (kind != TOKEN_COLON)
        return missing(reader, kind == TOKEN_END || kind == TOKEN_CLOSE || kind == TOKEN_COMMA
                                   ? "missing operator \":\""
                                   : "missing operator");
    advance(reader);
    condition->next->next = read_choice(reader);
    if (!condition->next->next)
        return NULL;
    return new_expr(reader, EXPR_CHOICE, condition);
}

Expr *parse_expression(Arena *arena, Text source, ExprError *error)
{
    return parse_expression_blanking(arena, source, NULL, error);
}

Expr *parse_expression_blanking(Arena *arena, Text source, char *copy, ExprError *error)
{
    Reader reader = {.arena = arena,
                     .source = source,
                     .token = {.kind = TOKEN_START, .text = {source.bytes, 0}},
                     .error = error};
    reader.blanked = copy;
    *error = (ExprError){0};
    advance(&reader);
    return read_enclosed(&reader, TOKEN_START);
}
