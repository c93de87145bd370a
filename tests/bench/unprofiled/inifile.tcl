# A configuration file: changed, saved and read again.
package require inifile
proc main {rounds} {
    close [file tempfile path]
    set sum 0
    try {
        for {set round 0} {$round < $rounds} {incr round} {
            set file [ini::open $path r+]
            for {set i 0} {$i < 300} {incr i} {
                ini::set $file section[expr {$i % 15}] key$i "value $i of round $round"
            }
            ini::commit $file
            ini::revert $file
            foreach section [ini::sections $file] {
                foreach key [ini::keys $file $section] {incr sum [string length [ini::value $file $section $key]]}
            }
            ini::close $file
        }
    } finally {
        file delete $path
    }
    return $sum
}
puts [main 130]
