/* Registries that move between threads. Their descriptors are in registry_descriptor.c. */
#include <heddle.h>

#include "../../lib/platform/sanitizers.h"
#include "registry_support.h"

#if ADDRESS_SANITIZER
#include <sanitizer/lsan_interface.h>
#endif

static Heddle_ThreadInfo found;

static void match_thread(void *thread, const Heddle_ThreadInfo *info)
{
    if (info->thread == thread)
        found = *info;
}

/* All zero if there is none. */
static Heddle_ThreadInfo info_of(Tcl_ThreadId thread)
{
    found = (Heddle_ThreadInfo){0};
    Heddle_VisitThreads(match_thread, thread);
    return found;
}

static long long number_of(Tcl_ThreadId thread)
{
    return info_of(thread).id;
}

/* A thread that stays inside the registry until it is dismissed. */
static pthread_t guest;
static Tcl_ThreadId guest_id;
static pthread_barrier_t barrier;

static void *stay(void *unused UNUSED)
{
    pthread_setname_np(pthread_self(), "guest");
    guest_id = Tcl_GetCurrentThread();
    Heddle_EnterRegistry(registry);
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);
    Heddle_LeaveRegistry(registry);
    return NULL;
}

static void invite_guest(void)
{
    pthread_barrier_init(&barrier, NULL, 2);
    assert_int_equal(pthread_create(&guest, NULL, stay, NULL), 0);
    pthread_barrier_wait(&barrier);
}

static void dismiss_guest(void)
{
    pthread_barrier_wait(&barrier);
    pthread_join(guest, NULL);
    pthread_barrier_destroy(&barrier);
}

static void define(const char *name, Tcl_ObjCmdProc *proc)
{
    enter(registry);
    Tcl_CreateObjCommand(interp, name, proc, NULL, NULL);
    leave(registry);
}

#define COMMAND(name)                                                              \
    static int name(void *data UNUSED, Tcl_Interp *caller UNUSED, int objc UNUSED, \
                    Tcl_Obj *const objv[] UNUSED)

/* What moves */

static void *extend_list(void *list)
{
    Heddle_EnterRegistry(registry);
    Tcl_ListObjAppendElement(interp, list, Tcl_GetVar2Ex(interp, "d", NULL, 0));
    Heddle_LeaveRegistry(registry);
    return NULL;
}

static void interpreters_and_values_move(void **state UNUSED)
{
    assert_elsewhere("interp create child; child eval {proc twice x {expr {2 * $x}}}\n"
                     "oo::class create C {method m {} {regexp -inline {b+} abbc}}; C create o\n"
                     "set d [dict create k [expr {2 ** 70}]]; o m",
                     "bb");
    enter(registry);
    Tcl_Obj *list = Tcl_NewObj();
    Tcl_IncrRefCount(list);
    leave(registry);
    on_another_thread(extend_list, list);
    enter(registry);
    assert_string_equal(Tcl_GetString(list), "{k 1180591620717411303424}");
    Tcl_DecrRefCount(list);
    leave(registry);
    assert_here("list [child eval twice 4] [o m]", "8 bb");
    assert_elsewhere("interp delete child; o destroy; info commands o", "");
}

/* Resumes the coroutine on this thread and on others in turn, until it ends. */
static void assert_finishes(const char *body, int yields, const char *expected)
{
    enter(registry);
    Tcl_SetVar(interp, "body", body, 0);
    leave(registry);
    for (int first = 0; first < 2; first++) {
        const char *result = "";
        for (int i = 0; i <= yields; i++) {
            char *script = i == 0 ? "coroutine c apply [list {} $body]" : "c";
            result = i % 2 == first ? eval_inside(script) : on_another_thread(eval_inside, script);
        }
        assert_string_equal(result, expected);
        assert_here("info commands c", "");
    }
}

