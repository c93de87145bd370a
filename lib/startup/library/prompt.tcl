# What `unknown` tries for a command that a person typed: a program, history, an abbreviation.

proc ::tcl::Improvise {args} {
    set name [lindex $args 0]
    if {![info exists ::auto_noexec] && [set program [auto_execok $name]] ne ""} {
        tailcall ::exec >&@stdout <@stdin {*}$program {*}[lrange $args 1 end]
    }

    if {$name eq "!!"} {
        set script [history event]
    } elseif {[string match !?* $name]} {
        set script [history event [string range $name 1 end]]
    } elseif {[regexp {^\^([^^]*)\^([^^]*)\^?$} $name -> old new]} {
        set script [regsub -all -- $old [history event] $new]
    }
    if {[info exists script]} {
        tclLog $script
        history change $script
        tailcall ::eval $script
    }

    set candidates [lmap command [uplevel 1 {::info commands}] {
        if {[string first $name $command] != 0} continue
        set command
    }]
    if {[llength $candidates] == 1} {
        tailcall {*}$candidates {*}[lrange $args 1 end]
    } elseif {[llength $candidates] > 1} {
        return -code error "ambiguous command name \"$name\": [lsort $candidates]"
    }
    return -code error -errorcode [list TCL LOOKUP COMMAND $name] "invalid command name \"$name\""
}
