// Finding the critical simplices of a band of edges. The graph so far is kept as rows of bits, so a lune is
// the intersection of two rows. Nearly every lune is shown at once to have no critical simplex; the others
// are matched.
#pragma once

#include <sys/mman.h>

#include <cstdlib>
#include <new>
#include <utility>

#include "matching.h"
#include "neighbours.h"

namespace lunes {

// A cell is a row of integers: the bits of its longest edge's power, that edge's name, and its other
// vertices, ascending.
inline void append_cell(vector<int64_t>& cells, Edge edge, const Vertex* others, int count) {
    cells.push_back(0), cells.push_back(edge.name);
    std::memcpy(&cells.back() - 1, &edge.power, sizeof(double));
    cells.insert(cells.end(), others, others + count);
    std::sort(cells.end() - count, cells.end());
}

struct alignas(64) Line {
    Word words[8];
};  // 512 vertices, in one line of the cache

// Each row has a mask of its lines that are not empty, so a sparse stage reads few of them.
class Graph {
    std::unique_ptr<Line[], void (*)(void*)> memory{nullptr, std::free};
    size_t capacity = 0;
    vector<Word> masks;

public:
    Vertex count = 0, lines = 0, mask_words = 0;

    Line* row(Vertex v) const { return &memory[size_t(v) * lines]; }
    Word* words(Vertex v) const { return (Word*)row(v); }
    const Word* mask(Vertex v) const { return &masks[size_t(v) * mask_words]; }

    void add(Vertex v, Vertex word, Word bits) {
        words(v)[word] |= bits;
        masks[size_t(v) * mask_words + word / 512] |= bit(word / 8);
    }

    void link(Vertex a, Vertex b) { add(a, b / 64, bit(b)), add(b, a / 64, bit(a)); }

    // So many vertices, each of which is only its own neighbour.
    void reset(Vertex vertices) {
        for (Vertex v = 0; v < count; ++v)
            for (Vertex k = 0; k < mask_words; ++k)
                each(mask(v)[k], k, [&](Vertex line) { row(v)[line] = Line(); });
        count = 0, lines = (vertices + 511) / 512, mask_words = words_for(lines);
        if (size_t(vertices) * lines > capacity) allocate(size_t(vertices) * lines);
        masks.assign(size_t(vertices) * mask_words, 0);
        for (count = vertices; vertices--;) add(vertices, vertices / 64, bit(vertices));
    }

private:
    void allocate(size_t wanted) {
        constexpr size_t HUGE_PAGE = 1 << 21;
        size_t alignment = wanted * sizeof(Line) < HUGE_PAGE ? sizeof(Line) : HUGE_PAGE;
        size_t bytes = (wanted * sizeof(Line) + alignment - 1) / alignment * alignment;
        capacity = 0, memory.reset(), memory.reset((Line*)std::aligned_alloc(alignment, bytes));
        if (!memory) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
        if (alignment == HUGE_PAGE) madvise(memory.get(), bytes, MADV_HUGEPAGE);  // Rows are read at random.
#endif
        std::memset((void*)memory.get(), 0, bytes);
        capacity = bytes / sizeof(Line);
    }
};

inline int (*sort_callback)(Edge* edges, int64_t count) = nullptr;

inline void set_callbacks(decltype(poll_callback) poll, decltype(sort_callback) sort) {
    poll_callback = poll, sort_callback = sort;
}

class Sweep : Lune {
    static constexpr Vertex SPARSE =
        256;  // A graph is sparse if a vertex has under one in so many as neighbours.
    static constexpr size_t AHEAD = 6;  // edges, whose rows are fetched early

    Graph graph;
    Matching matching;
    Poller poller;
    vector<Edge> band;  // has the edges up to `band_end`, and those before its `next` are in the graph
    Edge band_end;
    size_t next = 0;
    vector<Line> lune, left;  // by line; only those that are listed count
    vector<Vertex> lune_lines, left_lines;
    Vertex lune_count = 0, left_count = 0;
    vector<Vertex> hints;  // for each vertex, the one that last served an edge at it
    vector<std::pair<Vertex, Word>> lune_words;

public:
    // Simplices are wanted that have from `least_others` to `depth` other vertices.
    int depth = 1, least_others = 0;
    size_t most_edges = 0;                   // that are listed at a time
    Vertex most_vertices = 0;                // of a sparse graph, if its block can still be halved
    vector<int64_t> cells[MOST_OTHERS + 1];  // by the number of other vertices

