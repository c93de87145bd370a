/* A host that uses every part of the library, deletes only some of what it made, and finalises. */
#include <pthread.h>
#include <stdio.h>

#include <heddle.h>

static const char script[] =
    "proc p {x} {lsort [dict keys [dict create b $x a [expr {7 ** 77}]]]}; p 1\n"
    "coroutine c apply {{} {yield; regexp {(b+)\\1} abbc}}\n"
    "regsub -all {\\w+} {a b} {<&>}\n"
    "oo::class create C {method m {} {clock format 0 -timezone :Europe/Paris}}; [C new] m\n"
    "after 100000 list; after idle list; update\n"
    "encoding convertto euc-jp \\u3042; encoding convertto iso2022-jp \\u3042\n"
    "zlib stream deflate; chan pipe; open /dev/null; socket -server list -myaddr 127.0.0.1 0\n"
    "interp create -safe child; child alias p p; trace add variable v write list\n"
    "tsv::lappend a k v; thread::mutex create; array size env; catch {error x}\n"
    "for {set i 0} {$i < 40} {incr i} {eval list [string repeat x 100000]$i}\n"
    "set t [thread::create -joinable]; thread::send $t list; thread::release $t; thread::join $t\n";

static void *work(void *blueprint)
{
    Tcl_Interp *interp = blueprint ? Heddle_CreateInterpFrom(blueprint) : Tcl_CreateInterp();
    if (Tcl_Init(interp) == TCL_OK && Tcl_Eval(interp, script) == TCL_OK)
        return interp;
    puts(Tcl_GetStringResult(interp));
    return NULL;
}

int main(int argc, char **argv)
{
    Tcl_FindExecutable(argc > 0 ? argv[0] : NULL);
    Tcl_Interp *model = Tcl_CreateInterp();
    Tcl_Eval(model, "namespace eval app {variable v 1; proc p {} {}}");
    Heddle_Blueprint *blueprint = Heddle_NewBlueprint(model);
    Tcl_DeleteInterp(model);
    pthread_t thread;
    void *outcome = NULL;
    if (!blueprint || pthread_create(&thread, NULL, work, blueprint) != 0)
        return 1;
    pthread_join(thread, &outcome);
    Heddle_ReleaseBlueprint(blueprint);
    int status = outcome && work(NULL) ? 0 : 1;
    Tcl_Finalize();
    return status;
}
