#!/bin/sh
# A refused call is reported on stderr by default, and aborts under HEDDLE_OWNERSHIP=abort.
set -eu
example=tools/examples/wrong_thread
report='^heddle: Tcl_Eval refused: called from thread 2 .* owned by thread 1 '

for mode in '' report; do
    output=$(HEDDLE_OWNERSHIP=$mode $example 2>&1)
    echo "$output"
    [ "$(echo "$output" | grep -c "$report")" = 1 ]
    echo "$output" | grep -q "^The other thread's error: Tcl_Eval refused"
    echo "$output" | grep -q 'still 100'
done

status=0
# shellcheck disable=SC3045 # every sh in use has ulimit -c
output=$(ulimit -c 0; HEDDLE_OWNERSHIP=abort $example 2>&1) || status=$?
echo "$output" | grep -q "$report"
[ "$(kill -l $status)" = ABRT ]
