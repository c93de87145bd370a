/* Tcl_ParseCommand and its kin: the parsers' trees, laid out as Tcl's arrays of tokens. */
#include "base/utf8.h"
#include "interp/poll.h"
#include "interp/var.h"
#include "syntax/expression.h"
#include "text/element.h"
#include "vm/eval.h"

static void begin_parse(Tcl_Interp *interp, Text source, Tcl_Parse *parse)
{
    *parse = (Tcl_Parse){.tokenPtr = parse->staticTokens,
                         .tokensAvailable = NUM_STATIC_TOKENS,
                         .string = source.bytes,
                         .end = text_end(source),
                         .interp = interp,
                         .term = text_end(source)};
}

void Tcl_FreeParse(Tcl_Parse *parsePtr)
{
    if (parsePtr->tokenPtr != parsePtr->staticTokens)
        memory_free(parsePtr->tokenPtr);
    parsePtr->tokenPtr = parsePtr->staticTokens;
    parsePtr->tokensAvailable = NUM_STATIC_TOKENS;
}

static bool make_room(Tcl_Parse *parse)
{
    Tcl_Token *tokens = parse->numTokens <= INT_MAX / 2
                            ? memory_try_alloc_array(2 * (size_t)parse->numTokens, sizeof *tokens)
                            : NULL;
    if (!tokens)
        return interrupt_spoil(SHORTAGE_MEMORY);
    memcpy(tokens, parse->tokenPtr, (size_t)parse->numTokens * sizeof *tokens);
    Tcl_FreeParse(parse);
    parse->tokenPtr = tokens;
    parse->tokensAvailable = 2 * parse->numTokens;
    return true;
}

/* Returns the token's position. When memory is short, the last token is overwritten. */
static int add_token(Tcl_Parse *parse, int type, Text text)
{
    if (parse->numTokens < parse->tokensAvailable || (!interrupt_spoiled() && make_room(parse)))
        parse->numTokens++;
    parse->tokenPtr[parse->numTokens - 1] = (Tcl_Token){type, text.bytes, (int)text.length, 0};
    return parse->numTokens - 1;
}

/* Makes all later tokens the components of one. */
static void close_token(Tcl_Parse *parse, int position)
{
    parse->tokenPtr[position].numComponents = parse->numTokens - position - 1;
}

/* Words */

/* Outside braces, a dollar sign that starts no variable begins a token, and is all of it. */
static void add_text(Tcl_Parse *parse, const Piece *piece, bool is_braced)
{
    const char *start = piece->text.bytes, *at = start, *end = text_end(piece->text);
    while (at < end) {
        uint32_t ignored;
        bool is_escape = *at == '\\' && at + 1 < end && (!is_braced || at[1] == '\n');
        if (!is_escape && (is_braced || *at != '$')) {
            at += *at == '\\' && at + 1 < end ? 2 : 1;
            continue;
        }
        if (at > start)
            add_token(parse, TCL_TOKEN_TEXT, text_between(start, at));
        size_t size = is_escape ? element_escape(at, end, &ignored) : 1;
        add_token(parse, is_escape ? TCL_TOKEN_BS : TCL_TOKEN_TEXT, (Text){at, size});
        start = at += size;
    }
    if (at > start || piece->text.length == 0)
        add_token(parse, TCL_TOKEN_TEXT, text_between(start, at));
}

static void add_pieces(Tcl_Parse *parse, const Word *word, const char *inside, bool is_braced);

static void add_variable(Tcl_Parse *parse, const Piece *piece)
{
    bool is_braced = piece->text.bytes[-1] == '{';
    const char *end =
        piece->index ? text_end(piece->index->source) + 1 : text_end(piece->text) + is_braced;
    int position =
        add_token(parse, TCL_TOKEN_VARIABLE, text_between(piece->text.bytes - 1 - is_braced, end));
    add_token(parse, TCL_TOKEN_TEXT, piece->text);
    if (piece->index && stack_has_room())
        add_pieces(parse, piece->index, piece->index->source.bytes, false);
    close_token(parse, position);
}

