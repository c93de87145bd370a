# `history`. The events that are kept are a list, which ends with the current one.

namespace eval ::tcl::history {
    if {![info exists ::tcl::history::events]} {
        variable events {} current 0 keep 20
    }
    namespace ensemble create -command ::tcl::history::history -map {
        add ::tcl::HistAdd change change clear clear event event
        info listing keep keep nextid nextid redo redo
    }
}

# The ensemble is called by the name that a usage message is to show.
proc history {args} {
    if {![llength $args]} {
        set args info
    }
    tailcall ::apply {{args} {tailcall history {*}$args} ::tcl::history} {*}$args
}

proc ::tcl::HistAdd {event {exec {}}} {
    namespace upvar ::tcl::history events events current current keep keep
    if {[string first $exec exec] != 0 && $exec ne ""} {
        return -code error "bad argument \"$exec\": should be \"exec\""
    }
    if {[string trim $event] eq ""} return
    incr current
    set events [lrange [lappend events $event] end-[expr {$keep - 1}] end]
    if {$exec ne ""} {
        tailcall ::uplevel #0 $event
    }
}

# Where in the list an event is; before its start for one that is empty.
proc ::tcl::history::position {event} {
    variable events
    variable current
    variable keep
    if {![string is integer -strict $event]} {
        for {set at [expr {[llength $events] - 2}]} {$at >= 0} {incr at -1} {
            set text [lindex $events $at]
            if {[string first $event $text] == 0 || [string match $event $text]} {
                return $at
            }
        }
        return -level 2 -code error "no event matches \"$event\""
    }
    set age [expr {$event > 0 ? $current - $event : -$event}]
    if {$age < 0} {
        return -level 2 -code error "event \"$event\" hasn't occured yet"
    } elseif {$age >= $keep} {
        return -level 2 -code error "event \"$event\" is too far in the past"
    }
    expr {[llength $events] - 1 - $age}
}

proc ::tcl::history::change {newValue {event 0}} {
    variable events
    for {set at [position $event]} {$at < 0} {incr at} {
        set events [linsert $events 0 {}]
    }
    lset events $at $newValue
    return $newValue
}

proc ::tcl::history::clear {} {
    variable events {} current 0
}

proc ::tcl::history::event {{event -1}} {
    variable events
    lindex $events [position $event]
}

proc ::tcl::history::listing {{count {}}} {
    variable events
    variable current
    set shown [expr {$count eq "" ? $events : [lrange $events end-[expr {$count - 1}] end]}]
    set number [expr {$current - [llength $shown]}]
    join [lmap event $shown {
        if {[incr number] < 1} continue
        format "%6d  %s" $number [string map {\n \n\t} [string trimright $event " \n"]]
    }] \n
}

proc ::tcl::history::keep {{count {}}} {
    variable events
    variable keep
    if {[llength [info level 0]] == 1} {
        return $keep
    } elseif {![string is integer -strict $count] || $count < 0} {
        return -code error "illegal keep count \"$count\""
    }
    set events [lrange $events end-[expr {$count - 1}] end]
    set keep $count
}

proc ::tcl::history::nextid {} {
    variable current
    expr {$current + 1}
}

proc ::tcl::history::redo {{event -1}} {
    variable events
    set at [position $event]
    if {$at == [llength $events] - 1} {
        return -code error "cannot redo the current event"
    }
    tailcall ::uplevel #0 [change [lindex $events $at]]
}
