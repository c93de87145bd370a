/* Hosts that move values between threads, and break no rule. */
#include <heddle.h>

#include "host.h"

enum { ROWS = 3, MESSAGES = 20000 };

static Tcl_Obj *parcel;

static Tcl_Obj *make_string(void)
{
    Tcl_Obj *string = hold(text("a"));
    Tcl_AppendToObj(string, " b", -1);
    return string;
}

static Tcl_Obj *make_list(void)
{
    Tcl_Obj *list = hold(Tcl_NewListObj(0, NULL)), *item = Tcl_NewIntObj(7);
    Tcl_ListObjAppendElement(NULL, list, item);
    Tcl_ListObjAppendElement(NULL, list, item);
    return list;
}

/* Its rows have one key between them. */
static Tcl_Obj *make_dict(void)
{
    Tcl_Obj *table = hold(Tcl_NewDictObj()), *key = text("count");
    for (int i = 0; i < ROWS; i++) {
        Tcl_Obj *row = Tcl_NewDictObj();
        Tcl_DictObjPut(NULL, row, key, Tcl_NewIntObj(i));
        Tcl_DictObjPut(NULL, table, Tcl_NewIntObj(i), row);
    }
    return table;
}

static Tcl_Obj *make_result(void)
{
    Tcl_Eval(interp, "string repeat {ab } 2");
    Tcl_Obj *result = hold(Tcl_GetObjResult(interp));
    Tcl_ResetResult(interp);
    EXPECT(!Tcl_IsShared(result));
    return result;
}

static void read_string(Tcl_Obj *string)
{
    EXPECT(Tcl_GetString(string)[0] == 'a');
}

static void read_list(Tcl_Obj *list)
{
    Tcl_Obj **items;
    int count = 0, number;
    EXPECT(Tcl_ListObjGetElements(NULL, list, &count, &items) == TCL_OK && count >= 2);
    for (int i = 0; i < count; i++)
        EXPECT(Tcl_GetIntFromObj(NULL, items[i], &number) == TCL_OK && number == 7);
}

static void read_dict(Tcl_Obj *table)
{
    Tcl_DictSearch search;
    Tcl_Obj *row, *pair[2];
    int is_done = 1, rows = 0;
    for (Tcl_DictObjFirst(NULL, table, &search, NULL, &row, &is_done); !is_done; rows++) {
        Tcl_DictSearch inner;
        EXPECT(Tcl_DictObjFirst(NULL, row, &inner, pair, pair + 1, &(int){0}) == TCL_OK);
        Tcl_DictObjDone(&inner);
        EXPECT(strcmp(Tcl_GetString(pair[0]), "count") == 0);
        EXPECT(Tcl_GetIntFromObj(NULL, pair[1], &(int){0}) == TCL_OK);
        Tcl_DictObjNext(&search, NULL, &row, &is_done);
    }
    EXPECT(rows >= ROWS);
}

static void edit_string(Tcl_Obj *string)
{
    Tcl_AppendToObj(string, " c", -1);
}

static void edit_list(Tcl_Obj *list)
{
    Tcl_ListObjAppendElement(NULL, list, Tcl_NewIntObj(7));
}

static void edit_dict(Tcl_Obj *table)
{
    Tcl_Obj *path[] = {hold(text("new")), hold(text("count"))};
    Tcl_DictObjPutKeyList(NULL, table, 2, path, Tcl_NewIntObj(1));
    release(path[0]);
    release(path[1]);
}

static const struct Shape {
    Tcl_Obj *(*make)(void);
    void (*read)(Tcl_Obj *value), (*edit)(Tcl_Obj *value);
} shapes[] = {
    {make_string, read_string, edit_string},
    {make_list, read_list, edit_list},
    {make_dict, read_dict, edit_dict},
    {make_result, read_string, edit_string},
};

static const struct Shape *shape;

enum { SHAPES = sizeof shapes / sizeof *shapes };

static void edit(void)
{
    shape->read(parcel);
    shape->edit(parcel);
}

static void read_and_free(void)
{
    shape->read(parcel);
    release(parcel);
}

static void consume(void)
{
    edit();
    Tcl_SetVar2Ex(interp, "parcel", NULL, parcel, 0);
    release(parcel);
    EXPECT(gives("expr {[llength $parcel] > 2}", "1"));
}

static void one_way(void)
{
    for (shape = shapes; shape < shapes + SHAPES; shape++) {
        parcel = shape->make();
        on_worker(consume);
    }
}

static void there_and_back(void)
{
    for (shape = shapes; shape < shapes + SHAPES; shape++) {
        parcel = shape->make();
        on_worker(edit);
        consume();
    }
}

