# Reading and writing a whole file.

proc ::tcl::FileAccess {access mode} {
    set failure [list -level 2 -errorcode [list TCL LOOKUP MODE $mode]]
    switch [::tcl::prefix match -message mode -error $failure {binary text} $mode] {
        binary {return ${access}b}
        text {return $access}
    }
}

proc readFile {filename {mode text}} {
    set channel [open $filename [::tcl::FileAccess r $mode]]
    try {read $channel} finally {close $channel}
}

proc writeFile {args} {
    switch [llength $args] {
        2 {lassign [linsert $args 1 text] filename mode data}
        3 {lassign $args filename mode data}
        default {
            return -code error -errorcode {TCL WRONGARGS} \
                "wrong # args: should be \"[lindex [info level 0] 0] filename ?mode? data\""
        }
    }
    set channel [open $filename [::tcl::FileAccess w $mode]]
    try {puts -nonewline $channel $data} finally {close $channel}
}

proc foreachLine {varName filename body} {
    upvar 1 $varName line
    set channel [open $filename]
    try {
        while {[gets $channel line] >= 0} {
            uplevel 1 $body
        }
    } on return {result options} {
        dict incr options -level
        return -options $options $result
    } finally {
        close $channel
    }
}
