# The safe base: safe interpreters that can load packages from folders which they know only by
# tokens. `settings` has a dictionary for each, by its path.

namespace eval ::safe {
    namespace export interp* setLogCmd
    if {![info exists ::safe::settings]} {
        variable settings {} logger {}
    }
}

# What differs in Tcl 9.
proc ::safe::Dialect {key} {
    dict get {child slave prefix {package name} options {} encoding {convertfrom convertto names system}} $key
}

proc ::safe::AutoPath {child tokens} {
    return $tokens
}

proc ::safe::Complete {options isNew} {
    return $options
}

proc ::safe::setLogCmd {args} {
    variable logger
    if {![llength $args]} {
        return $logger
    }
    set logger [expr {[llength $args] == 1 ? [lindex $args 0] : $args}]
}

proc ::safe::Log {child message {level ERROR}} {
    variable logger
    if {$logger ne ""} {
        uplevel #0 [list {*}$logger "$level for [Dialect child] $child : $message"]
    }
}

# The child learns only `message`; the log gets the reason.
proc ::safe::Deny {child reason {message "permission denied"}} {
    Log $child $reason
    return -level 2 -code error $message
}

proc ::safe::Setting {child key} {
    variable settings
    if {![dict exists $settings $child]} {
        return -level 2 -code error "\"$child\" is not an interpreter managed by ::safe::"
    }
    dict get $settings $child $key
}

proc ::safe::OptionName {word} {
    set names [list -accessPath -noStatics -statics -nestedLoadOk -nested -deleteHook {*}[Dialect options]]
    set found [lsearch -inline -exact -nocase $names $word]
    if {$found eq ""} {
        set found [lmap name $names {
            if {![string equal -nocase -length [string length $word] $word $name]} continue
            set name
        }]
    }
    if {[llength $found] != 1} {
        set fault [expr {[llength $found] ? "ambiguous" : "bad"}]
        return -code error "$fault flag \"$word\", must be one of [join $names {, }]"
    }
    return $found
}

proc ::safe::ParseOptions {words} {
    set options {}
    while {[llength $words]} {
        set words [lassign $words word]
        switch -- [set name [OptionName $word]] {
            -noStatics {lassign {-statics 0} name value}
            -nestedLoadOk {lassign {-nested 1} name value}
            default {
                if {![llength $words]} {
                    return -code error "no value given for parameter \"$name\""
                }
                set words [lassign $words value]
            }
        }
        if {$name in {-statics -nested}} {
            set value [expr {bool($value)}]
            if {[dict exists $options $name] && [dict get $options $name] != $value} {
                return -code error "conflicting values given for $name"
            }
        }
        dict set options $name $value
    }
    return $options
}

proc ::safe::interpCreate {args} {
    set name {}
    if {[llength $args] && ![string match -* [lindex $args 0]]} {
        set name [lrange $args 0 0]
        set args [lrange $args 1 end]
    }
    set options [ParseOptions $args]
    set child [namespace eval :: [list interp create -safe -- {*}$name]]
    Log $child Created NOTICE
    interpInit $child {*}$options
}

proc ::safe::interpInit {child args} {
    variable settings
    set options [ParseOptions $args]
    if {![interp exists $child]} {
        return -code error "\"$child\" is not an interpreter"
    }
    dict set settings $child {-accessPath {} -statics 1 -nested 0 -deleteHook {} modules {}}
    foreach {command mediator} {
        source Source load Load glob Glob encoding Encoding exit interpDelete
        ::tcl::info::nameofexecutable Nothing
    } {
        interp alias $child $command {} ::safe::$mediator $child
    }
    foreach name {dirname extension rootname tail} {
        interp alias $child ::tcl::file::$name {} ::safe::NamePart $name
    }
    if {"file" in [interp hidden $child]} {
        interp expose $child file
    }
    interp eval $child ::tcl::Initialise
    Apply $child [Complete [dict merge {-accessPath {}} $options] 1]
    return $child
}

