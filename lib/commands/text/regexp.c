/* `regexp` and `regsub`. */
#include "commands/families.h"

#include "base/pass.h"
#include "base/utf8.h"
#include "interp/backtrace.h"
#include "interp/var.h"
#include "regexp/regexp.h"
#include "value/chars.h"
#include "value/choice.h"
#include "value/index.h"
#include "value/list.h"
#include "vm/eval.h"

#define REGEXP_USAGE "?-option ...? exp string ?matchVar? ?subMatchVar ...?"
#define REGSUB_USAGE "?-option ...? exp string subSpec ?varName?"

typedef enum Mode {
    MODE_ALL = 1 << 0,
    MODE_ABOUT = 1 << 1,
    MODE_INDICES = 1 << 2,
    MODE_INLINE = 1 << 3,
    MODE_START = 1 << 4,
    MODE_END = 1 << 5,
    MODE_COMMAND = 1 << 6,
} Mode;

typedef struct Option {
    const char *name;
    unsigned mode;
    int flags;
} Option;

static const Option regexp_options[] = {
    {"-all", MODE_ALL, 0},
    {"-about", MODE_ABOUT, 0},
    {"-indices", MODE_INDICES, 0},
    {"-inline", MODE_INLINE, 0},
    {"-expanded", 0, TCL_REG_EXPANDED},
    {"-line", 0, TCL_REG_NEWLINE},
    {"-linestop", 0, TCL_REG_NLSTOP},
    {"-lineanchor", 0, TCL_REG_NLANCH},
    {"-nocase", 0, TCL_REG_NOCASE},
    {"-start", MODE_START, 0},
    {"--", MODE_END, 0},
    {0},
};

static const Option regsub_options[] = {
    {"-all", MODE_ALL, 0},
    {"-nocase", 0, TCL_REG_NOCASE},
    {"-expanded", 0, TCL_REG_EXPANDED},
    {"-line", 0, TCL_REG_NEWLINE},
    {"-linestop", 0, TCL_REG_NLSTOP},
    {"-lineanchor", 0, TCL_REG_NLANCH},
    {"-start", MODE_START, 0},
    {"--", MODE_END, 0},
    {0},
};

static const Option regsub_options_with_command[] = {
    {"-all", MODE_ALL, 0},
    {"-command", MODE_COMMAND, 0},
    {"-expanded", 0, TCL_REG_EXPANDED},
    {"-line", 0, TCL_REG_NEWLINE},
    {"-linestop", 0, TCL_REG_NLSTOP},
    {"-lineanchor", 0, TCL_REG_NLANCH},
    {"-nocase", 0, TCL_REG_NOCASE},
    {"-start", MODE_START, 0},
    {"--", MODE_END, 0},
    {0},
};

/* One use of either command. */
typedef struct Job {
    unsigned modes;
    int flags;
    Index start;
    Tcl_Obj *const *words; /* after the options */
    size_t word_count;
    Regexp *regexp;
    Subject subject;
    Ruler ruler;
    bool starts_past_end;
} Job;

/* The one abbreviation that Tcl 8.6 lets pass, in simple uses of `regexp`. */
static bool abbreviates_nocase(Text word)
{
    return word.length > 1 && word.bytes[1] == 'n' &&
           strncmp(word.bytes, "-nocase", word.length) == 0;
}

static bool read_options(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[],
                         const Option *options, Job *job)
{
    *job = (Job){.flags = TCL_REG_ADVANCED};
    size_t at = 1;
    while (at < objc && !(job->modes & MODE_END) && obj_string(objv[at])[0] == '-') {
        if (options == regexp_options && abbreviates_nocase(obj_text(objv[at]))) {
            job->flags |= TCL_REG_NOCASE;
            at++;
            continue;
        }
        int row = choice_find_row(interp, objv[at++], &options->name, sizeof *options, "option",
                                  TCL_EXACT);
        if (row < 0)
            return false;
        job->modes |= options[row].mode;
        job->flags |= options[row].flags;
        if (options[row].mode == MODE_START && at < objc &&
            index_parse(interp, objv[at++], &job->start) != TCL_OK)
            return false;
    }
    job->words = objv + at;
    job->word_count = objc - at;
    return true;
}