static void coroutines_go_on_elsewhere(void **state UNUSED)
{
    assert_here("proc deep n {if {$n == 0} {yield; return 0}; set r [deep [expr {$n - 1}]]\n"
                "    if {$n % 300 == 0} yield; incr r $n}",
                "");
    assert_finishes("deep 900", 4, "405450");
    assert_finishes("foreach {a b} {1 2 3 4} {catch {yield; error $a$b} m; lappend r $m; yield}\n"
                    "set r",
                    4, "12 34");
    assert_finishes("try {yield; throw {A B} m} trap A {m o} {yield; dict get $o -errorcode} "
                    "finally yield",
                    3, "A B");
    assert_finishes("lmap x {1 2} {dict for {k v} {a 1.5} {yield}; expr {$x * $v}}", 2, "1.5 3.0");
    assert_finishes("subst {a[yield]b[uplevel #0 {eval yield}]c}", 2, "abc");
    assert_finishes(
        "oo::class create ::C {method m {} {yield; ::C destroy; return m}}; [::C new] m", 1, "m");
    assert_finishes("coroutine ::inner apply {{} {yield; yield 1; return 2}}\n"
                    "yield; set a [inner]; yield; list $a [inner]",
                    2, "1 2");
    assert_finishes("lsort -command {apply {{a b} {coroutine ::sorter string compare $a $b}}} "
                    "[list b [yield]a]",
                    1, "a b");
    assert_finishes("yield; lsort -command {apply {{a b} yield}} {b a}", 1,
                    "error: cannot yield: C stack busy");
}

static void errno_is_that_of_the_present_thread(void **state UNUSED)
{
    assert_finishes(
        "foreach script {{open /nonexistent} {open / w} {open /dev/null/x} {open /nonexistent}} {\n"
        "    catch $script; lappend r [lindex $::errorCode 1]; yield\n"
        "    catch {expr {exp(1e4 + [llength $r]) - exp(1e4)}}; lappend r [expr {sqrt(4)}]}\n"
        "set r",
        4, "ENOENT 2.0 EISDIR 2.0 ENOTDIR 2.0 ENOENT 2.0");
}

static void parked_coroutines_are_deleted_elsewhere(void **state UNUSED)
{
    assert_here("proc park {} {set v 1; trace add variable v unset {lappend ::gone}; yield}\n"
                "coroutine a park; coroutine b park",
                "");
    assert_elsewhere("rename a {}; llength $gone", "3");
}

static void limits_follow_a_coroutine(void **state UNUSED)
{
    assert_here("foreach name {timed counted bounded} {interp create $name}\n"
                "timed eval {coroutine c apply {{} {yield; yield on; while 1 {}}}}\n"
                "counted eval {proc p {} {}; coroutine c apply {{} {yield; yield on; while 1 p}}}\n"
                "bounded eval {coroutine c apply {{} {yield; set s [string repeat x 600000]\n"
                "    yield on; string length [string repeat y 600000]}}}\n"
                "interp limit counted commands -value 10000\n"
                "interp limit timed time -seconds [expr {[clock seconds] + 1000}]",
                "");
    enter(registry);
    Heddle_SetMemoryLimit(Tcl_GetSlave(interp, "bounded"), 1 << 20);
    leave(registry);
    assert_elsewhere("list [timed eval c] [counted eval c] [bounded eval c]", "on on on");
    assert_here("set t [expr {[clock milliseconds] + 30}]\n"
                "interp limit timed time -seconds [expr {$t / 1000}] -milli [expr {$t % 1000}]",
                "");
    assert_elsewhere("timed eval c", "error: time limit exceeded");
    assert_elsewhere("counted eval c", "error: command count limit exceeded");
    assert_elsewhere("bounded eval c", "error: memory limit exceeded");
}

static void *recurse_on_small_stack(void *unused UNUSED)
{
    return eval_inside("string length [nest 800]");
}

static void the_stack_guard_is_the_present_threads(void **state UNUSED)
{
    assert_here("interp recursionlimit {} 10000\n"
                "proc nest n {if {$n} {subst {x[nest [expr {$n - 1}]]}}}; nest 2",
                "xx");
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 256 << 10);
    pthread_t thread;
    void *result;
    assert_int_equal(pthread_create(&thread, &attributes, recurse_on_small_stack, NULL), 0);
    pthread_join(thread, &result);
    pthread_attr_destroy(&attributes);
    assert_string_equal(result, "800");
}

