/* Tcl_Main: the main program of a shell. */
#include <unistd.h>

#include "interp/outcome.h"
#include "io/file/native.h"
#include "io/vfs/script_file.h"
#include "value/bytes.h"
#include "value/chars.h"
#include "value/dict.h"
#include "value/list.h"

static Tcl_MainLoopProc **main_loop(void)
{
    static Tcl_ThreadDataKey key;
    return Tcl_GetThreadData(&key, sizeof(Tcl_MainLoopProc *));
}

void Tcl_SetMainLoop(Tcl_MainLoopProc *proc)
{
    *main_loop() = proc;
}

static void print_line(int stream, const char *prefix, Tcl_Obj *text)
{
    Tcl_Channel channel = Tcl_GetStdChannel(stream);
    if (!channel || !text)
        return;
    obj_hold(text);
    Tcl_WriteChars(channel, prefix, -1);
    Tcl_WriteObj(channel, text);
    Tcl_WriteChars(channel, "\n", 1);
    obj_release(text);
}

void Tcl_SourceRCFile(Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return;
    const char *name = Tcl_GetVar2(interp, "tcl_rcFileName", NULL, TCL_GLOBAL_ONLY);
    if (name && Tcl_Access(name, R_OK) == 0 && Tcl_EvalFile(interp, name) != TCL_OK)
        print_line(TCL_STDERR, "", result_get(interp));
}

/* Commands from standard input. */
typedef struct Session {
    Tcl_Interp *interp;
    Tcl_Obj *command;      /* the lines of one that is not complete yet */
    Tcl_Obj *decoded;      /* all the input, if that was UTF-16 or UTF-32... */
    size_t decoded_offset; /* ...and how much of it has been used */
    Tcl_DString encoding;  /* that of the channel at the start */
    bool is_raw;           /* `command` has bytes that are still to be decoded */
    bool has_started, has_ended;
    Tcl_Channel watched;
    int status;
} Session;

static bool is_interactive(Tcl_Interp *interp)
{
    bool truth = false;
    Tcl_Obj *value = Tcl_GetVar2Ex(interp, "tcl_interactive", NULL, TCL_GLOBAL_ONLY);
    return value && number_get_boolean(NULL, value, &truth) == TCL_OK && truth;
}

static void prompt(const Session *session)
{
    Tcl_Interp *interp = session->interp;
    if (!is_interactive(interp))
        return;
    bool is_first = obj_is_empty(session->command);
    Tcl_Obj *script =
        Tcl_GetVar2Ex(interp, is_first ? "tcl_prompt1" : "tcl_prompt2", NULL, TCL_GLOBAL_ONLY);
    if (script && Tcl_EvalObjEx(interp, script, TCL_EVAL_GLOBAL) != TCL_OK) {
        Tcl_AddErrorInfo(interp, "\n    (script that generates prompt)");
        print_line(TCL_STDERR, "", result_get(interp));
        script = NULL;
    }
    Tcl_Channel output = Tcl_GetStdChannel(TCL_STDOUT);
    if (output && !script && is_first)
        Tcl_WriteChars(output, "% ", -1);
    if (output)
        Tcl_Flush(output);
}

static Tcl_Obj *decode(Session *session, Tcl_Obj *raw)
{
    const Bytes *bytes = bytes_get(raw);
    result_reset(session->interp);
    Tcl_Obj *script =
        bytes ? script_file_decode(session->interp, "stdin",
                                   (Text){(const char *)bytes->data, bytes->length}, NULL)
              : NULL;
    if (script)
        return obj_hold(script);
    print_line(TCL_STDERR, "", result_get(session->interp));
    if (!is_interactive(session->interp)) {
        session->has_ended = true;
        session->status = 1;
    }
    return NULL;
}

/* Input that starts with the mark of UTF-16 or UTF-32 cannot be split into lines as it comes. */
static void take_all_if_wide(Session *session, Tcl_Channel input)
{
    char first;
    session->has_started = true;
    if (isatty(STDIN_FILENO) || Tcl_Read(input, &first, 1) != 1)
        return;
    Tcl_Ungets(input, &first, 1, 0);
    if (first != 0 && (unsigned char)first < 0xfe)
        return;
    Tcl_Obj *all = obj_hold(obj_new_empty());
    Tcl_SetChannelOption(NULL, input, "-translation", "binary");
    Tcl_ReadChars(input, all, -1, 0);
    session->decoded = decode(session, all);
    obj_release(all);
}

