# Finding an extension's scripts, and making and forgetting the indexes that auto_load reads.

proc auto_reset {} {
    foreach name [array names ::auto_index] {
        set command [namespace eval :: [list namespace which -command $name]]
        if {$command ne "" && ![catch {info args $command}]} {
            rename $command {}
        }
    }
    unset -nocomplain ::auto_execs ::auto_index ::tcl::indexedPath
}

proc tcl_findLibrary {basename version patch initScript enVarName varName} {
    upvar #0 $varName library
    global env auto_path
    set folders {}
    if {[info exists library] && $library ne ""} {
        lappend folders $library
    } else {
        if {[info exists env($enVarName)]} {
            lappend folders $env($enVarName)
        }
        if {[namespace which ::${basename}::pkgconfig] ne ""} {
            catch {lappend folders [::${basename}::pkgconfig get scriptdir,runtime]}
        }
        foreach folder $auto_path {
            lappend folders [file join $folder $basename$version]
        }
        set prefix [file dirname [file dirname [info nameofexecutable]]]
        lappend folders [file join $prefix lib $basename$version] \
            [file join [file dirname $prefix] lib $basename$version] [file join $prefix library]
    }

    set failures ""
    foreach folder $folders {
        if {[info exists tried($folder)]} continue
        set tried($folder) {}
        set library $folder
        set script [file join $folder $initScript]
        if {![interp issafe] && ![file exists $script]} continue
        if {![catch {uplevel #0 [list source $script]} message options]} return
        append failures "$script: $message\n[dict get $options -errorinfo]\n"
    }
    unset -nocomplain library
    error "Can't find a usable $initScript in the following directories: \n    $folders\n\n$failures\n\nThis\
            probably means that $basename wasn't installed properly.\n"
}

proc auto_mkindex {dir args} {
    ::tcl::mkindex::write $dir $args scan
}

proc auto_mkindex_old {dir args} {
    ::tcl::mkindex::write $dir $args scan_lines
}

namespace eval ::tcl::mkindex {}

proc ::tcl::mkindex::write {dir patterns scanner} {
    if {[interp issafe]} {
        return -level 2 -code error "can't generate index within safe interpreter"
    }
    if {![llength $patterns]} {
        set patterns *.tcl
    }
    set index "# Tcl autoload index file, version 2.0\n"
    append index "# Made by auto_mkindex: the script that loads each command from the folder \$dir.\n\n"
    foreach file [lsort [glob -tails -directory $dir -- {*}$patterns]] {
        set channel [open [file join $dir $file]]
        fconfigure $channel -eofchar \x1a
        set script [try {read $channel} finally {close $channel}]
        foreach name [$scanner $script] {
            append index [list set auto_index($name)] \
                " \[list source \[file join \$dir [file split $file]\]\]\n"
        }
    }
    set channel [open [file join $dir tclIndex] w]
    try {puts -nonewline $channel $index} finally {close $channel}
}

proc ::tcl::mkindex::scan_lines {script} {
    lmap {-> name} [regexp -all -inline -line {^proc[ \t]+(\S+)} $script] {
        lindex [auto_qualify $name ::] 0
    }
}

# Runs a script where every command is unknown, and so comes to `note`. Variables are defused by
# taking their dollar signs away.
proc ::tcl::mkindex::scan {script} {
    variable names {} context ::
    set reader [interp create -safe]
    try {
        $reader alias unknown ::tcl::mkindex::note $reader
        foreach command [$reader eval {info commands}] {
            if {$command ne "unknown"} {
                $reader hide $command
            }
        }
        $reader invokehidden namespace delete ::oo ::tcl
        $reader eval [string map {$ \0} $script]
    } finally {
        interp delete $reader
    }
    lmap name $names {string map {\0 $} $name}
}

proc ::tcl::mkindex::absolute {name} {
    variable context
    expr {[string match ::* $name] ? $name : "[string trimright $context :]::$name"}
}

proc ::tcl::mkindex::note {reader command args} {
    variable names
    variable context
    set command [string trimleft $command :]
    lassign $args first second
    if {$command eq "proc"} {
        set name $first
    } elseif {$command in {oo::class class} && $first eq "create"} {
        set name $second
    } elseif {$command eq "namespace" && $first eq "ensemble" && $second eq "create"} {
        set options [dict merge [list -command $context] [lrange $args 2 end]]
        set name [dict get $options -command]
    } elseif {$command eq "namespace" && $first eq "eval"} {
        set outer $context
        set context [absolute $second]
        $reader eval {*}[lrange $args 2 end]
        set context $outer
    }
    if {[info exists name]} {
        lappend names [lindex [auto_qualify [absolute $name] ::] 0]
    }
    return
}