    // Take the edges from `low` on, towards `high`, and pause once so many cells of the highest dimension are
    // found. Returns the limit that it reached. It lists edges at most once, and not if it can go on from a
    // pause.
    Edge advance(const Space& space, Edge low, Edge high, size_t quota) {
        if (next >= band.size() || low < band[next] || band[next] < low) list_band(space, low, high);
        sweep(space, nullptr, 0, space.count, quota);
        return next < band.size() ? band[next] : band_end;
    }

    // Take the edges from `low` up to `high` whose higher ends lie in a block of vertices.
    void run(const Space& space, Vertex first, Vertex stop, Edge low, Edge high) {
        if (stop - first == space.count) return run_among(space, nullptr, first, stop, low, high);
        vector<Vertex> halo;  // The lune of an edge lies among the neighbours of each end.
        size_t ends = list_halo(space, first, stop, high.power, halo);
        if (stop - first > 1 && halo.size() > most_vertices && halo.size() > SPARSE * ends / (stop - first)) {
            run(space, first, (first + stop) / 2, low, high);
            return run(space, (first + stop) / 2, stop, low, high);
        }
        auto place = [&](int64_t v) {
            return Vertex(std::lower_bound(halo.begin(), halo.end(), v) - halo.begin());
        };
        auto renamed = [&](Edge limit) {
            Vertex a = place(limit.high()),
                   b = a < halo.size() && halo[a] == limit.high() ? place(limit.low()) : 0;
            return Edge{limit.power, int64_t(a) << 32 | b};
        };
        run_among(*space.among(halo), halo.data(), place(first), place(stop), renamed(low), renamed(high));
    }

private:
    // The vertices of a block and their neighbours. Returns the sum of the block's degrees.
    size_t list_halo(const Space& space, Vertex first, Vertex stop, double most, vector<Vertex>& halo) {
        vector<Word> seen(words_for(space.count));
        size_t ends = 0;
        for (Vertex a = first; a < stop; ++a) {
            Search search{a, most};
            seen[a / 64] |= bit(a);
            space.walk(search, [&](Vertex word) {
                double powers[64];
                Word near = space.within(a, word, most, powers);
                seen[word] |= near, ends += __builtin_popcountll(near);
                poller.after(space.word_cost);
                return true;
            });
        }
        for (Vertex word = 0; word < seen.size(); ++word)
            each(seen[word], word, [&](Vertex v) { halo.push_back(v); });
        return ends;
    }

    // `labels` are the vertices' numbers in the whole space, if this is a part of it.
    void run_among(const Space& space, const Vertex* labels, Vertex first, Vertex stop, Edge low, Edge high) {
        for (; low < high; low = band_end)
            list_band(space, low, high), sweep(space, labels, first, stop, SIZE_MAX);
    }

    void sweep(const Space& space, const Vertex* labels, Vertex first, Vertex stop, size_t quota) {
        while (cells[depth].size() / (2 + depth) < quota) {
            next = dispatch([&](auto isa) { return next_doubtful(isa, next, first, stop); });
            if (next == band.size()) return;
            const Edge edge = band[next++];
            report(space, labels, edge);
            graph.link(edge.high(), edge.low());
        }
    }

    // Make the graph of the edges before `low`, and list the next ones in their order.
    void list_band(const Space& space, Edge low, Edge high) {
        vector<Word> is_touched(words_for(words_for(space.count)));
        const double below = std::nextafter(low.power, -INFINITY);
        graph.reset(space.count), band.clear();
        for (Vertex a = 0; a < space.count; ++a) {
            Search search{a, high.power, NONE, a};
            space.walk(search, [&](Vertex word) {
                double powers[64];
                Word near = space.within(a, word, high.power, powers) & before(a, word);
                Word earlier = near && low.power > -INFINITY ? near & at_most(powers, below) : 0;
                each(near & ~earlier, word, [&](Vertex b) {
                    Edge edge{powers[b % 64], int64_t(a) << 32 | b};
                    if (edge < low) earlier |= bit(b);
                    else if (edge < high) band.push_back(edge);
                });
                if (earlier) graph.add(a, word, earlier), is_touched[word / 64] |= bit(word);
                poller.after(space.word_cost + 4 * __builtin_popcountll(near));
                return true;
            });
            if (band.size() > 2 * most_edges) {
                std::nth_element(band.begin(), band.begin() + most_edges, band.end());
                high = band[most_edges], band.resize(most_edges);
            }
            if (a % 64 < 63 && a + 1 < space.count) continue;
            for (Vertex k = 0; k < is_touched.size(); ++k)
                each(std::exchange(is_touched[k], 0), k, [&](Vertex word) { mirror(a / 64, word); });
        }
        if (sort_callback(band.data(), band.size()) < 0) throw Raised();
        band_end = high, next = 0;
        lune.resize(graph.lines), left.resize(graph.lines), hints.assign(graph.count, 0);
        lune_lines.resize(graph.lines + 1), left_lines.resize(graph.lines + 1);
    }