proc ::safe::interpConfigure {child args} {
    Setting $child modules
    if {[llength $args] > 1} {
        Apply $child [Complete [ParseOptions $args] 0]
        return
    }
    set names [list -accessPath -statics -nested -deleteHook {*}[Dialect options]]
    if {[llength $args]} {
        set names [OptionName [lindex $args 0]]
    }
    if {$names in {-noStatics -nestedLoadOk}} {
        set other [dict get {-noStatics -statics -nestedLoadOk -nested} $names]
        return -code error "ambigous query (get or set $names ?) use $other instead"
    }
    concat {*}[lmap name $names {list $name [Setting $child $name]}]
}

proc ::safe::Apply {child options} {
    variable settings
    dict set settings $child [dict merge [dict get $settings $child] $options]
    if {![dict exists $options -accessPath]} {
        if {[dict exists $options -autoPath]} {
            Announce $child
        }
        return
    }
    set folders [dict get $options -accessPath]
    if {![llength $folders]} {
        foreach folder [list [info library] {*}$::auto_path] {
            lappend folders $folder {*}[glob -nocomplain -types d -directory $folder *]
        }
    }
    set unique {}
    foreach folder [list {*}$folders {*}[::tcl::tm::path list]] {
        dict set unique $folder {}
    }
    dict set settings $child -accessPath [dict keys $unique]
    dict set settings $child modules [::tcl::tm::path list]
    interp eval $child auto_reset
    Announce $child
}

proc ::safe::Token {position} {
    return "\$p(:$position:)"
}

proc ::safe::Announce {child} {
    set position -1
    set tokens [lmap folder [Setting $child -accessPath] {Token [incr position]}]
    set modules [lmap folder [Setting $child modules] {interpFindInAccessPath $child $folder}]
    interp eval $child [list set ::tcl_library [lindex $tokens 0]]
    set tokens [AutoPath $child $tokens]
    interp eval $child [list set ::auto_path $tokens]
    interp eval $child [list namespace eval ::tcl::tm [list variable paths $modules]]
    Log $child "auto_path in $child has been set to $tokens" NOTICE
}

proc ::safe::interpFindInAccessPath {child path} {
    set position [lsearch -exact [Setting $child -accessPath] $path]
    if {$position < 0} {
        return -code error "$path not found in access path"
    }
    Token $position
}

proc ::safe::interpAddToAccessPath {child path} {
    variable settings
    set folders [Setting $child -accessPath]
    if {$path ni $folders} {
        dict set settings $child -accessPath [lappend folders $path]
        Announce $child
    }
    interpFindInAccessPath $child $path
}