/* An empty word has an empty token, at `inside`. */
static void add_pieces(Tcl_Parse *parse, const Word *word, const char *inside, bool is_braced)
{
    if (!word->pieces)
        add_token(parse, TCL_TOKEN_TEXT, (Text){inside, 0});
    for (const Piece *piece = word->pieces; piece; piece = piece->next) {
        if (piece->kind == PIECE_VARIABLE)
            add_variable(parse, piece);
        else if (piece->kind == PIECE_SCRIPT)
            add_token(parse, TCL_TOKEN_COMMAND,
                      (Text){piece->text.bytes - 1, piece->text.length + 2});
        else
            add_text(parse, piece, is_braced);
    }
}

static void add_contents(Tcl_Parse *parse, const Word *word)
{
    const char *opener = word->source.bytes + (word->expands ? strlen("{*}") : 0);
    add_pieces(parse, word, opener + 1, *opener == '{');
}

static void add_word(Tcl_Parse *parse, const Word *word)
{
    int position =
        add_token(parse, word->expands ? TCL_TOKEN_EXPAND_WORD : TCL_TOKEN_WORD, word->source);
    add_contents(parse, word);
    close_token(parse, position);
    Tcl_Token *token = &parse->tokenPtr[position];
    if (!word->expands && token->numComponents == 1 && token[1].type == TCL_TOKEN_TEXT)
        token->type = TCL_TOKEN_SIMPLE_WORD;
}

/* Frees the arena, and the tokens too after an error. */
static int end_parse(Tcl_Interp *interp, Tcl_Parse *parse, const Parser *parser)
{
    static const int error_types[] = {
        [SYNTAX_AFTER_QUOTE] = TCL_PARSE_QUOTE_EXTRA,
        [SYNTAX_AFTER_BRACE] = TCL_PARSE_BRACE_EXTRA,
        [SYNTAX_IN_INDEX] = TCL_PARSE_SYNTAX,
        [SYNTAX_OPEN_BRACE] = TCL_PARSE_MISSING_BRACE,
        [SYNTAX_OPEN_BRACKET] = TCL_PARSE_MISSING_BRACKET,
        [SYNTAX_OPEN_PARENTHESIS] = TCL_PARSE_MISSING_PAREN,
        [SYNTAX_OPEN_QUOTE] = TCL_PARSE_MISSING_QUOTE,
        [SYNTAX_OPEN_VARIABLE_BRACE] = TCL_PARSE_MISSING_VAR_BRACE,
        [SYNTAX_SPOILED] = TCL_PARSE_SYNTAX,
    };
    arena_free(parser->arena);
    parse->incomplete = parse_needs_more(parser) || parser->ends_in_continuation;
    if (!parser->error && !interrupt_spoiled())
        return TCL_OK;
    Tcl_FreeParse(parse);
    parse->errorType = error_types[parser->error ? parser->error : SYNTAX_SPOILED];
    if (!interrupt_spoiled()) {
        parse->term = parser->error_at;
        return error_set(interp, NULL, "%s", parse_error_message(parser));
    }
    error_shortage(interp);
    if (!thread_state()->running)
        interrupt_lower(INTERRUPT_SPOILED); /* no command is there to be abandoned */
    return TCL_ERROR;
}

static size_t continuation_size(const char *at, const char *end)
{
    return end - at >= 2 && at[0] == '\\' && at[1] == '\n' ? 2 : 0;
}

static const char *skip_space(const char *at, const char *end)
{
    while (at < end && (ascii_is_space(*at) || continuation_size(at, end)))
        at += *at == '\\' ? 2 : 1;
    return at;
}

static void take_comments(Parser *parser, Tcl_Parse *parse)
{
    const char *at = parser->at, *end = parser->end;
    while ((at = skip_space(at, end)) < end && *at == '#') {
        if (!parse->commentStart)
            parse->commentStart = at;
        while (at < end && *at != '\n')
            at += *at == '\\' && at + 1 < end ? 2 : 1;
        at += at < end;
        parse->commentSize = (int)(at - parse->commentStart);
    }
    parser->ends_in_continuation = at == end && !parse_is_complete(text_between(parser->at, end));
    parser->at = at;
}

