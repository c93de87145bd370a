ACLOCAL_AMFLAGS = -I m4

include lib/sources.am
include tests/sources.am

common_cppflags = -D_GNU_SOURCE -include config.h -I$(srcdir)/include
AM_CPPFLAGS = $(common_cppflags) -DHEDDLE $(CMOCKA_CFLAGS) $(TOMMATH_CFLAGS)
AM_CFLAGS = -std=gnu11 -pthread -Wall -Wextra
LDADD = libheddle.la $(CMOCKA_LIBS) $(TOMMATH_LIBS)

# The library

lib_LTLIBRARIES = libheddle.la
libheddle_la_SOURCES = $(library_sources)
libheddle_la_CPPFLAGS = $(profile_cppflags) $(common_cppflags) -DBUILD_heddle -I$(srcdir)/lib \
	-DHEDDLE_LIBDIR='"$(libdir)"' -DHEDDLE_BINDIR='"$(bindir)"' \
	-DHEDDLE_INCLUDEDIR='"$(pkgincludedir)"' -DHEDDLE_DOCDIR='"$(docdir)"' \
	$(URCU_CFLAGS) $(TOMMATH_CFLAGS) $(PCRE2_CFLAGS) $(UTF8PROC_CFLAGS) $(ZLIB_CFLAGS) $(HIREDIS_CFLAGS)
libheddle_la_CFLAGS = $(AM_CFLAGS) -fvisibility=hidden $(LIBRARY_CFLAGS) $(profile_cflags)
libheddle_la_LDFLAGS = -version-info 0:0:0 $(LIBRARY_LDFLAGS) $(profile_ldflags)
libheddle_la_LIBADD = $(URCU_LIBS) $(TOMMATH_LIBS) $(PCRE2_LIBS) $(UTF8PROC_LIBS) $(ZLIB_LIBS)

library.inc: lib/startup/library.awk $(library_scripts)
	$(AM_V_GEN)(cd $(srcdir) && $(AWK) -f lib/startup/library.awk $(library_scripts)) >$@.new && mv $@.new $@

# Profile-guided optimisation: the library is first built to count its own branches, and trained.
# That also decides the order of its functions, in order.ld.
# A function that is edited afterwards goes without a profile until `make clean`.
if TRAINED
# This tells libtool to compile each file only once.
profile_cppflags = -shared
# Without the parameters, paths that training seldom takes would call every small helper, and would be
# scattered among those that it never takes. Link-time optimisation adds no speed, and confuses gdb.
both_passes = --param early-inlining-insns=30 --param hot-bb-count-fraction=2000000000 \
	-Wno-array-bounds -Wno-stringop-overread -Wno-stringop-overflow
profile_cflags = $(both_passes) -fprofile-use -fprofile-partial-training -ffunction-sections \
	-Wno-missing-profile -Wno-coverage-mismatch
profile_ldflags = $(ORDER_LDFLAGS)
training_stamp = trained
trainers = heddle$(EXEEXT) tests/bench/embed$(EXEEXT) tests/bench/strict$(EXEEXT)
remove_library = rm -f libheddle.la $(trainers) $(libheddle_la_OBJECTS)
trained: $(generated_sources)
	@echo "  TRAIN    libheddle.la"
	$(AM_V_at)$(remove_library) && find lib -name '*.gcda' -exec rm {} +
	$(AM_V_at)$(MAKE) $(AM_MAKEFLAGS) -s $(trainers) profile_ldflags= \
		profile_cflags='$(both_passes) -fprofile-generate -ftest-coverage' || { $(remove_library); exit 1; }
	$(AM_V_at)$(SHELL) $(srcdir)/tools/train.sh $(srcdir)/tests/bench $(trainers); \
		status=$$?; $(remove_library); exit $$status
	$(AM_V_at)touch $@
endif

pkginclude_HEADERS = $(public_headers)
pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = heddle.pc

# The tools and the examples

bin_PROGRAMS = heddle heddle-check
heddle_SOURCES = $(shell_sources)
heddle_CPPFLAGS = $(common_cppflags) $(EDIT_CFLAGS)
heddle_LDADD = libheddle.la

heddle_check_SOURCES = tools/heddle-check.c
heddle_check_CPPFLAGS = $(common_cppflags) -DHEDDLE_STAND_IN_FOLDER='"$(libdir)/heddle"'
heddle_check_LDADD =
dist_man_MANS = docs/heddle-check.1

if HAVE_MICROHTTPD
bin_PROGRAMS += heddle-httpd
endif
include tools/httpd/sources.am
heddle_httpd_CPPFLAGS = $(common_cppflags) $(MICROHTTPD_CFLAGS)
heddle_httpd_LDADD = libheddle.la $(MICROHTTPD_LIBS)

noinst_PROGRAMS = tools/examples/event_server tools/examples/pool tools/examples/service \
	tools/examples/wrong_thread
tools_examples_event_server_LDADD = libheddle.la
tools_examples_pool_LDADD = libheddle.la
tools_examples_service_LDADD = libheddle.la
tools_examples_wrong_thread_LDADD = libheddle.la

