#include "diagnose/flame_graph.h"

#include <inttypes.h>

#include "base/interrupt.h"
#include "base/memory.h"
#include "base/sort.h"
#include "base/utf8.h"

/* A browser stays quick within these. No stack that the profiler takes is as deep. */
enum { MOST_BOXES = 10000, MOST_ROWS = 300, LONGEST_NAME = 300 };

/* In pixels. */
enum { TOP = 76, ROW_HEIGHT = 18, BOTTOM = 12 };

static const char style[] = "<style>\n"
                            "text, input { font: 12px sans-serif }\n"
                            "#heading { font-size: 17px; font-weight: bold }\n"
                            "#note, #matched { fill: #555 }\n"
                            "#search { width: 100%; box-sizing: border-box }\n"
                            "#boxes > svg { cursor: pointer }\n"
                            "#boxes rect { stroke: white }\n"
                            "#boxes > svg:hover rect { stroke: black }\n"
                            "#boxes .narrow text { display: none }\n"
                            "#boxes .caller { opacity: 0.5 }\n"
                            "#boxes .match rect { fill: #7cc4ff }\n"
                            "</style>\n";

/* It relies on the order of the boxes: each comes before those that it calls, and to its right. */
static const char script[] =
    "<script><![CDATA[\n"
    "'use strict';\n"
    "const byId = id => document.getElementById(id);\n"
    "const boxes = Array.from(byId('boxes').children, node => ({\n"
    "  node, name: node.querySelector('text').textContent.toLowerCase(),\n"
    "  y: +node.getAttribute('y'), start: +node.dataset.start,\n"
    "  end: +node.dataset.start + +node.dataset.samples}));\n"
    "const all = boxes[0], hint = byId('details').textContent;\n"
    "function zoom(focus) {\n"
    "  const percent = samples => 100 * samples / (focus.end - focus.start);\n"
    "  for (const box of boxes) {\n"
    "    const start = Math.max(box.start, focus.start);\n"
    "    const width = percent(Math.min(box.end, focus.end) - start);\n"
    "    box.node.style.display = width > 0 ? '' : 'none';\n"
    "    if (width <= 0) continue;\n"
    "    box.node.setAttribute('x', percent(start - focus.start) + '%');\n"
    "    box.node.setAttribute('width', width + '%');\n"
    "    box.node.classList.toggle('narrow', width < 2);\n"
    "    box.node.classList.toggle('caller', box.y < focus.y);\n"
    "  }\n"
    "}\n"
    "function search() {\n"
    "  const wanted = byId('search').value.toLowerCase();\n"
    "  let samples = 0, counted = 0;\n"
    "  for (const box of boxes) {\n"
    "    const matches = wanted !== '' && box !== all && box.name.includes(wanted);\n"
    "    box.node.classList.toggle('match', matches);\n"
    "    if (matches && box.start >= counted) {\n"
    "      samples += box.end - box.start;\n"
    "      counted = box.end;\n"
    "    }\n"
    "  }\n"
    "  byId('matched').textContent =\n"
    "    wanted && (100 * samples / all.end).toFixed(1) + '% of all samples match';\n"
    "}\n"
    "for (const box of boxes) {\n"
    "  const title = box.node.querySelector('title');\n"
    "  box.node.onclick = () => zoom(box);\n"
    "  box.node.onmouseenter = () => { byId('details').textContent = title.textContent; };\n"
    "  box.node.onmouseleave = () => { byId('details').textContent = hint; };\n"
    "}\n"
    "byId('search').oninput = search;\n"
    "window.onkeydown = event => {\n"
    "  if (event.key !== 'Escape') return;\n"
    "  byId('search').value = '';\n"
    "  search();\n"
    "  zoom(all);\n"
    "};\n"
    "]]></script>\n";

static const char controls[] =
    "<text id=\"details\" x=\"10\" y=\"66\">Callers are above what they call. Click a box to zoom "
    "in, and press Escape to start again.</text>\n"
    "<foreignObject x=\"74%\" y=\"6\" width=\"25%\" height=\"26\"><input "
    "xmlns=\"http://www.w3.org/1999/xhtml\" id=\"search\" type=\"search\" placeholder=\"Search\" "
    "aria-label=\"Search\"/></foreignObject>\n"
    "<text id=\"matched\" x=\"99%\" y=\"45\" text-anchor=\"end\"/>\n";

/* A line of the profile. */
typedef struct Sample {
    Text stack;
    uint64_t count;
} Sample;

typedef struct Graph {
    Sorter sorter;
    Sample *samples;
    SortEntry *order; /* in which the samples of each box are neighbours */
    size_t sample_count;
    uint64_t total, least; /* a box with fewer samples than the least is left out */
    Buffer *svg;           /* NULL while the boxes are only counted */
    size_t boxes, rows;
    bool has_left_out;
} Graph;

