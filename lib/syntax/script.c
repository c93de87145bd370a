#include "syntax/script.h"

#include <tcl.h>

#include <endian.h>

#include "base/pass.h"
#include "base/stack.h"
#include "base/utf8.h"
#include "language/language.h"
#include "text/element.h"

typedef enum CharClass {
    CLASS_SPACE = 1 << 0,
    CLASS_TERMINATOR = 1 << 1,
    CLASS_CLOSE_BRACKET = 1 << 2,
    CLASS_QUOTE = 1 << 3,
    CLASS_CLOSE_PARENTHESIS = 1 << 4,
    CLASS_SUBSTITUTION = 1 << 5,
    CLASS_NOT_IN_INDEX = 1 << 6,
} CharClass;

static const uint8_t classes[256] = {
    [' '] = CLASS_SPACE,
    ['\t'] = CLASS_SPACE,
    ['\v'] = CLASS_SPACE,
    ['\f'] = CLASS_SPACE,
    ['\r'] = CLASS_SPACE,
    ['\n'] = CLASS_TERMINATOR,
    [';'] = CLASS_TERMINATOR,
    [']'] = CLASS_CLOSE_BRACKET,
    ['"'] = CLASS_QUOTE | CLASS_NOT_IN_INDEX,
    [')'] = CLASS_CLOSE_PARENTHESIS,
    ['$'] = CLASS_SUBSTITUTION,
    ['['] = CLASS_SUBSTITUTION,
    ['\\'] = CLASS_SUBSTITUTION,
    ['('] = CLASS_NOT_IN_INDEX,
    ['{'] = CLASS_NOT_IN_INDEX,
    ['}'] = CLASS_NOT_IN_INDEX,
};

static bool is_of(char c, unsigned class)
{
    return classes[(unsigned char)c] & class;
}

static bool fail(Parser *parser, SyntaxError error, const char *where)
{
    parser->error = error;
    parser->error_at = where;
    return false;
}

ALWAYS_INLINE void *new_node(Parser *parser, size_t size)
{
    void *node =
        stack_has_room() && !interrupt_is_due() ? arena_try_alloc(parser->arena, size) : NULL;
    if (!node)
        fail(parser, SYNTAX_SPOILED, parser->at);
    return node;
}

static bool is_continuation(const Parser *parser, const char *at)
{
    return parser->end - at >= 2 && at[0] == '\\' && at[1] == '\n';
}

/* Whether a word ends here; `stops` are the classes that end one. */
static bool is_stop(const Parser *parser, const char *at, unsigned stops)
{
    return at == parser->end || is_of(*at, stops) ||
           (stops & CLASS_SPACE && is_continuation(parser, at));
}

static void skip_space(Parser *parser)
{
    const char *at = parser->at + (parser->at < parser->end && *parser->at == ' ');
    if (at < parser->end && !is_of(*at, CLASS_SPACE) && *at != '\\') {
        parser->at = at;
        return;
    }
    for (Pass pass = pass_between(at, parser->end); pass_goes_on(&pass, &at); at++) {
        if (is_of(*at, CLASS_SPACE))
            continue;
        if (!is_continuation(parser, at))
            break;
        parser->ends_in_continuation = ++at + 1 == parser->end;
    }
    parser->at = at;
}

static void skip_comment(Parser *parser)
{
    Pass pass = pass_between(parser->at, parser->end);
    while (pass_goes_on(&pass, &parser->at) && *parser->at != '\n') {
        parser->ends_in_continuation =
            is_continuation(parser, parser->at) && parser->at + 2 == parser->end;
        parser->at += *parser->at == '\\' && parser->at + 1 < parser->end ? 2 : 1;
    }
}

static bool is_name_char(char c)
{
    return ascii_is_letter(c) || ascii_is_digit(c) || c == '_';
}

static bool is_separator(const char *at, const char *end)
{
    return end - at >= 2 && at[0] == ':' && at[1] == ':';
}

/* A single colon ends a name. It follows a dollar sign, so `at[-1]` can be read. */
static const char *skip_name(const char *at, const char *end)
{
    Pass pass = pass_between(at, end);
    while (pass_goes_on(&pass, &at) &&
           (is_name_char(*at) || is_separator(at, end) || is_separator(at - 1, end)))
        at++;
    return at;
}

