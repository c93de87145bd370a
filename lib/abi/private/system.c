/* The private functions for the process: its memory, its clock, its settings and its end. */
#include "abi/private/api.h"

#include "io/event/wait.h"
#include "io/file/environment.h"
#include "io/file/path.h"
#include "platform/system.h"
#include "shared/settings.h"
#include "thread/exit.h"
#include "thread/process.h"
#include "value/list.h"
#include "value/view.h"

/* Memory. As in a stock Tcl with threads, these blocks are those of Tcl_Alloc. */

char *TclpAlloc(unsigned size)
{
    return Tcl_AttemptAlloc(size);
}

char *TclpRealloc(char *ptr, unsigned size)
{
    return Tcl_AttemptRealloc(ptr, size);
}

void TclpFree(char *ptr)
{
    Tcl_Free(ptr);
}

/* Slabs fill the cache of values when it is empty. */
void TclAllocateFreeObjects(void)
{
}

/* This and the next have something to say only in a Tcl that was built with TCL_MEM_DEBUG. */
int TclDumpMemoryInfo(ClientData clientData UNUSED, int flags UNUSED)
{
    return 1;
}

void TclDbDumpActiveObjects(FILE *outFile UNUSED)
{
}

/* Time */

void TclpGetTime(Tcl_Time *time)
{
    Tcl_GetTime(time);
}

unsigned long TclpGetSeconds(void)
{
    return (unsigned long)time(NULL);
}

unsigned long TclpGetClicks(void)
{
    Tcl_Time now;
    Tcl_GetTime(&now);
    return (unsigned long)wait_span(&now);
}

/* The answer of this and the next lasts until the thread calls the same function again. */
struct tm *TclpGmtime(const time_t *clock)
{
    static Tcl_ThreadDataKey key;
    return gmtime_r(clock, Tcl_GetThreadData(&key, sizeof(struct tm)));
}

struct tm *TclpLocaltime(const time_t *clock)
{
    static Tcl_ThreadDataKey key;
    struct tm *fields = Tcl_GetThreadData(&key, sizeof *fields);
    process_lock_environment(false);
    tzset();
    fields = localtime_r(clock, fields);
    process_unlock_environment();
    return fields;
}

struct tm *TclpGetDate(const time_t *clock, int useGMT)
{
    return useGMT ? TclpGmtime(clock) : TclpLocaltime(clock);
}

/* The machine and its users */

TclPlatformType *TclGetPlatform(void)
{
    static TclPlatformType platform = TCL_PLATFORM_UNIX;
    return &platform;
}

int TclWinCPUID(unsigned index, unsigned *regs)
{
    return system_cpuid(index, regs) ? TCL_OK : TCL_ERROR;
}

/* Initialises a dynamic string, with a text. */
static const char *answer_in(Tcl_DString *string, Text text)
{
    Tcl_DStringInit(string);
    return Tcl_DStringAppend(string, text.bytes, (int)text.length);
}

const char *TclGetEnv(const char *name, Tcl_DString *valuePtr)
{
    Tcl_Obj *value = environment_get(name);
    const char *answer = value ? answer_in(valuePtr, obj_text(value)) : NULL;
    obj_discard(value);
    return answer;
}

const char *TclpGetUserHome(const char *name, Tcl_DString *bufferPtr)
{
    Buffer home = {0};
    bool exists = *name && path_add_home(NULL, text_of(name), &home);
    const char *answer = exists ? answer_in(bufferPtr, buffer_text(&home)) : NULL;
    buffer_free(&home);
    return answer;
}

/* Unix has no rule of its own for this, which leaves it to `load`. */
int TclGuessPackageName(const char *fileName UNUSED, Tcl_DString *bufPtr UNUSED)
{
    return 0;
}

/* Starting */

void TclpSetInitialEncodings(void)
{
    Tcl_DString name;
    Tcl_SetSystemEncoding(NULL, Tcl_GetEncodingNameFromEnvironment(&name));
    Tcl_DStringFree(&name);
}

void TclpFindExecutable(const char *argv0)
{
    Tcl_FindExecutable(argv0);
}

Tcl_Obj *TclGetObjNameOfExecutable(void)
{
    const char *name = Tcl_GetNameOfExecutable();
    return view_of_constant(name ? name : "");
}

/* Stock Tcl needs the encoding only to convert the name again when the system's changes. */
void TclSetObjNameOfExecutable(Tcl_Obj *name, Tcl_Encoding encoding UNUSED)
{
    settings_set(SETTING_EXECUTABLE, obj_string(obj_hold(name)));
    obj_release(name);
}

Tcl_Obj *TclGetLibraryPath(void)
{
    const char *path = settings_get(SETTING_LIBRARY_PATH);
    if (path)
        return view_of_constant(path);
    Tcl_Obj *standard = list_new(1, (Tcl_Obj *[]){obj_new_string(HEDDLE_TCL_LIBRARY)});
    Tcl_Obj *view = view_of_constant(obj_string(standard));
    obj_discard(standard);
    return view;
}

/* Nothing but TclGetLibraryPath reads this, since Tcl_Init reads no file. */
void TclSetLibraryPath(Tcl_Obj *pathPtr)
{
    if (list_get(NULL, obj_hold(pathPtr)))
        settings_set(SETTING_LIBRARY_PATH, obj_string(pathPtr));
    obj_release(pathPtr);
}

const char *TclSetPreInitScript(const char *string)
{
    return settings_set(SETTING_PRE_INIT_SCRIPT, string);
}

void TclSetStartupScriptPath(Tcl_Obj *pathPtr)
{
    Tcl_SetStartupScript(pathPtr, NULL);
}

Tcl_Obj *TclGetStartupScriptPath(void)
{
    return Tcl_GetStartupScript(NULL);
}

void TclSetStartupScriptFileName(const char *filename)
{
    Tcl_SetStartupScript(filename ? obj_new_string(filename) : NULL, NULL);
}

const char *TclGetStartupScriptFileName(void)
{
    Tcl_Obj *path = Tcl_GetStartupScript(NULL);
    return path ? Tcl_GetString(path) : NULL;
}

/* Ending */

int TclInExit(void)
{
    return exit_is_under_way();
}

int TclInThreadExit(void)
{
    return exit_thread_is_ending();
}