static bool take_decoded_line(Session *session)
{
    Text all = obj_text(session->decoded);
    const char *start = all.bytes + session->decoded_offset, *end = strchrnul(start, '\n');
    session->decoded_offset = size_min((size_t)(end - all.bytes) + 1, all.length);
    return start < text_end(all) && chars_append(session->command, text_between(start, end));
}

/* Unless the script has chosen an encoding, commands are read as bytes and decoded like a file. */
static bool read_line(Session *session, Tcl_Channel input)
{
    if (!session->has_started)
        take_all_if_wide(session, input);
    if (session->decoded)
        return take_decoded_line(session);
    Tcl_DString encoding;
    Tcl_DStringInit(&encoding);
    Tcl_GetChannelOption(NULL, input, "-encoding", &encoding);
    session->is_raw = strcmp(encoding.string, session->encoding.string) == 0;
    if (session->is_raw)
        Tcl_SetChannelOption(NULL, input, "-encoding", "iso8859-1");
    int count = Tcl_GetsObj(input, session->command);
    if (session->is_raw)
        Tcl_SetChannelOption(NULL, input, "-encoding", encoding.string);
    Tcl_DStringFree(&encoding);
    return count >= 0;
}

static void run_command(Session *session)
{
    Tcl_Interp *interp = session->interp;
    Tcl_Obj *given = session->command;
    session->command = obj_hold(obj_new_empty());
    if (session->is_raw && strchr(obj_string(given), END_OF_SCRIPT))
        session->has_ended = true;
    Tcl_Obj *script = session->is_raw ? decode(session, given) : obj_hold(given);
    obj_release(given);
    if (!script)
        return;
    if (Tcl_RecordAndEvalObj(interp, script, TCL_EVAL_GLOBAL) != TCL_OK) {
        print_line(TCL_STDERR, "", result_get(interp));
    } else {
        Tcl_Obj *result = obj_hold(result_get(interp));
        if (is_interactive(interp) && !obj_is_empty(result))
            print_line(TCL_STDOUT, "", result);
        obj_release(result);
    }
    obj_release(script);
}

/* Reads one line, and runs the command if that completes it. False if there was none yet. */
static bool step(Session *session)
{
    Tcl_Channel input = Tcl_GetStdChannel(TCL_STDIN);
    if (!input || !read_line(session, input)) {
        if (input && !session->decoded && Tcl_InputBlocked(input))
            return false;
        session->has_ended = true;
        if (!obj_is_empty(session->command))
            run_command(session);
        return true;
    }
    chars_append(session->command, TEXT("\n"));
    if (!Tcl_CommandComplete(obj_string(session->command)))
        return true;
    chars_resize(session->command, obj_text(session->command).length - 1);
    run_command(session);
    return true;
}

static void on_input(ClientData data, int mask);

static void watch_input(Session *session, bool is_on)
{
    Tcl_Channel input = Tcl_GetStdChannel(TCL_STDIN);
    if (input && input == session->watched)
        Tcl_DeleteChannelHandler(input, on_input, session);
    session->watched = is_on ? input : NULL;
    if (session->watched)
        Tcl_CreateChannelHandler(input, TCL_READABLE, on_input, session);
}

static void on_input(ClientData data, int mask UNUSED)
{
    Session *session = data;
    watch_input(session, false); /* the command may run the event loop */
    bool has_advanced = step(session);
    if (session->has_ended && is_interactive(session->interp))
        Tcl_Exit(0);
    if (has_advanced && !session->has_ended)
        prompt(session);
    watch_input(session, !session->has_ended);
}

static void run_main_loop(void)
{
    Tcl_MainLoopProc **loop = main_loop();
    if (*loop)
        (*loop)();
    *loop = NULL;
}

static void wake_up(ClientData data UNUSED, int mask UNUSED)
{
}

/* A script has made standard input non-blocking. */
static void await_input(void)
{
    Tcl_Channel input = Tcl_GetStdChannel(TCL_STDIN);
    Tcl_CreateChannelHandler(input, TCL_READABLE, wake_up, NULL);
    Tcl_DoOneEvent(TCL_ALL_EVENTS);
    if (input == Tcl_GetStdChannel(TCL_STDIN))
        Tcl_DeleteChannelHandler(input, wake_up, NULL);
}

