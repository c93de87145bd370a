#include "interp/poll.h"

#include "interp/result.h"
#include "value/error.h"

THREAD_LOCAL Tcl_Interp *poll_running;

Tcl_Interp *poll_switch_to(Tcl_Interp *interp)
{
    Tcl_Interp *previous = poll_running;
    poll_running = interp;
    if (interp && interp->is_deleted)
        signals_raise(SIGNAL_CANCEL);
    return previous;
}

static int report_deletion(Tcl_Interp *interp)
{
    static const char message[] = "attempt to call eval in deleted interpreter";
    result_reset(interp);
    return error_about(interp, "TCL IDELETE", text_of(message), "%s", message);
}

int poll_attend(Tcl_Interp *interp, int code)
{
    unsigned pending = signals_pending();
    if (pending & SIGNAL_SPOILED) {
        result_reset(interp);
        code = error_shortage(interp);
        signals_lower(SIGNAL_SPOILED);
    }
    if (pending & SIGNAL_CANCEL) {
        if (interp->is_deleted)
            return code == TCL_ERROR ? code : report_deletion(interp);
        signals_lower(SIGNAL_CANCEL);
    }
    return code;
}
