# Loads extensions, each given with its Debian package, or skips the test if one is not installed.
proc need {args} {
    foreach {name debian} $args {
        try {
            package require $name
        } trap {TCL PACKAGE UNFOUND} {} {
            puts "skipped: $debian is missing"
            exit 77
        }
    }
}
