# Parsing command-line options, with defaults, types and errors.
package require cmdline
proc main {count} {
    set options {{verbose "say more"} {level.arg 1 "how deep"} {output.arg out "where to write"} {force "overwrite"}}
    set typed {{width.integer 80 "columns"} {scale.double 1.0 "zoom"} {quiet "say less"}}
    set sum 0
    for {set i 0} {$i < $count} {incr i} {
        set words [list -verbose -level $i -output file$i -- first second]
        incr sum [dict get [cmdline::getoptions words $options] level]
        set words [list -width [expr {$i % 132}] -scale 2.5 rest]
        incr sum [dict get [cmdline::typedGetoptions words $typed] width]
        set words [list -force -unknown $i -level 3]
        incr sum [dict get [cmdline::getKnownOptions words $options] level]
    }
    return $sum
}
puts [main 5600]
