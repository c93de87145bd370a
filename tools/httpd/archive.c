#include "archive.h"

#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <tcl.h>
#include <unistd.h>

#include "log.h"

static Archive *_Atomic waiting;

bool archive_is_named_by(const char *path)
{
    const char *extension = strrchr(path, '.');
    return extension && strcasecmp(extension, ".zip") == 0;
}

static bool run(Tcl_Interp *interp, const char *subcommand, const char *path, const char *point)
{
    Tcl_Obj *command = Tcl_ObjPrintf("heddle::zipfs %s", subcommand);
    if (path)
        Tcl_ListObjAppendElement(NULL, command, Tcl_NewStringObj(path, -1));
    Tcl_ListObjAppendElement(NULL, command, Tcl_NewStringObj(point, -1));
    return Tcl_EvalObjEx(interp, command, 0) == TCL_OK;
}

Archive *archive_mount(const char *path)
{
    static atomic_ulong last_number;
    Archive *archive = (Archive *)Tcl_Alloc(sizeof *archive);
    (void)snprintf(archive->point, sizeof archive->point, "//zipfs:/app-%lu", ++last_number);
    (void)snprintf(archive->script, sizeof archive->script, "%s/main.tcl", archive->point);
    (void)snprintf(archive->library, sizeof archive->library, "%s/lib", archive->point);
    Tcl_Interp *interp = Tcl_CreateInterp();
    const char *problem = NULL;
    if (!run(interp, "mount", path, archive->point))
        problem = Tcl_GetStringResult(interp);
    else if (Tcl_Access(archive->script, R_OK) != 0)
        problem = "the archive has no main.tcl at its top level";
    if (problem) {
        log_event(problem, "cannot load %s", path);
        archive_unmount(archive);
        archive = NULL;
    }
    Tcl_DeleteInterp(interp);
    return archive;
}

static void postpone(Archive *archive)
{
    archive->next = waiting;
    while (!atomic_compare_exchange_weak(&waiting, &archive->next, archive))
        continue;
}

void archive_unmount(Archive *archive)
{
    if (!archive)
        return;
    archive->next = atomic_exchange(&waiting, NULL);
    Tcl_Interp *interp = Tcl_CreateInterp();
    for (Archive *next; archive; archive = next) {
        next = archive->next;
        if (run(interp, "unmount", NULL, archive->point))
            Tcl_Free((char *)archive);
        else
            postpone(archive);
    }
    Tcl_DeleteInterp(interp);
}
