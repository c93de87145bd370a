# The clients of event_server.c: event_server | heddle event_clients.tcl
#
# No request gets its second number until the server has said that every one is waiting for it.

proc resident_kib {process} {
    set status [open /proc/$process/status]
    try {lindex [regexp -inline {VmRSS:\s*(\d+)} [read $status]] 1} finally {close $status}
}

proc expect {channel expected} {
    set line [gets $channel]
    if {$line ne $expected} {error "expected \"$expected\" but got \"$line\""}
}

set server [gets stdin]
dict with server {}
set before [resident_kib $process]

for {set i 0} {$i < $requests} {incr i} {
    set channels($i) [socket 127.0.0.1 $port]
    fconfigure $channels($i) -buffering line
    puts $channels($i) $i
}
foreach {i channel} [array get channels] {expect $channel waiting}
set each [expr {([resident_kib $process] - $before) / double($requests)}]
puts [format "%d requests are waiting, in %.1f KiB each" $requests $each]

foreach {i channel} [array get channels] {puts $channel [expr {$i * $i}]}
foreach {i channel} [array get channels] {
    expect $channel [expr {$i + $i * $i}]
    close $channel
}
puts "$requests answers are right"
