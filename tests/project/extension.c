/* An extension that uses each stub table. extension.sh builds it for stock Tcl and for Heddle. */
#include <tclOO.h>
#include <tclTomMath.h>

#define UNUSED __attribute__((unused))

/* Stock Tcl's private headers declare these, and give each slot its own type. */
typedef struct PrivateTable {
    int magic;
    void *hooks;
    void (*slots[])(void);
} PrivateTable;
extern const PrivateTable *tclIntStubsPtr, *tclIntPlatStubsPtr, *tclOOIntStubsPtr;

enum { SLOT_GET_INT_FOR_INDEX = 34 };
typedef int GetIntForIndex(Tcl_Interp *interp, Tcl_Obj *index, int end, int *position);

DLLEXPORT Tcl_PackageInitProc Sample_Init;
DLLEXPORT Tcl_PackageUnloadProc Sample_Unload;

/* The square of an integer, divided by seven, and the remainder. */
static int square(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                  Tcl_Obj *const objv[])
{
    mp_int big;
    mp_digit rest = 0;
    if (Tcl_GetBignumFromObj(interp, objv[1], &big) != TCL_OK)
        return TCL_ERROR;
    int code = mp_sqr(&big, &big) == MP_OKAY && mp_div_d(&big, 7, &big, &rest) == MP_OKAY
                   ? TCL_OK
                   : TCL_ERROR;
    Tcl_SetObjResult(
        interp, Tcl_NewListObj(2, (Tcl_Obj *[]){Tcl_NewBignumObj(&big), Tcl_NewIntObj((int)rest)}));
    return code;
}

static int object_name(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                       Tcl_Obj *const objv[])
{
    Tcl_Object object = Tcl_GetObjectFromObj(interp, objv[1]);
    if (object)
        Tcl_SetObjResult(interp, Tcl_GetObjectName(interp, object));
    return object ? TCL_OK : TCL_ERROR;
}

/* Where an index points among ten items. */
static int position(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                    Tcl_Obj *const objv[])
{
    GetIntForIndex *get = (GetIntForIndex *)tclIntStubsPtr->slots[SLOT_GET_INT_FOR_INDEX];
    int found;
    if (get(interp, objv[1], 9, &found) != TCL_OK)
        return TCL_ERROR;
    Tcl_SetObjResult(interp, Tcl_NewIntObj(found));
    return TCL_OK;
}

int Sample_Init(Tcl_Interp *interp)
{
    if (!Tcl_InitStubs(interp, "8.6", 1) || !Tcl_OOInitStubs(interp) ||
        !Tcl_TomMath_InitStubs(interp, "8.6"))
        return TCL_ERROR;
    if (tclIntPlatStubsPtr->magic != TCL_STUB_MAGIC || tclOOIntStubsPtr->magic != TCL_STUB_MAGIC)
        return TCL_ERROR;
    Tcl_CreateObjCommand(interp, "position", position, NULL, NULL);
    Tcl_CreateObjCommand(interp, "square", square, NULL, NULL);
    Tcl_CreateObjCommand(interp, "objectName", object_name, NULL, NULL);
    return Tcl_PkgProvide(interp, "sample", "1.0");
}

int Sample_Unload(Tcl_Interp *interp, int flags)
{
    Tcl_DeleteCommand(interp, "position");
    Tcl_DeleteCommand(interp, "square");
    Tcl_DeleteCommand(interp, "objectName");
    Tcl_SetVar(interp, "unloaded",
               flags == TCL_UNLOAD_DETACH_FROM_PROCESS ? "process" : "interpreter",
               TCL_GLOBAL_ONLY);
    return TCL_OK;
}
