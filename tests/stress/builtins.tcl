# For builtins.c: what its samples start from, the whole visible state, and the verdict.

namespace eval sweep {
    variable flags {}
    variable home [pwd]
    variable encoding [encoding system]
    variable directories [encoding dirs]
    namespace eval given {namespace export *}
}
namespace path sweep::given

# ---- Set-ups. Things with an empty name are bait, for a command that acts on a missing string.

proc sweep::prepare {} {
    uplevel #0 {
        set v old; set n 5; set l {a b c}; set d {a 1 b {x 2} {} bait}; set {} bait
        array set a {k 1 {} bait}
        proc {} args {set ::baited $args}
        proc p {args} {set ::ran $args}
    }
}

# The sample is an error; its result differs from run to run; it may set a variable or run a
# script before it comes to the value that fails.
foreach flag {fails varies gradual} {
    proc sweep::given::$flag {} "lappend ::sweep::flags $flag"
}
unset flag

proc sweep::given::files {} {
    set channel [open f w]
    puts $channel "set v sourced\n# and a second line"
    close $channel
    file mkdir sub
}

proc sweep::given::channel {} {
    files
    set ::c [open f r+]
}

proc sweep::given::handler {command channel args} {
    switch $command {
        initialize {list initialize finalize watch read write}
        read {return abc\n}
        write {string length [lindex $args 0]}
    }
}

proc sweep::given::transform {command channel args} {
    switch $command {
        initialize {list initialize finalize read write}
        read - write {lindex $args 0}
    }
}

proc sweep::given::spaces {} {
    namespace eval ::s {
        variable x 1
        proc one {} {return 1}
        proc two {} {return 2}
        namespace export one two
        namespace ensemble create
    }
}

proc sweep::given::packages {} {
    package ifneeded k 1.2 {package provide k 1.2}
    package ifneeded {} 1 {package provide {} 1}
}

proc sweep::given::objects {} {
    oo::class create ::A {
        method m args {return A}
        method {} args {return bait}
    }
    oo::class create ::M
    oo::class create ::B {
        superclass A
        variable x
        constructor args {set x 1}
        destructor {}
        method m args {next}
        method Hidden {} {}
        method run script {eval $script}
        forward f list 1
        export variable varname eval unknown <cloned>
    }
    B create ::o
    oo::objdefine ::o {
        method own {} {}
        forward ahead list
    }
}

proc sweep::given::children {} {
    interp create child
    interp create -safe safe
    interp alias child a {} list 1
    child eval {proc q args {set ::ran $args}; proc {} args {set ::baited 1}}
    child hide lreverse
}

proc sweep::given::shared {} {
    tsv::array set s {k {a b c} n 1 r {{x 1} {y 2}} {} bait}
    tsv::array set {} {k {a b c} {} bait}
}

proc sweep::given::worker {} {
    set ::t [thread::create -joinable]
}

proc sweep::given::pool {} {
    set ::pool [tpool::create -minworkers 1 -maxworkers 1]
}

proc sweep::given::deflating {} {
    rename [zlib stream deflate] ::stream
    stream put -flush abc
}

# ---- The state, as a dictionary of facts. The lambda runs in children too.