/* A dollar sign that no name follows is just a dollar sign. */
static bool starts_variable(const Parser *parser, const char *at)
{
    return *at == '$' && ++at < parser->end &&
           (*at == '{' || *at == '(' || is_name_char(*at) || is_separator(at, parser->end));
}

static bool parse_pieces(Parser *parser, Word *word, unsigned stops, int substitutions);
static Statement *parse_command(Parser *parser, unsigned terminators);

/* The brace that ends a variable's name, or NULL. */
static const char *find_name_end(const char *at, const char *end)
{
    if (!language_follows(RULE_NESTED_NAME_BRACES))
        return memchr(at, '}', (size_t)(end - at));
    size_t depth = 0;
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at); at++) {
        if (*at == '\\' && at + 1 < end)
            at++;
        else if (*at == '{')
            depth++;
        else if (*at == '}' && --depth == 0)
            return at;
    }
    return NULL;
}

static bool parse_variable(Parser *parser, Piece *piece)
{
    const char *start = parser->at + 1;
    piece->kind = PIECE_VARIABLE;
    if (*start == '{') {
        const char *close = find_name_end(start, parser->end);
        if (!close)
            return fail(parser, SYNTAX_OPEN_VARIABLE_BRACE, start);
        piece->text = text_between(start + 1, close);
        parser->at = close + 1;
        return true;
    }
    const char *open = skip_name(start, parser->end);
    parser->at = open;
    piece->text = text_between(start, open);
    if (open == parser->end || *open != '(')
        return true;
    parser->at++;
    piece->index = new_node(parser, sizeof(Word));
    if (!piece->index)
        return false;
    unsigned refused = language_follows(RULE_PLAIN_INDICES) ? CLASS_NOT_IN_INDEX : 0;
    if (!parse_pieces(parser, piece->index, CLASS_CLOSE_PARENTHESIS | refused, TCL_SUBST_ALL))
        return false;
    if (parser->at == parser->end)
        return fail(parser, SYNTAX_OPEN_PARENTHESIS, open);
    if (*parser->at != ')')
        return fail(parser, SYNTAX_IN_INDEX, open);
    piece->index->source = text_between(open + 1, parser->at++);
    return true;
}

/* After an error the piece has the commands that were complete, which `subst` still runs. */
static bool parse_brackets(Parser *parser, Piece *piece)
{
    const char *open = parser->at++;
    piece->text = (Text){parser->at, 0};
    piece->kind = PIECE_SCRIPT;
    for (Statement **link = &piece->script;
         (*link = parse_command(parser, CLASS_TERMINATOR | CLASS_CLOSE_BRACKET));) {
        if (parser->at < parser->end)
            link = &(*link)->next;
    }
    if (parser->error)
        return false;
    if (parser->at == parser->end)
        return fail(parser, SYNTAX_OPEN_BRACKET, open);
    piece->text = text_between(open + 1, parser->at++);
    return true;
}

static bool starts_substitution(const Parser *parser, const char *at, int substitutions)
{
    return (*at == '[' && substitutions & TCL_SUBST_COMMANDS) ||
           (substitutions & TCL_SUBST_VARIABLES && starts_variable(parser, at));
}

static void parse_text(Parser *parser, Piece *piece, unsigned stops, int substitutions)
{
    const char *at = parser->at;
    for (Pass pass = pass_between(at, parser->end);;) {
        while (pass_goes_on(&pass, &at) && !is_of(*at, stops | CLASS_SUBSTITUTION))
            at++;
        if (is_stop(parser, at, stops) || starts_substitution(parser, at, substitutions))
            break;
        uint32_t ignored;
        bool is_escape = *at == '\\' && substitutions & TCL_SUBST_BACKSLASHES;
        if (is_escape)
            piece->kind = PIECE_ESCAPED;
        at += is_escape ? utf8_decode_escape(at, parser->end, &ignored) : 1;
    }
    piece->text = text_between(parser->at, at);
    parser->at = at;
}

static bool parse_piece(Parser *parser, Word *word, Piece **link, unsigned stops, int substitutions)
{
    Piece *piece = new_node(parser, sizeof *piece);
    if (!piece)
        return false;
    if (!starts_substitution(parser, parser->at, substitutions))
        parse_text(parser, piece, stops, substitutions);
    else if (*parser->at == '[')
        parse_brackets(parser, piece);
    else if (!parse_variable(parser, piece))
        return false;
    word->has_script |= piece->kind == PIECE_SCRIPT || (piece->index && piece->index->has_script);
    *link = piece;
    return !parser->error;
}

