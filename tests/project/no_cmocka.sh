#!/bin/sh
# Stands in for the tests in C when they cannot be built.
echo "skipped: cmocka is missing"
exit 77
