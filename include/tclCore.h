/* Part of tcl.h: the types and constants of the language itself. */
#ifndef TCL_CORE_H
#define TCL_CORE_H

#ifndef _CLIENTDATA
#define _CLIENTDATA
typedef void *ClientData;
#endif

#ifdef __LP64__
#define TCL_WIDE_INT_IS_LONG 1
#define TCL_WIDE_INT_TYPE long
#define TCL_LL_MODIFIER "l"
#else
#define TCL_WIDE_INT_TYPE long long
#define TCL_LL_MODIFIER "ll"
#endif
typedef TCL_WIDE_INT_TYPE Tcl_WideInt;
typedef unsigned TCL_WIDE_INT_TYPE Tcl_WideUInt;
#define Tcl_WideAsLong(value) ((long)(Tcl_WideInt)(value))
#define Tcl_LongAsWide(value) ((Tcl_WideInt)(long)(value))
#define Tcl_WideAsDouble(value) ((double)(Tcl_WideInt)(value))
#define Tcl_DoubleAsWide(value) ((Tcl_WideInt)(double)(value))

/* A UTF-16 code unit. */
typedef unsigned short Tcl_UniChar;
#ifndef TCL_UTF_MAX
#define TCL_UTF_MAX 3
#endif

/* Interpreters and results */

typedef void Tcl_FreeProc(char *block);
#define TCL_STATIC ((Tcl_FreeProc *)0)
#define TCL_VOLATILE ((Tcl_FreeProc *)1)
#define TCL_DYNAMIC ((Tcl_FreeProc *)3)
#define TCL_RESULT_SIZE 200

typedef struct Tcl_Interp Tcl_Interp;
#if defined(USE_INTERP_RESULT) || defined(USE_INTERP_ERRORLINE)
struct Tcl_Interp {
#ifdef USE_INTERP_RESULT
    char *result;
    Tcl_FreeProc *freeProc;
#else
    char *resultDontUse;
    Tcl_FreeProc *freeProcDontUse;
#endif
#ifdef USE_INTERP_ERRORLINE
    int errorLine;
#else
    int errorLineDontUse;
#endif
};
#endif

#define TCL_OK 0
#define TCL_ERROR 1
#define TCL_RETURN 2
#define TCL_BREAK 3
#define TCL_CONTINUE 4

#define TCL_NO_EVAL 0x010000
#define TCL_EVAL_GLOBAL 0x020000
#define TCL_EVAL_DIRECT 0x040000
#define TCL_EVAL_INVOKE 0x080000
#define TCL_CANCEL_UNWIND 0x100000
#define TCL_EVAL_NOERR 0x200000

#define TCL_SUBST_COMMANDS 1
#define TCL_SUBST_VARIABLES 2
#define TCL_SUBST_BACKSLASHES 4
#define TCL_SUBST_ALL 7

#define TCL_LIMIT_COMMANDS 1
#define TCL_LIMIT_TIME 2
#define TCL_STUB_MAGIC ((int)0xFCA3BACF)

typedef struct Tcl_Obj Tcl_Obj;
typedef struct Tcl_InterpState_ *Tcl_InterpState;
typedef struct Tcl_AsyncHandler_ *Tcl_AsyncHandler;

typedef struct Tcl_SavedResult {
    char *result;
    Tcl_FreeProc *freeProc;
    Tcl_Obj *objResultPtr;
    char *appendResult;
    int appendAvl, appendUsed;
    char resultSpace[TCL_RESULT_SIZE + 1];
} Tcl_SavedResult;

typedef struct Tcl_Config {
    const char *key, *value;
} Tcl_Config;

typedef int Tcl_AppInitProc(Tcl_Interp *interp);
typedef int Tcl_PackageInitProc(Tcl_Interp *interp);
typedef int Tcl_PackageUnloadProc(Tcl_Interp *interp, int flags);
typedef int Tcl_AsyncProc(ClientData data, Tcl_Interp *interp, int code);
typedef void Tcl_InterpDeleteProc(ClientData data, Tcl_Interp *interp);
typedef void Tcl_LimitHandlerProc(ClientData data, Tcl_Interp *interp);
typedef void Tcl_LimitHandlerDeleteProc(ClientData data);
typedef int Tcl_NRPostProc(ClientData data[], Tcl_Interp *interp, int code);
typedef void Tcl_ExitProc(ClientData data);
typedef void Tcl_PanicProc(const char *format, ...) TCL_FORMAT_PRINTF(1, 2);
typedef void Tcl_MainLoopProc(void);

