# Finding packages through the pkgIndex.tcl files on auto_path.

# Folders are taken from the back, so that those in front have the last word. An index may add
# folders, which are searched next.
proc tclPkgUnknown {name args} {
    global auto_path
    if {![info exists auto_path]} return
    set pending $auto_path
    set known $auto_path
    while {[llength $pending]} {
        set folder [lindex $pending end]
        set pending [lrange $pending 0 end-1]
        if {[info exists searched($folder)]} continue
        set searched($folder) {}

        if {[catch {glob -nocomplain -directory $folder -join * pkgIndex.tcl} indexes]} {
            set indexes {}
        }
        set own [file join $folder pkgIndex.tcl]
        if {[interp issafe] || [file exists $own]} {
            lappend indexes $own
        }
        foreach index $indexes {
            if {![info exists done($index)]} {
                set done($index) {}
                ::tcl::ReadPackageIndex $index
            }
        }
        if {$auto_path ne $known} {
            foreach folder $auto_path {
                if {$folder ni $pending} {
                    lappend pending $folder
                }
            }
            set known $auto_path
        }
    }
}

# The words that go before the call which sources an index.
proc ::tcl::IndexPrefix {file} {
}

# An index expects to find `dir`, and some use `auto_path` and `env` without declaring them.
proc ::tcl::IndexCall {file} {
    list {*}[IndexPrefix $file] apply {{dir file} {
        global auto_path env
        source $file
    }} [file dirname $file] $file
}

proc ::tcl::ReadPackageIndex {file} {
    try {
        {*}[IndexCall $file]
    } trap {POSIX EACCES} {} {
    } trap {POSIX ENOENT} {} {
    } on error message {
        if {![string match {version conflict for package*} $message]} {
            tclLog "error reading package index file $file: $message"
        }
    }
}

# What a lazy index calls: the package counts as present, and its files load with their commands.
proc tclPkgSetup {dir pkg version files} {
    package provide $pkg $version
    foreach entry $files {
        lassign $entry file loader commands
        set script [list source [file join $dir $file]]
        if {$loader eq "load"} {
            set script [list load [file join $dir $file] $pkg]
        }
        foreach command $commands {
            set ::auto_index($command) $script
        }
    }
}
