# Linear algebra and statistics.
package require math::linearalgebra
package require math::statistics
proc main {} {
    set size 70
    for {set row 0} {$row < $size} {incr row} {
        set items {}
        for {set column 0} {$column < $size} {incr column} {lappend items [expr {($row == $column) * 9 + 1.0 / ($row + $column + 1)}]}
        lappend matrix $items
    }
    for {set round 0} {$round < 3} {incr round} {
        set square [math::linearalgebra::matmul $matrix $matrix]
        set solution [math::linearalgebra::solveGauss $square [lrepeat $size 1.0]]
        set deviation [math::statistics::stdev [concat {*}$square]]
    }
    format {%.8f %.8f} [math::statistics::mean $solution] $deviation
}
puts [main]
