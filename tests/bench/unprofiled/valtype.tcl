# Validation types in snit: check digits of books, cards and bank accounts.
package require valtype::isbn
package require valtype::luhn
package require valtype::verhoeff
package require valtype::iban
proc main {count} {
    set digits 0
    set refused 0
    for {set i 0} {$i < $count} {incr i} {
        set stem [format 978%09d [expr {$i * 7919}]]
        foreach type {isbn luhn verhoeff} {
            set digit [valtype::$type checkdigit $stem]
            valtype::$type validate $stem$digit
            incr digits $digit
        }
        incr refused [catch {valtype::iban validate [format DE89370400440532%06d $i]}]
    }
    list $digits $refused
}
puts [main 12000]
