# Checks that installed pages lead only to installed files, and to headings that those have.
# usage: links.tcl DOCDIR PAGE...

set pages [lassign $argv docdir]

proc prose_of {page} {
    set channel [open $page]
    set text [try {read $channel} finally {close $channel}]
    regsub -all {(?w)^```.*?^```$} $text {}
}

# The anchors that GitHub and its like give to headings.
proc anchors_of {page} {
    lmap {- heading} [regexp -all -inline -line {^#+ (.*)$} [prose_of $page]] {
        string map {{ } -} [regsub -all {[^-\w ]} [string tolower $heading] {}]
    }
}

# Markdown's links, the pages that a manual page names, and paths under the manual's directory.
proc targets_of {page} {
    set links [expr {[file extension $page] eq ".md" ? {\]\(([^)]*)\)} : {([-\w]+\.md)\M}}]
    set targets {}
    foreach pattern [list $links {share/doc/heddle/([-\w./]*\w)}] {
        foreach {- target} [regexp -all -inline $pattern [prose_of $page]] {lappend targets $target}
    }
    return $targets
}

set count 0
set status 0
foreach page $pages {
    foreach target [targets_of $page] {
        if {[regexp {^https?://} $target]} continue
        lassign [split $target #] name anchor
        set path [expr {$name eq "" ? $page : "$docdir/$name"}]
        if {![file exists $path] || ($anchor ne "" && $anchor ni [anchors_of $path])} {
            puts "[file tail $page] leads to $target, which is not installed"
            set status 1
        }
        incr count
    }
}
puts "$count links were checked"
exit [expr {$status || $count == 0}]