typedef struct Box {
    Text name;
    size_t first, end; /* in the order */
    size_t row, rest;  /* the offset in its stacks at which the names of its callees start */
    uint64_t start, count;
} Box;

/* Reading */

static Text take_until(Text *text, char separator)
{
    const char *found = memchr(text->bytes, separator, text->length);
    Text part = found ? text_between(text->bytes, found) : *text;
    *text = text_between(text_end(part) + (found != NULL), text_end(*text));
    return part;
}

/* The count is zero if the line does not end in one. */
static Sample read_sample(Text line)
{
    enum { MOST_DIGITS = 12 };
    const char *space = memrchr(line.bytes, ' ', line.length);
    if (!space || text_end(line) - space > MOST_DIGITS + 1)
        return (Sample){0};
    Sample sample = {text_between(line.bytes, space), 0};
    for (const char *at = space + 1; at < text_end(line); at++) {
        if (*at < '0' || *at > '9')
            return (Sample){0};
        sample.count = 10 * sample.count + (uint64_t)(*at - '0');
    }
    return sample;
}

/* The end of a name comes before any byte, so `a;b` stays beside `a`, and `a1` follows both. */
static int weight_at(Text stack, size_t offset)
{
    if (offset == stack.length)
        return -2;
    return stack.bytes[offset] == ';' ? -1 : (unsigned char)stack.bytes[offset];
}

static int compare_samples(Sorter *sorter, size_t first, size_t second)
{
    const Sample *samples = CONTAINER_OF(sorter, Graph, sorter)->samples;
    Text a = samples[first].stack, b = samples[second].stack;
    size_t same = 0;
    while (same < a.length && same < b.length && a.bytes[same] == b.bytes[same])
        same++;
    return weight_at(a, same) - weight_at(b, same);
}

static bool read_profile(Graph *graph, Text folded)
{
    size_t lines = 1;
    for (Text rest = folded; rest.length > 0; take_until(&rest, '\n'))
        lines++;
    graph->samples = memory_try_alloc_array(lines, sizeof(Sample));
    graph->order = memory_try_alloc_array(lines, sizeof(SortEntry));
    if (!graph->samples || !graph->order)
        return false;
    while (folded.length > 0) {
        Sample sample = read_sample(take_until(&folded, '\n'));
        if (sample.count == 0)
            continue;
        graph->order[graph->sample_count] = (SortEntry){0, graph->sample_count};
        graph->samples[graph->sample_count++] = sample;
        graph->total += sample.count;
    }
    return sort_entries(&graph->sorter, graph->order, graph->sample_count);
}

/* Drawing */

static void add_character(Buffer *svg, uint32_t code)
{
    if (code < ' ' || (code >= 0x7f && code < 0xa0))
        buffer_format(svg, "\\x%02" PRIx32, code);
    else if (utf16_is_high(code) || utf16_is_low(code) || code == 0xfffe || code == 0xffff)
        buffer_format(svg, "\\u%04" PRIx32, code);
    else if (code > 0x7f || strchr("<>&", (int)code))
        buffer_format(svg, "&#%" PRIu32 ";", code);
    else
        buffer_add_byte(svg, (char)code);
}

static void add_name(Buffer *svg, Text name)
{
    Text shown = utf8_truncate(name, LONGEST_NAME);
    for (const char *at = shown.bytes; at < text_end(shown);) {
        uint32_t code;
        at += utf8_decode(at, text_end(shown), &code);
        add_character(svg, code);
    }
    if (shown.length < name.length)
        buffer_add_string(svg, "...");
}

/* Not by %f, whose point is that of the host's locale. */
static void add_percentage(const Graph *graph, uint64_t count, int places)
{
    unsigned unit = 1;
    for (int i = 0; i < places; i++)
        unit *= 10;
    unsigned halves = (unsigned)(200.0 * unit * (double)count / (double)graph->total);
    unsigned parts = (halves + 1) / 2;
    buffer_format(graph->svg, "%u.%0*u%%", parts / unit, places, parts % unit);
}

static void add_count(Buffer *svg, uint64_t count)
{
    buffer_format(svg, "%" PRIu64 " sample%s", count, count == 1 ? "" : "s");
}

/* A name has the same colour in every graph, which keyed_hash would not give it. */
static unsigned hue_of(Text name)
{
    unsigned hash = 0;
    for (size_t i = 0; i < size_min(name.length, LONGEST_NAME); i++)
        hash = (31 * hash + 17U * (unsigned char)name.bytes[i]) % 65521;
    return 8 + hash % 47;
}

