#!/bin/sh
# A folder of lib/ uses only itself and those before it in the table of docs/architecture.md: by its
# includes, and by the symbols of the objects in the current directory. None has many more than 40
# files; only `shared` sees liburcu; and the tools use the public API alone.
set -eu
srcdir=${srcdir:-.}
most_files=42

# Lines of `order FOLDER`, `file PATH`, `uses PATH HEADER`, and nm's `PATH: TYPE SYMBOL`.
facts() {
    # shellcheck disable=SC2016 # the backquotes are Markdown's
    sed -n '/^| Directory/,/^$/s/^| `\([a-z0-9/]*\)` |.*/order \1/p' "$srcdir/docs/architecture.md"
    (cd "$srcdir/lib" && find . -name '*.[ch]') | sed 's|^\./|file |'
    (cd "$srcdir/lib" && grep -rE --include='*.[ch]' '^#include ".*/' .) |
        sed 's|^\./\([^:]*\):#include "\([^"]*\)".*|uses \1 \2|'
    find lib -name 'libheddle_la-*.o' -exec "${NM:-nm}" -A -g {} + |
        sed -e 's|^lib/||' -e 's|\.libs/||' -e 's|libheddle_la-||' -e 's|\.o:[0-9a-f ]* \([A-Za-z]\) |.c: \1 |'
}

faults=$(
    facts | awk -v most="$most_files" '
        function folder(path) { sub(/\/[^\/]*$/, "", path); return path }
        function check(user, used, what) {
            if (rank[folder(used)] > rank[folder(user)]) print user " uses " what ", from a later directory"
        }
        $1 == "order" { rank[$2] = ++folders; next }
        $1 == "file" { files[folder($2)]++; is_source[$2 ":"]; next }
        $1 == "uses" { check($2, $3, $3); next }
        !($1 in is_source) { next }
        { has_object[$1] }
        $2 == "U" { wanted[$1 " " $3]; next }
        { home[$3] = $1 }
        END {
            for (pair in wanted) {
                split(pair, part, " ")
                if (part[2] in home) check(part[1], home[part[2]], part[2] " of " home[part[2]])
            }
            for (name in files) {
                if (!rank[name]) print name " is not in the table"
                if (files[name] > most) print name " has " files[name] " files"
            }
            for (name in is_source)
                if (name ~ /\.c:$/ && !(name in has_object)) print name " has no object here"
        }'
    cd "$srcdir"
    grep -rnE --include='*.[ch]' '^#include <urcu' lib tools | grep -v '^lib/shared/' || true
    layers=$(cd lib && printf '%s|' */)
    grep -rnE --include='*.[ch]' "^#include \"(${layers%|})" tools include || true
)
[ -z "$faults" ] || { echo "$faults"; exit 1; }
