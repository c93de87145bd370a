# A Redis server of the test's own, on loopback. It ends when the test does, however that happens.

package require Thread

namespace eval redis {
    # Debian's redis-tools has the server under another name, and installs no system service.
    variable program [lindex [concat [auto_execok redis-server] [auto_execok redis-check-rdb]] 0]

    proc lack {} {
        if {"redis" ni [tsv::handlers]} {return "Heddle was built without hiredis"}
        if {$::redis::program eq "" || [auto_execok redis-cli] eq ""} {return "Redis is not installed"}
    }

    proc skipIfLacking {} {
        if {[lack] eq ""} return
        puts "skipped: [lack]"
        exit 77
    }

    proc freePort {} {
        set socket [socket -server list -myaddr 127.0.0.1 0]
        try {lindex [fconfigure $socket -sockname] 2} finally {close $socket}
    }

    # The shell kills the server when its input closes. Returns whether the server came up.
    proc launch {folder args} {
        variable program
        variable port
        variable pid
        variable pipe [open [list |bash -c {
            (exec -a redis-server "$0" "$@") &
            exec >/dev/null 2>&1
            read -r
            kill -KILL $!
            wait
        } $program --bind 127.0.0.1 --port $port --dir $folder --save {} --loglevel notice {*}$args] r+]
        while {[gets $pipe line] >= 0} {
            if {[regexp -nocase {^(\d+):.*ready to accept} $line - pid]} {return 1}
        }
        stop
        return 0
    }

    # Another program may take a free port first.
    proc start {folder args} {
        variable port
        foreach attempt {1 2 3} {
            set port [freePort]
            if {[launch $folder {*}$args]} return
        }
        error "redis-server did not start"
    }

    # Makes the users that the manual describes.
    variable manual [file normalize [file join [file dirname [info script]] .. .. docs redis.md]]
    proc addUsers {} {
        set file [open $::redis::manual]
        set text [try {read $file} finally {close $file}]
        foreach command [regexp -all -inline -line {^ACL SETUSER .*$} $text] {cli << $command}
    }

    proc stop {} {close $::redis::pipe}
    proc signal {name} {exec sh -c "kill -$name $::redis::pid"}
    proc cli {args} {exec redis-cli -h 127.0.0.1 -p $::redis::port {*}$args}

    # With times that the slowest machine keeps.
    proc url {{database 0} {credentials {}} {options {}}} {
        string cat redis:// $credentials 127.0.0.1:$::redis::port/$database ?timeout=60000&lease=60000 $options
    }
}
