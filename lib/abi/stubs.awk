# From a list of functions, writes the header by which an extension calls them through a stub table.
# `table` is the table's type, such as TclStubs.
BEGIN { FS = ", " }

function uncapitalised(name) { return tolower(substr(name, 1, 1)) substr(name, 2) }

/^TCL_FUNCTION\([0-9]/ {
    slot = substr($1, length("TCL_FUNCTION(") + 1) + 0
    rest = substr($0, index($0, ", (") + 2)
    parameters = substr(rest, 1, index(rest, "), "))
    attributes = substr(rest, length(parameters) + 3, length(rest) - length(parameters) - 3)
    name[slot] = $3
    member[slot] = $2 " (*" uncapitalised($3) ")" parameters (attributes == "" ? "" : " " attributes)
    if (slot > last) last = slot
}

END {
    pointer = uncapitalised(table) "Ptr"
    print "/* Generated from the list of functions, for code that defines USE_TCL_STUBS. */"
    hooks = "void"
    if (table == "TclStubs") {
        hooks = "TclStubHooks"
        print "typedef struct TclPlatStubs TclPlatStubs;\nextern const TclPlatStubs *tclPlatStubsPtr;\n"
        print "typedef struct {\n    const TclPlatStubs *tclPlatStubs;\n    const struct TclIntStubs *tclIntStubs;"
        print "    const struct TclIntPlatStubs *tclIntPlatStubs;\n} TclStubHooks;\n"
    }
    print "typedef struct " table " {\n    int magic;\n    const " hooks " *hooks;"
    for (slot = 0; slot <= last; slot++)
        print "    " (slot in name ? member[slot] : "void (*reserved" slot ")(void)") ";"
    print "} " table ";\n\nextern const " table " *" pointer ";\n"
    for (slot = 0; slot <= last; slot++)
        if (slot in name) print "#define " name[slot] " (" pointer "->" uncapitalised(name[slot]) ")"
}
