/* What happens when a thread uses an interpreter that is not its own. */
#include <pthread.h>
#include <stdlib.h>

#include <heddle.h>

static void *intrude(void *interp)
{
    if (Tcl_Eval(interp, "set balance 0") != TCL_OK)
        printf("The other thread's error: %s\n", Tcl_GetStringResult(interp));
    return NULL;
}

int main(void)
{
    Tcl_Interp *interp = Tcl_CreateInterp();
    Tcl_Eval(interp, "set balance 100");

    pthread_t thread;
    if (pthread_create(&thread, NULL, intrude, interp) != 0)
        return EXIT_FAILURE;
    pthread_join(thread, NULL);

    printf("The owner's balance is still %s.\n", Tcl_GetVar(interp, "balance", 0));
    Tcl_DeleteInterp(interp);
    return EXIT_SUCCESS;
}