static void channels_timers_and_idle_calls_move(void **state UNUSED)
{
    assert_elsewhere("lassign [chan pipe] r w; puts -nonewline $w buffered\n"
                     "fileevent $r readable {set line [gets $r]}\n"
                     "after 1 {puts $w {}; flush $w}; after idle {set idle ran}; list",
                     "");
    Tcl_Sleep(3);
    assert_false(Tcl_DoOneEvent(TCL_DONT_WAIT));
    assert_here("vwait line; update; list $line $idle", "buffered ran");
    assert_elsewhere("close $w; close $r", "");
}

static void standard_channels_are_the_registrys(void **state UNUSED)
{
    Tcl_Channel own = Tcl_GetStdChannel(TCL_STDOUT);
    enter(registry);
    assert_non_null(Tcl_GetStdChannel(TCL_STDOUT));
    assert_ptr_not_equal(Tcl_GetStdChannel(TCL_STDOUT), own);
    assert_ptr_equal(Tcl_GetChannelThread(Tcl_GetStdChannel(TCL_STDOUT)), registry_id);
    leave(registry);
    assert_int_equal(Heddle_DeleteRegistry(registry), TCL_OK);
    registry = NULL;
    assert_int_equal(write(STDOUT_FILENO, "", 0), 0);
}

static Tcl_ThreadDataKey key;

static void *look_around(void *seen)
{
    Heddle_EnterRegistry(registry);
    *(Tcl_ThreadId *)seen = Tcl_GetCurrentThread();
    int *data = Tcl_GetThreadData(&key, sizeof *data);
    ++*data;
    Heddle_LeaveRegistry(registry);
    return data;
}

static void identity_and_thread_data_move(void **state UNUSED)
{
    Tcl_ThreadId here, there;
    int *data = look_around(&here);
    assert_ptr_equal(on_another_thread(look_around, &there), data);
    assert_int_equal(*data, 2);
    assert_ptr_equal(here, registry_id);
    assert_ptr_equal(there, registry_id);
    assert_ptr_not_equal(Tcl_GetCurrentThread(), registry_id);
    assert_int_equal(*(int *)Tcl_GetThreadData(&key, sizeof(int)), 0);
}

static void events_and_marks_wait_for_the_next_thread(void **state UNUSED)
{
    enter(registry);
    Tcl_AsyncHandler handler = Tcl_AsyncCreate(note_async, NULL);
    leave(registry);
    Tcl_AsyncMark(handler);
    Tcl_ThreadQueueEvent(registry_id, new_event(note_event), TCL_QUEUE_TAIL);
    Tcl_ThreadAlert(registry_id);
    assert_false(Tcl_AsyncReady());
    assert_false(Tcl_DoOneEvent(TCL_DONT_WAIT));
    drain_elsewhere();
    assert_called(2);
    enter(registry);
    Tcl_AsyncDelete(handler);
    leave(registry);
}

COMMAND(meet)
{
    pthread_barrier_wait(&barrier);
    return TCL_OK;
}

static void evaluations_are_cancelled_from_outside(void **state UNUSED)
{
    define("meet", meet);
    pthread_barrier_init(&barrier, NULL, 2);
    char *scripts[] = {"meet; while 1 {}", "after 100000 {}; meet; vwait never"};
    for (size_t i = 0; i < 2; i++) {
        pthread_t thread;
        void *result;
        assert_int_equal(pthread_create(&thread, NULL, eval_inside, scripts[i]), 0);
        pthread_barrier_wait(&barrier);
        Tcl_Sleep(5);
        assert_int_equal(Tcl_CancelEval(interp, NULL, NULL, 0), TCL_OK);
        pthread_join(thread, &result);
        assert_string_equal(result, "error: eval canceled");
    }
    pthread_barrier_destroy(&barrier);
    assert_here("expr {6 * 7}", "42");
}

static void note_deletion(void *data, Tcl_Interp *deleted UNUSED)
{
    note_call(data);
}

static void *delete_registry(void *unused UNUSED)
{
    Heddle_DeleteRegistry(registry);
    return registry = NULL;
}

