# Making pkgIndex.tcl files.

namespace eval ::pkg {}
namespace eval ::tcl::packaging {}

proc ::pkg::create {args} {
    set usage "wrong # args: should be \"::pkg::create -name packageName -version packageVersion\
            ?-load {filename ?{procs}?}? ... ?-source {filename ?{procs}?}? ...\""
    if {[llength $args] < 6} {
        error $usage
    }
    array set given {-name {} -version {} -load {} -source {}}
    for {set i 0} {$i < [llength $args]} {incr i 2} {
        set option [lindex $args $i]
        if {![info exists given($option)]} {
            error "unknown option \"[lindex $args $i+1]\": $usage"
        } elseif {$i + 1 == [llength $args]} {
            error "value for \"$option\" missing: $usage"
        }
        lappend given($option) [lindex $args $i+1]
    }
    foreach option {-name -version} {
        if {[set given($option) [lindex $given($option) end]] eq ""} {
            error "value for \"$option\" missing: $usage"
        }
    }
    if {![llength $given(-load)] && ![llength $given(-source)]} {
        error "at least one of -load and -source must be given"
    }

    set package [list $given(-name) $given(-version)]
    set steps {}
    set lazy {}
    foreach loader {load source} {
        foreach entry $given(-$loader) {
            lassign $entry file commands
            if {[llength $commands]} {
                lappend lazy [list $file $loader $commands]
            } else {
                lappend steps "\[list $loader \[file join \$dir [list $file]\]\]"
            }
        }
    }
    if {[llength $lazy]} {
        lappend steps "\[list tclPkgSetup \$dir $package [list $lazy]\]"
    }
    return "package ifneeded $package [join $steps {\n}]"
}

proc pkg_mkIndex {args} {
    set usage "\"pkg_mkIndex ?-direct? ?-lazy? ?-load pattern? ?-verbose? ?--? dir ?pattern ...?\""
    set lazy 0
    set preloads {}
    set log list
    while {[string match -* [lindex $args 0]]} {
        set args [lassign $args flag]
        switch -- $flag {
            -- break
            -direct {set lazy 0}
            -lazy {set lazy 1}
            -verbose {set log tclLog}
            -load {
                set args [lassign $args pattern]
                lappend preloads $pattern
            }
            default {return -code error "unknown flag $flag: should be\n$usage"}
        }
    }
    if {![llength $args]} {
        return -code error "wrong # args: should be\n$usage"
    }
    set patterns [lassign $args dir]
    if {![llength $patterns]} {
        set patterns [list *.tcl *[info sharedlibextension]]
    }

    set packages {}
    foreach file [glob -directory $dir -tails -types {r f} -- {*}$patterns] {
        if {$file eq "pkgIndex.tcl"} continue
        set loader [expr {[string match *[info sharedlibextension]* $file] ? "load" : "source"}]
        set activity [string trimright $loader e]ing
        try {
            ::tcl::packaging::examine [file join $dir $file] $loader $preloads
        } on ok findings {
            lassign $findings provided commands
        } on error message {
            $log "warning: error while $activity $file: $message"
            continue
        }
        $log "successful $activity of $file"
        $log "packages provided were $provided"
        foreach package $provided {
            dict lappend packages $package -$loader [list $file [expr {$lazy ? $commands : ""}]]
        }
        $log "processed $file"
    }

    set index "# Tcl package index file, version 1.1\n"
    append index "# Made by pkg_mkIndex: how to load each package from the folder \$dir.\n\n"
    foreach package [lsort [dict keys $packages]] {
        lassign $package name version
        append index [::pkg::create -name $name -version $version {*}[dict get $packages $package]] \n
    }
    set channel [open [file join $dir pkgIndex.tcl] w]
    try {puts -nonewline $channel $index} finally {close $channel}
}

# Loads a file where other packages are only pretended. Gives the packages and commands it adds.
proc ::tcl::packaging::examine {file loader preloads} {
    set trial [interp create]
    try {
        foreach loaded [info loaded] {
            foreach pattern $preloads {
                if {[string match -nocase $pattern [lindex $loaded 1]]} {
                    load {*}$loaded $trial
                }
            }
        }
        $trial hide package
        $trial alias package ::tcl::packaging::pretend $trial
        $trial eval {proc unknown args {}}
        lassign [inventory $trial] old_packages old_commands
        $trial eval [list $loader $file]
        lassign [inventory $trial] packages commands
        list [without $packages $old_packages] [without $commands $old_commands]
    } finally {
        interp delete $trial
    }
}

proc ::tcl::packaging::pretend {trial option args} {
    if {$option ne "require"} {
        $trial invokehidden package $option {*}$args
    }
}

proc ::tcl::packaging::without {items others} {
    lmap item $items {
        if {$item in $others} continue
        set item
    }
}

# The packages that are provided; and the commands that are global or exported.
proc ::tcl::packaging::inventory {trial} {
    set packages [lmap name [$trial invokehidden package names] {
        set version [$trial invokehidden package provide $name]
        if {$version eq ""} continue
        list $name $version
    }]
    set commands [without [$trial eval {info commands}] [$trial eval {namespace import}]]
    for {set pending [$trial eval {namespace children ::}]} {[llength $pending]} {} {
        set pending [lassign $pending namespace]
        lappend pending {*}[$trial eval [list namespace children $namespace]]
        foreach pattern [$trial eval [list namespace eval $namespace {::namespace export}]] {
            lappend commands {*}[$trial eval [list info commands ${namespace}::$pattern]]
        }
    }
    list $packages [lsort -unique $commands]
}