int Tcl_ParseCommand(Tcl_Interp *interp, const char *start, int numBytes, int nested,
                     Tcl_Parse *parsePtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    LANGUAGE_SCOPE(interp_language(interp));
    Arena arena = {0};
    Parser parser = parser_for(&arena, text_from_api(start, numBytes));
    begin_parse(interp, text_from_api(start, numBytes), parsePtr);
    take_comments(&parser, parsePtr);
    parsePtr->commandStart = parser.at;
    const Statement *command = NULL;
    if (parser.at < parser.end && *parser.at != ';')
        command = nested ? parse_nested_statement(&parser) : parse_statement(&parser);
    for (const Word *word = command ? command->words : NULL; word; word = word->next) {
        add_word(parsePtr, word);
        parsePtr->numWords++;
    }
    const char *end = parser.error || parser.at == parser.end ? parser.end : parser.at + 1;
    parsePtr->commandSize = (int)(end - parsePtr->commandStart);
    parsePtr->term = parser.at;
    return end_parse(interp, parsePtr, &parser);
}

static int parse_opened(Tcl_Interp *interp, Text source, char opener, Tcl_Parse *parse,
                        bool appends, const char **end)
{
    if (!appends)
        begin_parse(interp, source, parse);
    if (source.length == 0 || source.bytes[0] != opener)
        return error_set(interp, NULL, "expected a text that starts with %c", opener);
    LANGUAGE_SCOPE(interp_language(interp));
    Arena arena = {0};
    Parser parser = parser_for(&arena, source);
    const Word *word = parse_operand(&parser);
    if (word && opener == '$' && piece_is_text(word->pieces))
        add_token(parse, TCL_TOKEN_TEXT, (Text){source.bytes, 1});
    else if (word)
        add_contents(parse, word);
    if (word && end)
        *end = parser.at;
    return end_parse(interp, parse, &parser);
}

int Tcl_ParseBraces(Tcl_Interp *interp, const char *start, int numBytes, Tcl_Parse *parsePtr,
                    int append, const char **termPtr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : parse_opened(interp, text_from_api(start, numBytes), '{', parsePtr,
                                          append, termPtr);
}

int Tcl_ParseQuotedString(Tcl_Interp *interp, const char *start, int numBytes, Tcl_Parse *parsePtr,
                          int append, const char **termPtr)
{
    return REFUSED(interp) ? TCL_ERROR
                           : parse_opened(interp, text_from_api(start, numBytes), '"', parsePtr,
                                          append, termPtr);
}

int Tcl_ParseVarName(Tcl_Interp *interp, const char *start, int numBytes, Tcl_Parse *parsePtr,
                     int append)
{
    return REFUSED(interp)
               ? TCL_ERROR
               : parse_opened(interp, text_from_api(start, numBytes), '$', parsePtr, append, NULL);
}

/* Expressions. Their tree has neither operators' places nor parentheses, so both are found again.
 */

/* The last character before `at` that is not white space, or NULL. */
static const char *character_before(const Tcl_Parse *parse, const char *at)
{
    while (at > parse->string && (ascii_is_space(at[-1]) || continuation_size(at - 1, parse->end)))
        at--;
    return at > parse->string ? at - 1 : NULL;
}

static Text with_parentheses(const Tcl_Parse *parse, Text text)
{
    for (;;) {
        const char *open = character_before(parse, text.bytes),
                   *close = skip_space(text_end(text), parse->end);
        if (!open || *open != '(' || close == parse->end || *close != ')')
            return text;
        text = text_between(open, close + 1);
    }
}

