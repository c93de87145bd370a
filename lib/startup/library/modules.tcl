# Tcl modules: packages of one file each, found by name along the module path.

namespace eval ::tcl::tm {
    namespace export path
}

proc ::tcl::tm::add {args} {
    variable paths
    set extended $paths
    foreach path $args {
        if {$path in $extended} continue
        foreach other $extended {
            if {[string first $path/ $other] == 0} {
                return -code error "$path is ancestor of existing module path $other."
            } elseif {[string first $other/ $path] == 0} {
                return -code error "$path is subdirectory of existing module path $other."
            }
        }
        set extended [linsert $extended 0 $path]
    }
    set paths $extended
    return
}

proc ::tcl::tm::remove {args} {
    variable paths
    set paths [lmap path $paths {
        if {$path in $args} continue
        set path
    }]
    return
}

proc ::tcl::tm::list {} {
    variable paths
    return $paths
}

namespace ensemble create -command ::tcl::tm::path -map {
    add ::tcl::tm::add list ::tcl::tm::list remove ::tcl::tm::remove
}

proc ::tcl::tm::roots {paths} {
    foreach root $paths {
        add {*}[Below $root]
    }
}

# The versions of Tcl whose modules will do, the latest first.
proc ::tcl::tm::Versions {} {
    return {8.6 8.5 8.4 8.3 8.2 8.1 8.0}
}

proc ::tcl::tm::Family {} {
    return tcl[lindex [split [lindex [Versions] 0] .] 0]
}

# The folders of a variable such as TCL8_6_TM_PATH.
proc ::tcl::tm::Listed {value} {
    lsearch -all -inline -not -exact [split $value :] {}
}

proc ::tcl::tm::SystemFolders {} {
    ::tcl::SystemModulePath
}

# The module folders under a root, in the order of adding.
proc ::tcl::tm::Below {root} {
    set root [file join $root [Family]]
    if {![interp issafe]} {
        set root [file normalize $root]
    }
    lmap leaf [::list {*}[Versions] site-tcl] {string cat $root / $leaf}
}

proc ::tcl::tm::Defaults {} {
    global env tcl_library tcl_pkgPath
    variable paths {}
    if {[interp issafe]} return
    set roots {}
    if {[info exists tcl_library]} {
        lappend roots [file dirname $tcl_library]
    }
    if {[info nameofexecutable] ne ""} {
        lappend roots [file join [file dirname [file dirname [info nameofexecutable]]] lib]
    }
    if {[info exists tcl_pkgPath]} {
        foreach root $tcl_pkgPath {
            if {[file isdirectory $root/[Family]]} {
                lappend roots $root
            }
        }
    }
    foreach path [concat [SystemFolders] {*}[lmap root $roots {Below $root}]] {
        if {$path ni $paths} {
            set paths [linsert $paths 0 $path]
        }
    }
    foreach version [Versions] {
        foreach name [::list TCL${version}_TM_PATH TCL[string map {. _} $version]_TM_PATH] {
            if {[info exists env($name)]} {
                add {*}[Listed $env($name)]
            }
        }
    }
}

# Announces every module in the folders where this one could be; if none will do, asks `original`.
proc ::tcl::tm::UnknownHandler {original name args} {
    variable paths
    set prefix [string range $name 0 end-[string length [namespace tail $name]]]
    set folder [string map {:: /} $prefix]
    set found 0
    foreach path $paths {
        if {![interp issafe] && ![file isdirectory $path/$folder]} continue
        if {[catch {glob -nocomplain -tails -directory $path/$folder *.tm} files]} continue
        foreach file $files {
            set dash [string first - $file]
            set module $prefix[string range $file 0 $dash-1]
            set version [string range $file $dash+1 end-3]
            if {![IsModule $module $version] || [package ifneeded $module $version] ne ""} continue
            set source [::list source -encoding utf-8 [file join $path $folder$file]]
            package ifneeded $module $version "[::list package provide $module $version];$source"
            if {$module eq $name && (![llength $args] || [package vsatisfies $version {*}$args])} {
                set found 1
            }
        }
    }
    if {!$found && [llength $original]} {
        uplevel 1 [::list {*}$original $name {*}$args]
    }
}

proc ::tcl::tm::IsModule {name version} {
    set letters [string map {_ a} $name]
    expr {[string is alpha -strict [string index $letters 0]]
            && [string is alnum [string map {: a} $letters]]
            && ![catch {package vcompare $version 0}]}
}

#last
if {![info exists ::tcl::tm::paths]} ::tcl::tm::Defaults
