# The package tcl::idna: host names in Punycode (RFC 3492).

namespace eval ::tcl::idna {
    namespace ensemble create -map {decode Decode encode Encode puny Puny version Version}
    namespace ensemble create -command Puny -map {decode FromPunycode encode ToPunycode}
}

proc ::tcl::idna::Version {} {
    return 1.0.1
}

proc ::tcl::idna::Labels {hostname} {
    split $hostname .\u3002\uff0e\uff61
}

proc ::tcl::idna::Encode {hostname} {
    join [lmap label [Labels $hostname] {
        if {[regexp {[^-A-Za-z0-9\u00a1-\U10ffff]} $label bad]} {
            if {![string is graph $bad]} {
                set bad [format {\u%04x} [scan $bad %c]]
            }
            throw [list IDNA INVALID_NAME_CHARACTER $bad] "bad character \"$bad\" in DNS name"
        }
        if {![string is ascii $label]} {
            set label xn--[ToPunycode $label]
            if {[string length $label] > 63} {
                throw [list IDNA OVERLONG_PART $label] "hostname part too long"
            }
        }
        set label
    }] .
}

proc ::tcl::idna::Decode {hostname} {
    join [lmap label [Labels $hostname] {
        if {[string match -nocase xn--* $label]} {
            set label [FromPunycode [string range $label 4 end]]
        }
        set label
    }] .
}

proc ::tcl::idna::InCase {text case} {
    if {$case eq ""} {
        return $text
    } elseif {![string is boolean $case]} {
        return -level 2 -code error "\"$case\" must be boolean"
    } elseif {$case} {
        return [string toupper $text]
    }
    string tolower $text
}

# A digit below this is the last of its number. `place` counts from 1.
proc ::tcl::idna::Threshold {place bias} {
    expr {min(26, max(1, 36 * $place - $bias))}
}

proc ::tcl::idna::Bias {delta count isFirst} {
    set delta [expr {$delta / ($isFirst ? 700 : 2)}]
    incr delta [expr {$delta / $count}]
    for {set bias 0} {$delta > 455} {incr bias 36} {
        set delta [expr {$delta / 35}]
    }
    expr {$bias + 36 * $delta / ($delta + 38)}
}

proc ::tcl::idna::Digits {number bias} {
    set values {}
    for {set place 1} {$number >= [set least [Threshold $place $bias]]} {incr place} {
        lappend values [expr {$least + ($number - $least) % (36 - $least)}]
        set number [expr {($number - $least) / (36 - $least)}]
    }
    join [lmap value [lappend values $number] {
        string index abcdefghijklmnopqrstuvwxyz0123456789 $value
    }] ""
}

proc ::tcl::idna::ToPunycode {string {case {}}} {
    set codes [lmap char [split $string ""] {scan $char %c}]
    set text [InCase [regsub -all {[^\x00-\x7f]} $string ""] $case]
    set done [set basic [string length $text]]
    append text [string repeat - [expr {$basic > 0}]]
    lassign {128 0 72} next delta bias
    foreach current [lsort -integer -unique $codes] {
        if {$current < 128} continue
        incr delta [expr {($current - $next) * ($done + 1)}]
        foreach code $codes {
            if {$code < $current} {
                incr delta
            } elseif {$code == $current} {
                append text [Digits $delta $bias]
                set bias [Bias $delta [expr {$done + 1}] [expr {$done == $basic}]]
                incr done
                set delta 0
            }
        }
        incr delta
        set next [expr {$current + 1}]
    }
    return $text
}

# Takes one number off the front of a list of digits.
proc ::tcl::idna::TakeNumber {digitsName bias} {
    upvar 1 $digitsName digits
    lassign {0 1} number weight
    for {set place 1} {[llength $digits]} {incr place} {
        set digits [lassign $digits digit]
        set value [string first [string tolower $digit] abcdefghijklmnopqrstuvwxyz0123456789]
        if {$value < 0} {
            throw {PUNYCODE BAD_INPUT CHAR} "bad decode character \"$digit\""
        } elseif {[incr number [expr {$value * $weight}]] > 0xffffffff} {
            throw {PUNYCODE OVERFLOW} "excessively large integer computed in digit decode"
        } elseif {$value < [set least [Threshold $place $bias]]} {
            return $number
        }
        set weight [expr {$weight * (36 - $least)}]
    }
    throw {PUNYCODE BAD_INPUT LENGTH} "exceeded input data"
}

proc ::tcl::idna::FromPunycode {string {case {}}} {
    set dash [string last - $string]
    set chars [split [InCase [string range $string 0 $dash-1] $case] ""]
    set digits [split [string range $string $dash+1 end] ""]
    lassign {128 0 72 1} code position bias isFirst
    while {[llength $digits]} {
        set delta [TakeNumber digits $bias]
        set slots [expr {[llength $chars] + 1}]
        set bias [Bias $delta $slots $isFirst]
        set isFirst 0
        if {[incr code [expr {[incr position $delta] / $slots}]] > 0x10ffff} {
            throw {PUNYCODE OVERFLOW} "excessively large integer computed in character choice"
        }
        set position [expr {$position % $slots}]
        set chars [linsert $chars $position [format %c $code]]
        incr position
    }
    join $chars ""
}