/* Values */

typedef void Tcl_FreeInternalRepProc(Tcl_Obj *value);
typedef void Tcl_DupInternalRepProc(Tcl_Obj *original, Tcl_Obj *copy);
typedef void Tcl_UpdateStringProc(Tcl_Obj *value);
typedef int Tcl_SetFromAnyProc(Tcl_Interp *interp, Tcl_Obj *value);

typedef struct Tcl_ObjType {
    const char *name;
    Tcl_FreeInternalRepProc *freeIntRepProc;
    Tcl_DupInternalRepProc *dupIntRepProc;
    Tcl_UpdateStringProc *updateStringProc;
    Tcl_SetFromAnyProc *setFromAnyProc;
} Tcl_ObjType;

struct Tcl_Obj {
    int refCount;
    char *bytes;
    int length;
    const Tcl_ObjType *typePtr;
    union {
        long longValue;
        double doubleValue;
        void *otherValuePtr;
        Tcl_WideInt wideValue;
        struct {
            void *ptr1, *ptr2;
        } twoPtrValue;
        struct {
            void *ptr;
            unsigned long value;
        } ptrAndLongRep;
    } internalRep;
};

typedef struct Tcl_Dict_ *Tcl_Dict;
typedef struct {
    void *next;
    int epoch;
    Tcl_Dict dictionaryPtr;
} Tcl_DictSearch;

/* tclTomMath.h defines it. The mp_int of the system's tommath.h is another type. */
struct mp_int;
#if !defined(BUILD_heddle) && !defined(BN_H_) && !defined(TOMMATH_H_)
#define MP_INT_DECLARED
#define MP_DIGIT_DECLARED
typedef struct mp_int mp_int;
typedef unsigned mp_digit;
#endif

#define TCL_DSTRING_STATIC_SIZE 200
typedef struct Tcl_DString {
    char *string;
    int length, spaceAvl;
    char staticSpace[TCL_DSTRING_STATIC_SIZE];
} Tcl_DString;

#define TCL_MAX_PREC 17
#define TCL_DOUBLE_SPACE (TCL_MAX_PREC + 10)
#define TCL_INTEGER_SPACE 24
#define TCL_DONT_USE_BRACES 1
#define TCL_DONT_QUOTE_HASH 8
#define TCL_EXACT 1
#define TCL_MATCH_NOCASE 1

/* Commands and namespaces */

typedef struct Tcl_Command_ *Tcl_Command;
typedef struct Tcl_Trace_ *Tcl_Trace;

typedef int Tcl_CmdProc(ClientData data, Tcl_Interp *interp, int argc, const char *argv[]);
typedef int Tcl_ObjCmdProc(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const *objv);
typedef void Tcl_CmdDeleteProc(ClientData data);
typedef void Tcl_NamespaceDeleteProc(ClientData data);
typedef void Tcl_CmdTraceProc(ClientData data, Tcl_Interp *interp, int level, char *source,
                              Tcl_CmdProc *proc, ClientData procData, int argc, const char *argv[]);
typedef int Tcl_CmdObjTraceProc(ClientData data, Tcl_Interp *interp, int level, const char *source,
                                Tcl_Command command, int objc, Tcl_Obj *const *objv);
typedef void Tcl_CmdObjTraceDeleteProc(ClientData data);
typedef void Tcl_CommandTraceProc(ClientData data, Tcl_Interp *interp, const char *oldName,
                                  const char *newName, int flags);

#define TCL_ENSEMBLE_PREFIX 2
#define TCL_TRACE_RENAME 0x2000
#define TCL_TRACE_DELETE 0x4000
#define TCL_ALLOW_INLINE_COMPILATION 0x20000

typedef struct Tcl_Namespace {
    char *name, *fullName;
    ClientData clientData;
    Tcl_NamespaceDeleteProc *deleteProc;
    struct Tcl_Namespace *parentPtr;
} Tcl_Namespace;

typedef struct Tcl_CallFrame {
    Tcl_Namespace *nsPtr;
    int dummy1, dummy2;
    void *dummy3, *dummy4, *dummy5;
    int dummy6;
    void *dummy7, *dummy8;
    int dummy9;
    void *dummy10, *dummy11, *dummy12, *dummy13;
} Tcl_CallFrame;

