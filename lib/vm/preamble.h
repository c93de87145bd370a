/*
 * Running a preamble (compile/preamble.h) from its table. Its namespaces and variables are made at
 * once, but a procedure is *pending* in its namespace until something looks for it.
 */
#ifndef HEDDLE_VM_PREAMBLE_H
#define HEDDLE_VM_PREAMBLE_H

#include "vm/activation.h"

/* False, having changed nothing, if its commands must be run instead. It may spoil the command. */
bool preamble_attach(Tcl_Interp *interp, Activation *act, const Preamble *preamble);

#endif