proc ::safe::interpDelete {child args} {
    variable settings
    Log $child "About to delete" NOTICE
    foreach inner [interp children $child] {
        if {[dict exists $settings [list {*}$child $inner]]} {
            interpDelete [list {*}$child $inner]
        }
    }
    if {[dict exists $settings $child] && [set hook [Setting $child -deleteHook]] ne ""} {
        dict set settings $child -deleteHook {}
        if {[catch {uplevel #0 [list {*}$hook $child]} message]} {
            Log $child "Delete hook error ($message)"
        }
    }
    dict unset settings $child
    if {[interp exists $child]} {
        interp delete $child
    }
    Log $child Deleted NOTICE
    return
}

# The real name of a folder that the child may look into, or nothing. Only module folders may be
# entered more deeply than their tokens.
proc ::safe::RealFolder {child name} {
    set below [lassign [lsearch -all -inline -not -exact [split $name /] {}] token]
    if {![regexp {^\$p\(:(0|[1-9][0-9]{0,8}):\)$} $token -> position] || ".." in $below} return
    set folder [lindex [Setting $child -accessPath] $position]
    if {$folder ne "" && (![llength $below] || $folder in [Setting $child modules])} {
        join [list $folder {*}$below] /
    }
}

proc ::safe::RealFile {child name} {
    set slash [string last / $name]
    set folder [RealFolder $child [string range $name 0 $slash-1]]
    set tail [string range $name $slash+1 end]
    if {$folder ne "" && $tail ni {"" . ..}} {
        return $folder/$tail
    }
}

proc ::safe::Source {child args} {
    set encoding utf-8
    if {[llength $args] == 3 && [lindex $args 0] eq "-encoding"} {
        set args [lassign $args -> encoding]
    }
    if {[llength $args] != 1} {
        Deny $child "source $args" {wrong # args: should be "source ?-encoding E? fileName"}
    }
    set name [lindex $args 0]
    set file [RealFile $child $name]
    if {$file eq ""} {
        Deny $child "\"$name\": not in access_path"
    } elseif {![regexp {(\.tcl|\.tm|/tclIndex)$} $file]} {
        Deny $child "$file: not the name of a script"
    } elseif {[file tail $file] eq "tclIndex" && [file dirname $file] eq [info library]
            || [catch {open $file} channel]} {
        Log $child "$file: no such file or directory"
        return -code error -errorcode {POSIX EACCES} "no such file or directory"
    }
    try {
        fconfigure $channel -encoding $encoding -eofchar \x1a
        set script [string trimleft [read $channel] \ufeff]
    } on error message {
        Deny $child "$file: $message"
    } finally {
        close $channel
    }

    set outer [interp eval $child {::info script}]
    interp eval $child [list ::info script $name]
    try {
        interp eval $child $script
    } finally {
        if {[interp exists $child]} {
            interp eval $child [list ::info script $outer]
        }
    }
}

proc ::safe::Load {child name {package {}} {target {}}} {
    set file {}
    if {$target ne "" && ![Setting $child -nested]} {
        Deny $child "loading into $target" "permission denied (nested load)"
    } elseif {$name eq "" && $package eq ""} {
        Deny $child "load without a name" "load error: empty filename and no [Dialect prefix]"
    } elseif {$name eq "" && ![Setting $child -statics]} {
        Deny $child "static package $package" "permission denied (static package)"
    } elseif {$name ne "" && [set file [RealFile $child $name]] eq ""} {
        Deny $child "\"$name\": not in access_path" "permission denied (path)"
    }
    if {[catch {interp invokehidden $child load $file $package $target} message]} {
        Deny $child $message [string map [list $file $name] $message]
    }
}

# Enough of `glob` for finding modules, which are the only files that it shows. There is no need
# to look for package indexes below a folder, since those folders have tokens of their own.
proc ::safe::Glob {child args} {
    set folder {}
    set prefix 1
    set complains 1
    while {[string match -* [lindex $args 0]]} {
        set args [lassign $args option]
        switch -- $option {
            -- break
            -directory {set args [lassign $args folder]}
            -types {set args [lrange $args 1 end]}
            -tails {set prefix 0}
            -nocomplain {set complains 0}
            -join {set args [list [join $args /]]}
            default {Deny $child "glob $option" "Safe base rejecting glob option '$option'"}
        }
    }
    set real [RealFolder $child $folder]
    if {$real eq ""} {
        Deny $child "\"$folder\": not in access_path"
    }
    set files {}
    foreach file [glob -nocomplain -tails -types f -directory $real *.tm] {
        if {1 in [lmap pattern $args {string match $pattern $file}]} {
            lappend files [expr {$prefix ? "[string trimright $folder /]/$file" : $file}]
        }
    }
    if {$complains && ![llength $files]} {
        return -code error "no files matched glob pattern \"[join $args]\""
    }
    return $files
}

proc ::safe::Encoding {child args} {
    set option [::tcl::prefix match [Dialect encoding] [lindex $args 0]]
    if {$option eq "system" && [llength $args] > 1} {
        return -code error -errorcode {TCL WRONGARGS} {wrong # args: should be "encoding system"}
    }
    encoding $option {*}[lrange $args 1 end]
}

# A leading tilde would be looked up among the system's users.
proc ::safe::NamePart {part name} {
    file $part [expr {[string match ~* $name] ? "./$name" : $name}]
}

proc ::safe::Nothing {child} {
}
