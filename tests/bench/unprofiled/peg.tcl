# A parser generator: a grammar is read, and the parser made from it is run.
package require pt::pgen
package require pt::rde::oo
proc main {rounds} {
    set source [pt::pgen peg {
        PEG calculator (Sum)
            Sum     <- Product (AddOp Product)* ;
            Product <- Factor (MulOp Factor)* ;
            Factor  <- '(' Sum ')' / Number / Name ;
            leaf: Number <- '-'? [0-9]+ ;
            leaf: Name   <- <alpha> <alnum>* ;
            leaf: AddOp  <- '+' / '-' ;
            leaf: MulOp  <- '*' / '/' ;
        END;
    } oo -class Calculator -package calculator]
    apply [list {} $source]
    set parser [Calculator new]
    set sum 0
    for {set i 0} {$i < $rounds} {incr i} {
        set tree [$parser parset [string repeat "(width$i+12)*-3/(x-(y*$i))+" 8]1]
        set sum [zlib crc32 $tree $sum]
    }
    return $sum
}
puts [main 39]
