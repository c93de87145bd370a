/* Hosts that use another thread's handle, or a closed channel, and then see that no harm was done.
 */
#include <errno.h>
#include <tclOO.h>

#include "host.h"

static Tcl_RegExp regexp;
static Tcl_TimerToken token;
static Tcl_Command cmd;
static Tcl_Namespace *ns;
static Tcl_Object instance;
static Tcl_Class class;
static Tcl_Method method;
static Tcl_ObjectContext context;
static Tcl_InterpState state;
static Tcl_SavedResult result;
static Tcl_DictSearch position;
static Tcl_Trace watcher;
static Tcl_ZlibStream stream;
static int calls;

static void search_with_pattern(void)
{
    const char *subject = "xaaab", *start = subject, *end = subject;
    EXPECT(Tcl_RegExpExec(interp, regexp, subject, subject) == -1);
    EXPECT(strstr(Tcl_GetStringResult(interp), "Tcl_RegExpExec refused"));
    Tcl_RegExpRange(regexp, 0, &start, &end);
    EXPECT(!start && !end);
    Tcl_RegExpInfo info = {.nsubs = 9};
    Tcl_RegExpGetInfo(regexp, &info);
    EXPECT(info.nsubs == 0 && info.matches[0].start == -1 && info.matches[0].end == -1);
}

static void pattern_of_string(void)
{
    const char *subject = "ab", *start, *end;
    regexp = Tcl_RegExpCompile(interp, "(a+)b");
    EXPECT(Tcl_RegExpExec(interp, regexp, subject, subject) == 1);
    on_worker(search_with_pattern);
    Tcl_RegExpRange(regexp, 1, &start, &end);
    EXPECT(start == subject && end == subject + 1);
}

static void match_with_pattern(void)
{
    const char *subject = "xaaab";
    EXPECT(Tcl_RegExpExec(interp, regexp, subject, subject) == 1);
}

static void pattern_of_value(void)
{
    Tcl_Obj *source = hold(text("(a+)b"));
    regexp = Tcl_GetRegExpFromObj(interp, source, TCL_REG_ADVANCED);
    on_worker(match_with_pattern);
    release(source);
}

static void count(void *data UNUSED)
{
    calls++;
}

static void delete_timer(void)
{
    Tcl_CreateTimerHandler(0, count, NULL); /* the first of its thread, like the other */
    Tcl_DeleteTimerHandler(token);
    EXPECT(gives("after 1; update", "") && calls == 1);
}

static void timer(void)
{
    token = Tcl_CreateTimerHandler(0, count, NULL);
    on_worker(delete_timer);
    EXPECT(gives("after 1; update", "") && calls == 2);
}

static void delete_command(void)
{
    Tcl_CmdInfo info = {.isNativeObjectProc = 9};
    EXPECT(Tcl_GetCommandInfoFromToken(cmd, &info) == 0 && info.isNativeObjectProc == 9);
    EXPECT(strcmp(Tcl_GetCommandName(interp, cmd), "") == 0);
    EXPECT(Tcl_DeleteCommandFromToken(interp, cmd) == -1);
}

static void command(void)
{
    Tcl_Eval(interp, "proc weave {} {return cloth}");
    cmd = Tcl_FindCommand(interp, "weave", NULL, 0);
    on_worker(delete_command);
    EXPECT(gives("weave", "cloth"));
}

static void delete_namespace(void)
{
    EXPECT(Tcl_Export(interp, ns, "*", 0) == TCL_ERROR);
    EXPECT(Tcl_FindCommand(interp, "set", ns, 0) == NULL);
    Tcl_DeleteNamespace(ns);
}

static void namespace(void)
{
    ns = Tcl_CreateNamespace(interp, "mill", NULL, NULL);
    on_worker(delete_namespace);
    EXPECT(gives("list [namespace exists mill] [namespace eval mill {namespace export}]", "1 {}"));
}

