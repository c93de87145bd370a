/* Encodings: whole strings, streams in pieces, and a host's own. */
#include "support.h"

#include <pthread.h>

#define YAWN "\xf0\x9f\xa5\xb1"
#define KANJI "\xe4\xb9\x8e"

enum { WHOLE = TCL_ENCODING_START | TCL_ENCODING_END };

static void finding(void **state)
{
    assert_null(Tcl_GetEncoding(*state, "nosuch"));
    assert_result(*state, "unknown encoding \"nosuch\"");
    Tcl_Obj *name = Tcl_NewStringObj("koi8-r", -1);
    Tcl_IncrRefCount(name);
    Tcl_Encoding encoding;
    assert_int_equal(Tcl_GetEncodingFromObj(*state, name, &encoding), TCL_OK);
    assert_string_equal(Tcl_GetEncodingName(encoding), "koi8-r");
    Tcl_FreeEncoding(encoding);
    Tcl_DecrRefCount(name);
    Tcl_GetEncodingNames(*state);
    assert_non_null(strstr(Tcl_GetStringResult(*state), "shiftjis"));
}

static void the_system_encoding(void **state)
{
    Tcl_DString ds;
    assert_int_equal(Tcl_SetSystemEncoding(*state, "shiftjis"), TCL_OK);
    assert_int_equal(Tcl_SetSystemEncoding(*state, "nosuch"), TCL_ERROR);
    assert_string_equal(Tcl_GetEncodingName(NULL), "shiftjis");
    assert_string_equal(Tcl_UtfToExternalDString(NULL, KANJI, -1, &ds), "\x8c\xc1");
    Tcl_DStringFree(&ds);
    assert_int_equal(Tcl_SetSystemEncoding(*state, Tcl_GetEncodingNameFromEnvironment(&ds)),
                     TCL_OK);
    Tcl_DStringFree(&ds);
}

#ifdef HEDDLE
static void zeros_follow_a_short_result(void **state)
{
    static const char padded[64] = "secret";
    Tcl_DString ds;
    (void)state;
    memset(&ds, 'x', sizeof ds);
    assert_memory_equal(Tcl_UtfToExternalDString(NULL, "secret", -1, &ds), padded, sizeof padded);
    Tcl_DStringFree(&ds);
}
#endif

static void two_byte_nulls(void **state)
{
    static const Tcl_UniChar expected[] = {'a', 0x4e4e, 0};
    Tcl_Encoding unicode = Tcl_GetEncoding(*state, "unicode");
    Tcl_DString external, back;
    assert_memory_equal(Tcl_UtfToExternalDString(unicode, "a" KANJI, -1, &external), expected,
                        sizeof expected);
    assert_int_equal(Tcl_DStringLength(&external), 4);
    assert_string_equal(Tcl_ExternalToUtfDString(unicode, Tcl_DStringValue(&external), -1, &back),
                        "a" KANJI);
    Tcl_DStringFree(&external);
    Tcl_DStringFree(&back);
    Tcl_FreeEncoding(unicode);
}

static void reasons_to_stop(void **state)
{
    Tcl_Encoding sjis = Tcl_GetEncoding(*state, "shiftjis");
    Tcl_EncodingState stream;
    char out[32];
    int read, wrote, chars;
    assert_int_equal(Tcl_ExternalToUtf(NULL, sjis, "a\x8c", 2, TCL_ENCODING_START, &stream, out,
                                       sizeof out, &read, &wrote, &chars),
                     TCL_CONVERT_MULTIBYTE);
    assert_int_equal(read, 1);
    assert_string_equal(out, "a");
    assert_int_equal(Tcl_ExternalToUtf(NULL, sjis, "\x8c ", 2, WHOLE | TCL_ENCODING_STOPONERROR,
                                       &stream, out, sizeof out, &read, &wrote, &chars),
                     TCL_CONVERT_SYNTAX);
    assert_int_equal(Tcl_UtfToExternal(NULL, sjis, "a\xe0\xbc\x80", -1,
                                       WHOLE | TCL_ENCODING_STOPONERROR, &stream, out, sizeof out,
                                       &read, &wrote, &chars),
                     TCL_CONVERT_UNKNOWN);
    assert_int_equal(read, 1);
    assert_int_equal(Tcl_ExternalToUtf(NULL, sjis, "\x8c\xc1\x8c\xc1", 4, 0, NULL, out, 5, &read,
                                       &wrote, &chars),
                     TCL_CONVERT_NOSPACE);
    assert_string_equal(out, KANJI);
    chars = 2;
    Tcl_ExternalToUtf(NULL, sjis, "a\x8c\xc1z", 4, WHOLE | TCL_ENCODING_CHAR_LIMIT, &stream, out,
                      sizeof out, &read, &wrote, &chars);
    assert_string_equal(out, "a" KANJI);
    assert_int_equal(read, 3);
    Tcl_FreeEncoding(sjis);
}

/* Offers one more byte at each step, and starts with what the last step left. */
static void decode_bytewise(Tcl_Encoding encoding, Tcl_DString *in, char *out, int room)
{
    Tcl_EncodingState stream;
    int length = Tcl_DStringLength(in), done = 0;
    for (int offered = 1; offered <= length; offered++) {
        int flags = (offered == 1 ? TCL_ENCODING_START : 0) |
                    (offered == length ? TCL_ENCODING_END : 0),
            read, wrote;
        Tcl_ExternalToUtf(NULL, encoding, Tcl_DStringValue(in) + done, offered - done, flags,
                          &stream, out, room, &read, &wrote, NULL);
        done += read;
        out += wrote;
        room -= wrote;
    }
    assert_int_equal(done, length);
}

