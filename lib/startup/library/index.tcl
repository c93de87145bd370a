# Reading a tclIndex file into auto_index.

proc ::tcl::ReadIndex {dir} {
    global auto_index
    set index [file join $dir tclIndex]
    if {[interp issafe]} {
        catch {source $index}
        return
    }
    if {![file readable $index]} return
    set channel [open $index]
    try {
        fconfigure $channel -eofchar \x1a
        set heading [gets $channel]
        set entries [read $channel]
    } finally {
        close $channel
    }
    if {$heading eq "# Tcl autoload index file, version 2.0"} {
        eval $entries
    } elseif {$heading eq "# Tcl autoload index file: each line identifies a Tcl"} {
        foreach line [split $entries \n] {
            if {![string match #* $line] && [llength $line] == 2} {
                set auto_index([lindex $line 0]) [list source [file join $dir [lindex $line 1]]]
            }
        }
    } else {
        error "$index isn't a proper Tcl index file"
    }
}