static void deleting_ends_all_that_is_inside(void **state UNUSED)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    enter(registry);
    Tcl_CreateThreadExitHandler(note_call, NULL);
    Tcl_CallWhenDeleted(interp, note_deletion, NULL);
    Tcl_CreateTimerHandler(100000, note_call, NULL);
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    Tcl_Channel channel = Tcl_MakeFileChannel((void *)(intptr_t)ends[1], TCL_WRITABLE);
    Tcl_RegisterChannel(interp, channel);
    Tcl_WriteChars(channel, "kept", -1);
    leave(registry);
    assert_elsewhere("coroutine c yield", "");
    assert_int_equal(calls, 0);
    on_another_thread(delete_registry, NULL);
    assert_called(2);
    char text[8];
    assert_int_equal(read(ends[0], text, sizeof text), 4);
    assert_int_equal(read(ends[0], text, sizeof text), 0);
    close(ends[0]);
    assert_int_equal(number_of(registry_id), 0);
    Tcl_ThreadQueueEvent(registry_id, new_event(note_event), TCL_QUEUE_TAIL);
    Tcl_ThreadAlert(registry_id);
}

static void precision_is_the_registrys(void **state UNUSED)
{
    Tcl_Interp *own = Tcl_CreateInterp();
    assert_here("set tcl_precision 3", "3");
    assert_eval(own, "expr {1 / 3.}", TCL_OK, "0.3333333333333333");
    assert_elsewhere("expr {2 / 3.}", "0.667");
    Tcl_DeleteInterp(own);
}

static void the_thread_package_sees_a_thread(void **state UNUSED)
{
    assert_elsewhere("package require Thread; set me [thread::id]\n"
                     "set worker [thread::create -joinable]; tsv::set moved me $me\n"
                     "set mutex [thread::mutex create]; thread::mutex lock $mutex",
                     "");
    assert_here("thread::mutex unlock $mutex; thread::mutex destroy $mutex\n"
                "list [expr {[thread::id] eq $me}] [expr {$me in [thread::names]}] "
                "[thread::send $worker {expr {6 * 7}}]",
                "1 1 42");
    assert_elsewhere("thread::send -async $worker {thread::send [tsv::get moved me] {incr asked}} "
                     "answer; list",
                     "");
    assert_here("vwait answer; list $answer $asked", "1 1");

    Tcl_Interp *own = Tcl_CreateInterp();
    assert_eval(own, "package require Thread; thread::send -async [tsv::get moved me] {incr asked}",
                TCL_OK, "");
    Tcl_DeleteInterp(own);
    assert_elsewhere("update; thread::release $worker; thread::join $worker; tsv::unset moved\n"
                     "set asked",
                     "2");
}

static void blueprints_and_checkpoints_work_inside(void **state UNUSED)
{
    assert_elsewhere("proc count {} {incr ::n}; set n 10", "10");
    enter(registry);
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(interp);
    leave(registry);
    on_another_thread(delete_registry, NULL);
    registry = Heddle_NewRegistry();
    enter(registry);
    interp = Heddle_CreateInterpFrom(blueprint);
    assert_int_equal(Heddle_Checkpoint(interp), TCL_OK);
    leave(registry);
    Heddle_ReleaseBlueprint(blueprint);
    for (int i = 0; i < 3; i++) {
        assert_elsewhere("after 100000 {}; coroutine c yield; chan pipe; count", "11");
        enter(registry);
        assert_int_equal(Heddle_Rollback(interp), TCL_OK);
        leave(registry);
        assert_elsewhere("list $n [after info] [info commands c] [chan names file*]",
                         "10 {} {} {}");
    }
}

/* Ownership */

static void an_interpreter_needs_its_registry(void **state UNUSED)
{
    long long me = number_of(Tcl_GetCurrentThread()), number = number_of(registry_id);
    assert_false(Heddle_OwnsInterp(interp));
    assert_int_equal(Tcl_Eval(interp, "set x 1"), TCL_ERROR);
    assert_violation(
        "Tcl_Eval refused: called from thread %lld (*) on * registry %lld (not entered)", me,
        number);
    invite_guest();
    assert_int_equal(Tcl_Eval(interp, "set x 1"), TCL_ERROR);
    assert_violation("* registry %lld (entered by thread %lld, guest)", number,
                     number_of(guest_id));
    dismiss_guest();
    assert_here("info exists x", "0");
}

