#include "support.h"

static Tcl_Obj *hold(Tcl_Obj *obj)
{
    Tcl_IncrRefCount(obj);
    return obj;
}

static Tcl_Obj *held(const char *string)
{
    return hold(Tcl_NewStringObj(string, -1));
}

static void assert_entry(Tcl_Obj *dict, const char *name, const char *expected)
{
    Tcl_Obj *key = held(name), *value = NULL;
    Tcl_DictObjGet(NULL, dict, key, &value);
    assert_non_null(value);
    assert_string_equal(Tcl_GetString(value), expected);
    Tcl_DecrRefCount(key);
}

static void checksums_have_their_known_values(void **state UNUSED)
{
    const unsigned char digits[] = "123456789";
    assert_int_equal(Tcl_ZlibCRC32(Tcl_ZlibCRC32(0, NULL, 0), digits, 9), 0xcbf43926);
    assert_int_equal(Tcl_ZlibAdler32(Tcl_ZlibAdler32(0, NULL, 0), digits, 9), 0x091e01de);
}

static void data_and_header_come_back(void **state)
{
    Tcl_Obj *data = held("hello"), *header = held("filename f"), *found = held("");
    assert_int_equal(
        Tcl_ZlibDeflate(*state, TCL_ZLIB_FORMAT_GZIP, data, TCL_ZLIB_COMPRESS_BEST, header),
        TCL_OK);
    Tcl_Obj *packed = hold(Tcl_GetObjResult(*state));
    assert_int_equal(Tcl_ZlibInflate(*state, TCL_ZLIB_FORMAT_AUTO, packed, 0, found), TCL_OK);
    assert_result(*state, "hello");
    assert_entry(found, "filename", "f");
    assert_entry(found, "size", "5");
    assert_int_equal(Tcl_ZlibInflate(*state, TCL_ZLIB_FORMAT_ZLIB, packed, 0, NULL), TCL_ERROR);
    assert_result(*state, "data error");
    Tcl_DecrRefCount(data);
    Tcl_DecrRefCount(header);
    Tcl_DecrRefCount(found);
    Tcl_DecrRefCount(packed);
}

static Tcl_ZlibStream open_stream(Tcl_Interp *interp, int mode)
{
    Tcl_ZlibStream stream;
    assert_int_equal(Tcl_ZlibStreamInit(interp, mode, TCL_ZLIB_FORMAT_ZLIB,
                                        TCL_ZLIB_COMPRESS_DEFAULT, NULL, &stream),
                     TCL_OK);
    Tcl_ZlibStreamSetCompressionDictionary(stream,
                                           Tcl_NewByteArrayObj((const unsigned char *)"abc", 3));
    return stream;
}

static void streams_need_no_interpreter(void **state UNUSED)
{
    Tcl_ZlibStream packer = open_stream(NULL, TCL_ZLIB_STREAM_DEFLATE),
                   unpacker = open_stream(NULL, TCL_ZLIB_STREAM_INFLATE);
    Tcl_Obj *data = held("abc"), *packed = held(""), *unpacked = held(">");
    assert_null(Tcl_ZlibStreamGetCommandName(packer));
    assert_int_equal(Tcl_ZlibStreamPut(packer, data, TCL_ZLIB_FINALIZE), TCL_OK);
    assert_int_equal(Tcl_ZlibStreamGet(packer, packed, -1), TCL_OK);
    assert_int_equal(Tcl_ZlibStreamPut(unpacker, packed, TCL_ZLIB_NO_FLUSH), TCL_OK);
    assert_false(Tcl_ZlibStreamEof(unpacker));
    assert_int_equal(Tcl_ZlibStreamGet(unpacker, unpacked, -1), TCL_OK);
    assert_string_equal(Tcl_GetString(unpacked), ">abc");
    assert_true(Tcl_ZlibStreamEof(unpacker));
    assert_int_equal(Tcl_ZlibStreamChecksum(unpacker), 38600999);
    assert_int_equal(Tcl_ZlibStreamReset(unpacker), TCL_OK);
    assert_false(Tcl_ZlibStreamEof(unpacker));
    Tcl_ZlibStreamClose(packer);
    Tcl_ZlibStreamClose(unpacker);
    Tcl_DecrRefCount(data);
    Tcl_DecrRefCount(packed);
    Tcl_DecrRefCount(unpacked);
}

static void closing_a_stream_deletes_its_command(void **state)
{
    Tcl_ZlibStream stream = open_stream(*state, TCL_ZLIB_STREAM_INFLATE);
    Tcl_SetVar2Ex(*state, "name", NULL, Tcl_ZlibStreamGetCommandName(stream), 0);
    assert_eval(*state, "$name eof", TCL_OK, "0");
    assert_int_equal(Tcl_ZlibStreamClose(stream), TCL_OK);
    assert_eval(*state, "info commands $name", TCL_OK, "");
}

#ifdef HEDDLE
static void a_stream_reports_the_header(void **state)
{
    assert_int_equal(Tcl_Eval(*state, "zlib gzip a -header {comment hello}"), TCL_OK);
    Tcl_Obj *header = held(""), *data = held("");
    Tcl_ZlibStream stream;
    assert_int_equal(
        Tcl_ZlibStreamInit(NULL, TCL_ZLIB_STREAM_INFLATE, TCL_ZLIB_FORMAT_GZIP, 0, header, &stream),
        TCL_OK);
    Tcl_ZlibStreamPut(stream, Tcl_GetObjResult(*state), TCL_ZLIB_NO_FLUSH);
    assert_int_equal(Tcl_ZlibStreamGet(stream, data, -1), TCL_OK);
    assert_entry(header, "comment", "hello");
    Tcl_ZlibStreamClose(stream);
    Tcl_DecrRefCount(header);
    Tcl_DecrRefCount(data);
}

static void a_bad_format_is_an_error(void **state)
{
    assert_int_equal(
        Tcl_ZlibStreamInit(*state, TCL_ZLIB_STREAM_DEFLATE, TCL_ZLIB_FORMAT_AUTO, 1, NULL, NULL),
        TCL_ERROR);
    assert_result(*state, "bad format 8 for compression");
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(checksums_have_their_known_values),
        INTERP_TEST(data_and_header_come_back),
        INTERP_TEST(streams_need_no_interpreter),
        INTERP_TEST(closing_a_stream_deletes_its_command),
#ifdef HEDDLE
        INTERP_TEST(a_stream_reports_the_header),
        INTERP_TEST(a_bad_format_is_an_error),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
