#include "regexp/native.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include "base/stack.h"
#include "thread/process.h"

enum {
    NODE_LIMIT = 400,
    DEPTH_LIMIT = 32,
    STACK_NEEDED = STACK_MARGIN + (40 << 10), /* the JIT's code takes 32 KiB */
};

/* A step may read all of the text, so a run takes some milliseconds at worst. */
#define BUDGET "(*LIMIT_MATCH=300)"

/* PCRE2 makes and frees machine code under a lock of its own, which a fork must not find held. */
static pthread_mutex_t code_lock = PTHREAD_MUTEX_INITIALIZER;
HOLD_ACROSS_FORK(code_lock)

static void add_char(Buffer *out, uint32_t c)
{
    const char escape[] = {'\\', 'x', "01234567"[c >> 4], "0123456789abcdef"[c & 0xf]};
    buffer_add(out, (Text){escape, sizeof escape});
}

static void add_set(Buffer *out, AsciiSet set)
{
    buffer_add_string(out, ascii_set_is_empty(set) ? "[\\x80" : "[");
    for (uint32_t c = 0; c < ASCII_COUNT; c++) {
        if (!ascii_set_has(set, c))
            continue;
        add_char(out, c);
        uint32_t first = c;
        while (c + 1 < ASCII_COUNT && ascii_set_has(set, c + 1))
            c++;
        if (c > first) {
            buffer_add_byte(out, '-');
            add_char(out, c);
        }
    }
    buffer_add_byte(out, ']');
}

static bool add_node(Buffer *out, const Node *node, int depth);

static bool add_enclosed(Buffer *out, const char *opening, const Node *node, int depth)
{
    buffer_add_string(out, opening);
    for (const Node *child = node->child; child; child = child->next) {
        if (!add_node(out, child, depth + 1))
            return false;
        if (child->next)
            buffer_add_byte(out, '|');
    }
    buffer_add_byte(out, ')');
    return true;
}

static bool add_repeat(Buffer *out, const Node *node, int depth)
{
    if (node->child->kind == NODE_SEQUENCE ? !add_enclosed(out, "(?:", node, depth)
                                           : !add_node(out, node->child, depth + 1))
        return false;
    buffer_format(out, "{%d,", node->repeat.least);
    if (node->repeat.most != UNBOUNDED)
        buffer_format(out, "%d", node->repeat.most);
    buffer_add_string(out, node->preference == PREFER_SHORTEST ? "}?" : "}");
    return true;
}

static bool add_node(Buffer *out, const Node *node, int depth)
{
    static const char *const constraints[] = {
        [AT_TEXT_START] = "\\A",
        [AT_TEXT_END] = "\\z",
        [AT_START] = "^",
        [AT_END] = "$",
        [AT_LINE_START] = "(?m:^)",
        [AT_LINE_END] = "(?m:$)",
        [AT_WORD_START] = "\\b(?=\\w)",
        [AT_WORD_END] = "\\b(?!\\w)",
        [AT_WORD_EDGE] = "\\b",
        [AT_NO_WORD_EDGE] = "\\B",
    };
    if (depth > DEPTH_LIMIT)
        return false;
    switch (node->kind) {
    case NODE_SET:
        add_set(out, node->set->ascii);
        return true;
    case NODE_CONSTRAINT:
        buffer_add_string(out, constraints[node->constraint]);
        return true;
    case NODE_LOOKAHEAD:
        return add_enclosed(out, node->lookahead.is_negative ? "(?!" : "(?=", node, depth);
    case NODE_GROUP:
        return add_enclosed(out, "(", node, depth);
    case NODE_CHOICE:
        return add_enclosed(out, "(?:", node, depth);
    case NODE_REPEAT:
        return add_repeat(out, node, depth);
    case NODE_SEQUENCE:
        for (const Node *item = node->child; item; item = item->next) {
            if (!add_node(out, item, depth + 1))
                return false;
        }
        return true;
    default:
        return false;
    }
}

static pcre2_code *translate(const Tree *tree)
{
    Buffer out = {0};
    buffer_add_string(&out, BUDGET "(*LF)");
    uint32_t options =
        PCRE2_ANCHORED | PCRE2_NO_START_OPTIMIZE | PCRE2_DOLLAR_ENDONLY | PCRE2_ALT_CIRCUMFLEX;
    int error;
    PCRE2_SIZE offset;
    pcre2_code *code =
        add_node(&out, tree->root, 0) && !out.failed
            ? pcre2_compile((PCRE2_SPTR)out.bytes, out.length, options, &error, &offset, NULL)
            : NULL;
    buffer_free(&out);
    return code;
}

/* The numbers of groups differ if the tree has dropped one. */
static bool has_all_groups(const pcre2_code *code, const Tree *tree)
{
    uint32_t groups = 0;
    pcre2_pattern_info(code, PCRE2_INFO_CAPTURECOUNT, &groups);
    return groups + 1 == tree->capture_count;
}

static bool make_machine_code(Native *native)
{
    pthread_mutex_lock(&code_lock);
    int status = pcre2_jit_compile(native->code, PCRE2_JIT_COMPLETE);
    pthread_mutex_unlock(&code_lock);
    size_t machine_size = 0, pattern_size = 0;
    pcre2_pattern_info(native->code, PCRE2_INFO_JITSIZE, &machine_size);
    pcre2_pattern_info(native->code, PCRE2_INFO_SIZE, &pattern_size);
    native->size = machine_size + pattern_size;
    return status == 0 && machine_size > 0;
}

bool native_compile(Native *native, const Tree *tree)
{
    if (tree->node_count > NODE_LIMIT || stack_left() < STACK_NEEDED)
        return false;
    native->code = translate(tree);
    if (!native->code)
        return false;
    bool is_usable = has_all_groups(native->code, tree) && make_machine_code(native);
    if (is_usable)
        native->data = pcre2_match_data_create(tree->capture_count, NULL);
    if (!is_usable || !native->data) {
        native_free(native);
        return false;
    }
    native->agreement = agreement_of(tree->root);
    return true;
}

void native_free(Native *native)
{
    if (!native->code)
        return;
    pcre2_match_data_free(native->data);
    pthread_mutex_lock(&code_lock);
    pcre2_code_free(native->code);
    pthread_mutex_unlock(&code_lock);
    *native = (Native){0};
}

Verdict native_match(const Native *native, const Subject *subject, Capture span, Capture *captures,
                     size_t wanted)
{
    if (stack_left() < STACK_NEEDED)
        return VERDICT_GAVE_UP;
    size_t base = subject->start;
    uint32_t options = (subject->flags & TCL_REG_NOTBOL ? PCRE2_NOTBOL : 0) |
                       (subject->flags & TCL_REG_NOTEOL ? PCRE2_NOTEOL : 0);
    int count = pcre2_jit_match(native->code, (PCRE2_SPTR)subject->text.bytes + base,
                                span.end - base, span.start - base, options, native->data, NULL);
    if (count <= 0)
        return count == PCRE2_ERROR_NOMATCH ? VERDICT_NO_MATCH : VERDICT_GAVE_UP;
    const PCRE2_SIZE *offsets = pcre2_get_ovector_pointer(native->data);
    for (size_t i = 0; i < wanted; i++) {
        bool is_set = i < (size_t)count && offsets[2 * i] != PCRE2_UNSET;
        captures[i] = is_set ? (Capture){base + offsets[2 * i], base + offsets[2 * i + 1]}
                             : (Capture){NO_POSITION, NO_POSITION};
    }
    return VERDICT_MATCH;
}
