# Joining and splitting CSV, through a matrix.
package require csv
package require struct::matrix
proc main {} {
    struct::matrix table
    table add columns 4
    for {set i 0} {$i < 8000} {incr i} {
        csv::split2matrix table [csv::join [list $i "Smith, J" "said \"$i\"" [expr {$i % 17}]]]
    }
    list [table rows] [string length [csv::joinmatrix table]]
}
puts [main]
