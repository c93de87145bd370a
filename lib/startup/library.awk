# Turns the script library into the tables of library.h:  awk -f library.awk library/*.tcl
#
# A procedure is found by "proc" at the start of a line, and ends with "}" at the start of one.
# Comments that start a line are left out. What follows a line "#last" in NAME.tcl is to run after
# tcl9_NAME.tcl.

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

/^#last$/ { is_last[stem] = 1 }
/^#/ || /^$/ { next }
is_last[stem] {
    lasts[stem] = lasts[stem] quoted($0)
    next
}

stem == "startup" {
    startup = startup (/^proc / ? "{\"" $2 "\",\n" : "") quoted($0) (/^}/ ? "},\n" : "")
    next
}

{ texts[stem] = texts[stem] quoted($0) }
/^proc / { names[stem] = names[stem] " " $2 }
/^namespace ensemble create -command / { names[stem] = names[stem] " " $5 }

function rows(list, stem,    each, n, i, text) {
    n = split(list, each, " ")
    for (i = 1; i <= n; i++)
        text = text "{\"" each[i] "\", " stem "_file},\n"
    return text
}

END {
    for (i = 1; i <= count; i++) {
        stem = base = stems[i]
        if (sub(/^tcl9_/, "", base)) {
            text = texts[base] texts[stem] lasts[base]
            on_demand_9 = on_demand_9 rows(names[base] names[stem], stem)
        } else {
            text = texts[stem] lasts[stem]
            on_demand = on_demand rows(names[stem], stem)
        }
        printf "static const char %s_file[] =\n%s;\n", stem, text
    }
    printf "const LibraryProc library_startup[] = {\n%s{0}};\n", startup
    printf "static const LibraryProc on_demand[] = {\n%s{0}};\n", on_demand
    printf "static const LibraryProc on_demand_9[] = {\n%s{0}};\n", on_demand_9
}
