/* Reading lines at a terminal: with editing, history and completion where there is libedit. */
#ifndef HEDDLE_SHELL_EDITOR_H
#define HEDDLE_SHELL_EDITOR_H

#include <tcl.h>

typedef struct Editor Editor;
typedef enum EditorOutcome { EDITOR_LINE, EDITOR_INTERRUPTED, EDITOR_END } EditorOutcome;

/* NULL if there is no libedit. The other functions then read plain lines. */
Editor *editor_open(Tcl_Interp *interp);
void editor_close(Editor *editor);

/* Appends a line, with its newline. */
EditorOutcome editor_read(Editor *editor, const char *prompt, Tcl_DString *text);

void editor_remember(Editor *editor, const char *command);

#endif