set sweep::observer {stock {
    set facts {}
    set known {::tcl ::oo ::sweep ::thread ::tpool ::tsv ::heddle ::zlib}
    set spaces ::
    for {set i 0} {$i < [llength $spaces]} {incr i} {
        set space [lindex $spaces $i]
        foreach child [namespace children $space] {
            if {$child ni $known} {lappend spaces $child}
        }
        foreach pattern [namespace eval $space {namespace export}] {
            dict set facts "export $pattern of $space" 1
        }
        foreach part {path unknown} {
            dict set facts "$part of $space" [namespace eval $space [list namespace $part]]
        }
        set prefix [string trimright $space :]::
        foreach name [info vars $prefix*] {
            if {$name in {::env ::tcl_platform ::errorInfo ::errorCode}} continue
            if {[llength [trace info variable $name]]} {
                dict set facts "traces of $name" [trace info variable $name]
            }
            if {[array exists $name]} {
                dict set facts "search of $name" [catch {array anymore $name s-1-[namespace tail $name]}]
                if {$::tcl_version >= 9 && [array default exists $name]} {
                    dict set facts "default of $name" [array default get $name]
                }
                foreach {key value} [array get $name] {dict set facts "$name ($key)" $value}
            } elseif {[info exists $name]} {
                dict set facts "variable $name" [set $name]
                if {$::tcl_version >= 9 && [info constant $name]} {dict set facts "constant $name" 1}
            } else {
                dict set facts "declared $name" 1
            }
        }
        foreach name [info commands $prefix*] {
            if {[dict exists $stock $name]} {
                dict incr facts "built-ins"
                continue
            }
            dict set facts "command $name" [list [namespace origin $name] \
                [trace info command $name] [trace info execution $name]]
            if {[namespace ensemble exists $name]} {
                dict set facts "ensemble $name" [namespace ensemble configure $name]
            }
        }
        foreach name [info procs $prefix*] {
            if {[dict exists $stock $name]} continue
            dict set facts "proc $name" [list [info body $name] [lmap parameter [info args $name] {
                list $parameter [info default $name $parameter value] $value
            }]]
        }
    }
    foreach name [package names] {
        dict set facts "package $name" [package provide $name]
        foreach version [package versions $name] {
            dict set facts "package $name $version" [package ifneeded $name $version]
        }
    }
    foreach name [interp aliases] {dict set facts "alias $name" [interp alias {} $name]}
    dict set facts events [lmap id [after info] {after info $id}]
    foreach question {
        {package unknown} {package prefer} {interp hidden} {interp issafe} {interp bgerror {}}
        {interp recursionlimit {}} {interp debug {}} {info script} {chan names}
    } {
        dict set facts $question [lsort [{*}$question]]
    }
    return $facts
}}

proc sweep::object_facts {} {
    upvar facts facts
    set objects [info class instances oo::class]
    for {set i 0} {$i < [llength $objects]} {incr i} {
        set object [lindex $objects $i]
        if {$object in {::oo::class ::oo::Slot ::oo::configurable}} continue
        set kinds object
        if {[info object isa class $object]} {
            lappend kinds class
            lappend objects {*}[info class instances $object]
            foreach part {superclasses constructor destructor} {
                dict set facts "$part of $object" [info class $part $object]
            }
        }
        dict set facts "class of $object" [info object class $object]
        foreach name [info object vars $object] {
            dict set facts "$object $name" [set [info object namespace $object]::$name]
        }
        foreach kind $kinds {
            foreach part {filters mixins variables} {
                dict set facts "$kind $part of $object" [info $kind $part $object]
            }
            foreach name [info $kind methods $object -private] {
                catch {info $kind definition $object $name} definition
                catch {info $kind forward $object $name} forward
                dict set facts "$kind method $name of $object" [list $definition $forward \
                    [expr {$name in [info $kind methods $object]}]]
            }
        }
    }
}

proc sweep::channel_facts {} {
    upvar facts facts
    foreach name [chan names] {
        if {[string match std* $name]} continue
        foreach {option value} [fconfigure $name] {
            if {$option ne "-sockname"} {dict set facts "$option of $name" $value}
        }
        foreach side {readable writable} {
            if {![catch {fileevent $name $side} script]} {dict set facts "$side $name" $script}
        }
        dict set facts "position of $name" [tell $name]
        catch {flush $name}
    }
}

proc sweep::file_facts {directory} {
    upvar facts facts
    foreach path [glob -nocomplain -directory $directory *] {
        file lstat $path status
        set fact [list $status(mode) [expr {min($status(mtime), 9999)}] [expr {min($status(atime), 9999)}]]
        switch $status(type) {
            directory {file_facts $path}
            link {lappend fact [file readlink $path]}
            file {
                set channel [open $path rb]
                dict set facts "content of $path" [read $channel]
                close $channel
            }
        }
        dict set facts "file $path" $fact
    }
}

proc sweep::other_threads {} {
    lsearch -all -inline -exact -not [thread::names] [thread::id]
}

proc sweep::state {} {
    variable observer
    variable home
    set facts [apply $observer $::sweep::stock]
    object_facts
    channel_facts
    file_facts $home
    foreach child [interp slaves] {
        dict for {name fact} [interp eval $child [list apply $observer $::sweep::stock]] {
            dict set facts "$name in $child" $fact
        }
        foreach type {commands time memory} {
            dict set facts "$type limit of $child" [interp limit $child $type]
        }
    }
    foreach name [tsv::names] {
        dict set facts "shared $name" [lsort -stride 2 [tsv::array get $name]]
    }
    if {[info exists ::t] && [thread::exists $::t]} {
        dict set facts worker [list [thread::configure $::t] [thread::send $::t {
            list [info exists v] [llength [chan names]]
        }]]
    }
    dict set facts pools [llength [tpool::names]]
    dict set facts environment [array get ::env SWEEP*]
    foreach question {pwd {encoding system} {encoding dirs} thread::errorproc} {
        dict set facts $question [{*}$question]
    }
    return $facts
}