typedef struct Tcl_CmdInfo {
    int isNativeObjectProc;
    Tcl_ObjCmdProc *objProc;
    ClientData objClientData;
    Tcl_CmdProc *proc;
    ClientData clientData;
    Tcl_CmdDeleteProc *deleteProc;
    ClientData deleteData;
    Tcl_Namespace *namespacePtr;
} Tcl_CmdInfo;

typedef enum { TCL_INT, TCL_DOUBLE, TCL_EITHER, TCL_WIDE_INT } Tcl_ValueType;
typedef struct Tcl_Value {
    Tcl_ValueType type;
    long intValue;
    double doubleValue;
    Tcl_WideInt wideValue;
} Tcl_Value;
typedef int Tcl_MathProc(ClientData data, Tcl_Interp *interp, Tcl_Value *arguments,
                         Tcl_Value *result);

typedef struct {
    int type;
    const char *keyStr;
    void *srcPtr, *dstPtr;
    const char *helpStr;
    ClientData clientData;
} Tcl_ArgvInfo;
typedef int Tcl_ArgvFuncProc(ClientData data, Tcl_Obj *argument, void *target);
typedef int Tcl_ArgvGenFuncProc(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const *objv,
                                void *target);
#define TCL_ARGV_CONSTANT 15
#define TCL_ARGV_INT 16
#define TCL_ARGV_STRING 17
#define TCL_ARGV_REST 18
#define TCL_ARGV_FLOAT 19
#define TCL_ARGV_FUNC 20
#define TCL_ARGV_GENFUNC 21
#define TCL_ARGV_HELP 22
#define TCL_ARGV_END 23

/* Variables */

typedef struct Tcl_Var_ *Tcl_Var;
typedef char *Tcl_VarTraceProc(ClientData data, Tcl_Interp *interp, const char *name,
                               const char *index, int flags);

#define TCL_GLOBAL_ONLY 1
#define TCL_NAMESPACE_ONLY 2
#define TCL_APPEND_VALUE 4
#define TCL_LIST_ELEMENT 8
#define TCL_TRACE_READS 0x10
#define TCL_TRACE_WRITES 0x20
#define TCL_TRACE_UNSETS 0x40
#define TCL_TRACE_DESTROYED 0x80
#define TCL_INTERP_DESTROYED 0x100
#define TCL_LEAVE_ERR_MSG 0x200
#define TCL_TRACE_ARRAY 0x800
#define TCL_TRACE_OLD_STYLE 0x1000
#define TCL_TRACE_RESULT_DYNAMIC 0x8000
#define TCL_TRACE_RESULT_OBJECT 0x10000
#define TCL_PARSE_PART1 0x400

#define TCL_LINK_INT 1
#define TCL_LINK_DOUBLE 2
#define TCL_LINK_BOOLEAN 3
#define TCL_LINK_STRING 4
#define TCL_LINK_WIDE_INT 5
#define TCL_LINK_CHAR 6
#define TCL_LINK_UCHAR 7
#define TCL_LINK_SHORT 8
#define TCL_LINK_USHORT 9
#define TCL_LINK_UINT 10
#define TCL_LINK_LONG 11
#define TCL_LINK_ULONG 12
#define TCL_LINK_FLOAT 13
#define TCL_LINK_WIDE_UINT 14
#define TCL_LINK_READ_ONLY 0x80

/* Hash tables */

typedef struct Tcl_HashTable Tcl_HashTable;
typedef struct Tcl_HashEntry Tcl_HashEntry;
typedef unsigned Tcl_HashKeyProc(Tcl_HashTable *table, void *key);
typedef int Tcl_CompareHashKeysProc(void *key, Tcl_HashEntry *entry);
typedef Tcl_HashEntry *Tcl_AllocHashEntryProc(Tcl_HashTable *table, void *key);
typedef void Tcl_FreeHashEntryProc(Tcl_HashEntry *entry);

#define TCL_HASH_KEY_RANDOMIZE_HASH 0x1
#define TCL_HASH_KEY_SYSTEM_HASH 0x2
#define TCL_HASH_KEY_TYPE_VERSION 1
#define TCL_HASH_KEY_STORE_HASH 1
#define TCL_SMALL_HASH_TABLE 4
#define TCL_STRING_KEYS (0)
#define TCL_ONE_WORD_KEYS (1)
#define TCL_CUSTOM_TYPE_KEYS (-2)
#define TCL_CUSTOM_PTR_KEYS (-1)

