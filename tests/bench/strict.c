/* Hosts that do little but what strict mode checks. Prints the nanoseconds for a round of each. */
#include <time.h>

#include <heddle.h>

static Tcl_Interp *interp;
static Heddle_Blueprint *blueprint;

/* A command in C, as an extension has them: it reads a list, and makes a dictionary. */
static int pair_up(ClientData data, Tcl_Interp *current, int objc, Tcl_Obj *const objv[])
{
    (void)data;
    int count;
    Tcl_Obj **items;
    if (Tcl_ListObjGetElements(current, objv[objc - 1], &count, &items) != TCL_OK)
        return TCL_ERROR;
    Tcl_Obj *pairs = Tcl_NewDictObj();
    for (int i = 0; i < count; i++)
        Tcl_DictObjPut(NULL, pairs, items[i], Tcl_NewStringObj("value", -1));
    Tcl_SetObjResult(current, pairs);
    return TCL_OK;
}

static void script(void)
{
    Tcl_Eval(interp, "serve 100");
}

static void command(void)
{
    Tcl_Eval(interp, "pair_up {a b c d}");
}

static void list_index(void)
{
    static Tcl_Obj *list;
    Tcl_Obj *item;
    if (!list)
        Tcl_IncrRefCount(list = Tcl_NewStringObj("a b", -1));
    Tcl_ListObjIndex(interp, list, 1, &item);
}

static void result(void)
{
    Tcl_SetObjResult(interp, Tcl_NewStringObj("value", -1));
}

/* A table of rows, made, read and freed. */
static void values(void)
{
    enum { ROWS = 1000 };
    Tcl_Obj *table = Tcl_NewListObj(0, NULL), *key = Tcl_NewStringObj("name", -1);
    Tcl_IncrRefCount(table);
    for (int i = 0; i < ROWS; i++) {
        Tcl_Obj *details = Tcl_NewDictObj();
        Tcl_DictObjPut(NULL, details, key, Tcl_NewStringObj("value", -1));
        Tcl_Obj *row[] = {Tcl_NewIntObj(i), details};
        Tcl_ListObjAppendElement(NULL, table, Tcl_NewListObj(2, row));
    }
    for (int i = 0, number; i < ROWS; i++) {
        Tcl_Obj *row, *name, **cells;
        Tcl_ListObjIndex(NULL, table, i, &row);
        Tcl_ListObjGetElements(NULL, row, &number, &cells);
        Tcl_GetIntFromObj(NULL, cells[0], &number);
        Tcl_DictObjGet(NULL, cells[1], key, &name);
        Tcl_GetString(name);
    }
    Tcl_DecrRefCount(table);
}

static void integer(void)
{
    Tcl_Obj *value = Tcl_NewIntObj(7);
    int number;
    Tcl_IncrRefCount(value);
    Tcl_GetIntFromObj(NULL, value, &number);
    Tcl_DecrRefCount(value);
}

static void channel(void)
{
    Tcl_Close(interp, Tcl_OpenFileChannel(interp, "/dev/null", "r", 0));
}

static void request(void)
{
    Tcl_Interp *copy = Heddle_CreateInterpFrom(blueprint);
    Tcl_Eval(copy, "serve 100");
    Tcl_DeleteInterp(copy);
}

static void bare_interp(void)
{
    Tcl_DeleteInterp(Tcl_CreateInterp());
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

static struct Host {
    const char *name;
    void (*round)(void);
    int rounds;
    double best;
} hosts[] = {
    {"script", script, 100, 0},
    {"command", command, 2000, 0},
    {"list_index", list_index, 100000, 0},
    {"result", result, 40000, 0},
    {"values", values, 4, 0},
    {"integer", integer, 40000, 0},
    {"channel", channel, 100, 0},
    {"request", request, 100, 0},
    {"bare_interp", bare_interp, 2000, 0},
    {0},
};

/* They take turns, so each meets the machine's quiet moments. The first passes only warm up. */
static void measure(void)
{
    for (int pass = -20; pass < 300; pass++) {
        for (struct Host *host = hosts; host->name; host++) {
            double start = now();
            for (int i = 0; i < host->rounds; i++)
                host->round();
            double taken = (now() - start) / host->rounds;
            if (pass <= 0 || taken < host->best)
                host->best = taken;
        }
    }
    for (const struct Host *host = hosts; host->name; host++)
        printf("%s %.1f\n", host->name, host->best);
}

int main(void)
{
    interp = Tcl_CreateInterp();
    Tcl_Eval(interp, "proc serve {n} {for {set i 0} {$i < $n} {incr i} {append page <li>$i</li>}; "
                     "return $page}");
    blueprint = Heddle_NewBlueprint(interp);
    Tcl_CreateObjCommand(interp, "pair_up", pair_up, NULL, NULL);
    measure();
    return 0;
}