# The manual. Its pages are installed side by side, and the README with them as their index.

dist_doc_DATA = docs/architecture.md docs/blueprints.md docs/checkpoints.md docs/compatibility.md \
	docs/contributing.md docs/databases.md docs/diagnostics.md docs/embedding.md docs/httpd.md \
	docs/installing.md docs/limits.md docs/migrating.md docs/performance.md docs/performance.svg \
	docs/redis.md docs/registries.md docs/servers.md docs/shared-variables.md docs/shell.md \
	docs/filesystems.md docs/tcl9.md docs/threads.md docs/values.md docs/coverage.md docs/observing.md docs/profile.svg \
	docs/zipfs.md
doc_DATA = generated/README.md
examplesdir = $(docdir)/examples
dist_examples_DATA = tools/examples/bank.tcl tools/examples/pool.c tools/examples/service.c \
	tools/examples/event_server.c tools/examples/event_clients.tcl tools/httpd/shortener.tcl

generated/README.md: README
	$(AM_V_GEN)$(MKDIR_P) generated && sed 's|](docs/|](|g' $(srcdir)/README >$@.new && mv $@.new $@

# The tests

TEST_EXTENSIONS = .test .sh
TEST_LOG_COMPILER = ./heddle
SH_LOG_COMPILER = $(SHELL)
AM_TESTS_ENVIRONMENT = CC='$(CC)'; export CC;

check_PROGRAMS = tests/clients/faulty
tests_clients_faulty_LDADD = libheddle.la

# Hosts for heddle-check. Two are also built with calls for their reference counts.
check_PROGRAMS += tests/checker/crashes tests/checker/handles tests/checker/sound \
	tests/checker/sound_debugged tests/checker/values tests/checker/values_debugged
tests_checker_sound_debugged_SOURCES = tests/checker/sound.c
tests_checker_sound_debugged_CPPFLAGS = $(AM_CPPFLAGS) -DTCL_MEM_DEBUG
tests_checker_values_debugged_SOURCES = tests/checker/values.c
tests_checker_values_debugged_CPPFLAGS = $(AM_CPPFLAGS) -DTCL_MEM_DEBUG

# This one is linked with the library's objects, so that it can come between them and malloc.
tests_stress_allocation_CPPFLAGS = $(AM_CPPFLAGS) -I$(srcdir)/lib -Igenerated
tests_stress_allocation_LDFLAGS = \
	-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=slab_take,--wrap=memory_admits
tests_stress_allocation_LDADD = $(libheddle_la_OBJECTS) $(libheddle_la_LIBADD) $(CMOCKA_LIBS)
tests_stress_allocation_DEPENDENCIES = libheddle.la

tests_stress_builtins_CPPFLAGS = $(tests_stress_allocation_CPPFLAGS)
tests_stress_builtins_LDFLAGS = $(tests_stress_allocation_LDFLAGS)
tests_stress_builtins_LDADD = $(tests_stress_allocation_LDADD)
tests_stress_builtins_DEPENDENCIES = libheddle.la

# And this one, between them and the clock.
tests_stress_interruption_CPPFLAGS = $(tests_stress_allocation_CPPFLAGS)
tests_stress_interruption_LDFLAGS = -Wl,--wrap=clock_gettime
tests_stress_interruption_LDADD = $(tests_stress_allocation_LDADD)
tests_stress_interruption_DEPENDENCIES = libheddle.la

# The same calls are made on Heddle and on stock Tcl, for which tests/differential/run.sh builds it.
check_PROGRAMS += tests/differential/player
tests_differential_player_SOURCES = $(differential_sources)
tests_differential_player_LDADD = libheddle.la

# And this one, between them and liburcu.
tests_stress_removal_CPPFLAGS = $(tests_stress_allocation_CPPFLAGS)
tests_stress_removal_LDFLAGS = -Wl,--wrap=cds_lfht_del
tests_stress_removal_LDADD = $(tests_stress_allocation_LDADD)
tests_stress_removal_DEPENDENCIES = libheddle.la

# And this one, between them and the message catalogs of Tcl's script library.
tests_api_clock_locale_LDFLAGS = -Wl,--wrap=access,--wrap=native_read_small_file
tests_api_clock_locale_LDADD = $(tests_stress_allocation_LDADD)
tests_api_clock_locale_DEPENDENCIES = libheddle.la

# And this one, to call a function that is not exported.
tests_diagnose_flame_graph_CPPFLAGS = $(tests_stress_allocation_CPPFLAGS)
tests_diagnose_flame_graph_LDADD = $(tests_stress_allocation_LDADD)
tests_diagnose_flame_graph_DEPENDENCIES = libheddle.la

# Programs from one grammar are run by this test, and mutated by the fuzzer.
grammar_sources = tests/fuzz/grammar.h tests/fuzz/grammar.c
tests_stress_reentry_SOURCES = tests/stress/reentry.c $(grammar_sources)

