#include "io/vfs/script_file.h"

#include "base/utf8.h"
#include "interp/backtrace.h"
#include "interp/outcome.h"
#include "io/encoding/encoding.h"
#include "io/file/native.h"
#include "io/vfs/vfs.h"
#include "vm/eval.h"
#include "vm/location.h"

static bool skip_mark(Text *text, Text mark)
{
    if (text->length < mark.length || memcmp(text->bytes, mark.bytes, mark.length) != 0)
        return false;
    *text = text_between(text->bytes + mark.length, text_end(*text));
    return true;
}

static Text before_end_of_script(Text text)
{
    const char *end = memchr(text.bytes, END_OF_SCRIPT, text.length);
    return end ? text_between(text.bytes, end) : text;
}

/* Of what is not ASCII. */
typedef struct Tally {
    size_t characters, stray_bytes;
} Tally;

static Tally tally_utf8(Text text)
{
    Tally tally = {0};
    const char *end = text_end(text);
    for (const char *at = text.bytes; (at += utf8_ascii_prefix(text_between(at, end))) < end;) {
        size_t size = utf8_size(at, end);
        ++*(size == 1 ? &tally.stray_bytes : &tally.characters);
        at += size;
    }
    return tally;
}

static bool is_utf8(Text text)
{
    return tally_utf8(text).stray_bytes == 0;
}

/* One bad byte must not garble every other character of a file. */
static const char *likely_encoding(Text text)
{
    Tally tally = tally_utf8(text);
    return tally.characters > tally.stray_bytes ? "utf-8" : "cp1252";
}

/* Scripts may have NULs and stray bytes in their strings, but not in their first word. */
static bool is_binary(Text file)
{
    Text script = before_end_of_script(file);
    const char *start = script.bytes, *end = text_end(script);
    while (start < end && ascii_is_space(*start))
        start++;
    const char *at = start;
    for (; at < end && !ascii_is_space(*at); at++)
        if ((unsigned char)*at < ' ' || *at == 0x7f)
            return true;
    return (memchr(script.bytes, 0, script.length) && !is_utf8(script)) ||
           (memchr(file.bytes, 0, file.length) && !is_utf8(text_between(start, at)));
}

static uint32_t unit_at(const char *at, size_t size, bool is_big_endian)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < size; i++)
        unit = unit << 8 | (unsigned char)at[is_big_endian ? i : size - 1 - i];
    return unit;
}

/* UTF-16 or UTF-32. False if the file ends within a character. */
static bool decode_wide(Text file, size_t size, bool is_big_endian, Buffer *script)
{
    const char *at = file.bytes, *end = text_end(file);
    for (; (size_t)(end - at) >= size && !interrupt_is_due(); at += size) {
        uint32_t unit = unit_at(at, size, is_big_endian);
        if (unit == END_OF_SCRIPT)
            return true;
        if (utf16_is_high(unit) && (size_t)(end - at) >= 2 * size &&
            utf16_is_low(unit_at(at + size, size, is_big_endian))) {
            at += size;
            unit = utf16_combine(unit, unit_at(at, size, is_big_endian));
        }
        buffer_add_char(script, unit > CODE_POINT_MAX ? REPLACEMENT_CHARACTER : unit);
    }
    return at == end || *at == END_OF_SCRIPT;
}

static int decode_as(Tcl_Interp *interp, const char *name, const char *encoding, Text file,
                     Buffer *script)
{
    Tcl_Encoding token = encoding_get(interp, encoding);
    if (!token)
        return TCL_ERROR;
    Profile profile =
        interp_follows(interp, RULE_ENCODING_PROFILES) ? PROFILE_STRICT : PROFILE_NONE;
    Buffer decoded = {0};
    size_t fault = encoding_decode(encoding_of(token), profile, file, &decoded);
    Text text = buffer_text(&decoded);
    skip_mark(&text, TEXT("\xef\xbb\xbf"));
    Text wanted = before_end_of_script(text);
    bool is_whole = fault == NO_FAULT || wanted.length < text.length;
    buffer_add(script, wanted);
    buffer_free(&decoded);
    Tcl_FreeEncoding(token);
    if (is_whole)
        return TCL_OK;
    errno = EILSEQ;
    return native_fail(interp, "couldn't read file \"%s\"", name);
}

static int refuse(Tcl_Interp *interp, const char *name, const char *reason)
{
    return error_set(interp, "TCL OPERATION SOURCE ENCODING", "couldn't read file \"%s\": %s", name,
                     reason);
}