static void pipeline(void)
{
    for (shape = shapes; shape < shapes + SHAPES; shape++) {
        parcel = shape->make();
        on_worker(edit);
        on_worker(read_and_free);
    }
}

static void match(void)
{
    Tcl_RegExp regexp = Tcl_GetRegExpFromObj(interp, parcel, TCL_REG_ADVANCED);
    const char *subject = "xa b";
    EXPECT(Tcl_RegExpExec(interp, regexp, subject, subject) == 1);
}

/* The compiled pattern goes with its value. */
static void pattern(void)
{
    parcel = make_string();
    match();
    on_worker(match);
    release(parcel);
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t has_more = PTHREAD_COND_INITIALIZER;
static Tcl_Obj *messages[MESSAGES];
static int sent, taken;

static void drain(void)
{
    for (;;) {
        pthread_mutex_lock(&lock);
        while (taken == sent && taken < MESSAGES)
            pthread_cond_wait(&has_more, &lock);
        int next = taken < MESSAGES ? taken++ : MESSAGES;
        pthread_mutex_unlock(&lock);
        if (next == MESSAGES)
            return;
        shapes[next % SHAPES].read(messages[next]);
        shapes[next % SHAPES].edit(messages[next]);
        Tcl_SetObjResult(interp, messages[next]);
        release(messages[next]);
    }
}

static void queue(void)
{
    Host job = HOST(drain);
    pthread_t first = start_worker(&job), second = start_worker(&job);
    for (int i = 0; i < MESSAGES; i++) {
        messages[i] = shapes[i % SHAPES].make();
        pthread_mutex_lock(&lock);
        sent++;
        pthread_cond_broadcast(&has_more);
        pthread_mutex_unlock(&lock);
    }
    pthread_join(first, NULL);
    pthread_join(second, NULL);
}

static Tcl_HashTable table;

static void add_entries(void)
{
    for (int i = 0; i < 1000; i++) {
        char key[20];
        (void)snprintf(key, sizeof key, "%d", i);
        pthread_mutex_lock(&lock);
        int is_new;
        Tcl_HashEntry *entry = Tcl_CreateHashEntry(&table, key, &is_new);
        if (is_new) {
            Tcl_SetHashValue(entry, make_string());
        } else {
            read_string(Tcl_GetHashValue(entry));
            release(Tcl_GetHashValue(entry));
            Tcl_DeleteHashEntry(entry);
        }
        pthread_mutex_unlock(&lock);
    }
}

static void locked_table(void)
{
    Tcl_InitHashTable(&table, TCL_STRING_KEYS);
    pthread_t worker = start_worker(&(Host)HOST(add_entries));
    add_entries();
    pthread_join(worker, NULL);
    EXPECT(table.numEntries == 0);
    Tcl_DeleteHashTable(&table);
}

static Heddle_Registry *registry;
static Tcl_Interp *guest;

static void take_a_turn(void)
{
    EXPECT(Heddle_EnterRegistry(registry) == TCL_OK);
    if (!guest) {
        guest = Tcl_CreateInterp();
        parcel = make_list();
    }
    read_list(parcel);
    Tcl_GetCharLength(parcel);
    Tcl_SetVar2Ex(guest, "parcel", NULL, parcel, 0);
    EXPECT(Heddle_LeaveRegistry(registry) == TCL_OK);
}

static void moving_registry(void)
{
    registry = Heddle_NewRegistry();
    for (int i = 0; i < 4; i++) {
        take_a_turn();
        on_worker(take_a_turn);
    }
    Heddle_EnterRegistry(registry);
    release(parcel);
    Tcl_DeleteInterp(guest);
    Heddle_LeaveRegistry(registry);
    EXPECT(Heddle_DeleteRegistry(registry) == TCL_OK);
}

/* Its padding holds whatever the stack did. */
static void read_own_struct(void)
{
    for (int filling = 0; filling < 256; filling++) {
        Tcl_Obj value;
        memset(&value, filling, sizeof value);
        value.refCount = 2;
        value.bytes = memcpy(Tcl_Alloc(sizeof "12"), "12", sizeof "12");
        value.length = 2;
        value.typePtr = NULL;
        int number = 0;
        EXPECT(Tcl_GetIntFromObj(NULL, &value, &number) == TCL_OK && number == 12);
        Tcl_InvalidateStringRep(&value);
    }
}

static void on_the_stack(void)
{
    read_own_struct();
    on_worker(read_own_struct);
}

int main(int argc UNUSED, char **argv)
{
    /* clang-format off */
    static const Host hosts[] = {
        HOST(one_way), HOST(there_and_back), HOST(pipeline), HOST(queue), HOST(locked_table),
        HOST(pattern), HOST(moving_registry), HOST(on_the_stack),
    };
    /* clang-format on */
    return RUN_HOST(hosts, argv);
}
