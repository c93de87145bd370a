#!/bin/sh
# CPython's own tests of its Tcl binding, on Debian's binaries, through the library that has Tcl's name.
set -eu
skip() { echo "skipped: $1 is missing"; exit 77; }
python=/usr/bin/python3
$python -I -c 'import _tkinter' 2>/dev/null || skip python3-tk
$python -I -c 'import test.test_tcl' 2>/dev/null || skip "CPython's tests (Debian: libpython3.11-testsuite)"
[ -f .libs/libheddle.so ] || skip "the shared library"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

export LD_LIBRARY_PATH="$PWD/stand-in" HOME="$scratch" LC_ALL=C.UTF-8
checker=$PWD/heddle-check
cd "$scratch"
cat >run.py <<'PYTHON'
import sys, tkinter, unittest

print("Heddle", tkinter.Tcl().eval("package present heddle"))
outcome = unittest.main("test.test_tcl", argv=["test_tcl", "-v"], exit=False).result
sys.exit(not outcome.wasSuccessful() or outcome.testsRun - len(outcome.skipped) < 30)
PYTHON
$python -I -B run.py
"$checker" --json $python -I -B run.py | tee findings
grep -q '^{"violations": 0, "notes": 0, "processes": [1-9][0-9]*, "status": 0,' findings