static int decode_unaided(Tcl_Interp *interp, const char *name, Text file, Buffer *script)
{
    static const struct {
        Text mark; /* as long as a unit */
        bool is_big_endian;
    } wide[] = {{{"\xff\xfe\0\0", 4}, false},
                {{"\0\0\xfe\xff", 4}, true},
                {{"\xff\xfe", 2}, false},
                {{"\xfe\xff", 2}, true}};
    for (size_t i = 0; i < COUNT_OF(wide); i++)
        if (skip_mark(&file, wide[i].mark))
            return decode_wide(file, wide[i].mark.length, wide[i].is_big_endian, script)
                       ? TCL_OK
                       : refuse(interp, name, "it ends in the middle of a character");
    skip_mark(&file, TEXT("\xef\xbb\xbf"));
    if (file.length >= 4 && !file.bytes[0] != !file.bytes[1] && !file.bytes[0] == !file.bytes[2] &&
        !file.bytes[1] == !file.bytes[3])
        return refuse(
            interp, name,
            "it looks like UTF-16 without a byte-order mark; save it with one, or as UTF-8");
    if (is_binary(file))
        return refuse(interp, name, "it is a binary file, not a script");
    Text text = before_end_of_script(file);
    if (!utf8_is_ascii(text) || memchr(text.bytes, 0, text.length))
        return decode_as(interp, name,
                         interp_follows(interp, RULE_UTF8_SCRIPTS) ? "utf-8"
                                                                   : likely_encoding(text),
                         text, script);
    buffer_add(script, text);
    return TCL_OK;
}

Tcl_Obj *script_file_decode(Tcl_Interp *interp, const char *name, Text file, const char *encoding)
{
    Buffer script = {0};
    int code = encoding ? decode_as(interp, name, encoding, file, &script)
                        : decode_unaided(interp, name, file, &script);
    if (code != TCL_OK || error_if_spoiled(interp) != TCL_OK) {
        buffer_free(&script);
        return NULL;
    }
    native_unify_line_ends(&script);
    return obj_from_buffer(&script);
}

static Tcl_Obj *script_file_read(Tcl_Interp *interp, Tcl_Obj *path, const char *encoding)
{
    Buffer file = {0};
    Tcl_Obj *script =
        vfs_read(interp, path, &file) == TCL_OK
            ? script_file_decode(interp, obj_string(path), buffer_text(&file), encoding)
            : NULL;
    buffer_free(&file);
    return script;
}

int script_file_evaluate(Tcl_Interp *interp, Tcl_Obj *path, const char *encoding)
{
    Tcl_Obj *script = script_file_read(interp, path, encoding);
    if (!script)
        return TCL_ERROR;
    Tcl_Obj *outer = interp->script_file;
    interp->script_file = obj_hold(path);
    obj_hold(path);
    int code = location_eval_file(interp, script, path, Tcl_FSGetNormalizedPath);
    obj_assign(&interp->script_file, NULL);
    interp->script_file = outer;
    if (code == TCL_RETURN)
        code = outcome_leave_level(interp);
    else if (code == TCL_ERROR)
        backtrace_add_place(interp, "file \"", path, BACKTRACE_COMMAND_LIMIT, "\"");
    obj_release(path);
    return code;
}

static int evaluate_for_host(Tcl_Interp *interp, Tcl_Obj *path, const char *encoding)
{
    Tcl_Obj *name = obj_hold(obj_new_text(obj_text(path))); /* the host may not hold its own */
    Entry entry;
    eval_enter(interp, &entry, 0);
    result_reset(interp);
    int code = script_file_evaluate(interp, name, encoding);
    obj_release(name);
    if (code == TCL_ERROR) {
        backtrace_begin(interp);
        outcome_publish(interp);
    }
    result_lend_string(interp);
    return eval_leave(interp, &entry, code);
}

int Tcl_FSEvalFileEx(Tcl_Interp *interp, Tcl_Obj *fileName, const char *encodingName)
{
    return REFUSED(interp) ? TCL_ERROR : evaluate_for_host(interp, fileName, encodingName);
}

int Tcl_FSEvalFile(Tcl_Interp *interp, Tcl_Obj *fileName)
{
    return REFUSED(interp) ? TCL_ERROR : evaluate_for_host(interp, fileName, NULL);
}

int Tcl_EvalFile(Tcl_Interp *interp, const char *fileName)
{
    if (REFUSED(interp))
        return TCL_ERROR;
    Tcl_Obj *path = obj_new_string(fileName);
    int code = evaluate_for_host(interp, path, NULL);
    obj_free(path);
    return code;
}
