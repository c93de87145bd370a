# A class framework on TclOO: method ensembles, mixins and inherited metadata.
package require clay
clay::define ::Animal {
    clay set traits legs 4
    clay set traits sound silence
    Variable meals 0
    constructor {} {my InitializePublic}
    Ensemble diet::eat {amount} {
        my variable meals
        incr meals $amount
    }
    Ensemble diet::total {} {
        my variable meals
        return $meals
    }
}
clay::define ::Bird {
    superclass ::Animal
    clay set traits legs 2
    clay set traits sound chirp
}
clay::define ::Tame {clay set traits home house}
proc main {count} {
    set sum 0
    for {set i 0} {$i < $count} {incr i} {
        set pet [[lindex {::Animal ::Bird} [expr {$i % 2}]] new]
        if {$i % 3 == 0} {$pet clay mixinmap manner ::Tame}
        $pet clay set traits name pet$i
        foreach trait {legs sound name home} {
            $pet diet eat [string length [$pet clay get traits $trait]]
        }
        incr sum [$pet diet total]
        $pet destroy
    }
    return $sum
}
puts [main 790]
