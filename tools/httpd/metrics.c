#include "metrics.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

enum { STATUS_CLASSES = 6, BUCKETS = 10 };

/* Each bound in microseconds, and as Prometheus wants it. */
static const struct {
    int64_t microseconds;
    const char *label;
} bounds[BUCKETS] = {
    {100, "0.0001"}, {500, "0.0005"}, {1000, "0.001"},  {5000, "0.005"},  {25000, "0.025"},
    {100000, "0.1"}, {500000, "0.5"}, {2500000, "2.5"}, {10000000, "10"}, {INT64_MAX, "+Inf"},
};

static atomic_llong counts[COUNT_KINDS], by_status[STATUS_CLASSES], by_latency[BUCKETS],
    total_microseconds;

void metrics_count(Count count)
{
    counts[count]++;
}

void metrics_uncount(Count count)
{
    counts[count]--;
}

void metrics_count_request(unsigned status, int64_t microseconds)
{
    size_t bucket = 0;
    while (microseconds > bounds[bucket].microseconds)
        bucket++;
    by_latency[bucket]++;
    by_status[status / 100]++;
    total_microseconds += microseconds;
}

static void introduce(FILE *out, const char *name, const char *type, const char *help)
{
    (void)fprintf(out, "# HELP heddle_%s %s\n# TYPE heddle_%s %s\n", name, help, name, type);
}

static void sample(FILE *out, const char *name, long long value)
{
    (void)fprintf(out, "heddle_%s %lld\n", name, value);
}

static void single(FILE *out, const char *name, const char *type, const char *help, long long value)
{
    introduce(out, name, type, help);
    sample(out, name, value);
}

static void write_latency(FILE *out)
{
    introduce(out, "request_seconds", "histogram",
              "Time from a request's first line to its response.");
    long long so_far = 0, total = total_microseconds;
    for (size_t i = 0; i < BUCKETS; i++)
        (void)fprintf(out, "heddle_request_seconds_bucket{le=\"%s\"} %lld\n", bounds[i].label,
                      so_far += by_latency[i]);
    (void)fprintf(out, "heddle_request_seconds_sum %lld.%06lld\n", total / 1000000,
                  total % 1000000);
    sample(out, "request_seconds_count", so_far);
}

/* Left out on a system that does not tell. */
static void write_memory(FILE *out)
{
    char line[128], *resident;
    FILE *statm = fopen("/proc/self/statm", "re");
    if (!statm)
        return;
    if (fgets(line, sizeof line, statm) && strtoll(line, &resident, 10) > 0)
        single(out, "resident_memory_bytes", "gauge", "Memory that the server occupies.",
               strtoll(resident, NULL, 10) * sysconf(_SC_PAGESIZE));
    (void)fclose(statm);
}

void metrics_write(FILE *out)
{
    introduce(out, "requests_total", "counter", "Requests answered, by class of status.");
    for (int class = 2; class < STATUS_CLASSES; class ++)
        (void)fprintf(out, "heddle_requests_total{status=\"%dxx\"} %lld\n", class,
                      (long long)by_status[class]);
    write_latency(out);
    introduce(out, "limits_hit_total", "counter", "Requests ended by a limit.");
    sample(out, "limits_hit_total{limit=\"time\"}", counts[COUNT_TIME_LIMITS]);
    sample(out, "limits_hit_total{limit=\"memory\"}", counts[COUNT_MEMORY_LIMITS]);
    sample(out, "limits_hit_total{limit=\"body\"}", counts[COUNT_BODY_LIMITS]);
    single(out, "interpreters_total", "counter", "Interpreters made for requests.",
           counts[COUNT_INTERPRETERS_MADE]);
    single(out, "interpreters", "gauge", "Interpreters that are running a request.",
           counts[COUNT_RUNNING]);
    single(out, "requests_waiting", "gauge", "Requests that wait for a free worker.",
           counts[COUNT_WAITING]);
    single(out, "workers_stuck", "gauge", "Workers that are still in a request after its deadline.",
           counts[COUNT_STUCK]);
    single(out, "rollbacks_failed_total", "counter", "Requests that could not be undone.",
           counts[COUNT_FAILED_ROLLBACKS]);
    introduce(out, "reloads_total", "counter", "Reloads of the application.");
    sample(out, "reloads_total{outcome=\"loaded\"}", counts[COUNT_RELOADS]);
    sample(out, "reloads_total{outcome=\"failed\"}", counts[COUNT_FAILED_RELOADS]);
    single(out, "violations_total", "counter", "Calls refused because the wrong thread made them.",
           counts[COUNT_VIOLATIONS]);
    write_memory(out);
}
