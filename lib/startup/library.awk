# Turns the script library into the tables of library.h:  awk -f library.awk library/*.tcl
#
# A procedure is found by "proc" at the start of a line, and ends with "}" at the start of one.
# Comments that start a line are left out.

function quoted(line,    i, c, text) {
    for (i = 1; i <= length(line); i++) {
        c = substr(line, i, 1)
        text = text (c == "\\" || c == "\"" || c == "?" ? "\\" : "") c
    }
    return "    \"" text "\\n\"\n"
}

FNR == 1 {
    stem = FILENAME
    sub(/.*\//, "", stem)
    sub(/\.tcl$/, "", stem)
    if (stem != "startup")
        stems[++count] = stem
}

/^#/ || /^$/ { next }

stem == "startup" {
    startup = startup (/^proc / ? "{\"" $2 "\",\n" : "") quoted($0) (/^}/ ? "},\n" : "")
    next
}

{ texts[stem] = texts[stem] quoted($0) }
/^proc / { on_demand = on_demand "{\"" $2 "\", " stem "_file},\n" }
/^namespace ensemble create -command / { on_demand = on_demand "{\"" $5 "\", " stem "_file},\n" }

END {
    for (i = 1; i <= count; i++)
        printf "static const char %s_file[] =\n%s;\n", stems[i], texts[stems[i]]
    printf "const LibraryProc library_startup[] = {\n%s{0}};\n", startup
    printf "static const LibraryProc on_demand[] = {\n%s{0}};\n", on_demand
}