/* Each search sees the subject from its start on, which is a line's only after a newline. */
static void move_to(Subject *subject, size_t position)
{
    subject->start = position;
    subject->flags =
        position == 0 || subject->text.bytes[position - 1] == '\n' ? 0 : TCL_REG_NOTBOL;
}

/* For -start, `end` is the place after the last character. */
static void open_subject(Job *job, Tcl_Obj *value)
{
    job->subject = regexp_subject(value);
    if (!(job->modes & MODE_START))
        return;
    size_t count = chars_count(value);
    int64_t index = index_position(job->start, count + 1);
    if (index <= 0)
        return;
    job->ruler = (Ruler){chars_offset(value, (size_t)index), (size_t)index};
    move_to(&job->subject, job->ruler.position);
    job->starts_past_end = (size_t)index > count;
    if (job->starts_past_end)
        job->subject.flags = TCL_REG_NOTBOL;
}

/* Moves past a match, and one character further if it was empty. False if there is none to pass. */
static bool move_past(Subject *subject, Capture match)
{
    size_t position = match.end;
    if (match.start == match.end) {
        if (position == subject->text.length)
            return false;
        position += utf8_size(subject->text.bytes + position, text_end(subject->text));
    }
    move_to(subject, position);
    return true;
}

static Tcl_Obj *report(Job *job, Capture capture)
{
    if (!(job->modes & MODE_INDICES))
        return regexp_captured(&job->subject, capture);
    int64_t first = -1, last = -1;
    if (capture.start != NO_POSITION) {
        first = (int64_t)regexp_index(&job->subject, &job->ruler, capture.start);
        last = (int64_t)regexp_index(&job->subject, &job->ruler, capture.end) - 1;
    }
    return list_new(2, (Tcl_Obj *[]){number_new_int(first), number_new_int(last)});
}

/* Works from a copy of the captures, since a trace may use the same pattern. */
static int set_variables(Tcl_Interp *interp, Job *job, const Capture *captures, size_t count)
{
    Capture *copy = memory_try_alloc(count * sizeof *copy);
    if (!copy)
        return error_shortage(interp);
    memcpy(copy, captures, count * sizeof *copy);
    int code = TCL_OK;
    for (size_t i = 0; i + 2 < job->word_count && code == TCL_OK; i++) {
        Capture capture = i < count ? copy[i] : (Capture){NO_POSITION, NO_POSITION};
        if (!var_write(interp, job->words[i + 2], report(job, capture)))
            code = TCL_ERROR;
    }
    memory_free(copy);
    return code;
}

static bool find_again(Job *job, Capture match)
{
    return job->modes & MODE_ALL && move_past(&job->subject, match) &&
           job->subject.start < job->subject.text.length;
}

static int list_matches(Tcl_Interp *interp, Job *job)
{
    size_t wanted = regexp_capture_count(job->regexp);
    Tcl_Obj *list = list_new(0, NULL);
    for (const Capture *captures; (captures = regexp_search(job->regexp, &job->subject, wanted));) {
        for (size_t i = 0; i < wanted && !interrupt_is_due(); i++)
            list_append(list, report(job, captures[i]));
        if (!find_again(job, captures[0]))
            break;
    }
    return result_set(interp, list);
}

static int count_matches(Tcl_Interp *interp, Job *job)
{
    size_t names = job->word_count - 2;
    size_t wanted =
        size_min(size_max(names, job->modes & MODE_ALL ? 1 : 0), regexp_capture_count(job->regexp));
    int64_t count = 0;
    for (const Capture *captures; (captures = regexp_search(job->regexp, &job->subject, wanted));) {
        Capture match = captures[0];
        count++;
        if (names > 0 && set_variables(interp, job, captures, wanted) != TCL_OK)
            return TCL_ERROR;
        if (!find_again(job, match))
            break;
    }
    return result_set_int(interp, count);
}

