#!/bin/sh
# The sweep of builtins.c, over the commands of Tcl 9.
HEDDLE_TCL=9 exec tests/stress/builtins