static void results_do_not_transfer_between_registries(void **state UNUSED)
{
    Tcl_Interp *own = Tcl_CreateInterp();
    Tcl_SetResult(own, "own", TCL_STATIC);
    long long me = number_of(Tcl_GetCurrentThread()), number = number_of(registry_id);
    enter(registry);
    assert_false(Heddle_OwnsInterp(own));
    Tcl_SetResult(interp, "inner", TCL_STATIC);
    Tcl_TransferResult(interp, TCL_OK, own);
    assert_violation("Tcl_TransferResult refused: called from registry %lld (entered by thread "
                     "%lld, *) on * thread %lld (*)",
                     number, me, me);
    assert_int_equal(Heddle_TransferResult(own, TCL_OK, interp), TCL_ERROR);
    assert_violation("Heddle_TransferResult refused: *");
    Heddle_Parcel *parcel = Heddle_PackResult(interp, TCL_BREAK);
    leave(registry);
    assert_result(own, "own");
    assert_int_equal(Heddle_UnpackResult(parcel, own), TCL_BREAK);
    assert_result(own, "inner");
    Tcl_DeleteInterp(own);
}

static void one_thread_is_inside_at_a_time(void **state UNUSED)
{
    long long me = number_of(Tcl_GetCurrentThread()), number = number_of(registry_id);
    const char *taken = "%s refused: called from thread %lld (*) on registry %lld at *, which has "
                        "been entered by thread %lld (guest)";
    invite_guest();
    assert_int_equal(Heddle_EnterRegistry(registry), TCL_ERROR);
    assert_violation(taken, "Heddle_EnterRegistry", me, number, number_of(guest_id));
    assert_int_equal(Heddle_DeleteRegistry(registry), TCL_ERROR);
    assert_violation(taken, "Heddle_DeleteRegistry", me, number, number_of(guest_id));
    assert_int_equal(Heddle_LeaveRegistry(registry), TCL_ERROR);
    assert_violation("Heddle_LeaveRegistry refused: * registry %lld at *, which is not the "
                     "caller's current registry",
                     number);
    dismiss_guest();

    enter(registry);
    assert_int_equal(Heddle_EnterRegistry(registry), TCL_ERROR);
    assert_violation("Heddle_EnterRegistry refused: * entered by thread %lld (*)", me);
    assert_int_equal(Heddle_DeleteRegistry(registry), TCL_ERROR);
    assert_violation("Heddle_DeleteRegistry refused: * entered by thread %lld (*)", me);
    leave(registry);
    assert_int_equal(Heddle_LeaveRegistry(registry), TCL_ERROR);
    assert_violation("* is not the caller's current registry");
    assert_elsewhere("expr {6 * 7}", "42");
}

static void null_is_refused(void **state UNUSED)
{
    assert_int_equal(Heddle_EnterRegistry(NULL), TCL_ERROR);
    assert_violation("Heddle_EnterRegistry refused: * does not exist");
    assert_int_equal(Heddle_DeleteRegistry(NULL), TCL_ERROR);
    assert_violation("Heddle_DeleteRegistry refused: * does not exist");
    assert_int_equal(Heddle_LeaveRegistry(NULL), TCL_ERROR);
    assert_violation("Heddle_LeaveRegistry refused: *");
    assert_int_equal(Heddle_GetRegistryDescriptor(NULL), -1);
    assert_violation("Heddle_GetRegistryDescriptor refused: * does not exist");
}

static void ignore(void *data UNUSED, const Heddle_Violation *raised UNUSED)
{
}

static void *contend(void *unused UNUSED)
{
    for (int turns = 0; turns < 500;) {
        if (Heddle_EnterRegistry(registry) != TCL_OK) {
            sched_yield();
            continue;
        }
        Tcl_Eval(interp, "c");
        Heddle_LeaveRegistry(registry);
        turns++;
    }
    return NULL;
}

/* Nothing but the registry orders these threads. */
static void threads_that_contend_take_turns(void **state UNUSED)
{
    assert_here("coroutine c apply {{} {while 1 {yield; lappend ::turns [incr n]}}}", "");
    Heddle_SetViolationHandler(ignore, NULL);
    pthread_t threads[4];
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, contend, NULL), 0);
    for (size_t i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    assert_here("tcl::mathop::+ {*}$turns", "2001000");
}

static void try_leaving(void *data UNUSED)
{
    calls += Heddle_LeaveRegistry(registry) == TCL_ERROR;
    called_in = Tcl_GetCurrentThread();
}

COMMAND(leave_command)
{
    try_leaving(NULL);
    return TCL_OK;
}

