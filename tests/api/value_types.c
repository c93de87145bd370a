/* Values as hosts reach inside them: type names, a host's own types, and the debugging variants. */
#include "support.h"

static const char *type_of(Tcl_Obj *obj)
{
    return obj->typePtr ? obj->typePtr->name : "none";
}

/* Puts the value in the result, which frees it in due course. */
static Tcl_Obj *kept(Tcl_Interp *interp, Tcl_Obj *obj)
{
    Tcl_SetObjResult(interp, obj);
    return obj;
}

static const char *type_from(Tcl_Interp *interp, const char *script)
{
    Tcl_EvalEx(interp, script, -1, 0);
    return type_of(Tcl_GetObjResult(interp));
}

static void types_have_their_names(void **state)
{
    assert_string_equal(type_of(kept(*state, Tcl_NewLongObj(7))), "int");
    assert_int_equal(Tcl_GetObjResult(*state)->internalRep.longValue, 7);
    assert_string_equal(type_of(kept(*state, (Tcl_NewBooleanObj)(7))), "int");
    assert_int_equal(Tcl_GetObjResult(*state)->internalRep.longValue, 1);
    assert_string_equal(type_of(kept(*state, Tcl_NewWideIntObj(1L << 40))), "int");
    assert_string_equal(type_of(kept(*state, Tcl_NewDoubleObj(0.5))), "double");
    assert_true(Tcl_GetObjResult(*state)->internalRep.doubleValue == 0.5);
    assert_string_equal(type_of(kept(*state, Tcl_NewStringObj("1", 1))), "none");
    assert_string_equal(type_from(*state, "expr {1 < 2}"), "int");
    assert_string_equal(type_from(*state, "expr {2**70}"), "bignum");
    assert_string_equal(type_from(*state, "expr {1 / 3.0}"), "double");
    assert_string_equal(type_from(*state, "string length abc"), "int");
    assert_string_equal(type_from(*state, "list a b"), "list");
    assert_string_equal(type_from(*state, "split {a b}"), "list");
    assert_string_equal(type_from(*state, "dict create a b"), "dict");
    assert_string_equal(type_from(*state, "binary format a2 ab"), "bytearray");
    assert_string_equal(type_from(*state, "encoding convertto utf-8 ab"), "bytearray");
    assert_null(Tcl_GetObjResult(*state)->bytes);
    const char *const names[] = {"bytearray", "dict", "double", "int", "list", "string"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        assert_string_equal(Tcl_GetObjType(names[i])->name, names[i]);
    int truth;
    Tcl_Obj *word = kept(*state, Tcl_NewStringObj("true", -1));
    assert_int_equal(Tcl_GetBooleanFromObj(NULL, word, &truth), 0);
    assert_string_equal(type_of(word), "booleanString");
    assert_int_equal(word->internalRep.longValue, 1);
}

static const char *converted(Tcl_Interp *interp, const char *text, const char *type)
{
    Tcl_Obj *obj = Tcl_NewStringObj(text, -1);
    Tcl_IncrRefCount(obj);
    int code = Tcl_ConvertToType(interp, obj, Tcl_GetObjType(type));
    const char *outcome = code == TCL_OK ? type_of(obj) : Tcl_GetStringResult(interp);
    Tcl_DecrRefCount(obj);
    return outcome;
}

static void built_in_types_convert(void **state)
{
    assert_string_equal(converted(*state, "12", "int"), "int");
    assert_string_equal(converted(*state, "x", "int"), "expected integer but got \"x\"");
    assert_string_equal(converted(*state, "1.5", "double"), "double");
    assert_string_equal(converted(*state, "x", "double"),
                        "expected floating-point number but got \"x\"");
    assert_string_equal(converted(*state, "a b", "list"), "list");
    assert_string_equal(converted(*state, "{", "list"), "unmatched open brace in list");
    assert_string_equal(converted(*state, "a b", "dict"), "dict");
    assert_string_equal(converted(*state, "a", "dict"), "missing value to go with key");
    assert_string_equal(converted(*state, "a", "bytearray"), "bytearray");
    assert_string_equal(converted(*state, "a", "string"), "string");
}

/* A type whose values are a number of stars. */
static const Tcl_ObjType stars_type;
static int live_stars;

static void free_stars(Tcl_Obj *obj UNUSED)
{
    live_stars--;
}

static void copy_stars(Tcl_Obj *obj, Tcl_Obj *copy)
{
    copy->typePtr = &stars_type;
    copy->internalRep = obj->internalRep;
    live_stars++;
}

static void print_stars(Tcl_Obj *obj)
{
    obj->length = (int)obj->internalRep.longValue;
    obj->bytes = memset(Tcl_Alloc(obj->length + 1), '*', obj->length);
    obj->bytes[obj->length] = '\0';
}

static int count_stars(Tcl_Interp *interp UNUSED, Tcl_Obj *obj)
{
    long count = (long)strspn(Tcl_GetString(obj), "*");
    if (obj->typePtr && obj->typePtr->freeIntRepProc)
        obj->typePtr->freeIntRepProc(obj);
    obj->typePtr = &stars_type;
    obj->internalRep.longValue = count;
    live_stars++;
    return TCL_OK;
}

static const Tcl_ObjType stars_type = {"stars", free_stars, copy_stars, print_stars, count_stars};

static int more_stars(ClientData data UNUSED, Tcl_Interp *interp, int objc UNUSED,
                      Tcl_Obj *const objv[])
{
    Tcl_ConvertToType(interp, objv[1], &stars_type);
    Tcl_Obj *more = Tcl_DuplicateObj(objv[1]);
    more->internalRep.longValue++;
    Tcl_InvalidateStringRep(more);
    Tcl_SetObjResult(interp, more);
    return TCL_OK;
}

static void a_host_has_types_of_its_own(void **state UNUSED)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_CreateObjCommand(interp, "more", more_stars, NULL, NULL);
    assert_string_equal(
        type_from(interp, "proc f {x} {lindex [list [more [more $x]]] 0}; set s [f [list * *]]"),
        "stars");
    assert_null(Tcl_GetObjResult(interp)->bytes);
    assert_eval(interp,
                "list $s [string length $s] [llength [more $s]] [dict get [dict create $s 1] ***]",
                TCL_OK, "*** 3 1 1");
    assert_eval(interp, "set t [more $s]; append t !; list $s $t [expr {[more {}] eq {*}}]", TCL_OK,
                "*** ****! 1");
    assert_eval(interp,
                "proc * {} {return star}; list [[more {}]] [eval [more {}]] [more [expr {6 * 7}]]",
                TCL_OK, "star star *");
    assert_eval(interp, "unset s t", TCL_OK, "");
    Tcl_DeleteInterp(interp);
    Tcl_Obj *obj = Tcl_NewObj();
    int before = live_stars;
    Tcl_ConvertToType(NULL, obj, &stars_type);
    assert_int_equal(live_stars - before, 1);
    Tcl_DecrRefCount(obj);
    assert_int_equal(live_stars - before, 0);
}

