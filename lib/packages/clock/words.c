#include "packages/clock/words.h"

#include "language/language.h"

enum { LONGEST_WORD = 15, LONG_NUMBER_DIGITS = 6, MOST_DIGITS = 15 };

typedef struct Meaning {
    char word[LONGEST_WORD + 1];
    WordKind kind;
    int value;
    TimeUnit unit;
} Meaning;

/* Months and weekdays may be cut to three letters, and units may be plural. */
static const Meaning meanings[] = {
    {"january", WORD_MONTH, 1, 0},
    {"february", WORD_MONTH, 2, 0},
    {"march", WORD_MONTH, 3, 0},
    {"april", WORD_MONTH, 4, 0},
    {"may", WORD_MONTH, 5, 0},
    {"june", WORD_MONTH, 6, 0},
    {"july", WORD_MONTH, 7, 0},
    {"august", WORD_MONTH, 8, 0},
    {"september", WORD_MONTH, 9, 0},
    {"sept", WORD_MONTH, 9, 0},
    {"october", WORD_MONTH, 10, 0},
    {"november", WORD_MONTH, 11, 0},
    {"december", WORD_MONTH, 12, 0},
    {"monday", WORD_WEEKDAY, 1, 0},
    {"tuesday", WORD_WEEKDAY, 2, 0},
    {"tues", WORD_WEEKDAY, 2, 0},
    {"wednesday", WORD_WEEKDAY, 3, 0},
    {"wednes", WORD_WEEKDAY, 3, 0},
    {"thursday", WORD_WEEKDAY, 4, 0},
    {"thur", WORD_WEEKDAY, 4, 0},
    {"thurs", WORD_WEEKDAY, 4, 0},
    {"friday", WORD_WEEKDAY, 5, 0},
    {"saturday", WORD_WEEKDAY, 6, 0},
    {"sunday", WORD_WEEKDAY, 7, 0},
    {"year", WORD_UNIT, 12, UNIT_MONTHS},
    {"month", WORD_UNIT, 1, UNIT_MONTHS},
    {"fortnight", WORD_UNIT, 14, UNIT_DAYS},
    {"week", WORD_UNIT, 7, UNIT_DAYS},
    {"day", WORD_UNIT, 1, UNIT_DAYS},
    {"hour", WORD_UNIT, HOUR_SECONDS, UNIT_SECONDS},
    {"minute", WORD_UNIT, MINUTE_SECONDS, UNIT_SECONDS},
    {"min", WORD_UNIT, MINUTE_SECONDS, UNIT_SECONDS},
    {"second", WORD_UNIT, 1, UNIT_SECONDS},
    {"sec", WORD_UNIT, 1, UNIT_SECONDS},
    {"tomorrow", WORD_UNIT, 1, UNIT_DAYS},
    {"yesterday", WORD_UNIT, -1, UNIT_DAYS},
    {"today", WORD_UNIT, 0, UNIT_DAYS},
    {"now", WORD_UNIT, 0, UNIT_SECONDS},
    {"last", WORD_NUMBER, -1, 0},
    {"this", WORD_NUMBER, 0, 0},
    {"next", WORD_NEXT, 0, 0},
    {"ago", WORD_AGO, 0, 0},
    {"am", WORD_HALF, 0, 0},
    {"pm", WORD_HALF, 12, 0},
    {"dst", WORD_DST, 0, 0},
    {"epoch", WORD_EPOCH, 0, 0},
    {"stardate", WORD_STARDATE, 0, 0},
};

static bool means(Text word, const Meaning *meaning)
{

    if (meaning->kind == WORD_UNIT && word.bytes[word.length - 1] == 's')
        word.length--;
    bool may_be_cut = meaning->kind == WORD_MONTH || meaning->kind == WORD_WEEKDAY;
    return text_is(word, meaning->word) ||
           (may_be_cut && word.length == 3 && memcmp(word.bytes, meaning->word, 3) == 0);
}

/* Dots do not count, so that p.m. is pm. */
static const char *read_letters(const char *at, const char *end, DateWord *word)
{
    char lower[LONGEST_WORD] = "";
    Text letters = {lower, 0};
    for (; at < end && (ascii_is_letter(*at) || *at == '.'); at++)
        if (*at != '.' && letters.length < LONGEST_WORD)
            lower[letters.length++] = (char)(*at | 0x20);
    for (const Meaning *meaning = meanings; meaning < meanings + COUNT_OF(meanings); meaning++) {
        if (meaning->word[0] != lower[0] || !means(letters, meaning))
            continue;
        *word = (DateWord){.kind = meaning->kind, .unit = meaning->unit, .value = meaning->value};
        return at;
    }
    int32_t offset = 0;
    word->kind = !zone_abbreviation(letters, &offset) ? WORD_UNKNOWN
                 : text_is(letters, "t")              ? WORD_T
                                                      : WORD_ZONE;
    word->value = offset;
    return at;
}

static const char *read_digits(const char *at, const char *end, DateWord *word)
{
    for (; at < end && ascii_is_digit(*at); at++)
        if (++word->digits <= MOST_DIGITS)
            word->value = word->value * 10 + *at - '0';
    word->kind = word->digits > MOST_DIGITS           ? WORD_UNKNOWN
                 : word->digits >= LONG_NUMBER_DIGITS ? WORD_LONG_NUMBER
                                                      : WORD_NUMBER;
    if (word->kind == WORD_LONG_NUMBER && word->digits % 2 == 1 &&
        language_follows(RULE_CLOCK_FREE_FORM))
        word->kind = WORD_NUMBER;
    return at;
}

DateWord words_read(Text text)
{
    const char *at = text.bytes, *end = text_end(text);
    for (size_t depth = 0; at < end && (depth > 0 || *at == '(' || ascii_is_space(*at)); at++)
        depth += (size_t)((*at == '(') - (*at == ')'));
    DateWord word = {.kind = WORD_END};
    if (at < end && ascii_is_digit(*at))
        at = read_digits(at, end, &word);
    else if (at < end && ascii_is_letter(*at))
        at = read_letters(at, end, &word);
    else if (at < end) {
        word.kind = *at && strchr("+-:/,.", *at) ? (WordKind)*at : WORD_UNKNOWN;
        at++;
    }
    /* Only T may stand directly between two numbers. */
    if (word.kind == WORD_ZONE && ascii_is_letter(text.bytes[0]) && at < end && ascii_is_digit(*at))
        word.kind = WORD_UNKNOWN;
    if (word.kind == WORD_ZONE && end - at >= 2 && (*at == '+' || *at == '-') &&
        ascii_is_digit(at[1]) && language_follows(RULE_CLOCK_FREE_FORM))
        word.kind = WORD_BASE_ZONE;
    word.text = text_between(text.bytes, at);
    return word;
}