static void use_objects(void)
{
    EXPECT(Tcl_GetObjectName(interp, instance) == NULL);
    EXPECT(Tcl_NewObjectInstance(interp, class, "other", NULL, 0, NULL, 0) == NULL);
    EXPECT(Tcl_MethodName(method) == NULL);
    EXPECT(Tcl_ObjectContextObject(context) == NULL);
}

static int lend_context(void *data UNUSED, Tcl_Interp *current UNUSED, Tcl_ObjectContext own,
                        int objc UNUSED, Tcl_Obj *const *objv UNUSED)
{
    context = own;
    instance = Tcl_ObjectContextObject(own);
    on_worker(use_objects);
    return TCL_OK;
}

static void objects(void)
{
    static const Tcl_MethodType type = {TCL_OO_METHOD_VERSION_CURRENT, "lend", lend_context, NULL,
                                        NULL};
    Tcl_Eval(interp, "oo::class create loom");
    class = Tcl_GetObjectAsClass(Tcl_GetObjectFromObj(interp, Tcl_GetObjResult(interp)));
    method = Tcl_NewMethod(interp, class, text("lend"), 1, &type, NULL);
    EXPECT(gives("[loom create jacquard] lend; info class instances loom", "::jacquard"));
}

static void restore_state(void)
{
    EXPECT(Tcl_RestoreInterpState(interp, state) == TCL_ERROR);
    Tcl_DiscardInterpState(state);
}

static void saved_state(void)
{
    Tcl_SetObjResult(interp, text("kept"));
    state = Tcl_SaveInterpState(interp, TCL_BREAK);
    Tcl_ResetResult(interp);
    on_worker(restore_state);
    EXPECT(Tcl_RestoreInterpState(interp, state) == TCL_BREAK);
    EXPECT(strcmp(Tcl_GetStringResult(interp), "kept") == 0);
}

static void restore_result(void)
{
    Tcl_RestoreResult(interp, &result);
    EXPECT(strcmp(Tcl_GetStringResult(interp), "kept") != 0);
    Tcl_DiscardResult(&result);
}

static void saved_result(void)
{
    Tcl_SetObjResult(interp, text("kept"));
    Tcl_SaveResult(interp, &result);
    on_worker(restore_result);
    Tcl_RestoreResult(interp, &result);
    EXPECT(strcmp(Tcl_GetStringResult(interp), "kept") == 0);
}

static void go_on_searching(void)
{
    Tcl_Obj *key = NULL;
    int is_done = 1;
    Tcl_DictObjNext(&position, &key, NULL, &is_done);
    EXPECT(!is_done && strcmp(Tcl_GetString(key), "c") == 0);
}

static void search(void)
{
    Tcl_Obj *dict = hold(text("a b c d"));
    Tcl_DictObjFirst(NULL, dict, &position, NULL, NULL, &(int){0});
    on_worker(go_on_searching);
    Tcl_DictObjDone(&position);
    release(dict);
}

static int watch(void *data UNUSED, Tcl_Interp *current UNUSED, int level UNUSED,
                 const char *source UNUSED, Tcl_Command called UNUSED, int objc UNUSED,
                 Tcl_Obj *const objv[] UNUSED)
{
    calls++;
    return TCL_OK;
}

static void delete_trace(void)
{
    Tcl_DeleteTrace(interp, watcher);
}

static void trace(void)
{
    watcher = Tcl_CreateObjTrace(interp, 0, 0, watch, NULL, NULL);
    on_worker(delete_trace);
    EXPECT(gives("list", "") && calls == 1);
    delete_trace();
    EXPECT(gives("list", "") && calls == 1);
}

static int put(const char *bytes, int flush)
{
    Tcl_Obj *data = hold(text(bytes));
    int code = Tcl_ZlibStreamPut(stream, data, flush);
    release(data);
    return code;
}

static void use_stream(void)
{
    EXPECT(put("stray", TCL_ZLIB_FINALIZE) == TCL_ERROR);
    EXPECT(Tcl_ZlibStreamEof(stream) == 1);
    EXPECT(Tcl_ZlibStreamClose(stream) == TCL_ERROR);
}