static void words_are_looked_up_in_tables(void **state)
{
    static const char *const words[] = {"warp", "weft", "reed", NULL};
    static const struct {
        const char *name;
        int value;
    } rows[] = {{"reed", 1}, {"weft", 2}, {NULL, 0}};
    int index;
    Tcl_Obj *word = Tcl_NewStringObj("we", -1);
    Tcl_IncrRefCount(word);
    assert_int_equal(Tcl_GetIndexFromObj(*state, word, words, "part", 0, &index), 0);
    assert_int_equal(index, 1);
    Tcl_Obj *name = Tcl_NewStringObj("loom", -1);
    Tcl_WrongNumArgs(*state, 2, (Tcl_Obj *[]){name, word}, "count");
    Tcl_DecrRefCount(name);
    assert_result(*state, "wrong # args: should be \"loom weft count\"");
    Tcl_SetStringObj(word, "r", -1);
    assert_int_equal(Tcl_GetIndexFromObjStruct(*state, word, rows, sizeof *rows, "row", 0, &index),
                     0);
    assert_int_equal(index, 0);
    Tcl_SetStringObj(word, "r", -1);
    assert_int_equal(Tcl_GetIndexFromObj(*state, word, words, "part", TCL_EXACT, &index), 1);
    assert_result(*state, "bad part \"r\": must be warp, weft, or reed");
    Tcl_SetStringObj(word, "w", -1);
    assert_int_equal(Tcl_GetIndexFromObj(*state, word, words, "part", 0, &index), 1);
    assert_result(*state, "ambiguous part \"w\": must be warp, weft, or reed");
    Tcl_DecrRefCount(word);
}

