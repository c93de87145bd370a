# Starting heddle-httpd on loopback, and talking to it. HEDDLE_HTTPD names it, unless it is ./heddle-httpd.

set here [file normalize [file dirname [info script]]]
set httpd [file normalize [expr {[info exists env(HEDDLE_HTTPD)] ? $env(HEDDLE_HTTPD) : "heddle-httpd"}]]
if {![file executable $httpd]} {
    puts "skipped: heddle-httpd was not built, for lack of libmicrohttpd"
    exit 77
}
source [file join $here .. lang cases.tcl]
cd [temporaryDirectory]

# The log is the server's pipe. Returns what it has had up to a line that matches.
proc logged {pattern} {
    while {[gets $::server line] >= 0} {
        append text $line \n
        if {[string match $pattern $line]} {return $text}
    }
    error "the server ended without logging $pattern"
}

proc start {args} {
    set ::server [open [list |$::httpd --port 0 --threads 2 {*}$args 2>@1]]
    regexp {:(\d+)/} [logged *listening*] - ::port
}
proc signal {name} {exec sh -c "kill -$name [pid $::server]"}
proc stop {} {signal TERM; read $::server; close $::server}

proc rewrite {script} {exec cat $::here/app.tcl - << $script > app.tcl}

# For what happens a moment after a response or a line of the log.
proc eventually {condition} {
    for {set tries 0} {$tries < 12000} {incr tries} {
        if {[uplevel 1 [list expr $condition]]} {return 1}
        after 5
    }
    return 0
}

proc connect {} {
    set socket [socket 127.0.0.1 $::port]
    fconfigure $socket -translation binary
    return $socket
}
proc send {method target {body {}} {headers {}}} {
    set socket [connect]
    set headers [list Host test Connection close {*}$headers]
    if {"Transfer-Encoding" ni $headers && "Content-Length" ni $headers} {lappend headers Content-Length [string length $body]}
    puts -nonewline $socket "$method $target HTTP/1.1\r\n[join [lmap {name value} $headers {string cat "$name: $value\r\n"}] {}]\r\n$body"
    flush $socket
    return $socket
}

# Gives the status and the body, and leaves the headers in ::head.
proc receive {socket} {
    set response [read $socket]
    close $socket
    set end [string first \r\n\r\n $response]
    set ::head [string range $response 0 $end+1]
    list [string range $response 9 11] [string range $response $end+4 end]
}
proc fetch {args} {receive [send {*}$args]}
proc body {args} {lindex [fetch {*}$args] 1}
proc header {name} {lmap {- value} [regexp -all -inline -nocase "\n$name: (\[^\r]*)" $::head] {set value}}

# With app.tcl.
proc run {script} {fetch POST /run $script}
proc value {script} {body POST /run "list body \[eval [list $script]\]"}
proc failure {script pattern} {list [lindex [run $script] 0] [expr {[logged $pattern] ne ""}]}
proc metric {name} {lindex [lsearch -inline [split [body GET /metrics] \n] "heddle_$name *"] end}
