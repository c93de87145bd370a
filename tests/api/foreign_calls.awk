# From the lists of functions, writes a call of each one that takes an interpreter. Every other
# argument is zero. A function that the library does not define is left a null pointer.
BEGIN { FS = ", " }

/^TCL[A-Z]*_FUNCTION/ && /Tcl_Interp \*[a-zA-Z]/ {
    name = $3
    parameters = substr($0, index($0, ", (") + 3)
    count = split(substr(parameters, 1, index(parameters, "), ") - 1), parameter, ", ")
    arguments = ""
    for (i = 1; i <= count; i++) {
        argument = "0"
        if (parameter[i] ~ /^Tcl_Interp \*[a-zA-Z]/) argument = "interp"
        if (parameter[i] ~ /^va_list/) argument = "rest"
        if (parameter[i] == "...") argument = "NULL"
        arguments = arguments (i > 1 ? ", " : "") argument
    }
    print "#pragma weak " name
    call = "(" name ")(" arguments ")"
    if ($2 == "Tcl_Obj *") call = "discard(" call ")"
    print "static void call_" name "(Tcl_Interp *interp, va_list rest UNUSED) { " call "; }"
    rows = rows "    {\"" name "\", (void (*)(void))" name ", call_" name "},\n"
}

END { printf "static const ForeignCall foreign_calls[] = {\n%s};\n", rows }