static int leave_event(Tcl_Event *event UNUSED, int flags UNUSED)
{
    try_leaving(NULL);
    return 1;
}

static void assert_kept_inside(void)
{
    assert_called(1);
    assert_violation("Heddle_LeaveRegistry refused: called from registry * (entered by thread *) "
                     "on *, which has an evaluation or a callback under way");
}

static void work_under_way_keeps_a_thread_inside(void **state UNUSED)
{
    define("leave", leave_command);
    assert_here("leave", "");
    assert_kept_inside();
    assert_elsewhere("coroutine c leave", "");
    assert_kept_inside();
    enter(registry);
    Tcl_CreateTimerHandler(0, try_leaving, NULL);
    Tcl_DoOneEvent(0);
    assert_kept_inside();
    Tcl_DoWhenIdle(try_leaving, NULL);
    Tcl_DoOneEvent(0);
    assert_kept_inside();
    Tcl_QueueEvent(new_event(leave_event), TCL_QUEUE_TAIL);
    Tcl_DoOneEvent(0);
    assert_kept_inside();
    Tcl_CreateObjCommand(interp, "doomed", leave_command, NULL, try_leaving);
    Tcl_DeleteCommand(interp, "doomed");
    assert_kept_inside();
    Tcl_CreateThreadExitHandler(try_leaving, NULL);
    leave(registry);
    delete_registry(NULL);
    assert_kept_inside();
}

static void registries_nest(void **state UNUSED)
{
    Tcl_ThreadId own = Tcl_GetCurrentThread();
    enter(registry);
    Heddle_Registry *inner = Heddle_NewRegistry();
    enter(inner);
    assert_false(Heddle_OwnsInterp(interp));
    assert_int_equal(info_of(Tcl_GetCurrentThread()).inside, number_of(own));
    assert_int_equal(Heddle_LeaveRegistry(registry), TCL_ERROR);
    assert_violation("* is not the caller's current registry");
    assert_int_equal(Heddle_EnterRegistry(registry), TCL_ERROR);
    assert_violation("* has been entered by thread %lld (*)", number_of(own));
    leave(inner);
    assert_int_equal(Heddle_DeleteRegistry(inner), TCL_OK);
    assert_ptr_equal(Tcl_GetCurrentThread(), registry_id);
    leave(registry);
    assert_ptr_equal(Tcl_GetCurrentThread(), own);
}

COMMAND(inside_command)
{
    Tcl_SetResult(caller, eval_inside(Tcl_GetString(objv[1])), TCL_VOLATILE);
    return TCL_OK;
}

static void a_command_may_enter_and_leave(void **state UNUSED)
{
    Tcl_Interp *own = Tcl_CreateInterp();
    Tcl_CreateObjCommand(own, "inside", inside_command, NULL, NULL);
    Heddle_SetMemoryLimit(own, 1 << 20);
    assert_eval(own, "inside {string length [set big [string repeat x 4000000]]}", TCL_OK,
                "4000000");
    assert_eval(own,
                "coroutine c apply {{} {\n"
                "    yield [inside {coroutine c apply {{} {yield a; yield b; return c}}}]\n"
                "    inside c}}",
                TCL_OK, "a");
    assert_elsewhere("c", "b");
    assert_eval(own, "c", TCL_OK, "c");
    assert_eval(own, "string repeat x 4000000", TCL_ERROR, "memory limit exceeded");
    Tcl_DeleteInterp(own);
}

static void the_threads_own_registry_is_untouched(void **state UNUSED)
{
    Tcl_Interp *own = Tcl_CreateInterp();
    assert_eval(own, "after 0 {incr n}; after idle {incr n}; set n 0", TCL_OK, "0");
    assert_here("after 2; update; catch {error inner}", "1");
    delete_registry(NULL);
    assert_result(own, "0");
    assert_eval(own, "list $n [update] $n", TCL_OK, "0 {} 2");
    Tcl_DeleteInterp(own);
}

/* Ends */

static void *end_two_deep(void *outer)
{
    Heddle_EnterRegistry(outer);
    Heddle_EnterRegistry(registry);
    Tcl_Eval(interp, "set x kept; coroutine c yield");
    return NULL;
}

