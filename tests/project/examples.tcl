# Runs the examples of the pages that it is given, with the programs on the path. An example is a
# fenced block of Markdown, or lies between .EX and .EE in a manual page.
#
#   It starts with a comment that names a file    it is saved, and a session of the page must use it
#   It starts with "$ "                           a session: sh runs the commands, which print the rest
#   It is any other Tcl                           it must run without an error
#   It is any other C                             it must compile after heddle.h

proc read_file {name} {
    set channel [open $name]
    try {read $channel} finally {close $channel}
}

proc write_file {name text} {
    set channel [open $name w]
    try {puts $channel $text} finally {close $channel}
}

# Languages and texts, in turn.
proc examples_of {page} {
    set is_markdown [expr {[file extension $page] in {.md {}}}]
    set pattern [expr {$is_markdown ? {(?w)^```(\w*?)\n(.*?)\n```$} : {(?w)^\.EX()\n(.*?)\n\.EE$}}]
    set examples {}
    foreach {- language text} [regexp -all -inline $pattern [read_file $page]] {
        if {!$is_markdown} {set text [string map {\\e \\ \\- - \\(aq '} $text]}
        lappend examples $language $text
    }
    return $examples
}

# Without what differs from run to run: addresses, process ids, folders and the frames of libraries.
proc steady {text files} {
    set lines {}
    foreach line [split [string trim $text] \n] {
        if {[regexp {^ +#\d+ (\S+) (?:.*/)?([^:]*)(.*)} $line - function file place]} {
            if {$file in $files} {lappend lines "$function $file$place"}
        } else {
            lappend lines [regsub -all {0x[0-9a-f]+|[pt]id=\d+} $line N]
        }
    }
    join $lines \n
}

proc run_session {text files} {
    set lines [split $text \n]
    set commands [lmap line [lsearch -all -inline $lines {$ *}] {string range $line 2 end}]
    set expected [join [lsearch -all -inline -not $lines {$ *}] \n]
    catch {exec timeout 120 sh -c [join [list {*}$commands true] \n] < /dev/null 2>@1} actual
    if {[steady $actual $files] ne [steady $expected $files]} {error "$text\n--- printed:\n$actual"}
}

proc run_page {page} {
    set files [set unused {}]
    set count 0
    foreach {language text} [examples_of $page] {
        if {[regexp {^(?:/\*|#) (\w+\.(?:c|tcl))\M} $text - name]} {
            write_file $name $text
            lappend files $name
            lappend unused $name
            continue
        } elseif {[string match {$ *} $text]} {
            run_session $text $files
            set unused [lmap name $unused {if {[string first $name $text] >= 0} continue; set name}]
        } elseif {$language eq "tcl"} {
            exec heddle -e $text
        } elseif {$language eq "c"} {
            exec cc -fsyntax-only {*}[exec pkg-config --cflags heddle] -include heddle.h -x c - << $text
        } else {
            continue
        }
        incr count
    }
    if {[llength $unused]} {error "no session uses $unused"}
    if {$count == 0} {error "there is no example"}
    return "$count ran"
}

set status 0
foreach page $argv {
    if {[catch {run_page $page} outcome]} {set status 1}
    puts "[file tail $page]: $outcome"
}
exit $status
