/* The functions of tclInt.h that Heddle has. No public header declares them. */
#include "support.h"

#define TCL_FUNCTION(slot, type, name, parameters, attributes) type name parameters;
#include "../../lib/embed/private_functions.h"

static void a_host_enters_a_namespace(void **state)
{
    Tcl_Namespace *ns = Tcl_CreateNamespace(*state, "loom", NULL, NULL);
    Tcl_CallFrame frame;
    assert_int_equal(Tcl_PushCallFrame(*state, &frame, ns, 0), 0);
    assert_eval(*state,
                "set reed 1; list [namespace current] [info level] [uplevel 1 namespace current]",
                TCL_OK, "::loom 1 ::");
    Tcl_PopCallFrame(*state);
    assert_eval(*state, "namespace current", TCL_OK, "::");
    assert_null(Tcl_FindNamespaceVar(*state, "reed", NULL, TCL_LEAVE_ERR_MSG));
    assert_result(*state, "unknown variable \"reed\"");
    Tcl_ResetResult(*state);
    Tcl_GetVariableFullName(*state, Tcl_FindNamespaceVar(*state, "reed", ns, 0),
                            Tcl_GetObjResult(*state));
    assert_result(*state, "::loom::reed");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        INTERP_TEST(a_host_enters_a_namespace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
