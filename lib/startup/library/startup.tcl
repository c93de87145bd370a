# What every initialised interpreter has. This file holds nothing but procedures of the global
# namespace, since each is defined on its own when it is first touched.

proc unknown {args} {
    set name [lindex $args 0]
    if {![info exists ::auto_noload]} {
        if {[info exists ::tcl::loading($name)]} {
            return -code error "self-referential recursion in \"unknown\" for command \"$name\""
        }
        set ::tcl::loading($name) {}
        set failed [catch {auto_load $name [uplevel 1 {::namespace current}]} loaded options]
        unset -nocomplain ::tcl::loading($name)
        if {$failed} {
            dict append options -errorinfo "\n    (autoloading \"$name\")"
            return -options $options $loaded
        }
        if {$loaded} {
            tailcall ::tcl::Invoke {*}$args
        }
    }
    if {[info level] == 1 && [info exists ::tcl_interactive] && [info script] eq ""
            && [string is true -strict $::tcl_interactive]} {
        tailcall ::tcl::Improvise {*}$args
    }
    return -code error -errorcode [list TCL LOOKUP COMMAND $name] "invalid command name \"$name\""
}

proc auto_load {cmd {namespace {}}} {
    global auto_index
    if {$namespace eq ""} {
        set namespace [uplevel 1 {::namespace current}]
    }
    set names [list {*}[auto_qualify $cmd $namespace] $cmd]
    foreach source {known library indexes} {
        if {$source eq "indexes" && ![auto_load_index]} break
        foreach name $names {
            if {$source eq "library"} {
                set script [::tcl::LibraryScript $name]
                if {$script eq ""} continue
            } elseif {[info exists auto_index($name)]} {
                set script $auto_index($name)
            } else {
                continue
            }
            namespace eval :: $script
            if {[namespace which -command $name] ne ""} {
                return 1
            }
        }
    }
    return 0
}

# Returns whether anything was read. The index in tcl_library is that of another implementation.
proc auto_load_index {} {
    global auto_path tcl_library
    variable ::tcl::indexedPath
    if {![info exists auto_path] || [info exists indexedPath] && $indexedPath eq $auto_path} {
        return 0
    }
    set indexedPath $auto_path
    # Stock Tcl's search catches an error for each missing index, which leaves these set. Lazy
    # loaders, such as NaviServer's, read them without checking.
    foreach {name value} {::errorCode NONE ::errorInfo {}} {
        if {![info exists $name]} {
            set $name $value
        }
    }
    foreach dir [lreverse $auto_path] {
        if {[info exists tcl_library] && $dir eq $tcl_library} continue
        if {[interp issafe] || [file isfile [file join $dir tclIndex]]} {
            namespace eval :: [::tcl::LibraryScript ::tcl::ReadIndex]
            ::tcl::ReadIndex $dir
        }
    }
    return 1
}

proc auto_qualify {cmd namespace} {
    if {[string first :: $cmd] < 0} {
        if {$namespace eq "::"} {
            return [list $cmd]
        }
        return [list ${namespace}::$cmd $cmd]
    }
    while {[string first ::: $cmd] >= 0} {
        set cmd [string map {::: ::} $cmd]
    }
    if {[string match ::*::* $cmd]} {
        return [list $cmd]
    } elseif {[string match ::* $cmd]} {
        return [list [string range $cmd 2 end]]
    } elseif {$namespace eq "::"} {
        return [list ::$cmd]
    }
    list ${namespace}::$cmd ::$cmd
}

proc auto_import {pattern} {
    global auto_index
    if {[string first :: $pattern] < 0} return
    auto_load_index
    foreach full [auto_qualify $pattern [uplevel 1 {::namespace current}]] {
        foreach name [array names auto_index $full] {
            if {[namespace qualifiers $name] eq [namespace qualifiers $full]
                    && [namespace which -command $name] eq ""} {
                namespace eval :: $auto_index($name)
            }
        }
    }
}

proc auto_execok {name} {
    global auto_execs env
    if {[info exists auto_execs($name)]} {
        return $auto_execs($name)
    }
    set candidates {}
    if {[llength [file split $name]] != 1} {
        lappend candidates $name
    } elseif {[info exists env(PATH)]} {
        foreach dir [split $env(PATH) :] {
            lappend candidates [file join [expr {$dir eq "" ? "." : $dir}] $name]
        }
    }
    foreach file $candidates {
        if {[file executable $file] && ![file isdirectory $file]} {
            return [set auto_execs($name) [list $file]]
        }
    }
    set auto_execs($name) {}
}

proc tclLog {string} {
    catch {puts stderr $string}
}