static int regexp_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Job job;
    if (!read_options(interp, objc, objv, regexp_options, &job))
        return TCL_ERROR;
    if (job.word_count < (job.modes & MODE_ABOUT ? 1 : 2))
        return builtin_wrong_arguments(interp, 1, objv, REGEXP_USAGE);
    if (job.modes & MODE_INLINE && job.word_count != 2)
        return error_set(interp, "TCL OPERATION REGEXP MIX_VAR_INLINE",
                         "regexp match variables not allowed when using -inline");
    job.regexp = regexp_acquire(interp, job.words[0], job.flags);
    if (!job.regexp)
        return TCL_ERROR;
    int code;
    if (job.modes & MODE_ABOUT) {
        code = result_set(interp, regexp_describe(job.regexp));
    } else {
        open_subject(&job, job.words[1]);
        code = job.modes & MODE_INLINE ? list_matches(interp, &job) : count_matches(interp, &job);
    }
    regexp_release(job.regexp);
    return code;
}

/* How many captures a replacement needs, and whether it is just text. */
static size_t captures_used(Text replacement, bool *is_plain)
{
    size_t count = 1;
    const char *at = replacement.bytes, *end = text_end(replacement);
    *is_plain = true;
    for (Pass pass = pass_between(at, end); pass_goes_on(&pass, &at); at++) {
        *is_plain &= *at != '&' && *at != '\\';
        if (*at == '\\' && at + 1 < end && ascii_is_digit(*++at))
            count = size_max(count, ascii_digit_value(*at) + 1);
    }
    return count;
}

static void add_between(Buffer *out, const Subject *subject, size_t start, size_t end)
{
    buffer_add(out, (Text){subject->text.bytes + start, end - start});
}

static void add_replacement(Buffer *out, Text replacement, const Subject *subject,
                            const Capture *captures, size_t count)
{
    const char *at = replacement.bytes;
    while (at < text_end(replacement) && !interrupt_is_due()) {
        size_t plain = strcspn(at, "&\\");
        buffer_add(out, (Text){at, plain});
        at += plain;
        if (at == text_end(replacement))
            break;
        char c = *at++;
        if (c == '&' || (c == '\\' && ascii_is_digit(*at))) {
            size_t group = c == '&' ? 0 : ascii_digit_value(*at++);
            if (group < count && captures[group].start != NO_POSITION)
                add_between(out, subject, captures[group].start, captures[group].end);
        } else if (c == '\\' && (*at == '&' || *at == '\\')) {
            buffer_add_byte(out, *at++);
        } else {
            buffer_add_byte(out, c);
        }
    }
}

/* Returns the number of replacements, and leaves `out` empty if there are none. */
static int64_t substitute(Job *job, Buffer *out, Text replacement, size_t wanted, bool is_plain)
{
    Subject *subject = &job->subject;
    /* Tcl 8.6 does not find the empty pattern at the very end, in just this case. */
    bool skips_end =
        is_plain && job->modes & MODE_ALL && subject->start == 0 && obj_is_empty(job->words[0]);
    int64_t count = 0;
    size_t copied = 0;
    for (const Capture *captures; (captures = regexp_search(job->regexp, subject, wanted));) {
        if (skips_end && captures[0].start == subject->text.length)
            break;
        if (count++ == 0)
            buffer_reserve(out, subject->text.length + replacement.length);
        add_between(out, subject, copied, captures[0].start);
        if (is_plain)
            buffer_add(out, replacement);
        else
            add_replacement(out, replacement, subject, captures, wanted);
        copied = captures[0].end;
        if (!(job->modes & MODE_ALL) || !move_past(subject, captures[0]))
            break;
    }
    if (count > 0 && !interrupt_spoiled())
        add_between(out, subject, copied, subject->text.length);
    return count;
}

/* Takes over the buffer, which is empty if nothing was replaced. */
static int report_replacements(Tcl_Interp *interp, const Job *job, Buffer *out, int64_t count)
{
    Tcl_Obj *changed = count > 0 ? obj_from_buffer(out) : chars_as_text(job->words[1]);
    if (job->word_count == 3)
        return result_set(interp, changed);
    return var_write(interp, job->words[3], changed) ? result_set_int(interp, count) : TCL_ERROR;
}

