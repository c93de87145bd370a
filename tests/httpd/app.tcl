# The application that the tests serve. A request's body may be a script for it to run.

package require Thread

set version 1
set visits 0

# Holds a request until the test makes a file of this name.
proc await {name} {while {![file exists $name]} {after 5}}

proc handle {request} {
    switch -- [dict get $request path] {
        /run {eval [dict get $request body]}
        /script {eval [dict get $request query do]}
        /echo {dict create body [dict get $request body]}
        /length {dict create body [string length [dict get $request body]]}
        /version {dict create body $::version}
        default {dict create body [dict remove $request body]}
    }
}
