# Comparing the copies of a blueprint with an interpreter that was set up in the ordinary way.

proc outcome {child script} {
    list [catch {$child eval $script} result] $result
}

# Makes a child from a blueprint of `model`.
proc copyOf {model} {
    set blueprint [heddle::blueprint create $model]
    try {heddle::blueprint interp $blueprint} finally {heddle::blueprint release $blueprint}
}

# Each probe must give the same in a fresh copy, and in a copy of a copy, as in an interpreter that
# ran the setup itself. Returns those that do not.
proc differences {options setup probes} {
    set found {}
    set model [interp create {*}$options]
    $model eval $setup
    foreach probe $probes {
        set original [interp create {*}$options]
        $original eval $setup
        set copies [copyOf $model]
        lappend copies [copyOf [set between [copyOf $model]]]
        set expected [outcome $original $probe]
        foreach copy $copies {
            set actual [outcome $copy $probe]
            if {$actual ne $expected} {lappend found $probe $expected $actual}
        }
        interp delete $original $between {*}$copies
    }
    interp delete $model
    return $found
}
proc alike {name setup probes {options {}}} {
    test alike-$name "copies behave as the model would" heddle [list differences $options $setup $probes] {}
}
