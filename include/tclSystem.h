/* Part of tcl.h: the types and constants for threads, events, channels, encodings and files. */
#ifndef TCL_SYSTEM_H
#define TCL_SYSTEM_H

/* Threads */

typedef struct Tcl_ThreadId_ *Tcl_ThreadId;
typedef struct Tcl_Mutex_ *Tcl_Mutex;
typedef struct Tcl_Condition_ *Tcl_Condition;
typedef struct Tcl_ThreadDataKey_ *Tcl_ThreadDataKey;
typedef void Tcl_ThreadCreateProc(ClientData data);

#define Tcl_ThreadCreateType void
#define TCL_THREAD_CREATE_RETURN
#define TCL_THREAD_STACK_DEFAULT (0)
#define TCL_THREAD_NOFLAGS (0000)
#define TCL_THREAD_JOINABLE (0001)

/* Time and events */

typedef struct Tcl_Time {
    long sec, usec;
} Tcl_Time;

typedef struct Tcl_TimerToken_ *Tcl_TimerToken;
typedef struct Tcl_Event Tcl_Event;
typedef enum { TCL_QUEUE_TAIL, TCL_QUEUE_HEAD, TCL_QUEUE_MARK } Tcl_QueuePosition;

typedef int Tcl_EventProc(Tcl_Event *event, int flags);
typedef int Tcl_EventDeleteProc(Tcl_Event *event, ClientData data);
typedef void Tcl_EventSetupProc(ClientData data, int flags);
typedef void Tcl_EventCheckProc(ClientData data, int flags);
typedef void Tcl_FileProc(ClientData data, int mask);
typedef void Tcl_FileFreeProc(ClientData data);
typedef void Tcl_IdleProc(ClientData data);
typedef void Tcl_TimerProc(ClientData data);
typedef void Tcl_GetTimeProc(Tcl_Time *time, ClientData data);
typedef void Tcl_ScaleTimeProc(Tcl_Time *time, ClientData data);
typedef void Tcl_SetTimerProc(const Tcl_Time *delay);
typedef int Tcl_WaitForEventProc(const Tcl_Time *timeout);
typedef void Tcl_CreateFileHandlerProc(int fd, int mask, Tcl_FileProc *proc, ClientData data);
typedef void Tcl_DeleteFileHandlerProc(int fd);
typedef ClientData Tcl_InitNotifierProc(void);
typedef void Tcl_FinalizeNotifierProc(ClientData notifier);
typedef void Tcl_AlertNotifierProc(ClientData notifier);
typedef void Tcl_ServiceModeHookProc(int mode);

struct Tcl_Event {
    Tcl_EventProc *proc;
    Tcl_Event *nextPtr;
};

typedef struct Tcl_NotifierProcs {
    Tcl_SetTimerProc *setTimerProc;
    Tcl_WaitForEventProc *waitForEventProc;
    Tcl_CreateFileHandlerProc *createFileHandlerProc;
    Tcl_DeleteFileHandlerProc *deleteFileHandlerProc;
    Tcl_InitNotifierProc *initNotifierProc;
    Tcl_FinalizeNotifierProc *finalizeNotifierProc;
    Tcl_AlertNotifierProc *alertNotifierProc;
    Tcl_ServiceModeHookProc *serviceModeHookProc;
} Tcl_NotifierProcs;

#define TCL_DONT_WAIT (1 << 1)
#define TCL_WINDOW_EVENTS (1 << 2)
#define TCL_FILE_EVENTS (1 << 3)
#define TCL_TIMER_EVENTS (1 << 4)
#define TCL_IDLE_EVENTS (1 << 5)
#define TCL_ALL_EVENTS (~TCL_DONT_WAIT)
#define TCL_SERVICE_NONE 0
#define TCL_SERVICE_ALL 1
#define TCL_READABLE (1 << 1)
#define TCL_WRITABLE (1 << 2)
#define TCL_EXCEPTION (1 << 3)

/* Channels */

typedef struct Tcl_Channel_ *Tcl_Channel;
typedef struct Tcl_ChannelTypeVersion_ *Tcl_ChannelTypeVersion;
typedef struct Tcl_Pid_ *Tcl_Pid;

