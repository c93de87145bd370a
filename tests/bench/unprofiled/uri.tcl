# Splitting, joining and resolving URIs, with large regular expressions.
package require uri
proc main {count} {
    set sum 0
    for {set i 0} {$i < $count} {incr i} {
        set base http://user@www$i.example.org:8080/a/b/c$i/page.html?x=$i#top
        foreach text [list $base ftp://example.com/pub/file$i.tar mailto:ann$i@example.org] {
            set sum [zlib crc32 [uri::join {*}[uri::split $text]] $sum]
        }
        set sum [zlib crc32 [uri::canonicalize [uri::resolve $base ../../d/./e$i.png]] $sum]
    }
    return $sum
}
puts [main 1600]
