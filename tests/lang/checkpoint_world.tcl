# An interpreter with something of every kind, changes to make to it, and a description of all that
# a script can see in it.

set world {
    set log {}
    proc note {args} {lappend ::log $args}
    set text abc; set count 5; set real [expr {1 / 4.}]; set items [list a [list b c] d]
    set table [dict create k 1 n [dict create x 2]]
    for {set i 0} {$i < 11} {incr i} {set small($i) $i}
    for {set i 0} {$i < 40} {incr i} {set large(key$i) [list $i]}
    array set none {}
    set traced 1; trace add variable traced {write unset} note
    trace add variable small(3) write note
    trace add variable absent write note
    upvar 0 text alias large(key7) member
    proc greet {{name you}} {return "hi $name"}
    proc bump {} {global count; incr count}
    proc watched {} {return seen}
    trace add execution watched enter note
    trace add command greet {rename delete} note
    namespace eval a {
        variable text inner count 1 declared
        variable map; array set map {x 1 y 2}
        namespace export get put
        proc get {} {variable count; return $count}
        proc put {value} {variable count $value}
        namespace ensemble create
        namespace eval b {variable items {1 2 3}; namespace path ::a; proc deep {} {get}}
    }
    namespace eval c {namespace import ::a::get; namespace unknown ::note; upvar #0 a::b::items items}
    namespace eval d {}
    interp alias {} hello {} greet world
    proc secret {} {return hidden}; interp hide {} secret
    oo::class create Base {
        variable n unborn
        constructor {} {set n 0}
        destructor {note gone}
        method next {} {incr n}
        method birth {} {lappend unborn x}
        method Inner {} {return inner}
    }
    oo::class create Mix {method next {} {list mixed [next]}}
    oo::class create Leaf {superclass Base; forward say greet}
    oo::class create Twig {superclass Base}
    Base create one; Leaf create two; Base create three
    oo::objdefine two {mixin Mix; method own {} {return own}}
    package provide mine 1.0; package ifneeded later 2.0 {proc later {} {}; package provide later 2.0}
    interp create kid; kid eval {set x 1; proc p {} {return kid}}; kid alias up greet
    after 1000000 {note timer}
}

set variables {text count real items table small large none traced absent alias member fresh log
    a::text a::count a::declared a::map a::b::items c::items d::fresh errorInfo auto_path
    small(3) small(4) small(new) large(key7) large(key8) large(new) none(x) a::map(x) fresh(x)
    tcl_platform(os) env(HEDDLE_PRIVATE)}
set commands {greet bump watched hello a a::get a::put a::b::deep c::get one two Base Mix Leaf fresh
    d::fresh e::fresh lindex incr dict tcl::dict::get tcl::mathfunc::abs binary unknown}
set namespaces {a a::b c d e e::f a::new tcl::dict}
set classes {Base Mix Leaf Twig Fresh}
set objects {one two three Leaf fresh}

# %v is a variable's name as the context has it. Any other capital stands for one of its kind.
# No loop counts with `incr`, which a request may have replaced.
set variableChanges {
    {set %v new} {set %v [list 1 2]} {append %v x} {append %v x y} {lappend %v x} {lappend %v x y}
    {incr %v} {incr %v 3} {lset %v 0 z} {lset %v 1 0 z} {unset %v} {dict set %v k 9}
    {dict set %v n x 9} {dict incr %v k} {dict unset %v k} {dict lappend %v k 1} {dict append %v k 1}
    {dict with %v {set k 7}} {dict update %v k q {set q 8}} {lassign {p q} %v} {foreach %v {1 2} {}}
    {catch {error e} %v} {regexp {(.)} q %v} {regsub a aa b %v} {scan 12 %d %v} {binary scan A c %v}
    {string is integer -failindex %v 1x} {set %v [expr {[set %v] + 1}]} {set %v [lrange [set %v] 1 end]}
    {array set %v {p 1 q 2 4 x}} {array unset %v} {array unset %v *1*} {array startsearch %v}
    {for {set j 0} {$j < 60} {set j [expr {$j + 1}]} {set %v(more$j) $j}} {unset %v; set %v again}
    {trace add variable %v {write unset} note} {trace remove variable %v {write unset} note}
    {trace remove variable %v write note} {set %v} {info exists %v} {array names %v}
}
set otherChanges {
    {upvar #0 %V ::alias} {upvar #0 %V ::fresh} {namespace eval ::%N {variable text; variable fresh}}
    {namespace eval ::%N {set count 3}} {variable absent} {bump} {a put 4} {a get} {a::b::deep} {c::get}
    {hello} {watched} {lindex {1 2} 0} {dict get {k v} k} {expr {abs(-1)}} {error failed}
    {proc %C {args} {return replaced}} {rename %C {}} {rename %C %C} {rename %C {}; rename %C %C}
    {namespace eval ::e {}; rename %C ::e::moved} {interp hide {} %C} {interp expose {} secret}
    {interp alias {} %C {} list aliased} {interp alias {} hello {}} {%C}
    {trace add command %C {rename delete} note} {trace remove command greet {rename delete} note}
    {trace add execution %C leave note} {trace remove execution watched enter note}
    {namespace delete ::%N} {namespace eval ::%N {proc made {} {}; variable v 1}}
    {namespace eval ::%N {namespace export -clear m*}} {namespace eval ::%N {namespace export x}}
    {namespace eval ::%N {namespace path {::d ::a}}} {namespace eval ::%N {namespace unknown list}}
    {namespace eval ::%N {namespace import -force ::a::*}} {namespace eval ::c {namespace forget get}}
    {namespace eval ::%N {namespace ensemble create}} {namespace ensemble configure a -prefixes 0}
    {namespace ensemble configure a -map {get ::greet}} {namespace ensemble configure dict -map {get ::list}}
    {oo::class create Fresh {superclass %K; method next {} {return fresh}}} {%K create fresh} {%K new}
    {%O destroy} {%K destroy} {%O next} {%O birth} {%O say} {oo::copy %O}
    {oo::define %K method next {} {return other}} {oo::define %K deletemethod next}
    {oo::define %K renamemethod birth death} {oo::define %K export Inner} {oo::define %K unexport next}
    {oo::define %K superclass %K} {oo::define %K mixin %K} {oo::define %K filter Inner}
    {oo::define %K variable other} {oo::define %K constructor {} {}} {oo::define %K destructor {incr ::count}}
    {oo::objdefine %O class %K} {oo::objdefine %O class oo::class} {oo::objdefine %O mixin %K}
    {oo::objdefine %O mixin} {oo::objdefine %O method extra {} {}} {oo::objdefine two deletemethod own}
    {oo::define oo::object method everywhere {} {}} {rename [info object namespace %O]::my {}}
    {namespace delete [info object namespace %O]} {set [info object namespace %O]::n 50}
    {package require later} {package forget mine later} {package provide other 3} {package prefer latest}
    {package ifneeded later 2.0 list} {package unknown list} {interp recursionlimit {} 200}
    {interp bgerror {} note} {info script elsewhere} {after 500000 list; list} {after idle list; list}
    {after cancel {note timer}} {open /dev/null; list} {coroutine fresh apply {{} {yield; yield}}}
    {coroutine d::fresh namespace eval ::%N yield} {interp create} {kid eval {incr x; proc q {} {}; rename p {}}}
    {kid alias up {}} {kid alias down list} {interp alias {} %C kid p} {kid hide set} {kid eval up}
    {interp limit kid commands -value 0} {namespace delete ::oo} {oo::object destroy}
}
set contexts {
    {%S} {apply {{} {upvar #0 %V v; %L}}} {apply {{} {%Q}}} {apply {{} {uplevel #0 {%S}}}}
    {apply {{} {namespace upvar :: %V v; %L}}} {apply {{} {for {set r 0} {$r < 2} {set r [expr {$r + 1}]} {%Q}}}}
    {coroutine step apply {{} {%Q}}} {three eval {%Q}} {apply {{} {global %V; %T}}}
    {apply {{} {variable %V; %T} ::}}
}

proc fillIn {script} {
    foreach {mark choices} [list %V $::variables %C $::commands %N $::namespaces %K $::classes %O $::objects] {
        while {[set at [string first $mark $script]] >= 0} {
            set script [string replace $script $at $at+1 [pick $choices]]
        }
    }
    return $script
}

proc someChange {} {
    if {[random 2]} {return [fillIn [pick $::otherChanges]]}
    set name [pick $::variables]
    set change [pick $::variableChanges]
    set spellings [list %S $name %L v %Q ::$name %T [namespace tail $name]]
    string map [list %V $name {*}[dict map {mark spelling} $spellings {string map [list %v $spelling] $change}]] \
        [pick $::contexts]
}

# Ways to have a script, %L, run during the rollback. What they make has a name of its own, %U.
set lastWords {
    {heddle::onrollback {catch %L}}
    {[oo::class create %U {destructor {catch {uplevel #0 %L}}}] new}
    {proc %U {} {}; trace add command %U delete {apply {args {catch {uplevel #0 %L}}}}}
    {set %U 1; trace add variable %U unset {apply {args {catch {uplevel #0 %L}}}}}
    {set ::small(%U) 1; trace add variable ::small(%U) unset {apply {args {catch {uplevel #0 %L}}}}}
    {namespace eval ::%U {variable v 1; trace add variable v unset {apply {args {catch {uplevel #0 %L}}}}}}
    {chan create read {apply {{method args} {
        if {$method eq "finalize"} {catch {uplevel #0 %L}}
        list initialize finalize watch read
    }}}}
    {interp create %U; interp alias %U up {} catch %L; %U eval {proc p {} {}; trace add command p delete {up;#}}}
}

proc someLastWords {} {
    string map [list %L [list [someChange]] %U last[random 1000000]] [pick $::lastWords]
}

# A lambda that gives a list of facts. It runs some of what it finds, to show that it still works.
set describe {{} {
    set facts [list [info errorstack] [info script] [interp recursionlimit {}] [interp bgerror {}] \
        [package prefer] [package unknown] [lsort [interp hidden]] [lsort [interp slaves]] [lsort [chan names]]]
    lappend facts [lmap id [after info] {list $id [after info $id]}]
    lappend facts [lmap token [lsort [interp aliases]] {list $token [interp alias {} $token]}]
    foreach name [lsort [package names]] {
        lappend facts [list $name [package provide $name] [lmap v [package versions $name] {package ifneeded $name $v}]]
    }
    for {set pending ::} {[llength $pending]} {} {
        set pending [concat [lassign $pending ns] [lsort [namespace children $ns]]]
        if {$ns in {::tcl::string ::tcl::file ::tcl::chan ::tcl::info ::tcl::mathop ::thread ::tsv ::oo::InfoObject}} continue
        lappend facts [list $ns [namespace eval $ns {list [namespace export] [namespace path] [namespace unknown]}]]
        foreach name [lsort [info vars ${ns}::*]] {
            lappend facts [list $name [trace info variable $name] [if {[array exists $name]} {
                lmap {key value} [array get $name] {list $key $value [trace info variable ${name}($key)]}
            } elseif {[info exists $name]} {list [set $name]}]]
        }
        foreach name [lsort [info commands ${ns}::*]] {
            set fact [list $name [namespace origin $name] [trace info command $name] [trace info execution $name]]
            if {[info procs $name] ne ""} {lappend fact [info args $name] [string length [info body $name]]}
            if {$name in {::a ::dict}} {lappend fact [namespace ensemble configure $name]}
            if {[info object isa object $name]} {
                foreach topic {class namespace methods mixins filters variables} {lappend fact [info object $topic $name]}
                lappend fact [info object methods $name -all -private]
            }
            if {[info object isa class $name] && $name ne "::oo::class"} {
                foreach topic {superclasses subclasses instances methods mixins filters variables constructor destructor} {
                    lappend fact [info class $topic $name]
                }
            }
            lappend facts $fact
        }
    }
    lappend facts [hello] [bump] [a get] [c::get] [a::b::deep] [watched] [interp invokehidden {} secret] \
        [one next] [two next] [two own] [two say] [three birth] [Leaf new] [expr {abs(-2)}] \
        [kid eval {list $x [p] [up] [info procs q] [interp hidden] [interp aliases]}] [interp limit kid commands] \
        [set ::alias 1; set ::text] [set ::member 2; set ::large(key7)] [lappend ::c::items 4; set ::a::b::items] \
        [array startsearch ::small] [namespace eval ::a {set text}] [set ::traced 2; set ::log]
}}
