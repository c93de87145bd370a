# Number theory: primality, factors, totients and Jacobi symbols.
package require math::numtheory
proc main {count} {
    set primes 0
    set sum 0
    for {set i 0} {$i < $count} {incr i} {
        incr primes [math::numtheory::isprime [expr {1000000001 + 2 * $i}]]
        set n [expr {1000 + $i}]
        incr sum [llength [math::numtheory::primeFactors $n]]
        incr sum [math::numtheory::totient $n]
        incr sum [math::numtheory::jacobi $n 10007]
    }
    list $primes $sum
}
puts [main 30000]
