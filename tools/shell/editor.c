#include "editor.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* `line` is NULL if none could be read. */
static EditorOutcome deliver(const char *line, bool is_interrupted, Tcl_DString *text)
{
    if (!line) {
        (void)fputs("\n", stdout);
        (void)fflush(stdout);
        return is_interrupted ? EDITOR_INTERRUPTED : EDITOR_END;
    }
    Tcl_DString decoded;
    size_t length = strlen(line);
    Tcl_ExternalToUtfDString(NULL, line, (int)length - (length > 0 && line[length - 1] == '\n'),
                             &decoded);
    Tcl_DStringAppend(text, Tcl_DStringValue(&decoded), Tcl_DStringLength(&decoded));
    Tcl_DStringAppend(text, "\n", 1);
    Tcl_DStringFree(&decoded);
    return EDITOR_LINE;
}

/* Without libedit, only the `history` command remembers. */
static EditorOutcome read_plainly(const char *prompt, Tcl_DString *text)
{
    char *line = NULL;
    size_t capacity = 0;
    (void)fputs(prompt, stdout);
    (void)fflush(stdout);
    clearerr(stdin);
    bool is_read = getline(&line, &capacity, stdin) >= 0;
    EditorOutcome outcome = deliver(is_read ? line : NULL, ferror(stdin) && errno == EINTR, text);
    free(line);
    return outcome;
}

#ifdef HAVE_LIBEDIT

#include <dlfcn.h>
#include <histedit.h>
#include <locale.h>

enum { HISTORY_LENGTH = 1000 };

/* Most runs of the shell read no terminal, and would only pay for libedit in time and memory. */
/* clang-format off */
#define FUNCTIONS(X) \
    X(el_end) X(el_get) X(el_gets) X(el_init) X(el_insertstr) X(el_line) X(el_set) X(el_source) \
    X(el_wset) X(history) X(history_end) X(history_init)
/* clang-format on */

static struct {
#define X(name) __typeof__(name) *name; /* NOLINT(bugprone-macro-parentheses) */
    FUNCTIONS(X)
#undef X
} libedit;

static bool load_libedit(void)
{
    static const char *const names[] = {"libedit.so.2", "libedit.so.0", "libedit.so"};
    void *library = NULL;
    for (size_t i = 0; !library && i < sizeof names / sizeof names[0]; i++)
        library = dlopen(names[i], RTLD_NOW | RTLD_LOCAL);
#define X(name) &&(libedit.name = (__typeof__(name) *)dlsym(library, #name))
    return library FUNCTIONS(X);
#undef X
}

struct Editor {
    Tcl_Interp *interp;
    EditLine *line;
    History *history;
    Tcl_DString history_file; /* empty if there is no home */
    const char *prompt;
};

/*
 * Takes the line up to the cursor. Gives what to insert there, and then the names to choose from.
 * The first word of a command is a command's name, a word after $ a variable's, and others either.
 */
static const char completer[] =
    "{line} {\n"
    "    regexp {[^][\\s;{}\"$(]*$} $line word\n"
    "    set before [string range $line 0 end-[string length $word]]\n"
    "    set pattern [regsub -all {[*?\\\\]} $word {\\\\&}]*\n"
    "    set names [lmap space [namespace children [namespace qualifiers ::$word]] {\n"
    "        string cat $space ::\n"
    "    }]\n"
    "    if {![regexp {\\$\\{?$} $before]} {lappend names {*}[info commands $pattern]}\n"
    "    if {![regexp {(^|[;[])\\s*$} $before]} {lappend names {*}[uplevel #0 [list info vars "
    "$pattern]]}\n"
    "    if {![string match ::* $word]} {set names [lmap name $names {regsub ^:: $name {}}]}\n"
    "    set names [lsort -unique [lsearch -all -inline $names $pattern]]\n"
    "    list [string range [tcl::prefix longest $names $word] [string length $word] end] "
    "{*}$names\n"
    "}";

static Editor *editor_of(EditLine *line)
{
    void *editor = NULL;
    libedit.el_get(line, EL_CLIENTDATA, &editor);
    return editor;
}

static const char *current_prompt(EditLine *line)
{
    return editor_of(line)->prompt;
}

static unsigned char offer(EditLine *line, int count, Tcl_Obj *const answer[])
{
    Tcl_DString native;
    if (*Tcl_GetString(answer[0])) {
        libedit.el_insertstr(line,
                             Tcl_UtfToExternalDString(NULL, Tcl_GetString(answer[0]), -1, &native));
        Tcl_DStringFree(&native);
        return CC_REFRESH;
    }
    if (count <= 2)
        return CC_REFRESH_BEEP;
    for (int i = 1; i < count; i++) {
        (void)printf("%s%s", i == 1 ? "\n" : "  ",
                     Tcl_UtfToExternalDString(NULL, Tcl_GetString(answer[i]), -1, &native));
        Tcl_DStringFree(&native);
    }
    (void)puts("");
    return CC_REDISPLAY;
}

