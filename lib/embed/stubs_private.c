/*
 * The stub tables of stock Tcl's private headers. A few slots have public functions, or those of
 * private_api.h. Each of the others has a function of its own, which says what was called. The
 * names are those under which libtcl8.6.so exports what its slots point to; TclOO's are not
 * exported.
 */
#include "embed/stubs.h"

#include "embed/private_api.h"
#include "interp/unsupported.h"

#pragma GCC diagnostic ignored "-Woverride-init"

/* clang-format off */
static const char *const tcl_names[PRIVATE_SLOTS] = {
    [3] = "TclAllocateFreeObjects", [5] = "TclCleanupChildren", [6] = "TclCleanupCommand",
    [7] = "TclCopyAndCollapse", [8] = "TclCopyChannelOld", [9] = "TclCreatePipeline",
    [10] = "TclCreateProc", [11] = "TclDeleteCompiledLocalVars", [12] = "TclDeleteVars",
    [14] = "TclDumpMemoryInfo", [16] = "TclExprFloatError", [22] = "TclFindElement",
    [23] = "TclFindProc", [24] = "TclFormatInt", [25] = "TclFreePackageInfo",
    [28] = "TclpGetDefaultStdChannel", [31] = "TclGetExtension", [32] = "TclGetFrame",
    [34] = "TclGetIntForIndex", [37] = "TclGetLoadedPackages", [38] = "TclGetNamespaceForQualName",
    [39] = "TclGetObjInterpProc", [40] = "TclGetOpenMode", [41] = "TclGetOriginalCommand",
    [42] = "TclpGetUserHome", [44] = "TclGuessPackageName", [45] = "TclHideUnsafeCommands",
    [46] = "TclInExit", [50] = "TclInitCompiledLocals", [51] = "TclInterpInit",
    [53] = "TclInvokeObjectCommand", [54] = "TclInvokeStringCommand", [55] = "TclIsProc",
    [58] = "TclLookupVar", [60] = "TclNeedSpace", [61] = "TclNewProcBodyObj",
    [62] = "TclObjCommandComplete", [63] = "TclObjInterpProc", [64] = "TclObjInvoke",
    [69] = "TclpAlloc", [74] = "TclpFree", [75] = "TclpGetClicks", [76] = "TclpGetSeconds",
    [77] = "TclpGetTime", [81] = "TclpRealloc", [88] = "TclPrecTraceProc",
    [89] = "TclPreventAliasLoop", [91] = "TclProcCleanupProc", [92] = "TclProcCompileProc",
    [93] = "TclProcDeleteProc", [96] = "TclRenameCommand", [97] = "TclResetShadowedCmdRefs",
    [98] = "TclServiceIdle", [101] = "TclSetPreInitScript", [102] = "TclSetupEnv",
    [103] = "TclSockGetPort", [108] = "TclTeardownNamespace", [109] = "TclUpdateReturnInfo",
    [110] = "TclSockMinimumBuffers", [111] = "Tcl_AddInterpResolvers",
    [118] = "Tcl_GetInterpResolvers", [119] = "Tcl_GetNamespaceResolvers",
    [130] = "Tcl_RemoveInterpResolvers", [131] = "Tcl_SetNamespaceResolvers",
    [132] = "TclpHasSockets", [133] = "TclpGetDate", [138] = "TclGetEnv", [141] = "TclpGetCwd",
    [142] = "TclSetByteCodeFromAny", [143] = "TclAddLiteralObj", [144] = "TclHideLiteral",
    [145] = "TclGetAuxDataType", [146] = "TclHandleCreate", [147] = "TclHandleFree",
    [148] = "TclHandlePreserve", [149] = "TclHandleRelease", [150] = "TclRegAbout",
    [151] = "TclRegExpRangeUniChar", [152] = "TclSetLibraryPath", [153] = "TclGetLibraryPath",
    [156] = "TclRegError", [157] = "TclVarTraceExists", [161] = "TclChannelTransform",
    [162] = "TclChannelEventScriptInvoker", [163] = "TclGetInstructionTable",
    [164] = "TclExpandCodeArray", [165] = "TclpSetInitialEncodings", [166] = "TclListObjSetElement",
    [169] = "TclpUtfNcmp2", [170] = "TclCheckInterpTraces", [171] = "TclCheckExecutionTraces",
    [172] = "TclInThreadExit", [173] = "TclUniCharMatch", [175] = "TclCallVarTraces",
    [176] = "TclCleanupVar", [177] = "TclVarErrMsg", [182] = "TclpLocaltime", [183] = "TclpGmtime",
    [198] = "TclObjGetFrame", [200] = "TclpObjRemoveDirectory", [201] = "TclpObjCopyDirectory",
    [202] = "TclpObjCreateDirectory", [203] = "TclpObjDeleteFile", [204] = "TclpObjCopyFile",
    [205] = "TclpObjRenameFile", [206] = "TclpObjStat", [207] = "TclpObjAccess",
    [208] = "TclpOpenFileChannel", [212] = "TclpFindExecutable",
    [213] = "TclGetObjNameOfExecutable", [214] = "TclSetObjNameOfExecutable",
    [215] = "TclStackAlloc", [216] = "TclStackFree", [217] = "TclPushStackFrame",
    [218] = "TclPopStackFrame", [224] = "TclGetPlatform", [225] = "TclTraceDictPath",
    [226] = "TclObjBeingDeleted", [227] = "TclSetNsPath", [229] = "TclPtrMakeUpvar",
    [230] = "TclObjLookupVar", [231] = "TclGetNamespaceFromObj", [232] = "TclEvalObjEx",
    [233] = "TclGetSrcInfoForPc", [234] = "TclVarHashCreateVar", [235] = "TclInitVarHashTable",
    [237] = "TclResetCancellation", [238] = "TclNRInterpProc", [239] = "TclNRInterpProcCore",
    [240] = "TclNRRunCallbacks", [241] = "TclNREvalObjEx", [242] = "TclNREvalObjv",
    [243] = "TclDbDumpActiveObjects", [244] = "TclGetNamespaceChildTable",
    [245] = "TclGetNamespaceCommandTable", [246] = "TclInitRewriteEnsemble",
    [247] = "TclResetRewriteEnsemble", [248] = "TclCopyChannel", [249] = "TclDoubleDigits",
    [250] = "TclSetSlaveCancelFlags", [251] = "TclRegisterLiteral", [252] = "TclPtrGetVar",
    [253] = "TclPtrSetVar", [254] = "TclPtrIncrObjVar", [255] = "TclPtrObjMakeUpvar",
    [256] = "TclPtrUnsetVar",
};