/* An inner svg element clips its label, so the graph fits any window without the script. */
static void draw_box(const Graph *graph, const Box *box)
{
    Buffer *svg = graph->svg;
    buffer_add_string(svg, "<svg x=\"");
    add_percentage(graph, box->start, 4);
    buffer_add_string(svg, "\" width=\"");
    add_percentage(graph, box->count, 4);
    buffer_format(svg,
                  "\" y=\"%zu\" height=\"%d\" data-start=\"%" PRIu64 "\" data-samples=\"%" PRIu64
                  "\"%s><title>",
                  box->row * ROW_HEIGHT, ROW_HEIGHT, box->start, box->count,
                  box->count * 50 < graph->total ? " class=\"narrow\"" : "");
    add_name(svg, box->name);
    buffer_add_string(svg, ": ");
    add_count(svg, box->count);
    buffer_add_string(svg, ", ");
    add_percentage(graph, box->count, 1);
    buffer_format(svg,
                  "</title><rect width=\"100%%\" height=\"%d\" fill=\"hsl(%u,90%%,70%%)\"/>"
                  "<text x=\"4\" y=\"13\">",
                  ROW_HEIGHT, hue_of(box->name));
    add_name(svg, box->name);
    buffer_add_string(svg, "</text></svg>\n");
}

static const Sample *sample_at(const Graph *graph, size_t position)
{
    return &graph->samples[graph->order[position].position];
}

static Text name_at(const Sample *sample, size_t offset)
{
    Text rest = {sample->stack.bytes + offset, sample->stack.length - offset};
    return take_until(&rest, ';');
}

/* The box of the callee whose samples start at a position. */
static Box callee_at(const Graph *graph, const Box *caller, size_t first, uint64_t start)
{
    Text name = name_at(sample_at(graph, first), caller->rest);
    Box box = {name, first, first, caller->row + 1, caller->rest + name.length + 1, start, 0};
    while (box.end < caller->end &&
           text_equal(name_at(sample_at(graph, box.end), caller->rest), name))
        box.count += sample_at(graph, box.end++)->count;
    return box;
}

static void visit(Graph *graph, const Box *box)
{
    if (box->count < graph->least || box->row == MOST_ROWS) {
        graph->has_left_out = true;
        return;
    }
    graph->boxes++;
    graph->rows = size_max(graph->rows, box->row + 1);
    if (graph->svg)
        draw_box(graph, box);
    size_t next = box->first;
    while (next < box->end && sample_at(graph, next)->stack.length < box->rest)
        next++; /* its own samples */
    uint64_t start = box->start;
    while (next < box->end && graph->boxes <= MOST_BOXES && !interrupt_is_due()) {
        Box callee = callee_at(graph, box, next, start);
        visit(graph, &callee);
        next = callee.end;
        start += callee.count;
    }
}

static void visit_all(Graph *graph)
{
    graph->boxes = graph->rows = 0;
    graph->has_left_out = false;
    visit(graph, &(Box){TEXT("all"), .end = graph->sample_count, .count = graph->total});
}

static void choose_least(Graph *graph)
{
    graph->least = 1;
    for (visit_all(graph); graph->boxes > MOST_BOXES; visit_all(graph))
        graph->least *= 2;
}

static void draw_note(const Graph *graph)
{
    Buffer *svg = graph->svg;
    buffer_add_string(svg, "<text id=\"note\" x=\"10\" y=\"45\">");
    if (graph->total == 0)
        buffer_add_string(svg, "There are no samples: no script ran for long enough.");
    else
        add_count(svg, graph->total);
    if (graph->total > 0 && graph->has_left_out) {
        buffer_add_string(svg, "; boxes are left out if they are ");
        if (graph->least > 1)
            buffer_format(svg, "under %" PRIu64 " samples wide or ", graph->least);
        buffer_format(svg, "over %d rows down", MOST_ROWS);
    }
    buffer_add_string(svg, "</text>\n");
}

static void draw(Graph *graph)
{
    Buffer *svg = graph->svg;
    buffer_format(svg,
                  "<?xml version=\"1.0\"?>\n"
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"100%%\" height=\"%zu\">\n"
                  "<title>Flame graph</title>\n%s"
                  "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
                  "<text id=\"heading\" x=\"10\" y=\"24\">Flame graph</text>\n",
                  TOP + graph->rows * ROW_HEIGHT + BOTTOM, style);
    draw_note(graph);
    if (graph->total > 0) {
        buffer_format(svg, "%s<svg id=\"boxes\" x=\"1%%\" y=\"%d\" width=\"98%%\">\n", controls,
                      TOP);
        visit_all(graph);
        buffer_format(svg, "</svg>\n%s", script);
    }
    buffer_add_string(svg, "</svg>\n");
}

void flame_graph_draw(Buffer *svg, Text folded)
{
    Graph graph = {.sorter.compare = compare_samples};
    if (read_profile(&graph, folded)) {
        choose_least(&graph);
        graph.svg = svg;
        draw(&graph);
    }
    if (interrupt_spoiled())
        buffer_fail(svg);
    memory_free(graph.samples);
    memory_free(graph.order);
}