static void add_to_stream(void)
{
    EXPECT(put("not ", TCL_ZLIB_NO_FLUSH) == TCL_OK);
}

static void share_stream(Tcl_Interp *owner, void (*use)(void), const char *content)
{
    Tcl_ZlibStreamInit(owner, TCL_ZLIB_STREAM_DEFLATE, TCL_ZLIB_FORMAT_RAW, 1, NULL, &stream);
    on_worker(use);
    Tcl_Obj *packed = Tcl_NewObj();
    EXPECT(put("own", TCL_ZLIB_FINALIZE) == TCL_OK);
    EXPECT(Tcl_ZlibStreamGet(stream, packed, -1) == TCL_OK);
    Tcl_SetVar2Ex(interp, "packed", NULL, packed, 0);
    EXPECT(gives("zlib inflate $packed", content));
    EXPECT(Tcl_ZlibStreamClose(stream) == TCL_OK);
}

static void stream_with_interp(void)
{
    share_stream(interp, use_stream, "own");
}

static void stream_alone(void)
{
    share_stream(NULL, add_to_stream, "not own");
}

static Tcl_Channel open_channel(const char *script)
{
    Tcl_Eval(interp, script);
    return Tcl_GetTopChannel(Tcl_GetChannel(interp, Tcl_GetStringResult(interp), NULL));
}

static void write_in_vain(Tcl_Channel channel)
{
    EXPECT(Tcl_WriteChars(channel, "late", -1) == -1 && Tcl_GetErrno() == EPERM);
}

static void closed_bottom(void)
{
    Tcl_Channel channel = Tcl_OpenFileChannel(NULL, "/dev/null", "w", 0);
    Tcl_Close(NULL, channel);
    Tcl_Channel next = Tcl_OpenFileChannel(NULL, "/dev/null", "w", 0);
    write_in_vain(channel);
    EXPECT(Tcl_Close(NULL, channel) == TCL_ERROR);
    EXPECT(Tcl_OutputBuffered(next) == 0 && Tcl_Close(NULL, next) == TCL_OK);
}

static void closed_stack(void)
{
    Tcl_Channel top = open_channel("set f [zlib push gzip [open /dev/null w]]");
    Tcl_Channel bottom = Tcl_GetStackedChannel(top);
    EXPECT(bottom && gives("close $f", ""));
    write_in_vain(top);
    write_in_vain(bottom);
}

static void closed_layer(void)
{
    Tcl_Channel top = open_channel("set f [zlib push gzip [open /dev/null w]]");
    EXPECT(gives("chan pop $f", ""));
    write_in_vain(top);
    EXPECT(gives("puts $f text; close $f", ""));
}

static int misuse(void *data UNUSED, Tcl_Interp *current UNUSED, int objc UNUSED,
                  Tcl_Obj *const objv[] UNUSED)
{
    Tcl_DeleteNamespace(ns);
    return TCL_OK;
}

static void run_script(void)
{
    Tcl_CreateObjCommand(interp, "misuse", misuse, NULL, NULL);
    EXPECT(Tcl_Eval(interp, getenv("SCRIPT")) == TCL_OK);
}

/* A worker runs $SCRIPT, in which the command `misuse` is a violation. */
static void scripted(void)
{
    ns = Tcl_CreateNamespace(interp, "mill", NULL, NULL);
    on_worker(run_script);
}

int main(int argc UNUSED, char **argv)
{
    /* clang-format off */
    static const Host hosts[] = {
        HOST(pattern_of_string), HOST(pattern_of_value), HOST(timer), HOST(command),
        HOST(namespace), HOST(objects), HOST(saved_state), HOST(saved_result), HOST(search),
        HOST(trace), HOST(stream_with_interp), HOST(stream_alone), HOST(closed_bottom),
        HOST(closed_stack), HOST(closed_layer), HOST(scripted),
    };
    /* clang-format on */
    return RUN_HOST(hosts, argv);
}
