# Microseconds for one call of `clock`, in its common uses. Runs on any Tcl 8.6.
# usage: heddle clock.tcl ?CALLS?

set calls [expr {$argc > 0 ? [lindex $argv 0] : 20000}]
set iso {%Y-%m-%d %H:%M:%S}
set http {%a, %d %b %Y %H:%M:%S %Z}

# Each case is timed over ever new times, so that no cache of answers could help.
proc measure {name script {prepare {}}} {
    global calls iso http
    set inputs {}
    for {set i 0} {$i < $calls} {incr i} {
        set t [expr {1000000000 + $i * 40009}]
        lappend inputs [expr {$prepare eq "" ? $t : [eval $prepare]}]
    }
    set loop [list inputs "global iso http; foreach t \$inputs [list $script]"]
    apply $loop [lrange $inputs 0 0]
    set start [clock microseconds]
    apply $loop $inputs
    puts [format {%-18s %8.3f us} $name [expr {double([clock microseconds] - $start) / $calls}]]
}

measure format-default {clock format $t}
measure format-iso {clock format $t -format $iso -gmt 1}
measure format-http {clock format $t -format $http -gmt 1}
measure format-zone {clock format $t -format $iso -timezone :America/New_York}
measure format-locale {clock format $t -format {%A %e %B %Y} -locale de -gmt 1}
measure scan-iso {clock scan $t -format $iso -gmt 1} {clock format $t -format $iso -gmt 1}
measure scan-http {clock scan $t -format $http} {clock format $t -format $http -gmt 1}
measure scan-zone {clock scan $t -format $iso -timezone :America/New_York} {clock format $t -format $iso -gmt 1}
measure scan-free-form {clock scan $t} {clock format $t -format $http -gmt 1}
measure add {clock add $t 1 month 3 days -timezone :America/New_York}