typedef struct Tcl_HashKeyType {
    int version, flags;
    Tcl_HashKeyProc *hashKeyProc;
    Tcl_CompareHashKeysProc *compareKeysProc;
    Tcl_AllocHashEntryProc *allocEntryProc;
    Tcl_FreeHashEntryProc *freeEntryProc;
} Tcl_HashKeyType;

struct Tcl_HashEntry {
    Tcl_HashEntry *nextPtr;
    Tcl_HashTable *tablePtr;
    void *hash;
    ClientData clientData;
    union {
        char *oneWordValue;
        Tcl_Obj *objPtr;
        int words[1];
        char string[1];
    } key; /* longer keys run past the end */
};

struct Tcl_HashTable {
    Tcl_HashEntry **buckets;
    Tcl_HashEntry *staticBuckets[TCL_SMALL_HASH_TABLE];
    int numBuckets, numEntries, rebuildSize, downShift, mask, keyType;
    Tcl_HashEntry *(*findProc)(Tcl_HashTable *table, const char *key);
    Tcl_HashEntry *(*createProc)(Tcl_HashTable *table, const char *key, int *isNew);
    const Tcl_HashKeyType *typePtr;
};

typedef struct Tcl_HashSearch {
    Tcl_HashTable *tablePtr;
    int nextIndex;
    Tcl_HashEntry *nextEntryPtr;
} Tcl_HashSearch;

/* Regular expressions */

typedef struct Tcl_RegExp_ *Tcl_RegExp;
typedef struct Tcl_RegExpIndices {
    long start, end;
} Tcl_RegExpIndices;
typedef struct Tcl_RegExpInfo {
    int nsubs;
    Tcl_RegExpIndices *matches;
    long extendStart, reserved;
} Tcl_RegExpInfo;

#define TCL_REG_BASIC 000000
#define TCL_REG_EXTENDED 000001
#define TCL_REG_ADVF 000002
#define TCL_REG_ADVANCED 000003
#define TCL_REG_QUOTE 000004
#define TCL_REG_NOCASE 000010
#define TCL_REG_NOSUB 000020
#define TCL_REG_EXPANDED 000040
#define TCL_REG_NLSTOP 000100
#define TCL_REG_NLANCH 000200
#define TCL_REG_NEWLINE 000300
#define TCL_REG_CANMATCH 001000
#define TCL_REG_NOTBOL 0001
#define TCL_REG_NOTEOL 0002

/* Parsing */

#define TCL_TOKEN_WORD 1
#define TCL_TOKEN_SIMPLE_WORD 2
#define TCL_TOKEN_TEXT 4
#define TCL_TOKEN_BS 8
#define TCL_TOKEN_COMMAND 16
#define TCL_TOKEN_VARIABLE 32
#define TCL_TOKEN_SUB_EXPR 64
#define TCL_TOKEN_OPERATOR 128
#define TCL_TOKEN_EXPAND_WORD 256
#define TCL_PARSE_SUCCESS 0
#define TCL_PARSE_QUOTE_EXTRA 1
#define TCL_PARSE_BRACE_EXTRA 2
#define TCL_PARSE_MISSING_BRACE 3
#define TCL_PARSE_MISSING_BRACKET 4
#define TCL_PARSE_MISSING_PAREN 5
#define TCL_PARSE_MISSING_QUOTE 6
#define TCL_PARSE_MISSING_VAR_BRACE 7
#define TCL_PARSE_SYNTAX 8
#define TCL_PARSE_BAD_NUMBER 9
#define NUM_STATIC_TOKENS 20

typedef struct Tcl_Token {
    int type;
    const char *start;
    int size, numComponents;
} Tcl_Token;

typedef struct Tcl_Parse {
    const char *commentStart;
    int commentSize;
    const char *commandStart;
    int commandSize, numWords;
    Tcl_Token *tokenPtr;
    int numTokens, tokensAvailable, errorType;
    const char *string, *end;
    Tcl_Interp *interp;
    const char *term;
    int incomplete;
    Tcl_Token staticTokens[NUM_STATIC_TOKENS];
} Tcl_Parse;

#endif
