/* clang-format off */
#define RULES_CONTROL(X) \
    X(OLDER_INTERFACE, "C code, and the index of an extension, are told the version of the C interface.") \
    X(OWN_LIBRARY, "The script library has more procedures, and Tcl 9's packages are preferred.") \
    X(ALWAYS_THREADED, "There is no tcl_platform(threaded).") \
    X(PACKAGE_FILES, "The files that a package sources are noted, for `package files`.") \
    X(UNLISTED_SLAVES, "`interp slaves` works, but no message offers it.") \
    X(FRAME_WITHOUT_SCRIPT, "A command that no script has called is at level 1 of `info frame`.") \
    X(REPEATED_OPTIONS, "A key that is repeated in `return -options` acts each time.") \
    X(TIMERATE_FORESIGHT, "`timerate` stops early when each run takes much longer than the last.") \
    X(CLOCK_ARGUMENTS, "`clock` takes now, weekdays and -validate, no option twice, and a narrower range.") \
    X(CLOCK_GROUPS, "Formats have %EJ, %Ej and %Es, and a scan may leave out a zone or add spaces.") \
    X(CLOCK_SCAN_FIELDS, "Each field of a scan takes effect on its own, and is checked unless -validate is off.") \
    X(CLOCK_FREE_FORM, "A free-form date has more ISO 8601 forms and offsets, and its weekday is found last.") \
    X(CLOCK_BRITISH_CHANGE, "The Gregorian calendar starts in 1752 in every locale.") \

#define WORDING_CONTROL(X) \
    X("slavePath slaveCmd ?masterPath masterCmd? ?arg ...?", "childPath childCmd ?parentPath parentCmd? ?arg ...?") \
    X("srcPath channelId destPath", "srcPath channel destPath") \
    X("%s must be at least 0", "%s must be non-negative") \
    X("CLOCK integervalueTooLarge", "CLOCK dateTooLarge") \

#define NEW_FAMILIES_CONTROL(X) \
    X(build_info, "::tcl") \
    X(extension_index, "::tcl") \
    X(injection, "::") \
    X(corotype, "::tcl::unsupported") \
    X(command_info, "::tcl::info") \
    X(vwait, "::") \
    X(clock_settings, "::tcl::unsupported::clock") \

#define LACKING_CONTROL(X) \
    X("::", "case")

/* clang-format on */
