/* The list of Heddle's own functions, in the form of tclFunctions.h. */
/* clang-format off */

/* Whether the calling thread owns the interpreter. Never raises a violation. */
TCL_FUNCTION(-1, int, Heddle_OwnsInterp, (Tcl_Interp *interp), )

/* Tcl_TransferResult, which also tells whether it was done: TCL_OK, or TCL_ERROR when refused. */
TCL_FUNCTION(-1, int, Heddle_TransferResult, (Tcl_Interp *source, int code, Tcl_Interp *target), )

/* Sets the process's handler, which runs on the offending thread. NULL restores the default. */
TCL_FUNCTION(-1, void, Heddle_SetViolationHandler, (Heddle_ViolationProc *handler, void *clientData), )

/* Copies a string (length -1: up to its NUL) for the life of the process. NULL: out of memory. */
TCL_FUNCTION(-1, const Heddle_Shared *, Heddle_StaticString, (const char *bytes, int length), )

/* The calling thread's value for a shared string. It is shared, and valid until the thread ends. */
TCL_FUNCTION(-1, Tcl_Obj *, Heddle_SharedObj, (const Heddle_Shared *shared), )

/* Bounds the memory that an interpreter and its children hold. 0 lifts the bound. */
TCL_FUNCTION(-1, void, Heddle_SetMemoryLimit, (Tcl_Interp *interp, size_t bytes), )

/* Tcl_TransferResult across threads. Packing resets the source; NULL: refused, or out of memory. */
TCL_FUNCTION(-1, Heddle_Parcel *, Heddle_PackResult, (Tcl_Interp *source, int code), )

/* On the target's thread. Frees the parcel, and returns the code that was packed. */
TCL_FUNCTION(-1, int, Heddle_UnpackResult, (Heddle_Parcel *parcel, Tcl_Interp *target), )

/* Frees a parcel unread, on any thread. */
TCL_FUNCTION(-1, void, Heddle_DiscardParcel, (Heddle_Parcel *parcel), )

/* Freezes a model, which stays usable. NULL, with a message in the model, if some state cannot be. */
TCL_FUNCTION(-1, Heddle_Blueprint *, Heddle_NewBlueprint, (Tcl_Interp *model), )

/* On any thread, and without waiting. The interpreter keeps the version that it was made from. */
TCL_FUNCTION(-1, Tcl_Interp *, Heddle_CreateInterpFrom, (Heddle_Blueprint *blueprint), )

/* The same. After NULL, *errorPtr is why an initializer failed, with its stack trace; the caller releases it. */
TCL_FUNCTION(-1, Tcl_Interp *, Heddle_CreateInterpFromEx, (Heddle_Blueprint *blueprint, Tcl_Obj **errorPtr), )

/* Publishes a new version; or returns TCL_ERROR, with a message in the model, and keeps the old. */
TCL_FUNCTION(-1, int, Heddle_UpdateBlueprint, (Heddle_Blueprint *blueprint, Tcl_Interp *model), )

/* Interpreters that were made from it go on working. */
TCL_FUNCTION(-1, void, Heddle_ReleaseBlueprint, (Heddle_Blueprint *blueprint), )

/* Declares that a C command and its client data may be used by every copy, on any thread. */
TCL_FUNCTION(-1, int, Heddle_ShareCommand, (Tcl_Interp *model, Tcl_Command command), )

/* Runs `proc` in the model now, and in each interpreter that is made from a blueprint of it. */
TCL_FUNCTION(-1, int, Heddle_AddInitializer, (Tcl_Interp *model, Heddle_InitializerProc *proc, void *clientData), )

/* Has a new interpreter speak Tcl 9, or with 8, Tcl 8.6. TCL_ERROR once it has been used. */
TCL_FUNCTION(-1, int, Heddle_SetLanguage, (Tcl_Interp *interp, int major), )

/* Notes the state of an idle interpreter and its children, in place of any earlier checkpoint. */
TCL_FUNCTION(-1, int, Heddle_Checkpoint, (Tcl_Interp *interp), )

/* Goes back to that state. TCL_ERROR, with the code HEDDLE ROLLBACK, names what cannot be undone. */
TCL_FUNCTION(-1, int, Heddle_Rollback, (Tcl_Interp *interp), )

/* Has `proc` called at the start of each rollback, which fails if it does. */
TCL_FUNCTION(-1, int, Heddle_OnRollback, (Tcl_Interp *interp, Heddle_InitializerProc *proc, void *clientData), )

/* The variables of tsv::. `interp` is for a message, and may be NULL. The caller releases the value. */
TCL_FUNCTION(-1, Tcl_Obj *, Heddle_GetSharedVar, (Tcl_Interp *interp, const char *array, const char *key), )
TCL_FUNCTION(-1, int, Heddle_SetSharedVar, (Tcl_Interp *interp, const char *array, const char *key, Tcl_Obj *value), )
TCL_FUNCTION(-1, int, Heddle_UnsetSharedVar, (Tcl_Interp *interp, const char *array, const char *key), )
TCL_FUNCTION(-1, int, Heddle_IncrSharedVar, (Tcl_Interp *interp, const char *array, const char *key, Tcl_WideInt amount, Tcl_WideInt *sum), )

/* Describes each live thread and registry, the oldest first, without stopping any. TCL_ERROR: out of memory. */
TCL_FUNCTION(-1, int, Heddle_VisitThreads, (Heddle_ThreadProc *proc, void *clientData), )

/* An empty registry that no thread is inside. NULL: out of memory. */
TCL_FUNCTION(-1, Heddle_Registry *, Heddle_NewRegistry, (void), )

/* Makes it the calling thread's, in place of the current one. Never waits: refused if it has been entered. */
TCL_FUNCTION(-1, int, Heddle_EnterRegistry, (Heddle_Registry *registry), )

/* Goes back to the one before. Refused while one of its evaluations or callbacks is under way. */
TCL_FUNCTION(-1, int, Heddle_LeaveRegistry, (Heddle_Registry *registry), )

/* From outside. Ends all that is in it, as the end of a thread would. Refused if it has been entered. */
TCL_FUNCTION(-1, int, Heddle_DeleteRegistry, (Heddle_Registry *registry), )

/* A file descriptor that is readable when Tcl_DoOneEvent has work in the registry; or -1, with errno. */
TCL_FUNCTION(-1, int, Heddle_GetRegistryDescriptor, (Heddle_Registry *registry), )

/* Gives the Tcl stack of one thread or, for NULL, of each, without stopping any. TCL_ERROR: out of memory. */
TCL_FUNCTION(-1, int, Heddle_VisitStacks, (Tcl_ThreadId thread, Heddle_StackProc *proc, void *clientData), )

/* Starts sampling all threads. TCL_ERROR, with errno; which is EBUSY if a profile is being taken. */
TCL_FUNCTION(-1, int, Heddle_StartProfile, (int flags), )

/* On any thread. A new value with the profile; or NULL if none was started, or memory is short. */
TCL_FUNCTION(-1, Tcl_Obj *, Heddle_StopProfile, (int flags), )

/* The bytes that an interpreter and its children hold, and the most that they have. Either pointer may be NULL. */
TCL_FUNCTION(-1, int, Heddle_GetMemoryUsage, (Tcl_Interp *interp, size_t *usagePtr, size_t *peakPtr), )

/* Describes the string table, each shared array and each live blueprint version. TCL_ERROR: out of memory. */
TCL_FUNCTION(-1, int, Heddle_VisitSharedMemory, (Heddle_SharedMemoryProc *proc, void *clientData), )