    // Copy a square of the graph to the other side of the diagonal.
    void mirror(Vertex row_word, Vertex word) {
        Word square[64] = {};
        each(before(graph.count, row_word), row_word, [&](Vertex v) {
            square[v % 64] = graph.words(v)[word];
        });
        transpose(square);
        for (Vertex k = 0; k < 64; ++k)
            if (square[k]) graph.add(64 * word + k, row_word, square[k]);
    }

    // Add edges to the graph until one of the block's may have a critical simplex. Returns its place in the
    // band.
    template <class Isa> size_t next_doubtful(Isa isa, size_t k, Vertex first, Vertex stop) {
        for (; k < band.size(); ++k) {
            Vertex a = band[k].high(), b = band[k].low();
            if (k + AHEAD < band.size()) fetch(band[k + AHEAD], first, stop);
            if (a >= first && a < stop) {
                intersect(isa, a, b);
                poller.after(30 + 20 * lune_count);
                if (!lune_count ? !least_others : depth == 1 ? !is_connected(isa, a, b) : !is_cone(isa, a, b))
                    break;
            }
            graph.link(a, b);
        }
        return k;
    }

    template <class Visit> void each_common_line(Vertex a, Vertex b, Visit visit) const {
        for (Vertex k = 0; k < graph.mask_words; ++k) each(graph.mask(a)[k] & graph.mask(b)[k], k, visit);
    }

    void fetch(Edge edge, Vertex first, Vertex stop) const {
        Vertex a = edge.high(), b = edge.low();
        __builtin_prefetch(graph.words(a) + b / 64), __builtin_prefetch(graph.words(b) + a / 64);
        if (a < first || a >= stop || graph.lines < 8) return;
        each_common_line(a, b, [&](Vertex line) {
            __builtin_prefetch(graph.row(a) + line), __builtin_prefetch(graph.row(b) + line);
        });
    }

    // Set a line to the vertices of one that are in another, or with NEGATED that are not. Returns whether
    // any are.
    template <bool NEGATED, class Isa>
    static bool combine(Isa isa, const Line& some, const Line& others, Line& out) {
        typedef typename Isa::Words Words;
        Words any = {};
        for (int k = 0; k < 8 / isa.LANES; ++k) {
            const Words& other = ((const Words*)&others)[k];
            any |= ((Words*)&out)[k] = ((const Words*)&some)[k] & (NEGATED ? ~other : other);
        }
        return isa.any(any);
    }

    // A bit for each word of a line that is not empty.
    template <class Isa> static Word occupied(Isa isa, const Line& line) {
        Word bits = 0;
        for (int k = 0; k < 8; k += isa.LANES)
            bits |= isa.occupied(*(const typename Isa::Words*)(line.words + k)) << k;
        return bits;
    }

    template <class Isa> static Vertex first_in(Isa isa, const Line& line, Vertex number) {
        Vertex k = lowest(occupied(isa, line));
        return 512 * number + 64 * k + lowest(line.words[k]);
    }

    template <class Isa> static Vertex last_in(Isa isa, const Line& line, Vertex number) {
        Vertex k = highest(occupied(isa, line));
        return 512 * number + 64 * k + highest(line.words[k]);
    }

    template <class Isa> void intersect(Isa isa, Vertex a, Vertex b) {
        Vertex count = 0;
        const Line *of_a = graph.row(a), *of_b = graph.row(b);
        each_common_line(a, b, [&](Vertex line) {
            lune_lines[count] = line;
            count += combine<false>(isa, of_a[line], of_b[line], lune[line]);
        });
        lune_count = count;
    }

    // Keep in `left` the neighbours of a vertex, or with NEGATED the others. With FRESH, start from the whole
    // lune.
    template <bool NEGATED, bool FRESH, class Isa> bool filter(Isa isa, Vertex v) {
        const Line *row = graph.row(v), *from = FRESH ? lune.data() : left.data();
        const Vertex *lines = FRESH ? lune_lines.data() : left_lines.data(),
                     count = FRESH ? lune_count : left_count;
        Vertex kept = 0;
        for (Vertex k = 0; k < count; ++k) {
            Vertex line = left_lines[kept] = lines[k];
            kept += combine<NEGATED>(isa, from[line], row[line], left[line]);
        }
        return (left_count = kept);
    }