static void check_stream(const char *name, const char *text)
{
    Tcl_Encoding encoding = Tcl_GetEncoding(NULL, name);
    Tcl_DString external;
    char out[64];
    Tcl_UtfToExternalDString(encoding, text, -1, &external);
    decode_bytewise(encoding, &external, out, sizeof out);
    assert_string_equal(out, text);
    Tcl_DStringFree(&external);
    Tcl_FreeEncoding(encoding);
}

static void streams_may_be_cut_anywhere(void **state UNUSED)
{
    static const char *const names[] = {"utf-8", "unicode", "shiftjis", "iso2022-jp", "iso2022-kr"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        check_stream(names[i], "a" KANJI KANJI " b" KANJI);
#ifdef HEDDLE
    check_stream("utf-8", YAWN "a" YAWN);
    check_stream("unicode", YAWN "a" YAWN);
#endif
}

static int flip_case(ClientData data UNUSED, const char *source, int length, int flags UNUSED,
                     Tcl_EncodingState *stream UNUSED, char *target, int room, int *read,
                     int *wrote, int *chars)
{
    int count = length < room ? length : room;
    for (int i = 0; i < count; i++)
        target[i] = (char)(source[i] ^ 0x20);
    *read = *wrote = *chars = count;
    return count < length ? TCL_CONVERT_NOSPACE : TCL_OK;
}

static void count_free(ClientData count)
{
    ++*(int *)count;
}

static void a_hosts_encoding(void **state)
{
    int frees = 0, chars = 2;
    Tcl_EncodingType type = {"flip", flip_case, flip_case, count_free, &frees, 1};
    Tcl_Encoding first = Tcl_CreateEncoding(&type), second = Tcl_CreateEncoding(&type);
    assert_ptr_equal(Tcl_GetEncoding(NULL, "flip"), second);
    Tcl_FreeEncoding(second);

    char out[32];
    Tcl_ExternalToUtf(NULL, first, "abcdefgh", -1, 0, NULL, out, sizeof out, NULL, NULL, NULL);
    assert_string_equal(out, "ABCDEFGH");
#ifdef HEDDLE
    Tcl_ExternalToUtf(NULL, first, "abcdefgh", -1, TCL_ENCODING_CHAR_LIMIT, NULL, out, sizeof out,
                      NULL, NULL, &chars);
    assert_string_equal(out, "AB");
    assert_eval(*state, "encoding convertto flip aB", TCL_OK, "Ab");
#endif
    assert_int_equal(chars, 2);
    Tcl_FreeEncoding(first);
    assert_int_equal(frees, 1);
    Tcl_FreeEncoding(second);
    assert_int_equal(frees, 2);
    assert_null(Tcl_GetEncoding(*state, "flip"));
}

static void the_search_path(void **state UNUSED)
{
    Tcl_Obj *old = Tcl_DuplicateObj(Tcl_GetEncodingSearchPath()), *bad = Tcl_NewStringObj("{", -1);
    Tcl_IncrRefCount(old);
    Tcl_IncrRefCount(bad);
    assert_int_equal(Tcl_SetEncodingSearchPath(bad), TCL_ERROR);
    assert_int_equal(Tcl_SetEncodingSearchPath(Tcl_NewStringObj("/b", -1)), TCL_OK);
    Tcl_SetDefaultEncodingDir("/a a");
    assert_string_equal(Tcl_GetDefaultEncodingDir(), "/a a");
    assert_string_equal(Tcl_GetString(Tcl_GetEncodingSearchPath()), "{/a a} /b");
    assert_int_equal(Tcl_SetEncodingSearchPath(old), TCL_OK);
    Tcl_DecrRefCount(old);
    Tcl_DecrRefCount(bad);
}

static void *load_and_convert(void *is_right)
{
    Tcl_Encoding encoding = Tcl_GetEncoding(NULL, "big5");
    Tcl_DString ds;
    *(int *)is_right = strcmp(Tcl_ExternalToUtfDString(encoding, "\xa5G", -1, &ds), KANJI) == 0;
    Tcl_DStringFree(&ds);
    Tcl_FreeEncoding(encoding);
    return NULL;
}

static void threads_load_at_once(void **state UNUSED)
{
    enum { THREADS = 4 };
    pthread_t threads[THREADS];
    int is_right[THREADS] = {0};
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, load_and_convert, &is_right[i]), 0);
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        assert_true(is_right[i]);
    }
}

static int start(void **state)
{
    create_interp(state);
    return Tcl_Init(*state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finding),
        cmocka_unit_test(the_system_encoding),
#ifdef HEDDLE
        cmocka_unit_test(zeros_follow_a_short_result),
#endif
        cmocka_unit_test(two_byte_nulls),
        cmocka_unit_test(reasons_to_stop),
        cmocka_unit_test(streams_may_be_cut_anywhere),
        cmocka_unit_test(a_hosts_encoding),
        cmocka_unit_test(the_search_path),
        cmocka_unit_test(threads_load_at_once),
    };
    return cmocka_run_group_tests(tests, start, delete_interp);
}