static bool parse_pieces(Parser *parser, Word *word, unsigned stops, int substitutions)
{
    for (Piece **link = &word->pieces; !is_stop(parser, parser->at, stops); link = &(*link)->next)
        if (!parse_piece(parser, word, link, stops, substitutions))
            return false;
    return true;
}

static bool parse_quotes(Parser *parser, Word *word)
{
    const char *open = parser->at++;
    if (!parse_pieces(parser, word, CLASS_QUOTE, TCL_SUBST_ALL))
        return false;
    if (parser->at == parser->end)
        return fail(parser, SYNTAX_OPEN_QUOTE, open);
    parser->at++;
    return true;
}

/* Most of what is parsed is bodies in braces, so this passes over them a word at a time. */
static const char *skip_to_brace(const char *at, const char *end)
{
    const uint64_t ones = 0x0101010101010101;
    for (; end - at >= 8; at += 8) {
        uint64_t word = le64toh(bytes_load(at, 8));
        uint64_t open = word ^ '{' * ones, close = word ^ '}' * ones, escape = word ^ '\\' * ones;
        uint64_t found = ((open - ones) | (close - ones) | (escape - ones)) & ~word & 0x80 * ones;
        if (found)
            return at + __builtin_ctzll(found) / 8;
    }
    return at;
}

static bool parse_braces(Parser *parser, Word *word)
{
    const char *open = parser->at, *at = open + 1;
    Piece *piece = word->pieces = new_node(parser, sizeof *piece);
    if (!piece)
        return false;
    size_t depth = 1;
    for (Pass pass = pass_between(at, parser->end); pass_goes_on(&pass, &at); at++) {
        at = skip_to_brace(at, pass.stop - 1);
        if (*at == '\\' && at + 1 < parser->end) {
            if (*++at == '\n')
                piece->kind = PIECE_CONTINUED;
        } else if (*at == '{') {
            depth++;
        } else if (*at == '}' && --depth == 0) {
            piece->text = text_between(open + 1, at);
            parser->at = at + 1;
            return true;
        }
    }
    return fail(parser, SYNTAX_OPEN_BRACE, open);
}

static Word *parse_word(Parser *parser, unsigned stops)
{
    const char *start = parser->at;
    Word *word = new_node(parser, sizeof *word);
    if (!word)
        return NULL;
    word->expands = parser->end - start > 3 && memcmp(start, "{*}", 3) == 0 &&
                    !is_stop(parser, start + 3, stops);
    parser->at += word->expands ? 3 : 0;

    char opener = *parser->at;
    bool ok;
    if (opener == '{')
        ok = parse_braces(parser, word);
    else if (opener == '"')
        ok = parse_quotes(parser, word);
    else
        ok = parse_pieces(parser, word, stops, TCL_SUBST_ALL);
    if (!ok)
        return NULL;
    word->source = text_between(start, parser->at);
    if (is_stop(parser, parser->at, stops))
        return word;
    fail(parser, opener == '{' ? SYNTAX_AFTER_BRACE : SYNTAX_AFTER_QUOTE, parser->at);
    return NULL;
}

static void skip_to_command(Parser *parser)
{
    Pass pass = pass_between(parser->at, parser->end);
    for (skip_space(parser); pass_goes_on(&pass, &parser->at); skip_space(parser)) {
        if (*parser->at == '#')
            skip_comment(parser);
        else if (is_of(*parser->at, CLASS_TERMINATOR))
            parser->at++;
        else
            return;
    }
}

static Statement *parse_command(Parser *parser, unsigned terminators)
{
    skip_to_command(parser);
    const char *start = parser->at;
    if (!(terminators & CLASS_CLOSE_BRACKET))
        parser->statement = start;
    Statement *statement =
        is_stop(parser, start, terminators) ? NULL : new_node(parser, sizeof *statement);
    if (!statement)
        return NULL;
    for (Word **link = &statement->words; !is_stop(parser, parser->at, terminators);
         link = &(*link)->next) {
        *link = parse_word(parser, terminators | CLASS_SPACE);
        if (!*link)
            return NULL;
        statement->count++;
        skip_space(parser);
    }
    statement->source = text_between(start, parser->at);
    return statement;
}

