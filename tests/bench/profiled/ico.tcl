# Tklib's icon codec, which needs no Tk: pixels are written at several depths and read back.
package require ico
proc main {rounds} {
    set pixels {}
    for {set y 0} {$y < 32} {incr y} {
        set row {}
        for {set x 0} {$x < 32} {incr x} {lappend row [format #%02X%02X40 [expr {$x % 3 * 90}] [expr {$y % 4 * 60}]]}
        lappend pixels $row
    }
    close [file tempfile path]
    set sum 0
    try {
        for {set i 0} {$i < $rounds} {incr i} {
            foreach depth {4 8 24 32} {
                file delete $path
                ico::writeIcon $path 0 $depth $pixels -type ICO
                ico::clearCache
                set sum [zlib crc32 [ico::getIconByName $path 0 -type ICO -format colors] $sum]
            }
        }
    } finally {
        file delete $path
    }
    return $sum
}
puts [main 49]
