# A template processor, with embedded commands and nested contexts.
package require textutil::expander
proc bold {text} {return <b>$text</b>}
proc quote {} {
    template cpush quote
    return
}
proc /quote {} {return <q>[string toupper [template cpop quote]]</q>}
proc main {rounds} {
    textutil::expander ::template
    set page [string repeat {Dear [bold reader], order [set ::order] is ready. [quote]Thank [bold you][/quote] for waiting.
} 20]
    set sum 0
    for {set ::order 0} {$::order < $rounds} {incr ::order} {
        set sum [zlib crc32 [template expand $page] $sum]
    }
    return $sum
}
puts [main 150]
