#include "reports.h"

#include <stdlib.h>
#include <string.h>

#include "metrics.h"
#include "profiler.h"
#include "stacks.h"

static bool write_metrics(FILE *out)
{
    metrics_write(out);
    return true;
}

static bool write_stacks(FILE *out)
{
    if (!stacks_write_all(out))
        return false;
    if (ftell(out) == 0)
        (void)fputs("no thread is evaluating a script\n", out);
    return true;
}

static void report(Exchange *exchange, const char *type, bool (*write_body)(FILE *out))
{
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    bool is_written = out && write_body(out);
    if (out && fclose(out) == 0 && is_written)
        exchange_succeed(exchange, response_of_text(MHD_HTTP_OK, type, text));
    else
        exchange_fail(exchange, MHD_HTTP_SERVICE_UNAVAILABLE);
    exchange_finish(exchange);
    free(text);
}

static bool asks_for(const Exchange *exchange, const char *path)
{
    return path && strcmp(exchange->request.path, path) == 0;
}

bool reports_answer(Exchange *exchange, const Settings *settings)
{
    if (asks_for(exchange, settings->metrics_path))
        report(exchange, "text/plain; version=0.0.4", write_metrics);
    else if (asks_for(exchange, settings->stacks_path))
        report(exchange, PLAIN_TEXT, write_stacks);
    else if (asks_for(exchange, settings->flame_graph_path))
        profiler_answer(exchange);
    else
        return false;
    return true;
}