/* Adds what the command prefix gives for a match. The captures do not outlast the call. */
static int add_computed(Tcl_Interp *interp, Job *job, const Capture *captures, Buffer *out)
{
    const List *prefix = list_get(interp, job->words[2]);
    if (!prefix)
        return TCL_ERROR;
    size_t count = regexp_capture_count(job->regexp);
    Tcl_Obj *call = list_try_new_sized(prefix->count + count);
    if (!call)
        return error_shortage(interp);
    list_push_all(call, prefix->count, prefix->items);
    for (size_t i = 0; i < count && !interrupt_is_due(); i++)
        list_push(call, regexp_captured(&job->subject, captures[i]));
    if (interrupt_spoiled()) {
        obj_free(call);
        return error_shortage(interp);
    }
    int code = eval_obj(interp, call);
    if (code == TCL_ERROR)
        backtrace_add_note(interp, "(-command substitution computation script)");
    if (code != TCL_OK)
        return code;
    buffer_add(out, obj_text(result_get(interp)));
    return error_if_spoiled(interp);
}

static int substitute_computed(Tcl_Interp *interp, Job *job, Buffer *out, int64_t *count)
{
    const List *prefix = list_get(interp, job->words[2]);
    if (!prefix)
        return TCL_ERROR;
    if (prefix->count == 0)
        return error_set(interp, "TCL OPERATION REGSUB CMDEMPTY",
                         "command prefix must be a list of at least one element");
    Subject *subject = &job->subject;
    size_t wanted = regexp_capture_count(job->regexp), copied = 0;
    for (bool goes_on = !job->starts_past_end; goes_on; ++*count) {
        const Capture *captures = regexp_search(job->regexp, subject, wanted);
        if (!captures)
            break;
        Capture match = captures[0];
        add_between(out, subject, copied, match.start);
        int code = add_computed(interp, job, captures, out);
        if (code != TCL_OK)
            return code;
        copied = match.end;
        goes_on = job->modes & MODE_ALL && move_past(subject, match);
    }
    if (*count > 0)
        add_between(out, subject, copied, subject->text.length);
    return error_if_spoiled(interp);
}

static int regsub_by_command(Tcl_Interp *interp, Job *job)
{
    job->regexp = regexp_acquire(interp, job->words[0], job->flags);
    if (!job->regexp)
        return TCL_ERROR;
    Buffer out = {0};
    int64_t count = 0;
    int code = substitute_computed(interp, job, &out, &count);
    regexp_release(job->regexp);
    if (code == TCL_OK)
        return report_replacements(interp, job, &out, count);
    buffer_free(&out);
    return code;
}

static int regsub_command(Tcl_Interp *interp, size_t objc, Tcl_Obj *const objv[])
{
    Job job;
    const Option *options = interp_follows(interp, RULE_COMPUTED_REPLACEMENTS)
                                ? regsub_options_with_command
                                : regsub_options;
    if (!read_options(interp, objc, objv, options, &job))
        return TCL_ERROR;
    if (job.word_count < 3 || job.word_count > 4)
        return builtin_wrong_arguments(interp, 1, objv, REGSUB_USAGE);
    open_subject(&job, job.words[1]);
    if (job.modes & MODE_COMMAND)
        return regsub_by_command(interp, &job);
    Text pattern = obj_text(job.words[0]), replacement = obj_text(job.words[2]);
    bool is_plain;
    size_t wanted = captures_used(replacement, &is_plain);
    /* There -expanded has no effect either, on any pattern that has no operator. */
    if (job.flags & TCL_REG_EXPANDED && is_plain && job.modes & MODE_ALL &&
        job.subject.start == 0 && !strpbrk(pattern.bytes, "*+?{}()[].\\|^$"))
        job.flags &= ~TCL_REG_EXPANDED;
    job.regexp = regexp_acquire(interp, job.words[0], job.flags);
    if (!job.regexp)
        return TCL_ERROR;
    wanted = size_min(wanted, regexp_capture_count(job.regexp));
    Buffer out = {0};
    int64_t count = job.starts_past_end ? 0 : substitute(&job, &out, replacement, wanted, is_plain);
    regexp_release(job.regexp);
    return report_replacements(interp, &job, &out, count);
}

const Builtin regexp_commands[] = {
    BUILTIN("regexp", regexp_command, 0, MANY, "(d)", REGEXP_USAGE),
    BUILTIN("regsub", regsub_command, 0, MANY, "(d)", REGSUB_USAGE),
    {0},
};