    // A vertex of the lune to start from: one that served either end before, or else one from its middle.
    template <class Isa> Vertex start(Isa isa, Vertex a, Vertex b) const {
        for (Vertex v : {hints[a], hints[b]})
            if (graph.words(a)[v / 64] & graph.words(b)[v / 64] & bit(v)) return v;
        return first_in(isa, lune[lune_lines[lune_count / 2]], lune_lines[lune_count / 2]);
    }

    // Whether stars that touch each other cover the lune. It may miss that, and then the matching finds it
    // out.
    template <class Isa> bool is_connected(Isa isa, Vertex a, Vertex b) {
        Vertex root = hints[a] = hints[b] = start(isa, a, b);
        if (!filter<true, true>(isa, root)) return true;
        for (Vertex misses = 0; misses < 2;) {
            Vertex line = left_lines[misses ? 0 : left_count / 2], reached = NONE;
            Vertex v = misses ? last_in(isa, left[line], line) : first_in(isa, left[line], line);
            for (Vertex k = 0; k < lune_count && reached == NONE; ++k) {
                Vertex at = lune_lines[k];
                Line near;
                if (combine<false>(isa, lune[at], graph.row(v)[at], near) &&
                    combine<true>(isa, near, left[at], near))
                    reached = first_in(isa, near, at);
            }
            misses = reached == NONE ? misses + 1 : 0;
            if (reached != NONE && (!filter<true, false>(isa, reached) || !filter<true, false>(isa, v)))
                return true;
        }
        return false;
    }

    // Whether a vertex of the lune is joined to all of it. Such an apex is a neighbour of each vertex that
    // another misses.
    template <class Isa> bool is_cone(Isa isa, Vertex a, Vertex b) {
        for (Vertex v = start(isa, a, b), turn = 0;; ++turn) {
            Vertex stranger = NONE;
            for (Vertex k = 0; k < lune_count && stranger == NONE; ++k) {
                Vertex at = lune_lines[turn % 2 ? k : lune_count - 1 - k];
                Line far;
                if (combine<true>(isa, lune[at], graph.row(v)[at], far))
                    stranger = turn % 2 ? first_in(isa, far, at) : last_in(isa, far, at);
            }
            if (stranger == NONE) return hints[a] = hints[b] = v, true;
            if (!(turn ? filter<false, false>(isa, stranger) : filter<false, true>(isa, stranger)))
                return false;
            v = first_in(isa, left[left_lines[left_count / 2]], left_lines[left_count / 2]);
        }
    }

    // Match the lune that `intersect` has left, and keep the critical simplices that are wanted.
    void report(const Space& space, const Vertex* labels, Edge edge) {
        const Vertex ends[2] = {edge.high(), edge.low()};
        auto keep = [&](const Vertex* path, int count) {
            Vertex others[MOST_OTHERS];
            for (int k = 0; k < count; ++k) others[k] = labels ? labels[path[k]] : path[k];
            if (count >= least_others)
                append_cell(
                    cells[count], labels ? Edge::of(edge.power, labels[ends[0]], labels[ends[1]]) : edge,
                    others, count
                );
        };
        if (!lune_count) return keep(nullptr, 0);
        vertices.clear(), lune_words.clear();
        for (Vertex k = 0; k < lune_count; ++k)
            for (Vertex word = 8 * lune_lines[k]; word < 8 * lune_lines[k] + 8; ++word)
                if (Word bits = lune[word / 8].words[word % 8]) {
                    lune_words.push_back({word, bits});
                    each(bits, word, [&](Vertex v) { vertices.push_back(v); });
                }
        begin();
        matching.match(*this, nearest_to_all(space, ends, edge), depth);
        matching.each_critical(keep);
    }

    void fill(Vertex v, Word* row) override {
        dispatch([&](auto isa) {
            const Word* from = graph.words(vertices[v]);
            unsigned __int128 pending = 0;
            int filled = 0;
            for (auto [word, mask] : lune_words) {
                pending |= (unsigned __int128)isa.extract(from[word], mask) << filled;
                if ((filled += __builtin_popcountll(mask)) >= 64)
                    *row++ = Word(pending), pending >>= 64, filled -= 64;
            }
            *row = Word(pending);
        });
    }
};

}  // namespace lunes