typedef void Tcl_ChannelProc(ClientData data, int mask);
typedef void Tcl_CloseProc(ClientData data);
typedef void Tcl_TcpAcceptProc(ClientData data, Tcl_Channel channel, char *address, int port);
typedef int Tcl_DriverCloseProc(ClientData instance, Tcl_Interp *interp);
typedef int Tcl_DriverClose2Proc(ClientData instance, Tcl_Interp *interp, int flags);
typedef int Tcl_DriverInputProc(ClientData instance, char *bytes, int room, int *error);
typedef int Tcl_DriverOutputProc(ClientData instance, const char *bytes, int count, int *error);
typedef int Tcl_DriverSeekProc(ClientData instance, long offset, int whence, int *error);
typedef Tcl_WideInt Tcl_DriverWideSeekProc(ClientData instance, Tcl_WideInt offset, int whence,
                                           int *error);
typedef int Tcl_DriverSetOptionProc(ClientData instance, Tcl_Interp *interp, const char *option,
                                    const char *value);
typedef int Tcl_DriverGetOptionProc(ClientData instance, Tcl_Interp *interp, const char *option,
                                    Tcl_DString *value);
typedef void Tcl_DriverWatchProc(ClientData instance, int mask);
typedef int Tcl_DriverGetHandleProc(ClientData instance, int direction, ClientData *handle);
typedef int Tcl_DriverBlockModeProc(ClientData instance, int mode);
typedef int Tcl_DriverFlushProc(ClientData instance);
typedef int Tcl_DriverHandlerProc(ClientData instance, int mask);
typedef void Tcl_DriverThreadActionProc(ClientData instance, int action);
typedef int Tcl_DriverTruncateProc(ClientData instance, Tcl_WideInt length);

typedef struct Tcl_ChannelType {
    const char *typeName;
    Tcl_ChannelTypeVersion version;
    Tcl_DriverCloseProc *closeProc;
    Tcl_DriverInputProc *inputProc;
    Tcl_DriverOutputProc *outputProc;
    Tcl_DriverSeekProc *seekProc;
    Tcl_DriverSetOptionProc *setOptionProc;
    Tcl_DriverGetOptionProc *getOptionProc;
    Tcl_DriverWatchProc *watchProc;
    Tcl_DriverGetHandleProc *getHandleProc;
    Tcl_DriverClose2Proc *close2Proc;
    Tcl_DriverBlockModeProc *blockModeProc;
    Tcl_DriverFlushProc *flushProc;
    Tcl_DriverHandlerProc *handlerProc;
    Tcl_DriverWideSeekProc *wideSeekProc;
    Tcl_DriverThreadActionProc *threadActionProc;
    Tcl_DriverTruncateProc *truncateProc;
} Tcl_ChannelType;

#define TCL_STDIN (1 << 1)
#define TCL_STDOUT (1 << 2)
#define TCL_STDERR (1 << 3)
#define TCL_ENFORCE_MODE (1 << 4)
#define TCL_CLOSE_READ (1 << 1)
#define TCL_CLOSE_WRITE (1 << 2)
#define TCL_CLOSE2PROC ((Tcl_DriverCloseProc *)1)
#define TCL_CHANNEL_VERSION_1 ((Tcl_ChannelTypeVersion)0x1)
#define TCL_CHANNEL_VERSION_2 ((Tcl_ChannelTypeVersion)0x2)
#define TCL_CHANNEL_VERSION_3 ((Tcl_ChannelTypeVersion)0x3)
#define TCL_CHANNEL_VERSION_4 ((Tcl_ChannelTypeVersion)0x4)
#define TCL_CHANNEL_VERSION_5 ((Tcl_ChannelTypeVersion)0x5)
#define TCL_CHANNEL_THREAD_INSERT (0)
#define TCL_CHANNEL_THREAD_REMOVE (1)
#define TCL_MODE_BLOCKING 0
#define TCL_MODE_NONBLOCKING 1

/* Encodings and compression */

typedef struct Tcl_Encoding_ *Tcl_Encoding;
typedef struct Tcl_EncodingState_ *Tcl_EncodingState;
typedef struct Tcl_ZLibStream_ *Tcl_ZlibStream;

typedef int Tcl_EncodingConvertProc(ClientData data, const char *source, int sourceLength,
                                    int flags, Tcl_EncodingState *state, char *target, int room,
                                    int *bytesRead, int *bytesWritten, int *charsWritten);
typedef void Tcl_EncodingFreeProc(ClientData data);

typedef struct Tcl_EncodingType {
    const char *encodingName;
    Tcl_EncodingConvertProc *toUtfProc;
    Tcl_EncodingConvertProc *fromUtfProc;
    Tcl_EncodingFreeProc *freeProc;
    ClientData clientData;
    int nullSize;
} Tcl_EncodingType;

