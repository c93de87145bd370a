#include "grammar.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FILE_LIMIT = 1 << 16, RULE_LIMIT = 1000 };

typedef struct Rule {
    const char *symbol, *text;
    unsigned theme;
    struct Rule *next; /* for the same symbol */
} Rule;

static Rule rules[RULE_LIMIT], *symbols[RULE_LIMIT];
static unsigned rule_count;

typedef struct Expansion {
    Tcl_DString *text;
    uint64_t state;
    unsigned themes[2], favourite;
} Expansion;

static _Noreturn void give_up(const char *problem, const char *subject)
{
    fprintf(stderr, "%s: %s\n", problem, subject);
    exit(2);
}

/* Where the list of a symbol's rules starts. */
static Rule **rules_for(const char *symbol)
{
    Rule **list = symbols;
    while (*list && ((*list)->symbol[0] != symbol[0] || strcmp((*list)->symbol, symbol) != 0))
        list++;
    return list;
}

static void load_rules(void)
{
    static char bytes[FILE_LIMIT];
    char path[4096];
    snprintf(path, sizeof path, "%s/tests/fuzz/reentry.txt",
             getenv("srcdir") ? getenv("srcdir") : ".");
    FILE *file = fopen(path, "r");
    if (!file || fread(bytes, 1, sizeof bytes, file) == sizeof bytes)
        give_up("cannot read the whole grammar (is $srcdir set?)", path);
    fclose(file);
    unsigned theme = 0;
    for (char *rest = bytes, *line; (line = strsep(&rest, "\n"));) {
        theme += line[0] == '=';
        if (!isalpha((unsigned char)line[0]))
            continue;
        const char *symbol = strsep(&line, "\t");
        if (!line || rule_count + 1 == RULE_LIMIT)
            give_up("a rule has no tab, or is one too many", symbol);
        Rule **list = rules_for(symbol);
        rules[rule_count] = (Rule){symbol, line, theme, *list};
        *list = &rules[rule_count++];
    }
}

static unsigned below(Expansion *expansion, unsigned limit)
{
    expansion->state = expansion->state * 6364136223846793005U + 1442695040888963407U;
    uint32_t bits = (uint32_t)(expansion->state >> 32);
    return limit ? (bits ^ bits >> 15) % limit : 0;
}

/* The rules for a symbol in a theme, or in all if that is zero. */
static unsigned find_rules(const char *symbol, unsigned theme, const Rule *found[])
{
    unsigned count = 0;
    for (const Rule *rule = *rules_for(symbol); rule; rule = rule->next)
        if (!theme || rule->theme == theme)
            found[count++] = rule;
    return count;
}

static const Rule *choose(Expansion *expansion, const char *symbol)
{
    const Rule *found[RULE_LIMIT];
    unsigned chance = below(expansion, 24);
    unsigned count = chance ? find_rules(symbol, expansion->themes[chance <= 3], found) : 0;
    if (count == 0 && (count = find_rules(symbol, 0, found)) == 0)
        give_up("the grammar has no rule for a symbol", symbol);
    bool is_loyal = isupper((unsigned char)symbol[0]) && below(expansion, 8) > 0;
    return found[is_loyal ? expansion->favourite % count : below(expansion, count)];
}

static void expand(Expansion *expansion, const char *symbol, unsigned callbacks)
{
    if (strcmp(symbol, "do") == 0 && callbacks++ > below(expansion, 2))
        return;
    for (const char *at = choose(expansion, symbol)->text; *at;) {
        char inner[32];
        if (*at == '@' && sscanf(at, "@%31[A-Za-z]", inner) == 1) {
            expand(expansion, inner, callbacks);
            at += 1 + strlen(inner);
        } else {
            Tcl_DStringAppend(expansion->text, at++, 1);
        }
    }
}

void grammar_expand(Tcl_DString *text, const char *symbol, unsigned seed)
{
    if (rule_count == 0)
        load_rules();
    Expansion expansion = {.text = text, .state = seed * 0x9e3779b97f4a7c15U};
    expansion.favourite = below(&expansion, 1 << 16);
    for (size_t i = 0; i < 2; i++)
        while (expansion.themes[i] == 0)
            expansion.themes[i] = rules[below(&expansion, rule_count)].theme;
    expand(&expansion, symbol, 0);
}