static const char *const platform_names[PRIVATE_SLOTS] = {
    [0] = "TclGetAndDetachPids", [1] = "TclpCloseFile", [2] = "TclpCreateCommandChannel",
    [3] = "TclpCreatePipe", [4] = "TclpCreateProcess", [5] = "TclUnixWaitForFile",
    [6] = "TclpMakeFile", [7] = "TclpOpenFile", [8] = "TclUnixWaitForFile",
    [9] = "TclpCreateTempFile", [10] = "TclpReaddir", [11] = "TclpLocaltime", [12] = "TclpGmtime",
    [13] = "TclpInetNtoa", [14] = "TclUnixCopyFile", [29] = "TclWinCPUID",
    [30] = "TclUnixOpenTemporaryFile",
};

static const char *const oo_names[PRIVATE_SLOTS];

/* Applies a macro to runs of slots. A slot is written with a 1 before its three digits. */
#define TEN(f, table, n) \
    f(table, n##0) f(table, n##1) f(table, n##2) f(table, n##3) f(table, n##4) \
    f(table, n##5) f(table, n##6) f(table, n##7) f(table, n##8) f(table, n##9)
#define FORTY(f, table, n) TEN(f, table, n##0) TEN(f, table, n##1) TEN(f, table, n##2) TEN(f, table, n##3)
#define HUNDRED(f, table, n) \
    FORTY(f, table, n) TEN(f, table, n##4) TEN(f, table, n##5) TEN(f, table, n##6) \
    TEN(f, table, n##7) TEN(f, table, n##8) TEN(f, table, n##9)
#define EACH_SLOT(f, table) HUNDRED(f, table, 10) HUNDRED(f, table, 11) HUNDRED(f, table, 12)

static _Noreturn void refuse(const char *const names[], int slot)
{
    const char *table = names == tcl_names ? "TclIntStubs" : names == oo_names ? "TclOOIntStubs" : "TclIntPlatStubs";
    char function[UNSUPPORTED_NAME_SIZE];
    (void)snprintf(function, sizeof function, "%s (slot %d of %s)",
                   names[slot] ? names[slot] : "a private function", slot, table);
    unsupported_abandon(function);
}

#define REFUSAL(table, n) static void table##_##n(void) { refuse(table##_names, (n) - 1000); }
#define ENTRY(table, n) table##_##n,
#define SLOT(slot, function) [slot] = (StubSlot *)(function)
#define TCL_FUNCTION(slot, type, name, parameters, attributes) SLOT(slot, name),

EACH_SLOT(REFUSAL, tcl)
FORTY(REFUSAL, platform, 10)
FORTY(REFUSAL, oo, 10)

const PrivateStubs stubs_private = {TCL_STUB_MAGIC, NULL, {
    EACH_SLOT(ENTRY, tcl)
#include "embed/private_functions.h"
    SLOT(112, Tcl_AppendExportList), SLOT(113, Tcl_CreateNamespace), SLOT(114, Tcl_DeleteNamespace),
    SLOT(115, Tcl_Export), SLOT(116, Tcl_FindCommand), SLOT(117, Tcl_FindNamespace),
    SLOT(121, Tcl_ForgetImport), SLOT(122, Tcl_GetCommandFromObj),
    SLOT(123, Tcl_GetCommandFullName), SLOT(124, Tcl_GetCurrentNamespace),
    SLOT(125, Tcl_GetGlobalNamespace), SLOT(127, Tcl_Import), SLOT(178, Tcl_SetStartupScript),
    SLOT(179, Tcl_GetStartupScript), SLOT(236, Tcl_BackgroundException),
    SLOT(257, Tcl_StaticPackage),
}};

const FewPrivateStubs stubs_private_platform = {TCL_STUB_MAGIC, NULL, {FORTY(ENTRY, platform, 10)}};
const FewPrivateStubs stubs_private_oo = {TCL_STUB_MAGIC, NULL, {FORTY(ENTRY, oo, 10)}};
/* clang-format on */
