/* HEDDLE_PROFILE and HEDDLE_COVERAGE: measuring a whole program that was not changed for it. */
#ifndef HEDDLE_DIAGNOSE_ENVIRONMENT_H
#define HEDDLE_DIAGNOSE_ENVIRONMENT_H

/* Before each new interpreter. The first time, it starts what is asked for, to be written at exit.
 */
void diagnose_read_environment(void);

#endif
