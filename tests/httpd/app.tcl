# The application that httpd.test serves. A request's body may be a script for it to run.

package require Thread

set version 1
set visits 0

proc handle {request} {
    switch -- [dict get $request path] {
        /run {eval [dict get $request body]}
        /echo {dict create body [dict get $request body]}
        /length {dict create body [string length [dict get $request body]]}
        /version {dict create body $::version}
        default {dict create body [dict remove $request body]}
    }
}