#define TCL_ENCODING_START 0x01
#define TCL_ENCODING_END 0x02
#define TCL_ENCODING_STOPONERROR 0x04
#define TCL_ENCODING_NO_TERMINATE 0x08
#define TCL_ENCODING_CHAR_LIMIT 0x10
#define TCL_CONVERT_MULTIBYTE (-1)
#define TCL_CONVERT_SYNTAX (-2)
#define TCL_CONVERT_UNKNOWN (-3)
#define TCL_CONVERT_NOSPACE (-4)
#define TCL_ZLIB_FORMAT_RAW 1
#define TCL_ZLIB_FORMAT_ZLIB 2
#define TCL_ZLIB_FORMAT_GZIP 4
#define TCL_ZLIB_FORMAT_AUTO 8
#define TCL_ZLIB_STREAM_DEFLATE 16
#define TCL_ZLIB_STREAM_INFLATE 32
#define TCL_ZLIB_COMPRESS_NONE 0
#define TCL_ZLIB_COMPRESS_FAST 1
#define TCL_ZLIB_COMPRESS_BEST 9
#define TCL_ZLIB_COMPRESS_DEFAULT (-1)
#define TCL_ZLIB_NO_FLUSH 0
#define TCL_ZLIB_FLUSH 2
#define TCL_ZLIB_FULLFLUSH 3
#define TCL_ZLIB_FINALIZE 4

/* File systems */

struct utimbuf;
typedef struct stat Tcl_StatBuf;
typedef struct Tcl_LoadHandle_ *Tcl_LoadHandle;
typedef struct Tcl_FSVersion_ *Tcl_FSVersion;
typedef enum Tcl_PathType {
    TCL_PATH_ABSOLUTE,
    TCL_PATH_RELATIVE,
    TCL_PATH_VOLUME_RELATIVE
} Tcl_PathType;

typedef struct Tcl_GlobTypeData {
    int type, perm;
    Tcl_Obj *macType, *macCreator;
} Tcl_GlobTypeData;

typedef int Tcl_FSStatProc(Tcl_Obj *path, Tcl_StatBuf *buf);
typedef int Tcl_FSAccessProc(Tcl_Obj *path, int mode);
typedef Tcl_Channel Tcl_FSOpenFileChannelProc(Tcl_Interp *interp, Tcl_Obj *path, int mode,
                                              int permissions);
typedef int Tcl_FSMatchInDirectoryProc(Tcl_Interp *interp, Tcl_Obj *result, Tcl_Obj *path,
                                       const char *pattern, Tcl_GlobTypeData *types);
typedef Tcl_Obj *Tcl_FSGetCwdProc(Tcl_Interp *interp);
typedef int Tcl_FSChdirProc(Tcl_Obj *path);
typedef int Tcl_FSLstatProc(Tcl_Obj *path, Tcl_StatBuf *buf);
typedef int Tcl_FSCreateDirectoryProc(Tcl_Obj *path);
typedef int Tcl_FSDeleteFileProc(Tcl_Obj *path);
typedef int Tcl_FSCopyDirectoryProc(Tcl_Obj *srcPath, Tcl_Obj *destPath, Tcl_Obj **error);
typedef int Tcl_FSCopyFileProc(Tcl_Obj *srcPath, Tcl_Obj *destPath);
typedef int Tcl_FSRemoveDirectoryProc(Tcl_Obj *path, int recursive, Tcl_Obj **error);
typedef int Tcl_FSRenameFileProc(Tcl_Obj *srcPath, Tcl_Obj *destPath);
typedef void Tcl_FSUnloadFileProc(Tcl_LoadHandle loadHandle);
typedef Tcl_Obj *Tcl_FSListVolumesProc(void);
typedef int Tcl_FSUtimeProc(Tcl_Obj *path, struct utimbuf *tval);
typedef int Tcl_FSNormalizePathProc(Tcl_Interp *interp, Tcl_Obj *path, int nextCheckpoint);
typedef int Tcl_FSFileAttrsGetProc(Tcl_Interp *interp, int index, Tcl_Obj *path, Tcl_Obj **obj);
typedef const char *const *Tcl_FSFileAttrStringsProc(Tcl_Obj *path, Tcl_Obj **obj);
typedef int Tcl_FSFileAttrsSetProc(Tcl_Interp *interp, int index, Tcl_Obj *path, Tcl_Obj *obj);
typedef Tcl_Obj *Tcl_FSLinkProc(Tcl_Obj *path, Tcl_Obj *to, int linkType);
typedef int Tcl_FSLoadFileProc(Tcl_Interp *interp, Tcl_Obj *path, Tcl_LoadHandle *handle,
                               Tcl_FSUnloadFileProc **unloadProc);