static void a_thread_that_ends_inside_leaves(void **state UNUSED)
{
    Heddle_Registry *outer = Heddle_NewRegistry();
    on_another_thread(end_two_deep, outer);
    assert_here("c $x", "kept");
    assert_int_equal(Heddle_DeleteRegistry(outer), TCL_OK);
}

COMMAND(exit_thread)
{
#if ADDRESS_SANITIZER
    __lsan_enable();
#endif
    Tcl_ExitThread(0);
    return TCL_ERROR;
}

/* The values that the abandoned C frames held are lost. */
static void *eval_to_thread_end(void *script)
{
#if ADDRESS_SANITIZER
    __lsan_disable();
#endif
    return eval_inside(script);
}

static void assert_empty_and_usable(void)
{
    assert_int_equal(info_of(registry_id).interps, 0);
    enter(registry);
    assert_ptr_equal(Tcl_GetCurrentThread(), registry_id);
    interp = Tcl_CreateInterp();
    leave(registry);
    assert_elsewhere("coroutine c yield; after 1 {c}; after 2 {set x 1}; vwait x; set x", "1");
}

static void a_thread_that_ends_in_a_script_empties_it(void **state UNUSED)
{
    char *scripts[] = {"end", "after 0 end; vwait never", "coroutine d end"};
    /* ThreadSanitizer does not allow pthread_exit on a fiber. */
    for (size_t i = 0; i < (THREAD_SANITIZER ? 2 : 3); i++) {
        define("end", exit_thread);
        assert_null(on_another_thread(eval_to_thread_end, scripts[i]));
        assert_empty_and_usable();
    }
}

static void finalizing_the_thread_empties_it(void **state UNUSED)
{
    Tcl_Interp *own = Tcl_CreateInterp();
    enter(registry);
    Tcl_CreateThreadExitHandler(note_call, NULL);
    Tcl_FinalizeThread();
    leave(registry);
    assert_called(1);
    assert_empty_and_usable();
    assert_eval(own, "expr {6 * 7}", TCL_OK, "42");
    Tcl_DeleteInterp(own);
}

static int report[2];

static void write_report(void *text)
{
    if (write(report[1], text, strlen(text)) < 0)
        _exit(1);
}

static bool is_child;

#if ADDRESS_SANITIZER
/* The child of a fork has lost what the other threads held. */
int __lsan_is_turned_off(void)
{
    return is_child;
}
#endif

static int exit_inside(void)
{
    is_child = true;
    Tcl_CreateThreadExitHandler(write_report, " thread");
    Heddle_EnterRegistry(registry);
    Tcl_CreateThreadExitHandler(write_report, "registry");
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    Tcl_Channel channel = Tcl_MakeFileChannel((void *)(intptr_t)dup(report[1]), TCL_WRITABLE);
    Tcl_RegisterChannel(interp, channel);
    Tcl_WriteChars(channel, " flushed", -1);
    return Tcl_Eval(interp, "exit 7");
}

static void exit_ends_the_registry_and_then_the_thread(void **state UNUSED)
{
    assert_int_equal(pipe(report), 0);
    assert_int_equal(in_child(exit_inside), 7);
    close(report[1]);
    char text[64] = "";
    assert_true(read(report[0], text, sizeof text - 1) > 0);
    close(report[0]);
    assert_string_equal(text, "registry flushed thread");
}

static int resume(void)
{
    return strcmp(eval_inside("c forked"), "forked") == 0;
}

static int leave_and_resume(void)
{
    return Heddle_LeaveRegistry(registry) == TCL_OK && resume();
}

static int find_taken(void)
{
    return Heddle_EnterRegistry(registry) == TCL_ERROR && number_of(registry_id) == 0;
}

static void a_fork_keeps_those_that_no_other_thread_is_in(void **state UNUSED)
{
    /* In the child, ThreadSanitizer takes a switch of fibers for a race. */
    assert_elsewhere(THREAD_SANITIZER ? "proc c x {set x}" : "coroutine c yield", "");
    assert_true(in_child(resume));
    enter(registry);
    assert_true(in_child(leave_and_resume));
    leave(registry);
    invite_guest();
    assert_true(in_child(find_taken));
    dismiss_guest();
    assert_here("c parent", "parent");
}

/* Listings */

