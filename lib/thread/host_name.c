/* The machine's name, which is asked of the system once. */
#include <pthread.h>
#include <sys/utsname.h>
#include <tcl.h>

static pthread_once_t once = PTHREAD_ONCE_INIT;
static struct utsname machine;

static void ask_system(void)
{
    uname(&machine);
}

const char *Tcl_GetHostName(void)
{
    pthread_once(&once, ask_system);
    return machine.nodename;
}
