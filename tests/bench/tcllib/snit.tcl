# An object system: types, options, delegation and methods.
package require snit 2
snit::type Counter {
    option -step 1
    variable count 0
    method next {} {incr count $options(-step)}
    method value {} {return $count}
}
snit::type Meter {
    component counter
    delegate method * to counter
    delegate option * to counter
    constructor {args} {
        install counter using Counter %AUTO%
        $self configurelist $args
    }
    destructor {$counter destroy}
    method twice {} {$self next; $self next}
}
proc main {} {
    for {set i 0} {$i < 1200} {incr i} {
        set meter [Meter %AUTO% -step $i]
        for {set j 0} {$j < 40} {incr j} {$meter twice}
        incr sum [expr {[$meter value] + [$meter cget -step]}]
        $meter destroy
    }
    return $sum
}
puts [main]