static int run_session(Tcl_Interp *interp)
{
    Session session = {.interp = interp, .command = obj_hold(obj_new_empty())};
    Tcl_SourceRCFile(interp);
    Tcl_Channel input = Tcl_GetStdChannel(TCL_STDIN);
    Tcl_DStringInit(&session.encoding);
    if (input)
        Tcl_GetChannelOption(NULL, input, "-encoding", &session.encoding);
    while (!session.has_ended && !Tcl_InterpDeleted(interp) && !Tcl_LimitExceeded(interp)) {
        prompt(&session);
        if (*main_loop() && !session.decoded) {
            watch_input(&session, true);
            run_main_loop();
            watch_input(&session, false);
        } else {
            while (!step(&session))
                await_input();
        }
    }
    obj_release(session.command);
    obj_assign(&session.decoded, NULL);
    Tcl_DStringFree(&session.encoding);
    return session.status;
}

static int run_script(Tcl_Interp *interp, Tcl_Obj *path, const char *encoding)
{
    int code = Tcl_FSEvalFileEx(interp, path, encoding);
    if (code == TCL_OK)
        return 0;
    Tcl_Obj *options = obj_hold(Tcl_GetReturnOptions(interp, code));
    print_line(TCL_STDERR, "", dict_find_text(dict_get(NULL, options), TEXT("-errorinfo")));
    obj_release(options);
    return 1;
}

/* Takes `?-encoding name? fileName` from the arguments, and returns how many that was. */
static int choose_script(int count, char *const arguments[])
{
    int taken = count > 2 && strcmp(arguments[0], "-encoding") == 0 ? 3 : 1;
    if (count == 0 || arguments[taken - 1][0] == '-')
        return 0;
    Tcl_SetStartupScript(native_to_obj(arguments[taken - 1]), taken == 3 ? arguments[1] : NULL);
    return taken;
}

static void set_variables(Tcl_Interp *interp, int argc, char **argv)
{
    int first = Tcl_GetStartupScript(NULL) || argc < 1 ? 1 : 1 + choose_script(argc - 1, argv + 1);
    Tcl_Obj *script = Tcl_GetStartupScript(NULL), *arguments = list_new(0, NULL);
    for (int i = first; i < argc; i++)
        list_append(arguments, native_to_obj(argv[i]));
    Tcl_SetVar2Ex(interp, "argv0", NULL, script ? script : native_to_obj(argc > 0 ? argv[0] : ""),
                  TCL_GLOBAL_ONLY);
    Tcl_SetVar2Ex(interp, "argc", NULL, number_new_int((int64_t)list_of(arguments)->count),
                  TCL_GLOBAL_ONLY);
    Tcl_SetVar2Ex(interp, "argv", NULL, arguments, TCL_GLOBAL_ONLY);
    Tcl_SetVar2Ex(interp, "tcl_interactive", NULL, number_new_int(!script && isatty(STDIN_FILENO)),
                  TCL_GLOBAL_ONLY);
}

void Tcl_MainEx(int argc, char **argv, Tcl_AppInitProc *appInitProc, Tcl_Interp *interp)
{
    if (REFUSED(interp))
        return;
    Tcl_FindExecutable(argc > 0 ? argv[0] : NULL);
    set_variables(interp, argc, argv);
    Tcl_Preserve(interp);
    if (appInitProc(interp) != TCL_OK)
        print_line(TCL_STDERR, "application-specific initialization failed: ", result_get(interp));

    int status = 0;
    const char *encoding;
    Tcl_Obj *script = Tcl_GetStartupScript(&encoding);
    if (!Tcl_InterpDeleted(interp) && !Tcl_LimitExceeded(interp))
        status = script ? run_script(interp, script, encoding) : run_session(interp);
    if (status == 0 && !Tcl_LimitExceeded(interp))
        run_main_loop();
    /* By the command, which the application may have replaced. */
    if (!Tcl_InterpDeleted(interp) && !Tcl_LimitExceeded(interp))
        Tcl_EvalEx(interp, status ? "exit 1" : "exit 0", -1, TCL_EVAL_GLOBAL);
    Tcl_Release(interp);
    Tcl_Exit(status);
}

/* For a program that was built before tcl.h made this a macro. */
void(Tcl_Main)(int argc, char **argv, Tcl_AppInitProc *appInitProc)
{
    Tcl_Main(argc, argv, appInitProc);
}