/* A WORD token is needed only to keep several pieces together. */
static void add_operand(Tcl_Parse *parse, const Word *word)
{
    int position = add_token(parse, TCL_TOKEN_WORD, word->source);
    add_contents(parse, word);
    close_token(parse, position);
    Tcl_Token *token = &parse->tokenPtr[position];
    if (token->numComponents > 0 && token->numComponents == token[1].numComponents + 1) {
        parse->numTokens--;
        memmove(token, token + 1, (size_t)token->numComponents * sizeof *token);
    }
}

static Text add_expression(Tcl_Parse *parse, const Expr *expr);

static Text add_operation(Tcl_Parse *parse, const Expr *expr)
{
    int position = add_token(parse, TCL_TOKEN_OPERATOR, expr->text);
    Text first = expr->text, last = expr->text;
    for (const Expr *operand = expr->operands; operand; operand = operand->next) {
        last = with_parentheses(parse, add_expression(parse, operand));
        if (operand == expr->operands)
            first = last;
    }
    if (interrupt_spoiled())
        return (Text){parse->string, 0};
    Tcl_Token *token = &parse->tokenPtr[position];
    const char *end = text_end(last);
    if (expr->kind == EXPR_CALL) {
        /* A sole argument has taken the call's parentheses for its own. */
        if (!expr->operands || expr->operands->next)
            end = (const char *)memchr(end, ')', (size_t)(parse->end - end)) + 1;
        return text_between(token->start, end);
    }
    token->size = expr->kind == EXPR_CHOICE ? 1 : (int)strlen(arith_spelling(expr->op));
    token->start = expr->kind == EXPR_UNARY ? character_before(parse, first.bytes)
                                            : skip_space(text_end(first), parse->end);
    return text_between(expr->kind == EXPR_UNARY ? token->start : first.bytes, end);
}

static Text add_expression(Tcl_Parse *parse, const Expr *expr)
{
    Text text = {parse->string, 0};
    if (!stack_has_room())
        return text;
    int position = add_token(parse, TCL_TOKEN_SUB_EXPR, text);
    if (expr->kind == EXPR_LITERAL) {
        text = expr->text;
        add_token(parse, TCL_TOKEN_TEXT, text);
    } else if (expr->kind == EXPR_WORD) {
        text = expr->word->source;
        add_operand(parse, expr->word);
    } else {
        text = add_operation(parse, expr);
    }
    parse->tokenPtr[position] = (Tcl_Token){TCL_TOKEN_SUB_EXPR, text.bytes, (int)text.length, 0};
    close_token(parse, position);
    return text;
}

/* Comments would mislead the search for operators, so that is done in a copy without them. */
static bool add_commented(Tcl_Parse *parse, Arena *arena, Text source, ExprError *error)
{
    *error = (ExprError){0};
    char *copy = arena_try_alloc(arena, source.length);
    if (!copy || !text_try_copy(copy, source) ||
        !parse_expression_blanking(arena, source, copy, error))
        return false;
    const Expr *expr = parse_expression(arena, (Text){copy, source.length}, error);
    if (!expr)
        return false;
    parse->string = copy;
    parse->end = copy + source.length;
    add_expression(parse, expr);
    parse->string = source.bytes;
    parse->end = text_end(source);
    for (int i = 0; i < parse->numTokens && !interrupt_spoiled(); i++)
        parse->tokenPtr[i].start = source.bytes + (parse->tokenPtr[i].start - copy);
    return true;
}

static bool add_source(Tcl_Parse *parse, Arena *arena, Text source, ExprError *error)
{
    if (language_follows(RULE_EXPRESSION_COMMENTS) && memchr(source.bytes, '#', source.length))
        return add_commented(parse, arena, source, error);
    const Expr *expr = parse_expression(arena, source, error);
    if (expr)
        add_expression(parse, expr);
    return expr != NULL;
}

