#include "text/glob.h"

#include "base/interrupt.h"
#include "base/utf8.h"
#include "text/unicode.h"

typedef struct Reader {
    const char *at, *end;
    bool folds;
} Reader;

ALWAYS_INLINE uint32_t read_char(Reader *reader)
{
    uint32_t c;
    reader->at += utf8_decode(reader->at, reader->end, &c);
    return reader->folds ? unicode_lower(c) : c;
}

static bool is_next(const Reader *reader, char c)
{
    return reader->at < reader->end && *reader->at == c;
}

/* After the opening bracket. A set that is never closed runs to the end of the pattern. */
static bool match_set(Reader *pattern, uint32_t c)
{
    for (bool is_member = false; !is_member;) {
        if (pattern->at == pattern->end || *pattern->at == ']' || interrupt_is_due_after(0))
            return false;
        uint32_t first = read_char(pattern), last = first;
        if (is_next(pattern, '-')) {
            if (++pattern->at == pattern->end)
                return false;
            last = read_char(pattern);
        }
        is_member = (first <= c && c <= last) || (last <= c && c <= first);
    }
    const char *close = memchr(pattern->at, ']', (size_t)(pattern->end - pattern->at));
    const char *start = pattern->at;
    pattern->at = close ? close + 1 : pattern->end;
    return !interrupt_is_due_after((size_t)(pattern->at - start));
}

ALWAYS_INLINE bool match_one(Reader *pattern, Reader *text)
{
    if (pattern->at == pattern->end || text->at == text->end)
        return false;
    uint32_t c = read_char(text);
    char special = *pattern->at;
    pattern->at += special == '?' || special == '[' || special == '\\';
    if (special == '?')
        return true;
    if (special == '[')
        return match_set(pattern, c);
    return pattern->at < pattern->end && read_char(pattern) == c;
}

/* A character of a pattern that matches its own byte, and nothing else does. */
static bool is_ordinary(char c)
{
    return (signed char)c > 0 && c != '*' && c != '?' && c != '[' && c != '\\';
}

static const char *find_byte(const char *at, const char *end, char byte)
{
    const char *found = memchr(at, byte, (size_t)(end - at));
    return found && !interrupt_is_due_after((size_t)(found - at)) ? found : NULL;
}

/* Only the last star ever needs to take more: whatever an earlier one could reach, it can too. */
bool glob_match(Text pattern_text, Text subject, bool ignores_case)
{
    Reader pattern = {pattern_text.bytes, text_end(pattern_text), ignores_case},
           text = {subject.bytes, text_end(subject), ignores_case};
    const char *after_star = NULL, *resume = NULL;
    for (size_t step = 0; pattern.at < pattern.end || text.at < text.end; step++) {
        if (interrupt_is_due_at(step))
            return false;
        if (is_next(&pattern, '*')) {
            after_star = ++pattern.at;
            resume = text.at;
            if (after_star == pattern.end)
                return true;
        } else if (!match_one(&pattern, &text)) {
            if (!after_star || resume == text.end)
                return false;
            resume += utf8_size(resume, text.end);
            if (is_ordinary(*after_star) && !ignores_case &&
                !(resume = find_byte(resume, text.end, *after_star)))
                return false;
            text.at = resume;
            pattern.at = after_star;
        }
    }
    return true;
}

bool glob_is_literal(Text pattern)
{
    for (size_t i = 0; i < pattern.length && !interrupt_is_due_at(i); i++) {
        char c = pattern.bytes[i];
        if (c == '*' || c == '?' || c == '[' || c == '\\' || c == '\0')
            return false;
    }
    return true;
}
