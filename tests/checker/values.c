/* Mistakes with one value, which two workers make in turn. Tcl's API only. */
#include "host.h"

static Tcl_Obj *global;

static void dict_key(void)
{
    Tcl_Obj *request = Tcl_NewDictObj();
    Tcl_DictObjPut(NULL, request, global, Tcl_NewObj());
    Tcl_SetVar2Ex(interp, "request", NULL, request, 0);
}

static void list_item(void)
{
    Tcl_SetObjResult(interp, Tcl_NewListObj(1, &global));
}

static void converted(void)
{
    Tcl_GetIntFromObj(NULL, global, &(int){0});
    Tcl_GetByteArrayFromObj(global, NULL);
}

static void appended(void)
{
    Tcl_AppendToObj(global, "a line", -1);
}

static void pattern(void)
{
    Tcl_GetRegExpFromObj(interp, global, TCL_REG_ADVANCED);
}

static void name(void)
{
    Tcl_ObjSetVar2(interp, global, NULL, Tcl_NewObj(), 0);
}

static void path(void)
{
    Tcl_FSAccess(global, 0);
}

static void table_index(void)
{
    static const char *const table[] = {"12", NULL};
    Tcl_GetIndexFromObj(NULL, global, table, "size", 0, &(int){0});
}

static void lazy_static(void)
{
    static Tcl_Obj *answer;
    if (!answer)
        answer = hold(text("ok"));
    Tcl_SetObjResult(interp, answer);
}

/* The value that this replaces may be another thread's, so it is only kept within reach. */
static void replace_global(Tcl_Obj *value)
{
    static Tcl_Obj *volatile replaced[2];
    replaced[replaced[0] != NULL] = global;
    global = hold(value);
}

static int keep(ClientData data UNUSED, Tcl_Interp *own UNUSED, int objc UNUSED,
                Tcl_Obj *const objv[])
{
    replace_global(objv[1]);
    return TCL_OK;
}

static void run_global(void)
{
    Tcl_EvalObjEx(interp, global, 0);
}

/* In these, the first worker's interpreter still has what a third thread is given. */
static void kept_word(void)
{
    Tcl_CreateObjCommand(interp, "keep", keep, NULL, NULL);
    Tcl_Eval(interp, "keep [set callback [string cat list { done}]]");
    on_worker(run_global);
}

static void shallow_copy(void)
{
    Tcl_Eval(interp, "set words [split {list some words}]");
    replace_global(Tcl_DuplicateObj(Tcl_GetVar2Ex(interp, "words", NULL, 0)));
    on_worker(run_global);
}

static void shared_item(void)
{
    Tcl_Eval(interp, "set word [string repeat word 2]");
    Tcl_Obj *items[] = {text("list"), Tcl_GetVar2Ex(interp, "word", NULL, 0)};
    replace_global(Tcl_NewListObj(2, items));
    on_worker(run_global);
}

/* The workers take turns, so this is sound; but it cannot be told from a mistake. */
static void in_turn(void)
{
    if (!Tcl_IsShared(global))
        hold(global);
    int length = -1;
    int code = Tcl_ListObjLength(NULL, global, &length);
    printf("%d %d\n", code, length);
}

/* This is seen only if it is compiled with TCL_MEM_DEBUG. */
static void counted(void)
{
    Tcl_IncrRefCount(global);
    EXPECT(Tcl_IsShared(global));
    Tcl_DecrRefCount(global);
}

int main(int argc, char **argv)
{
    /* clang-format off */
    static const Host mistakes[] = {
        HOST(dict_key), HOST(list_item), HOST(converted), HOST(appended), HOST(pattern),
        HOST(name), HOST(path), HOST(table_index), HOST(lazy_static), HOST(counted),
        HOST(kept_word), HOST(shallow_copy), HOST(shared_item), HOST(in_turn),
    };
    /* clang-format on */
    Tcl_FindExecutable(NULL);
    global = hold(text("12"));
    for (size_t i = 0; argc == 2 && i < sizeof mistakes / sizeof *mistakes; i++) {
        if (strcmp(argv[1], mistakes[i].name) == 0) {
            on_worker(mistakes[i].run);
            on_worker(mistakes[i].run);
            puts("survived");
        }
    }
    return 0;
}