static unsigned char complete(EditLine *line, int key)
{
    (void)key;
    Tcl_Interp *interp = editor_of(line)->interp;
    const LineInfo *typed = libedit.el_line(line);
    size_t length = (size_t)(typed->cursor - typed->buffer);
    if (strspn(typed->buffer, " ") >= length)
        return libedit.el_insertstr(line, "    ") == 0 ? CC_REFRESH : CC_ERROR;

    Tcl_DString start;
    Tcl_Obj *words[] = {
        Tcl_NewStringObj("::apply", -1), Tcl_NewStringObj(completer, -1),
        Tcl_NewStringObj(Tcl_ExternalToUtfDString(NULL, typed->buffer, (int)length, &start), -1)};
    Tcl_DStringFree(&start);
    int count;
    Tcl_Obj **answer;
    if (Tcl_EvalObjEx(interp, Tcl_NewListObj(3, words), TCL_EVAL_GLOBAL) != TCL_OK ||
        Tcl_ListObjGetElements(NULL, Tcl_GetObjResult(interp), &count, &answer) != TCL_OK ||
        count == 0)
        return CC_ERROR;
    return offer(line, count, answer);
}

/* libedit decodes keys by the C library's locale, which has to agree with Tcl's encoding. */
static void choose_locale(void)
{
    (void)setlocale(LC_CTYPE, "");
    if (MB_CUR_MAX == 1 && strcmp(Tcl_GetEncodingName(NULL), "utf-8") == 0)
        (void)setlocale(LC_CTYPE, "C.UTF-8");
}

static void load_history(Editor *editor)
{
    HistEvent event;
    const char *home = getenv("HOME");
    Tcl_DStringInit(&editor->history_file);
    libedit.history(editor->history, &event, H_SETSIZE, HISTORY_LENGTH);
    libedit.history(editor->history, &event, H_SETUNIQUE, 1);
    if (!home)
        return;
    Tcl_DStringAppend(&editor->history_file, home, -1);
    libedit.history(editor->history, &event, H_LOAD,
                    Tcl_DStringAppend(&editor->history_file, "/.heddle_history", -1));
}

Editor *editor_open(Tcl_Interp *interp)
{
    if (!load_libedit())
        return NULL;
    choose_locale();
    Editor *editor = (Editor *)Tcl_Alloc(sizeof *editor);
    *editor = (Editor){.interp = interp,
                       .line = libedit.el_init("heddle", stdin, stdout, stderr),
                       .history = libedit.history_init()};
    if (!editor->line || !editor->history)
        Tcl_Panic("heddle: not enough memory for the line editor");
    load_history(editor);
    libedit.el_set(editor->line, EL_CLIENTDATA, editor);
    libedit.el_set(editor->line, EL_PROMPT, current_prompt);
    libedit.el_set(editor->line, EL_EDITOR, "emacs");
    libedit.el_set(editor->line, EL_SIGNAL, 1);
    libedit.el_set(editor->line, EL_HIST, libedit.history, editor->history);
    /* The narrow form of this call leaks its copies of the two strings. */
    libedit.el_wset(editor->line, EL_ADDFN, L"complete", L"Complete a command or a variable",
                    complete);
    libedit.el_set(editor->line, EL_BIND, "^I", "complete", NULL);
    libedit.el_set(editor->line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    libedit.el_set(editor->line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    libedit.el_source(editor->line, NULL);
    return editor;
}

void editor_close(Editor *editor)
{
    if (!editor)
        return;
    libedit.el_end(editor->line);
    libedit.history_end(editor->history);
    Tcl_DStringFree(&editor->history_file);
    Tcl_Free((char *)editor);
}

EditorOutcome editor_read(Editor *editor, const char *prompt, Tcl_DString *text)
{
    if (!editor)
        return read_plainly(prompt, text);
    int count = 0;
    editor->prompt = prompt;
    const char *line = libedit.el_gets(editor->line, &count);
    return deliver(line, count < 0 && errno == EINTR, text);
}

/* Saved at once, since the command may be the one that ends the shell. */
void editor_remember(Editor *editor, const char *command)
{
    if (!editor)
        return;
    HistEvent event;
    Tcl_DString native;
    libedit.history(editor->history, &event, H_ENTER,
                    Tcl_UtfToExternalDString(NULL, command, -1, &native));
    Tcl_DStringFree(&native);
    if (Tcl_DStringLength(&editor->history_file) > 0)
        libedit.history(editor->history, &event, H_SAVE, Tcl_DStringValue(&editor->history_file));
}

#else

Editor *editor_open(Tcl_Interp *interp)
{
    (void)interp;
    return NULL;
}

void editor_close(Editor *editor)
{
    (void)editor;
}

EditorOutcome editor_read(Editor *editor, const char *prompt, Tcl_DString *text)
{
    (void)editor;
    return read_plainly(prompt, text);
}

void editor_remember(Editor *editor, const char *command)
{
    (void)editor;
    (void)command;
}

#endif