static Statement *parse_outermost(Parser *parser, unsigned terminators)
{
    const char *start = parser->at;
    Statement *statement = parser->error ? NULL : parse_command(parser, terminators);
    if (!pass_is_void((size_t)(parser->at - start)))
        return statement;
    fail(parser, SYNTAX_SPOILED, start);
    return NULL;
}

Statement *parse_statement(Parser *parser)
{
    return parse_outermost(parser, CLASS_TERMINATOR);
}

Statement *parse_nested_statement(Parser *parser)
{
    return parse_outermost(parser, CLASS_TERMINATOR | CLASS_CLOSE_BRACKET);
}

Word *parse_operand(Parser *parser)
{
    const char *start = parser->at;
    Word *word = new_node(parser, sizeof *word);
    if (!word)
        return NULL;
    bool ok;
    if (*start == '{')
        ok = parse_braces(parser, word);
    else if (*start == '"')
        ok = parse_quotes(parser, word);
    else
        ok = parse_piece(parser, word, &word->pieces, 0, TCL_SUBST_ALL);
    if (!ok)
        return NULL;
    word->source = text_between(start, parser->at);
    return word;
}

Word *parse_template(Parser *parser, int substitutions)
{
    Word *word = new_node(parser, sizeof *word);
    if (word)
        parse_pieces(parser, word, 0, substitutions);
    return word;
}

/* Whether some line has an opening brace after what looks like the start of a comment. */
static bool has_brace_in_comment(const char *at, const char *end)
{
    bool is_comment = false;
    for (Pass pass = pass_between(++at, end); pass_goes_on(&pass, &at); at++) {
        if (*at == '{' && is_comment)
            return true;
        is_comment = *at != '\n' && (is_comment || (*at == '#' && ascii_is_space(at[-1])));
    }
    return false;
}

const char *parse_error_message(const Parser *parser)
{
    static const char *const messages[] = {
        [SYNTAX_AFTER_QUOTE] = "extra characters after close-quote",
        [SYNTAX_AFTER_BRACE] = "extra characters after close-brace",
        [SYNTAX_IN_INDEX] = "invalid character in array index",
        [SYNTAX_OPEN_BRACE] = "missing close-brace",
        [SYNTAX_OPEN_BRACKET] = "missing close-bracket",
        [SYNTAX_OPEN_PARENTHESIS] = "missing )",
        [SYNTAX_OPEN_QUOTE] = "missing \"",
        [SYNTAX_OPEN_VARIABLE_BRACE] = "missing close-brace for variable name",
        [SYNTAX_SPOILED] = "script is too large or too deeply nested",
    };
    if (parser->error == SYNTAX_OPEN_BRACE && has_brace_in_comment(parser->error_at, parser->end))
        return "missing close-brace: possible unbalanced brace in comment";
    return messages[parser->error];
}

bool parse_is_complete(Text script)
{
    Arena arena = {0};
    Parser parser = parser_for(&arena, script);
    while (parse_statement(&parser))
        arena_free(&arena);
    arena_free(&arena);
    return parser.error ? !parse_needs_more(&parser) : !parser.ends_in_continuation;
}

static size_t join_lines(Text text, char *out)
{
    size_t length = 0;
    const char *at = text.bytes, *end = text_end(text);
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at);) {
        const char *escape = memchr(at, '\\', (size_t)(pass.stop - at));
        Text plain = text_between(at, escape ? escape : pass.stop);
        length = (size_t)(text_copy(out + length, plain) - out);
        at = text_end(plain);
        if (!escape)
            continue;
        if (at[1] == '\n') {
            uint32_t ignored;
            at += utf8_decode_escape(at, end, &ignored);
            out[length++] = ' ';
            continue;
        }
        out[length++] = *at++;
        out[length++] = *at++;
    }
    return length;
}

Text piece_value(Arena *arena, const Piece *piece)
{
    if (!piece)
        return TEXT("");
    if (piece->kind == PIECE_TEXT)
        return piece->text;
    char *value = arena_try_alloc(arena, piece->text.length);
    if (!value)
        return TEXT("");
    return (Text){value, piece->kind == PIECE_ESCAPED ? element_unescape(piece->text, value)
                                                      : join_lines(piece->text, value)};
}
