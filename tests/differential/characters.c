/* Steps for the functions on C strings of UTF-8. */
#include "player.h"

static int sign_of(int number)
{
    return (number > 0) - (number < 0);
}

STEP(Tcl_NumUtfChars)
{
    Counted text = any_counted();
    see_int(Tcl_NumUtfChars(text.bytes, text.length));
}

STEP(Tcl_UtfAtIndex)
{
    const char *string = any_string();
    int index = between(0, Tcl_NumUtfChars(string, -1));
    const char *at = Tcl_UtfAtIndex(string, index);
    see_int(at - string);
    see_int(Tcl_UtfPrev(at, string) - string);
    if (*at) {
        see_int(Tcl_UtfNext(at) - string);
        see_int(Tcl_UniCharAtIndex(string, index));
    }
}

STEP(Tcl_UtfFindFirst)
{
    static const int characters[] = {'a', ' ', '1', 0, 0xe9, 0x20ac};
    const char *string = any_string();
    int character = PICK(characters);
    note(" %d", character);
    see_string(Tcl_UtfFindFirst(string, character));
    see_string(Tcl_UtfFindLast(string, character));
}

STEP(Tcl_UtfToUpper)
{
    static int (*const changes[])(char *) = {Tcl_UtfToUpper, Tcl_UtfToLower, Tcl_UtfToTitle};
    char *string = strdup(any_string());
    see_bytes(string, changes[between(0, 2)](string) + 1);
    free(string);
}

STEP(Tcl_UtfNcmp)
{
    const char *first = any_string(), *second = any_string();
    int first_count = Tcl_NumUtfChars(first, -1), second_count = Tcl_NumUtfChars(second, -1);
    int count = between(0, first_count < second_count ? first_count : second_count);
    see_int(sign_of(Tcl_UtfNcmp(first, second, (unsigned long)count)));
    see_int(sign_of(Tcl_UtfNcasecmp(first, second, (unsigned long)count)));
}

STEP(Tcl_StringCaseMatch)
{
    static const char *const patterns[] = {"*",      "?",    "a*", "*1*", "[a-c]*", "[9-0]*",
                                           "*[É€]*", "\\{*", "N?", "[",   "*\\",    ""};
    const char *string = any_string(), *pattern = one_in(4) ? any_string() : ONE_OF(patterns);
    see_int(Tcl_StringCaseMatch(string, pattern, between(0, 1)));
}

STEP(Tcl_UtfBackslash)
{
    static const char *const sequences[] = {"\\",      "\\n",      "\\0", "\\400",
                                            "\\xg",    "\\x414",   "\\u", "\\ue9x",
                                            "\\U20ac", "\\\n \tx", "\\é", "\\8"};
    char character[8];
    int read = -1;
    const char *sequence = ONE_OF(sequences);
    see_bytes(character, Tcl_UtfBackslash(sequence, one_in(4) ? NULL : &read, character));
    see_int(read);
}

STEP(Tcl_CommandComplete)
{
    see_int(Tcl_CommandComplete(any_string()));
}

STEP(Tcl_UtfToExternalDString)
{
    static const char *const names[] = {"utf-8", "iso8859-1", "ascii", "unicode", "cp1252"};
    Tcl_DString external, again;
    Tcl_Encoding encoding = Tcl_GetEncoding(NULL, ONE_OF(names));
    Counted text = any_counted();
    Tcl_UtfToExternalDString(encoding, text.bytes, text.length, &external);
    see_bytes(external.string, external.length + 1);
    see_string(Tcl_ExternalToUtfDString(encoding, external.string, external.length, &again));
    Tcl_DStringFree(&external);
    Tcl_DStringFree(&again);
    Tcl_FreeEncoding(encoding);
}
