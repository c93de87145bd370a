# Ways for a thread to be stuck. The tests know these lines by their numbers.
proc spin {} {
    set turns 0
    while 1 {incr turns}
}
proc receive {} {
    set greeting [string cat \
        hello]
    gets $::input
}
proc query {} {
    package require sqlite3
    sqlite3 db :memory:
    db function released {tsv::exists stuck released}
    db eval {WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c WHERE x % 1000000 OR NOT released()) SELECT max(x) FROM c}
}
proc outer {args} {
    foreach once {1} {
        {*}$args
    }
}
namespace eval shop {
    oo::class create Till {
        method serve {args} {
            {*}$args
        }
    }
    proc nested {} {
        namespace eval inner {
            variable unused 1
            gets $::input
        }
    }
}
proc resumed {args} {
    coroutine task outer {*}$args
}
proc anonymous {} {
    apply {{} {
        receive
    }}
}