static void listings_say_who_is_inside(void **state UNUSED)
{
    Heddle_ThreadInfo info = info_of(registry_id), own = info_of(Tcl_GetCurrentThread());
    assert_true(info.isMovable);
    assert_int_equal(info.inside, 0);
    assert_int_equal(info.interps, 1);
    assert_false(own.isMovable);
    assert_int_equal(own.inside, own.id);

    Tcl_Interp *lister = Tcl_CreateInterp();
    const char *script = "lmap t [heddle::threads] {\n"
                         "    if {![dict exists $t inside]} continue\n"
                         "    list [dict get $t id] [dict get $t inside] [dict get $t name]}";
    char expected[64];
    snprintf(expected, sizeof expected, "{%lld 0 {}}", number_of(registry_id));
    assert_eval(lister, script, TCL_OK, expected);
    invite_guest();
    snprintf(expected, sizeof expected, "{%lld %lld guest}", number_of(registry_id),
             number_of(guest_id));
    assert_eval(lister, script, TCL_OK, expected);
    dismiss_guest();
    Tcl_DeleteInterp(lister);
}

static void memory_is_counted_for_the_registry(void **state UNUSED)
{
    enum { SLACK = 100000 };
    char *fill = "for {set i 0} {$i < 20000} {incr i} {lappend l [string repeat x 100]$i}";
    assert_here(fill, "");
    assert_here("unset l", "");
    long long own = (long long)info_of(Tcl_GetCurrentThread()).memory;
    long long empty = (long long)info_of(registry_id).memory;
    assert_in_range(empty, 1, 1000000);
    for (int i = 0; i < 10; i++) {
        assert_string_equal(i % 2 ? eval_inside(fill) : on_another_thread(eval_inside, fill), "");
        assert_in_range(info_of(registry_id).memory, empty + 2000000, empty + 8000000);
        assert_true(llabs((long long)info_of(Tcl_GetCurrentThread()).memory - own) < SLACK);
        if (i % 2)
            assert_elsewhere("unset l", "");
        else
            assert_here("unset l", "");
        assert_true(llabs((long long)info_of(registry_id).memory - empty) < SLACK);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        REGISTRY_TEST(interpreters_and_values_move),
        REGISTRY_TEST(coroutines_go_on_elsewhere),
        REGISTRY_TEST(errno_is_that_of_the_present_thread),
        REGISTRY_TEST(parked_coroutines_are_deleted_elsewhere),
        REGISTRY_TEST(limits_follow_a_coroutine),
        REGISTRY_TEST(the_stack_guard_is_the_present_threads),
        REGISTRY_TEST(channels_timers_and_idle_calls_move),
        REGISTRY_TEST(standard_channels_are_the_registrys),
        REGISTRY_TEST(identity_and_thread_data_move),
        REGISTRY_TEST(events_and_marks_wait_for_the_next_thread),
        REGISTRY_TEST(evaluations_are_cancelled_from_outside),
        REGISTRY_TEST(deleting_ends_all_that_is_inside),
        REGISTRY_TEST(precision_is_the_registrys),
        REGISTRY_TEST(the_thread_package_sees_a_thread),
        REGISTRY_TEST(blueprints_and_checkpoints_work_inside),
        REGISTRY_TEST(an_interpreter_needs_its_registry),
        REGISTRY_TEST(results_do_not_transfer_between_registries),
        REGISTRY_TEST(one_thread_is_inside_at_a_time),
        REGISTRY_TEST(null_is_refused),
        REGISTRY_TEST(threads_that_contend_take_turns),
        REGISTRY_TEST(work_under_way_keeps_a_thread_inside),
        REGISTRY_TEST(registries_nest),
        REGISTRY_TEST(a_command_may_enter_and_leave),
        REGISTRY_TEST(the_threads_own_registry_is_untouched),
        REGISTRY_TEST(a_thread_that_ends_inside_leaves),
        REGISTRY_TEST(a_thread_that_ends_in_a_script_empties_it),
        REGISTRY_TEST(finalizing_the_thread_empties_it),
        REGISTRY_TEST(exit_ends_the_registry_and_then_the_thread),
        REGISTRY_TEST(a_fork_keeps_those_that_no_other_thread_is_in),
        REGISTRY_TEST(listings_say_who_is_inside),
        REGISTRY_TEST(memory_is_counted_for_the_registry),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
