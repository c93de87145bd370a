/* The script that a thread's Tcl_Main is to run. */
#include "value/obj.h"

typedef struct Startup {
    Tcl_Obj *script, *encoding;
    bool has_exit_handler;
} Startup;

static void forget_startup(ClientData data)
{
    Startup *startup = data;
    obj_assign(&startup->script, NULL);
    obj_assign(&startup->encoding, NULL);
    startup->has_exit_handler = false;
}

static Startup *thread_startup(void)
{
    static Tcl_ThreadDataKey key;
    return Tcl_GetThreadData(&key, sizeof(Startup));
}

void Tcl_SetStartupScript(Tcl_Obj *path, const char *encoding)
{
    Startup *startup = thread_startup();
    if (!startup->has_exit_handler)
        Tcl_CreateThreadExitHandler(forget_startup, startup);
    startup->has_exit_handler = true;
    obj_assign(&startup->encoding, encoding ? obj_new_string(encoding) : NULL);
    obj_assign(&startup->script, path);
}

Tcl_Obj *Tcl_GetStartupScript(const char **encodingPtr)
{
    const Startup *startup = thread_startup();
    if (encodingPtr)
        *encodingPtr = startup->encoding ? obj_string(startup->encoding) : NULL;
    return startup->script;
}
