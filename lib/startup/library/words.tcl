# Word boundaries, as tcl_wordchars and tcl_nonwordchars define them.

if {![info exists ::tcl_wordchars]} {
    set ::tcl_wordchars {\w}
}
if {![info exists ::tcl_nonwordchars]} {
    set ::tcl_nonwordchars {\W}
}

# The index of the last character of a match, or -1. In the pattern, W is a word's character and
# N is any other.
proc ::tcl::EndOfWordPattern {pattern text start} {
    set pattern [string map [list W (?:$::tcl_wordchars) N (?:$::tcl_nonwordchars)] $pattern]
    if {[regexp -indices -start $start -- $pattern $text match]} {
        return [lindex $match 1]
    }
    return -1
}

proc tcl_wordBreakAfter {str start} {
    ::tcl::EndOfWordPattern WN|NW $str $start
}

proc tcl_wordBreakBefore {str start} {
    ::tcl::EndOfWordPattern ^.*(?:WN|NW) [string range $str 0 $start] 0
}

proc tcl_endOfWord {str start} {
    ::tcl::EndOfWordPattern WN $str $start
}

proc tcl_startOfNextWord {str start} {
    ::tcl::EndOfWordPattern NW $str $start
}

proc tcl_startOfPreviousWord {str start} {
    ::tcl::EndOfWordPattern ^(?:.*N)?W [string range $str 0 $start-1] 0
}
