# For doors.awk: reads checks.list, and works out the checks of the function at hand.

function rest_of_line() { return substr($0, index($0, $2) + length($2) + 1) }

FILENAME ~ /checks\.list$/ {
    if (NF == 0 || $1 ~ /^#/) next
    if ($1 == "handle") {
        sub(/_$/, " *", $2)
        handle_owner[$2] = $3
        handle_fault[$2] = $4
    } else if ($1 ~ /^(fail|read|refuse|gives)$/) {
        rule[$1, $2] = rest_of_line()
        unseen[$2]
    } else if ($1 ~ /^(answer|fills|lend|unchecked)$/) {
        for (i = $1 == "answer" ? 3 : 2; i <= NF; i++) {
            if ($1 == "answer") rule["fail", $i] = "return " $2 ";"
            else rule[$1, $i]
            split($i, named, ":")
            unseen[named[1]]
        }
    } else {
        fail("unknown kind of check: " $1)
    }
    next
}

function refusal(    report) {
    report = interp ? "error_violation(" interp "); " : ""
    if (("fail", name) in rule) return report rule["fail", name]
    return report (type == "void" ? "return;" : type == "int" ? "return TCL_ERROR;" : "return NULL;")
}

# If the interpreter is another thread's too, the function itself says so.
function check_handle(word, kind,    owner) {
    owner = "owner_of_" handle_owner[kind] "(" word ")"
    handle_checks = handle_checks "    if (" (interp ? "is_own(" interp ") && " : "") word \
        " && ownership_is_foreign(" owner ") &&\n        ownership_refuse_thing(\"" name \
        "\", CALLER, " handle_fault[kind] ", " word ", " owner ")) {\n        " refusal() "\n    }\n"
}

function kind_of_use(word) {
    if (("lend", name) in rule || ("lend", name ":" word) in rule) return "USE_LEND"
    if (value_checks == "" && ("read", name) in rule)
        return "!" word " || (" rule["read", name] ") ? USE_READ : " \
            (rule["read", name] ~ /_type/ ? word "->typePtr ? USE_RETYPE : " : "") "USE_CHANGE"
    return "USE_CHANGE"
}

function check_value(word,    refuses, check) {
    refuses = value_checks == "" && ("refuse", name) in rule
    check = "use_check(site, " word ", " kind_of_use(word) ", " (refuses ? "true" : "false") ")"
    if (refuses) check = "if (is_own(" interp ") && " check ")\n        return " rule["refuse", name] ", error_violation(" interp ")"
    value_checks = value_checks "    " check ";\n"
}

function check_given(word,    condition) {
    condition = ("gives", name) in rule ? rule["gives", name] : type == "int" ? "answer == TCL_OK" : ""
    if (condition != "" && word != "errorPtr")
        answer_checks = answer_checks "    if (" condition " && " word ")\n        use_receive(site, *" word ");\n"
}

# Sets handle_checks, and strict mode's value_checks and answer_checks, to statements.
function find_checks(    i, word, kind, counter) {
    handle_checks = value_checks = answer_checks = ""
    for (i = 1; i <= parameter_count; i++) {
        word = parameter_name[i]
        kind = parameter_type[i]
        if (kind in handle_owner && !(("fills", name) in rule)) check_handle(word, kind)
        if (("unchecked", name) in rule) continue
        if (kind == "int") counter = word
        else if (kind == "int *") counter = word " ? *" word " : 0"
        else if (kind == "Tcl_Obj *") check_value(word)
        else if (kind == "Tcl_Obj **") check_given(word)
        else if (kind ~ /^Tcl_Obj \*const/)
            value_checks = value_checks "    use_check_all(site, " counter ", " word ", " kind_of_use(word) ");\n"
        else if (kind ~ /Tcl_Obj[ *]/ && kind != "Tcl_Obj ***")
            fail("no check is known for " name "'s " word)
    }
    if (type == "Tcl_Obj *" && !(("unchecked", name) in rule))
        answer_checks = answer_checks "    use_receive(site, answer);\n"
}
