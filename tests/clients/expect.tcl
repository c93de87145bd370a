# Debian's tcl-expect, as it was built for stock Tcl. expect.sh runs this in each shell.

source [file join [file dirname [info script]] .. lang common.tcl]
proc sleep {args} {return "the script's own"}
if {[catch {package require Expect} problem]} {
    if {![string match "can't find*" $problem]} {error $problem}
    puts "skipped: tcl-expect is missing"
    exit 77
}
log_user 0
set timeout 30

# The exit status of the current child, once its output has ended.
proc status {} {
    expect eof
    lrange [wait] 2 end
}

test expect-dialogue {spawn, expect, send and wait} {
    spawn sh -c {echo 'name?'; read name; echo "hello $name, 42"; exit 3}
    expect -exact name?
    send "Ada\r"
    expect -re {hello (\w+), (\d\d)}
    list $expect_out(1,string) $expect_out(2,string) [status]
} {Ada 42 {0 3}}
test expect-branches {patterns of each kind, and exp_continue} {
    spawn sh -c {for word in one TWO 333; do echo $word; read answer; done}
    set seen {}
    expect {
        -glob o?e {lappend seen glob; send \r; exp_continue}
        -nocase two {lappend seen nocase; send \r; exp_continue}
        -indices -re {3{3}} {lappend seen [expr {$expect_out(0,end) - $expect_out(0,start)}]; send \r; exp_continue}
        eof {lappend seen eof}
    }
    wait
    set seen
} {glob nocase 2 eof}
test expect-timeout {the event loop runs meanwhile; then close ends the child} {
    spawn cat
    after 0 {set ::ticked yes}
    expect -timeout 1 never {set outcome matched} timeout {set outcome timeout}
    close
    wait
    list $outcome $::ticked [catch {send more}]
} {timeout yes 1}
test expect-killed {wait names the signal} {
    spawn sh -c {kill -TERM $$}
    lrange [status] 2 3
} {CHILDKILLED SIGTERM}
test expect-two-children {each by its own id, from a procedure} {
    apply {{} {
        foreach word {left right} {
            spawn sh -c "read go; echo $word; read go"
            lappend ids $spawn_id
        }
        foreach id [lreverse $ids] {
            send -i $id \r
            expect -i $ids -re {left|right} {lappend seen $expect_out(0,string) [expr {$expect_out(spawn_id) eq $id}]}
        }
        foreach id $ids {close -i $id; wait -i $id}
        set seen
    }}
} {right 1 left 1}
test expect-background {} {
    spawn sh -c {echo ready; read go}
    expect_background ready {set ::heard $expect_out(0,string)}
    vwait ::heard
    close
    wait
    set ::heard
} ready
test expect-pipeline {a channel of Tcl's as the child} {
    spawn -open [open {|echo piped}]
    expect piped
    list $expect_out(0,string) [status]
} {piped {0 0}}
test expect-trap {a signal runs a script} {
    trap {set ::signal [trap -name]} SIGUSR1
    after 0 {exec sh -c "kill -USR1 [pid]" &}
    vwait ::signal
    set ::signal
} USR1
test expect-missing {} -body {spawn /no/such/program} -returnCodes error \
    -result {couldn't execute "/no/such/program": no such file or directory}
test expect-close {Expect replaces close, which still closes files} {
    set channel [open /dev/null]
    close $channel
    chan names $channel
} {}
test expect-own-command {Expect looks into the namespace, and leaves a name that is taken} {
    list [sleep 1] [exp_sleep 0]
} {{the script's own} {}}
test expect-copy {also in a copy, where the command has not been touched yet} -constraints heddle -setup {
    interp create model
    model eval {proc sleep {args} {return "the script's own"}}
    set blueprint [heddle::blueprint create model]
    heddle::blueprint interp $blueprint copy
} -body {
    copy eval {package require Expect; sleep 0}
} -cleanup {heddle::blueprint release $blueprint} -result {the script's own}

finish
