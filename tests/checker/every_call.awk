# From the lists of functions, writes the attempts of every_call.c: a call for each parameter that
# is a value, an array of values or a handle, and a call for each value that a function gives.
BEGIN {
    FS = ", "
    split("Tcl_Command,command;Tcl_Namespace *,ns;Tcl_Object,object;Tcl_Class,class;" \
        "Tcl_Method,method;Tcl_ObjectContext,context;Tcl_RegExp,pattern;Tcl_ZlibStream,stream;" \
        "Tcl_InterpState,state;Tcl_SavedResult *,result;Tcl_DictSearch *,search;" \
        "Tcl_TimerToken,timer;Tcl_Trace,trace;Tcl_Channel,channel;Tcl_AsyncHandler,async", pairs, ";")
    for (i in pairs) {
        split(pairs[i], pair, ",")
        handle[pair[1]] = pair[2]
    }
    usable["Tcl_Obj *"] = "held(\"1\")"
    usable["Tcl_Var"] = "things.variable"
    usable["const char *"] = "\"1\""
    usable["const Tcl_UniChar *"] = "(Tcl_UniChar[]){0}"
    usable["const Heddle_Shared *"] = "Heddle_StaticString(\"1\", 1)"
    usable["const Tcl_Filesystem *"] = "Tcl_FSGetFileSystemForPath(held(\"/\"))"
    usable["ClientData"] = "strcpy(Tcl_Alloc(2), \"/\")"
    usable["struct mp_int *"] = "bignum()"
    usable["pathPtr"] = "held(\"/proc/self/exe\")"
    usable["dictPtr"] = usable["rootPtr"] = "held(\"1 1\")"
    usable["toPtr"] = usable["part2"] = usable["part2Ptr"] = usable["arrayPtr"] = "0"
}

function read_parameters(    rest, i, parameter) {
    rest = substr($0, index($0, ", (") + 3)
    count = split(substr(rest, 1, index(rest, "), ") - 1), parameter, ", ")
    if (parameter[1] == "void") count = 0
    for (i = 1; i <= count; i++) {
        match(parameter[i], /[A-Za-z0-9_.]+(\[.*\])?$/)
        word[i] = substr(parameter[i], RSTART)
        type[i] = substr(parameter[i], 1, RSTART - 1) (sub(/\[.*/, "", word[i]) ? "*" : "")
        sub(/ $/, "", type[i])
    }
}

# A call that is to be reported gets next to nothing; one that is to give a value must work.
function argument(i, must_work) {
    if (type[i] == "Tcl_Interp *") return "interp"
    if (type[i] == "va_list") return "rest"
    if (type[i] == "int *") return "&(int){1}"
    if (word[i] == "...") return "NULL"
    if (type[i] == "Tcl_Obj **") return "&unwanted"
    if (!must_work && type[i] == "Tcl_Channel") return "open_channel()"
    if (!must_work && type[i] word[i] == "inttype") return "TCL_STDOUT"
    if (!must_work) return type[i] == "int" ? "1" : "0"
    if (word[i] in usable) return usable[word[i]]
    if (type[i] in handle) return "things." handle[type[i]]
    return type[i] in usable ? usable[type[i]] : "0"
}

function attempt(kind, chosen, subject,    i, arguments, call) {
    for (i = 1; i <= count; i++)
        arguments = arguments (i > 1 ? ", " : "") (i == chosen ? subject : argument(i, kind == "GIVEN"))
    call = (chosen ? "" : "given = ") "(" $3 ")(" arguments ")"
    print "#pragma weak " $3
    print "static void " $3 "_" chosen "(Tcl_Interp *interp UNUSED, va_list rest UNUSED) { " call "; }"
    rows = rows "    {" kind ", \"" $3 "\", \"" (chosen ? word[chosen] : "return") "\", (void (*)(void))" $3 ", " $3 "_" chosen "},\n"
}

/^TCL[A-Z]*_FUNCTION/ {
    read_parameters()
    if ($2 == "Tcl_Obj *") attempt("GIVEN", 0)
    for (n = 1; n <= count; n++) {
        bare = type[n]
        sub(/^const /, "", bare)
        if (bare in handle) attempt(bare == "Tcl_Channel" ? "CHANNEL" : "HANDLE", n, "things." handle[bare])
        else if (bare == "Tcl_Obj *") attempt("VALUE", n, "things.value")
        else if (bare == "Tcl_Obj **") attempt("GIVEN", n, "&given")
        else if (bare == "Tcl_Obj ***") continue # an array of items, which are checked when they are used
        else if (bare ~ /^Tcl_Obj /) attempt("VALUE", n, "&things.value")
    }
}

END { printf "static const Attempt attempts[] = {\n%s};\n", rows }
