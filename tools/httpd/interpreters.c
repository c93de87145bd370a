#include "interpreters.h"

#include <heddle.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "application.h"
#include "archive.h"
#include "log.h"
#include "metrics.h"
#include "thread_settings.h"

struct Version {
    atomic_long references;
    const Settings *settings;
    Heddle_Blueprint *blueprint;     /* or NULL */
    char *text;                      /* of the application's file, which may change at any time */
    Archive *archive;                /* or NULL; if there is one, there is no text */
    ThreadSettings *thread_settings; /* that the file changed */
};

static void on_violation(void *unused, const Heddle_Violation *violation)
{
    (void)unused;
    metrics_count(COUNT_VIOLATIONS);
    log_event(NULL, "%s", violation->message);
}

static Tcl_Interp *load(const char *path, const char *text, const Archive *archive)
{
    return archive ? application_load(archive->script, NULL, archive->library)
                   : application_load(path, text, NULL);
}

/* The working directory is the process's, so a version that fails must not leave it changed. */
static Tcl_Interp *load_model(const char *path, const Archive *archive)
{
    Tcl_Obj *directory = Tcl_FSGetCwd(NULL);
    Tcl_Interp *model = load(path, NULL, archive);
    if (!directory)
        return model;
    if (!model && Tcl_FSChdir(directory) != 0)
        log_event(Tcl_ErrnoMsg(Tcl_GetErrno()), "cannot return to %s", Tcl_GetString(directory));
    Tcl_DecrRefCount(directory);
    return model;
}

Version *interpreters_load(const Settings *settings)
{
    Heddle_SetViolationHandler(on_violation, NULL);
    const char *path = settings->application;
    Archive *archive = archive_is_named_by(path) ? archive_mount(path) : NULL;
    if (!archive && archive_is_named_by(path))
        return NULL;
    ThreadSettings *thread_settings = thread_settings_read();
    Tcl_Interp *model = load_model(path, archive);
    thread_settings_take_changes(thread_settings);
    if (!model) {
        thread_settings_free(thread_settings);
        archive_unmount(archive);
        return NULL;
    }
    Version *version = (Version *)Tcl_Alloc(sizeof *version);
    *version = (Version){.references = 1,
                         .settings = settings,
                         .blueprint = Heddle_NewBlueprint(model),
                         .text = archive ? NULL : application_read(path),
                         .archive = archive,
                         .thread_settings = thread_settings};
    if (!version->blueprint)
        log_event(NULL, "each worker loads %s itself, since it cannot be frozen: %s", path,
                  Tcl_GetStringResult(model));
    Tcl_DeleteInterp(model);
    return version;
}

Version *interpreters_hold(Version *version)
{
    version->references++;
    return version;
}

void interpreters_release(Version *version)
{
    if (--version->references > 0)
        return;
    if (version->blueprint)
        Heddle_ReleaseBlueprint(version->blueprint);
    free(version->text);
    archive_unmount(version->archive);
    thread_settings_free(version->thread_settings);
    Tcl_Free((char *)version);
}

int interpreters_share(Tcl_Interp *interp, Tcl_Command command)
{
    return Heddle_ShareCommand(interp, command);
}

static Tcl_Interp *copy(const Version *version)
{
    Tcl_Obj *error = NULL;
    Tcl_Interp *interp = Heddle_CreateInterpFromEx(version->blueprint, &error);
    if (!interp)
        log_event(error ? Tcl_GetString(error) : NULL,
                  "a worker loads %s itself, since it cannot be copied",
                  version->settings->application);
    if (error)
        Tcl_DecrRefCount(error);
    return interp;
}

static bool take_checkpoint(Tcl_Interp *interp)
{
    if (Heddle_Checkpoint(interp) == TCL_OK)
        return true;
    log_event(Tcl_GetStringResult(interp), "cannot take a checkpoint");
    return false;
}

Tcl_Interp *interpreters_start(const Version *version)
{
    Tcl_Interp *interp = version->blueprint ? copy(version) : NULL;
    if (interp)
        thread_settings_apply(version->thread_settings);
    else
        interp = load(version->settings->application, version->text, version->archive);
    if (!interp)
        return NULL;
    metrics_count(COUNT_INTERPRETERS_MADE);
    if (application_start(interp) && take_checkpoint(interp))
        return interp;
    interpreters_stop(interp);
    return NULL;
}

void interpreters_limit_memory(Tcl_Interp *interp, long mebibytes)
{
    Heddle_SetMemoryLimit(interp, (size_t)mebibytes << 20);
}

bool interpreters_roll_back(Tcl_Interp *interp, const Request *request)
{
    if (Heddle_Rollback(interp) == TCL_OK)
        return true;
    metrics_count(COUNT_FAILED_ROLLBACKS);
    log_event(Tcl_GetStringResult(interp), "cannot undo %.20s %.200s, so its worker starts anew",
              request->method, request->path);
    return false;
}

void interpreters_stop(Tcl_Interp *interp)
{
    Heddle_SetMemoryLimit(interp, 0);
    application_stop(interp);
    Tcl_DeleteInterp(interp);
}
