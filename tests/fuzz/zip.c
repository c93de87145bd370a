/* The zip reader. The input is an archive, which is mounted, listed and read. */
#include <sys/stat.h>

#include "fuzz.h"

#define POINT "//zipfs:/fuzz"

/* A safe interpreter cannot mount, so this one has only the other's limits. */
static Tcl_Interp *limited_like(Tcl_Interp *model)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Time deadline;
    Tcl_LimitGetTime(model, &deadline);
    Tcl_LimitSetTime(interp, &deadline);
    Tcl_LimitTypeSet(interp, TCL_LIMIT_TIME);
    Heddle_SetMemoryLimit(interp, 8 << 20);
    return interp;
}

/* A file that opens is as long as the archive says. */
static void check_contents(Tcl_Interp *interp, Tcl_Obj *path, const Tcl_StatBuf *status)
{
    Tcl_Obj *channel = CALL(interp, "open", path, word("rb"));
    Tcl_Obj *length = CALL(interp, "string length", CALL(interp, "read", channel));
    if (length)
        REQUIRE_SAME(length, number(status->st_size));
    CALL(interp, "close", channel);
}

static void check_path(Tcl_Interp *interp, Tcl_Obj *path)
{
    Tcl_Obj *normal = Tcl_FSGetNormalizedPath(NULL, path);
    REQUIRE(strncmp(Tcl_GetString(path), POINT, strlen(POINT)) == 0);
    REQUIRE_SAME(normal, path);
    Tcl_StatBuf status;
    int code = Tcl_FSStat(path, &status);
    REQUIRE(code == 0);
    if (code == 0)
        check_contents(interp, path, &status);
    CALL(interp, "glob -nocomplain -directory", path, word("*"));
}

void fuzz_zip(Tcl_Interp *safe, const Input *input)
{
    Tcl_Interp *interp = limited_like(safe);
    Tcl_Obj *data = held(Tcl_NewByteArrayObj((const unsigned char *)input->bytes, input->size));
    CALL(interp, "heddle::zipfs mountdata", data, word(POINT));
    Tcl_Obj *list = CALL(interp, "heddle::zipfs", word("list")), **paths = NULL;
    int count = 0;
    if (list)
        Tcl_ListObjGetElements(NULL, list, &count, &paths);
    for (int i = 0; i < count && !is_cut_short(); i++)
        check_path(interp, paths[i]);
    Tcl_DeleteInterp(interp);

    Tcl_Interp *cleaner = Tcl_CreateInterp();
    if (Tcl_Eval(cleaner, "heddle::zipfs unmount " POINT) != TCL_OK)
        property_failed(__FILE__, __LINE__, "no file is left open");
    Tcl_DeleteInterp(cleaner);
}