int Tcl_ParseExpr(Tcl_Interp *interp, const char *start, int numBytes, Tcl_Parse *parsePtr)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    LANGUAGE_SCOPE(interp_language(interp));
    Arena arena = {0};
    Text source = text_from_api(start, numBytes);
    ExprError error;
    begin_parse(interp, source, parsePtr);
    bool is_parsed = add_source(parsePtr, &arena, source, &error);
    int code = end_parse(interp, parsePtr, &(Parser){.arena = &arena});
    if (code == TCL_OK && !is_parsed) {
        parsePtr->errorType = TCL_PARSE_SYNTAX;
        code = error_set(interp, error.code, "%s", buffer_text(&error.message).bytes);
    }
    buffer_free(&error.message);
    return code;
}

/* Evaluating tokens */

static int evaluate_tokens(Tcl_Interp *interp, const Tcl_Token tokens[], int count);

static int evaluate_variable(Tcl_Interp *interp, const Tcl_Token *token)
{
    Tcl_Obj *index = NULL;
    if (token->numComponents > 1) {
        int code = stack_has_room() ? evaluate_tokens(interp, token + 2, token->numComponents - 1)
                                    : error_shortage(interp);
        if (code != TCL_OK)
            return code;
        index = result_take(interp);
    }
    Tcl_Obj *name = obj_hold(obj_new_text((Text){token[1].start, (size_t)token[1].size}));
    int code = result_set_or_fail(interp, var_get(interp, name, index, TCL_LEAVE_ERR_MSG));
    obj_release(name);
    obj_assign(&index, NULL);
    return code;
}

static int evaluate_token(Tcl_Interp *interp, const Tcl_Token *token)
{
    Text text = {token->start, (size_t)token->size};
    switch (token->type) {
    case TCL_TOKEN_TEXT:
        return result_set_text(interp, text);
    case TCL_TOKEN_BS:
        return eval_template(interp, obj_new_text(text), TCL_SUBST_BACKSLASHES);
    case TCL_TOKEN_COMMAND:
        return eval_obj(interp, obj_new_text((Text){text.bytes + 1, text.length - 2}));
    case TCL_TOKEN_VARIABLE:
        return evaluate_variable(interp, token);
    default:
        return error_set(interp, NULL, "a token of type %d is no part of a word", token->type);
    }
}

static int evaluate_tokens(Tcl_Interp *interp, const Tcl_Token tokens[], int count)
{
    if (count > 0 && tokens->numComponents + 1 == count)
        return evaluate_token(interp, tokens);
    Buffer value = {0};
    for (int i = 0; i < count; i += tokens[i].numComponents + 1) {
        int code = evaluate_token(interp, &tokens[i]);
        if (code != TCL_OK) {
            buffer_free(&value);
            return code;
        }
        buffer_add(&value, obj_text(result_get(interp)));
    }
    return result_set_buffer(interp, &value);
}

int Tcl_EvalTokensStandard(Tcl_Interp *interp, Tcl_Token *tokenPtr, int count)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Entry entry;
    eval_enter(interp, &entry, 0);
    return eval_leave(interp, &entry, evaluate_tokens(interp, tokenPtr, count));
}

Tcl_Obj *Tcl_EvalTokens(Tcl_Interp *interp, Tcl_Token *tokenPtr, int count)
{
    if (REFUSED(interp))
        return NULL;
    interp_hold(interp);
    Tcl_Obj *value =
        Tcl_EvalTokensStandard(interp, tokenPtr, count) == TCL_OK ? result_take(interp) : NULL;
    interp_release(interp);
    return value;
}

const char *Tcl_ParseVar(Tcl_Interp *interp, const char *start, const char **termPtr)
{
    Tcl_Parse parse;
    if (REFUSED(interp) || Tcl_ParseVarName(interp, start, -1, &parse, 0) != TCL_OK)
        return NULL;
    if (termPtr)
        *termPtr = start + parse.tokenPtr->size;
    if (parse.numTokens == 1)
        return "$";
    Tcl_Obj *value = Tcl_EvalTokens(interp, parse.tokenPtr, parse.numTokens);
    Tcl_FreeParse(&parse);
    /* The variable holds the value too, unless the interpreter has gone meanwhile. */
    const char *string = value && obj_is_shared(value) ? obj_string(value) : NULL;
    obj_assign(&value, NULL);
    return string;
}