# Undoes what would outlive the interpreter.
proc sweep::clean {} {
    variable home
    cd $home
    file delete -force {*}[glob -nocomplain *]
    foreach name [tsv::names] {tsv::unset $name}
    foreach pool [tpool::names] {while {[tpool::release $pool] > 0} {}}
    foreach thread [other_threads] {catch {while {[thread::release -wait $thread] > 0} {}}}
    if {[info exists ::t]} {catch {thread::join $::t}}
    thread::errorproc {}
    array unset ::env SWEEP*
    encoding system $::sweep::encoding
    encoding dirs $::sweep::directories
}

# Without the numbers that differ from one trial to the next.
proc sweep::plain {text} {
    regsub -all {(after#|\m(?:rc|rt|[mrwc]id|sock|tid|tpool|blueprint|Obj)|::0x|tmp_)[0-9a-f]\w*} $text {\1}
}

proc sweep::report {result options} {
    variable flags
    set state [state]
    clean
    set code [dict get $options -code]
    list flags $flags code $code result [plain $result] state [plain $state] \
        error [expr {$code == 1 ? [dict get $options -errorcode] : ""}]
}

# ---- The verdict: an empty string, or the fault.

proc sweep::fact {state name} {
    expr {[dict exists $state $name] ? "{[dict get $state $name]}" : "absent"}
}

# The first fact that is in none of the states allowed. A script may have caught the error.
proc sweep::strange {state args} {
    if {$state in $args} return
    foreach name [dict keys [dict merge $state {*}$args]] {
        set fact [fact $state $name]
        set allowed [lmap other $args {fact $other $name}]
        if {$fact ni $allowed && ![string match "*not enough memory*" $fact]} {
            return "$name is $fact, not [join $allowed { or }]"
        }
    }
}

proc sweep::judge {mode without with trial} {
    set before [dict get $without state]
    set after [dict get $with state]
    dict with trial {}
    if {([dict get $with code] == 1) != ("fails" in $flags)} {
        return "the sample gives: [dict get $with result]"
    }
    if {$code != 1 || ![string match "*not enough memory*" $result]} {
        if {$code != [dict get $with code] || ($result ne [dict get $with result] && "varies" ni $flags)} {
            return "code $code and result {$result}"
        }
        return [strange $state $after]
    }
    if {$result eq "not enough memory" && $error ne "TCL MEMORY"} {
        return "error code $error"
    }
    if {$mode eq "allocation" || "gradual" in $flags} {
        return [strange $state $before $after]
    }
    strange $state $before
}

# ---- Which built-ins there are

# The subcommands of one that is no ensemble, from its complaint about a wrong one.
proc sweep::listed {path} {
    catch {{*}$path bogus x} message
    if {![regexp {"bogus": must be (.*)} $message -> names]} {
        error "$path does not list its subcommands: $message"
    }
    lmap name [string map {{, or an integer} {} , {} { or } { }} $names] {concat $path $name}
}

proc sweep::paths {path command} {
    upvar #0 ::sweep::reached reached
    if {[namespace ensemble exists $command]} {
        set paths {}
        dict for {name target} [namespace ensemble configure $command -map] {
            lappend reached $target
            lappend paths {*}[paths [concat $path $name] $target]
        }
        return $paths
    }
    if {[catch {usage $command} usage]} return
    if {[regexp {^(option|subcommand|cmd|command arg)\M} $usage]} {
        return [listed $path]
    }
    list $path
}

proc sweep::builtins {} {
    set ::sweep::reached {::oo::InfoObject ::oo::InfoClass}
    set spaces ::
    for {set i 0} {$i < [llength $spaces]} {incr i} {
        set space [lindex $spaces $i]
        lappend spaces {*}[namespace children $space]
        foreach command [info commands [string trimright $space :]::*] {
            dict set found $command [paths $command $command]
        }
    }
    set all [concat {*}[dict values [dict remove $found {*}$::sweep::reached]]]
    prepare; children; deflating; objects
    list {*}$all {*}[listed ::child] {*}[listed ::stream] {*}[listed ::o] {*}[listed ::B]
}

proc sweep::unsampled {paths calls} {
    set calls "\n[join $calls " \n"] "
    lmap path $paths {
        if {[string first "\n$path " $calls] >= 0} continue
        set path
    }
}

namespace eval sweep {namespace path given}