# The fuzz targets: replayed by `make check`, and fuzzed by `make fuzz` in a build made for it.
fuzz_sources = tests/fuzz/fuzz.h tests/fuzz/fuzz.c tests/fuzz/fuzzer.c tests/fuzz/binary.c \
	tests/fuzz/clock.c tests/fuzz/eval.c tests/fuzz/expression.c tests/fuzz/format.c \
	tests/fuzz/list.c tests/fuzz/regexp.c tests/fuzz/scan.c tests/fuzz/script.c tests/fuzz/zip.c \
	tests/fuzz/zoneinfo.c
check_PROGRAMS += tests/fuzz/replay
tests_fuzz_replay_SOURCES = $(fuzz_sources) tests/fuzz/replay.c
tests_fuzz_replay_LDADD = libheddle.la
EXTRA_PROGRAMS = tests/fuzz/fuzzer
tests_fuzz_fuzzer_SOURCES = $(fuzz_sources) $(grammar_sources) tests/fuzz/splice.c
tests_fuzz_fuzzer_LDADD = libheddle.la
tests_fuzz_fuzzer_LDFLAGS = -fsanitize=fuzzer

FUZZ_SECONDS = 4
FUZZ_SEED = 1
fuzz: $(BUILT_SOURCES)
	@$(MAKE) $(AM_MAKEFLAGS) tests/fuzz/fuzzer$(EXEEXT)
	$(SHELL) $(srcdir)/tests/fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_SEED) $(FUZZ_TARGETS)
.PHONY: fuzz

if HAVE_CMOCKA
check_PROGRAMS += $(test_programs)
c_tests = $(test_programs)
else
c_tests = tests/project/no_cmocka.sh
endif

own_tests = $(c_tests) $(test_scripts) tests/differential/run.sh tests/fuzz/replay.sh
TESTS = tests/project/stock.sh $(own_tests) tests/project/exports.sh tests/project/layers.sh \
	tests/project/finalize.sh tests/project/static_tls.sh

# Without the tests that look at stock Tcl or at the project, which a sanitizer cannot change.
check-own:
	@$(MAKE) $(AM_MAKEFLAGS) check TESTS='$(own_tests)'
.PHONY: check-own

# Figures come from the default build, as installed.
bench: all
	$(MAKE) $(AM_MAKEFLAGS) -s install DESTDIR='$(abs_builddir)/staged' >/dev/null 2>&1
	LD_LIBRARY_PATH='$(abs_builddir)/staged$(libdir)' 'staged$(bindir)/heddle' \
		$(srcdir)/tests/bench/run.tcl 'staged$(bindir)/heddle' performance.svg
.PHONY: bench

bench-idioms: all
	./heddle $(srcdir)/tests/bench/idioms.tcl tclsh8.6
.PHONY: bench-idioms

EXTRA_PROGRAMS += tests/bench/embed tests/bench/strict
tests_bench_embed_CPPFLAGS = $(AM_CPPFLAGS) -DHEDDLE
tests_bench_embed_LDADD = libheddle.la
tests_bench_strict_LDADD = libheddle.la

EXTRA_PROGRAMS += tests/bench/latency
tests_bench_latency_LDADD = libheddle.la
bench-limits: all
	@$(MAKE) $(AM_MAKEFLAGS) tests/bench/latency$(EXEEXT)
	tests/bench/latency $(srcdir)/tests/bench/latency.txt
	./heddle $(srcdir)/tests/bench/growth.tcl
.PHONY: bench-limits

EXTRA_PROGRAMS += tests/bench/registries
tests_bench_registries_LDADD = libheddle.la
bench-registries: all
	@$(MAKE) $(AM_MAKEFLAGS) tests/bench/registries$(EXEEXT)
	tests/bench/registries
.PHONY: bench-registries

clean-local:
	rm -rf staged performance.svg

generated/foreign_calls.h: tests/api/foreign_calls.awk $(public_headers) lib/abi/private/functions.h
	$(AM_V_GEN)$(MKDIR_P) generated && \
	$(AWK) -f $(srcdir)/tests/api/foreign_calls.awk $(srcdir)/include/*Functions.h \
	    $(srcdir)/lib/abi/private/functions.h >$@.new && mv $@.new $@

generated/every_call.h: tests/checker/every_call.awk $(public_headers) lib/abi/private/functions.h
	$(AM_V_GEN)$(MKDIR_P) generated && \
	$(AWK) -f $(srcdir)/tests/checker/every_call.awk $(srcdir)/include/*Functions.h \
	    $(srcdir)/lib/abi/private/functions.h >$@.new && mv $@.new $@

generated_sources = library.inc generated/every_call.h generated/foreign_calls.h
BUILT_SOURCES = $(generated_sources) $(training_stamp)
CLEANFILES = $(BUILT_SOURCES) $(EXTRA_PROGRAMS) $(doc_DATA) order.ld

EXTRA_DIST = .ci/run .clang-format .clang-tidy tools/setup tools/train.sh tools/examples/samples \
	tools/examples/summarise.tcl lib/startup/library.awk $(library_scripts) \
	$(test_scripts) $(test_support)

include lib/abi/abi.am