static unsigned hash_length(Tcl_HashTable *table UNUSED, void *key)
{
    return (unsigned)strlen(key);
}

static int same_but_for_case(void *key, Tcl_HashEntry *entry)
{
    return strcasecmp(key, entry->key.oneWordValue) == 0;
}

static void a_host_has_keys_of_its_own(void **state UNUSED)
{
    static const Tcl_HashKeyType type = {TCL_HASH_KEY_TYPE_VERSION, 0,    hash_length,
                                         same_but_for_case,         NULL, NULL};
    Tcl_HashTable table;
    int is_new;
    Tcl_InitCustomHashTable(&table, TCL_CUSTOM_PTR_KEYS, &type);
    Tcl_CreateHashEntry(&table, "Warp", &is_new);
    Tcl_CreateHashEntry(&table, "weft", &is_new);
    assert_string_equal(
        (char *)Tcl_GetHashKey(&table, Tcl_CreateHashEntry(&table, "WARP", &is_new)), "Warp");
    assert_int_equal(is_new, 0);
    char *statistics = Tcl_HashStats(&table);
    assert_string_equal(strtok(statistics, "\n"), "2 entries in table, 4 buckets");
    Tcl_Free(statistics);
    Tcl_DeleteHashTable(&table);
}

#define HERE __FILE__, __LINE__

static void debugging_variants_do_the_same(void **state)
{
    Tcl_Obj *items[] = {Tcl_DbNewObj(HERE),
                        Tcl_DbNewStringObj("ab", 1, HERE),
                        (Tcl_DbNewBooleanObj)(5, HERE),
                        Tcl_DbNewLongObj(2, HERE),
                        Tcl_DbNewWideIntObj(3, HERE),
                        Tcl_DbNewDoubleObj(4, HERE),
                        Tcl_DbNewDictObj(HERE),
                        Tcl_DbNewByteArrayObj((const unsigned char *)"cd", 2, HERE)};
    Tcl_Obj *list = kept(*state, Tcl_DbNewListObj(8, items, HERE));
    Tcl_DbIncrRefCount(list, HERE);
    assert_int_equal(Tcl_DbIsShared(list, HERE), 1);
    Tcl_DbDecrRefCount(list, HERE);
    assert_int_equal(Tcl_DbIsShared(list, HERE), 0);
    assert_result(*state, "{} a 1 2 3 4.0 {} cd");
    char *block = memcpy(Tcl_DbCkalloc(5, HERE), "loom", 5);
    block = Tcl_AttemptDbCkrealloc(Tcl_DbCkrealloc(block, 5000, HERE), 100000, HERE);
    block = Tcl_Realloc(Tcl_AttemptRealloc(block, 300), 5);
    assert_string_equal(block, "loom");
    Tcl_DbCkfree(block, HERE);
}

static void count_free(char *count)
{
    ++*count;
}

static void freeing_waits_for_the_last_release(void **state UNUSED)
{
    char count = 0;
    Tcl_Preserve(&count);
    Tcl_Preserve(&count);
    Tcl_EventuallyFree(&count, count_free);
    Tcl_Release(&count);
    assert_int_equal(count, 0);
    Tcl_Release(&count);
    assert_int_equal(count, 1);
    Tcl_EventuallyFree(&count, count_free);
    assert_int_equal(count, 2);
    Tcl_EventuallyFree(Tcl_AttemptAlloc(10), TCL_DYNAMIC);
}

static void counted_elements_are_quoted(void **state UNUSED)
{
    char text[40];
    int flags;
    assert_true(Tcl_ScanCountedElement("a b{c", 3, &flags) >= 5);
    assert_int_equal(Tcl_ConvertCountedElement("a b{c", 3, text, flags), 5);
    assert_string_equal(text, "{a b}");
    Tcl_ScanCountedElement("#a b", -1, &flags);
    Tcl_ConvertCountedElement("#a b", -1, text, flags | TCL_DONT_USE_BRACES);
    assert_string_equal(text, "\\#a\\ b");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(types_have_their_names),
        INTERP_TEST(built_in_types_convert),
        INTERP_TEST(a_host_has_types_of_its_own),
        INTERP_TEST(words_are_looked_up_in_tables),
        INTERP_TEST(a_host_has_keys_of_its_own),
        INTERP_TEST(debugging_variants_do_the_same),
        INTERP_TEST(freeing_waits_for_the_last_release),
        INTERP_TEST(counted_elements_are_quoted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