typedef int Tcl_FSPathInFilesystemProc(Tcl_Obj *path, ClientData *clientData);
typedef Tcl_Obj *Tcl_FSFilesystemPathTypeProc(Tcl_Obj *path);
typedef Tcl_Obj *Tcl_FSFilesystemSeparatorProc(Tcl_Obj *path);
typedef void Tcl_FSFreeInternalRepProc(ClientData clientData);
typedef ClientData Tcl_FSDupInternalRepProc(ClientData clientData);
typedef Tcl_Obj *Tcl_FSInternalToNormalizedProc(ClientData clientData);
typedef ClientData Tcl_FSCreateInternalRepProc(Tcl_Obj *path);

typedef struct Tcl_Filesystem {
    const char *typeName;
    int structureLength;
    Tcl_FSVersion version;
    Tcl_FSPathInFilesystemProc *pathInFilesystemProc;
    Tcl_FSDupInternalRepProc *dupInternalRepProc;
    Tcl_FSFreeInternalRepProc *freeInternalRepProc;
    Tcl_FSInternalToNormalizedProc *internalToNormalizedProc;
    Tcl_FSCreateInternalRepProc *createInternalRepProc;
    Tcl_FSNormalizePathProc *normalizePathProc;
    Tcl_FSFilesystemPathTypeProc *filesystemPathTypeProc;
    Tcl_FSFilesystemSeparatorProc *filesystemSeparatorProc;
    Tcl_FSStatProc *statProc;
    Tcl_FSAccessProc *accessProc;
    Tcl_FSOpenFileChannelProc *openFileChannelProc;
    Tcl_FSMatchInDirectoryProc *matchInDirectoryProc;
    Tcl_FSUtimeProc *utimeProc;
    Tcl_FSLinkProc *linkProc;
    Tcl_FSListVolumesProc *listVolumesProc;
    Tcl_FSFileAttrStringsProc *fileAttrStringsProc;
    Tcl_FSFileAttrsGetProc *fileAttrsGetProc;
    Tcl_FSFileAttrsSetProc *fileAttrsSetProc;
    Tcl_FSCreateDirectoryProc *createDirectoryProc;
    Tcl_FSRemoveDirectoryProc *removeDirectoryProc;
    Tcl_FSDeleteFileProc *deleteFileProc;
    Tcl_FSCopyFileProc *copyFileProc;
    Tcl_FSRenameFileProc *renameFileProc;
    Tcl_FSCopyDirectoryProc *copyDirectoryProc;
    Tcl_FSLstatProc *lstatProc;
    Tcl_FSLoadFileProc *loadFileProc;
    Tcl_FSGetCwdProc *getCwdProc;
    Tcl_FSChdirProc *chdirProc;
} Tcl_Filesystem;

#define TCL_GLOB_TYPE_BLOCK (1 << 0)
#define TCL_GLOB_TYPE_CHAR (1 << 1)
#define TCL_GLOB_TYPE_DIR (1 << 2)
#define TCL_GLOB_TYPE_PIPE (1 << 3)
#define TCL_GLOB_TYPE_FILE (1 << 4)
#define TCL_GLOB_TYPE_LINK (1 << 5)
#define TCL_GLOB_TYPE_SOCK (1 << 6)
#define TCL_GLOB_TYPE_MOUNT (1 << 7)
#define TCL_GLOB_PERM_RONLY (1 << 0)
#define TCL_GLOB_PERM_HIDDEN (1 << 1)
#define TCL_GLOB_PERM_R (1 << 2)
#define TCL_GLOB_PERM_W (1 << 3)
#define TCL_GLOB_PERM_X (1 << 4)
#define TCL_UNLOAD_DETACH_FROM_INTERPRETER (1 << 0)
#define TCL_UNLOAD_DETACH_FROM_PROCESS (1 << 1)
#define TCL_FILESYSTEM_VERSION_1 ((Tcl_FSVersion)0x1)
#define TCL_CREATE_SYMBOLIC_LINK 0x01
#define TCL_CREATE_HARD_LINK 0x02
#define TCL_LOAD_GLOBAL 1
#define TCL_LOAD_LAZY 2

#endif
