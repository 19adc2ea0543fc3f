// The boundaries of the Morse complex. A simplex that is matched with a coface is replaced by that coface's
// other faces, again and again, until only critical simplices are left. This needs lengths alone, so any rank
// can do it for any cell.
#pragma once

#include <queue>

#include "matching.h"
#include "neighbours.h"

namespace lunes {

template <int ROOM> struct Simplex {
    Edge edge;            // its longest
    Vertex others[ROOM];  // ascending, and then NONE

    static Simplex of_cell(const int64_t* cell, int count) {
        Simplex simplex;
        std::memcpy(&simplex.edge, cell, sizeof(Edge));
        for (int k = 0; k < ROOM; ++k) simplex.others[k] = k < count ? cell[2 + k] : NONE;
        return simplex;
    }

    int count() const { return std::find(others, others + ROOM, NONE) - others; }

    void insert(Vertex v) {
        for (Vertex& other : others)
            if (v < other) std::swap(v, other);
    }

    Simplex with(Vertex v) const {
        Simplex coface = *this;
        return coface.insert(v), coface;
    }

    bool operator==(const Simplex& other) const {
        return edge.name == other.edge.name && std::equal(others, others + ROOM, other.others);
    }
    bool operator<(const Simplex& other) const {
        if (edge.name != other.edge.name) return edge < other.edge;
        return std::lexicographical_compare(others, others + ROOM, other.others, other.others + ROOM);
    }

    // Visit the faces of a simplex that has other vertices, except the face that lacks the `kept` one.
    template <class Visit> void each_face(const Space& space, Vertex kept, Visit visit) const {
        const int size = count();
        Edge inner{-INFINITY, -1};
        for (int k = 0; k < size; ++k) {
            for (int j = 0; j < k; ++j) inner = std::max(inner, space.edge(others[j], others[k]));
            if (others[k] == kept) continue;
            Simplex face = *this;
            *std::copy(others + k + 1, others + ROOM, face.others + k) = NONE;
            visit(face);
        }
        for (Vertex end : {edge.high(), edge.low()}) {
            Simplex face{inner, {}};
            std::fill_n(face.others, ROOM, NONE);
            for (int k = 0; k < size; ++k) face.edge = std::max(face.edge, space.edge(end, others[k]));
            for (int k = -1; k < size; ++k)
                if (Vertex v = k < 0 ? end : others[k]; v != face.edge.high() && v != face.edge.low())
                    face.insert(v);
            visit(face);
        }
    }
};

inline uint64_t mixed(uint64_t x) { return x *= 0x9E3779B97F4A7C15, (x ^ x >> 32) * 0xD6E8FEB86659FD93; }

// The matching of any edge's lune, worked out from the lengths when it is needed. Recent answers are kept.
class Gradient : Lune {
    static constexpr size_t MOST_BRANCHES = 1 << 22;
    static constexpr uint32_t NO_TREE = ~uint32_t(0);

    struct Known {
        int64_t name = -1;
        Vertex middle;
        uint32_t tree;
    };

    vector<Known> known;  // A hash table in which a newer edge displaces an older one.
    vector<Branch> trees;
    Matching matching;
    std::unique_ptr<Space> inside;
    Edge limit;

public:
    const Space& space;
    const int depth;
    Poller poller;

    Gradient(const Space& space, int depth, size_t slots) : known(slots), space(space), depth(depth) {}

    // How a simplex with fewer than `depth` other vertices is matched, and by which vertex.
    //
    // The centre of a lune is the vertex nearest to both ends, so that each step shortens the edge as much as
    // can be. In the highest degree, any path to it serves: another one adds only earlier columns. With
    // `is_free`, a vertex that is no neighbour of the centre takes one that is joined to both, which spares
    // the matching of a large lune.
    Pairing partner(Edge edge, const Vertex* others, int count, bool is_free, Vertex& partner) {
        Known& entry = known[(mixed(edge.name) >> 32) * known.size() >> 32];
        if (entry.name != edge.name) {
            entry = {edge.name, nearest_to_all(space, {edge.high(), edge.low()}, edge), NO_TREE};
            poller.after(20 * space.word_cost);
        }
        if ((partner = entry.middle) == NONE) return CRITICAL;
        auto is_in_star = [&](Vertex v) { return v == entry.middle || space.edge(v, entry.middle) < edge; };
        if (std::all_of(others, others + count, is_in_star))
            return std::find(others, others + count, partner) != others + count ? WITH_FACE : WITH_COFACE;
        if (is_free && count == 1) {
            const Vertex corners[] = {others[0], entry.middle, edge.high(), edge.low()};
            poller.after(40 * space.word_cost);
            if ((partner = nearest_to_all(space, corners, edge)) != NONE) return WITH_COFACE;
        }
        if (entry.tree == NO_TREE) entry.tree = add_tree(edge, entry.middle);
        return partner_in(&trees[entry.tree], others, count, partner);
    }

private:
    uint32_t add_tree(Edge edge, Vertex middle) {
        if (trees.size() > MOST_BRANCHES) {
            trees.clear();
            for (Known& entry : known) entry.tree = NO_TREE;
        }
        common_neighbours(space, edge.high(), edge.low(), limit = edge, vertices);
        inside = space.among(vertices);
        begin();
        matching.match(*this, middle, depth);
        trees.insert(trees.end(), matching.tree.begin(), matching.tree.end());
        return trees.size() - matching.tree.size();
    }

    void fill(Vertex v, Word* row) override {
        for (Vertex word = 0; word < words; ++word) {
            double powers[64];
            row[word] = inside->within(v, word, limit.power, powers);
            each(row[word] & ~at_most(powers, std::nextafter(limit.power, -INFINITY)), word, [&](Vertex u) {
                if (!(Edge::of(limit.power, vertices[u], vertices[v]) < limit)) row[word] ^= bit(u);
            });
        }
        poller.after(words * space.word_cost);
    }
};

// The order of the filtration among some cells, each a row of `width` integers.
inline void sort_cells(const int64_t* cells, size_t count, size_t width, int64_t* order) {
    vector<std::pair<Edge, const int64_t*>> entries(count);
    for (size_t k = 0; k < count; ++k)
        entries[k] = {Simplex<1>::of_cell(cells + k * width, 0).edge, cells + k * width};
    std::sort(entries.begin(), entries.end(), [&](auto& one, auto& other) {
        if (one.first.name != other.first.name) return one.first < other.first;
        return std::lexicographical_compare(
            one.second + 2, one.second + width, other.second + 2, other.second + width
        );
    });
    for (size_t k = 0; k < count; ++k) order[k] = (entries[k].second - cells) / width;
}

// Finds a cell's place in a table of cells, each a row of `width` integers.
class Index {
    const int64_t* cells;
    size_t width;
    vector<uint32_t> slots;  // one more than a place, or zero

    template <class Other> size_t home(int64_t name, const Other* others) const {
        uint64_t hash = mixed(name);
        for (size_t k = 0; k + 2 < width; ++k) hash = mixed(hash + others[k]);
        return (hash >> 32) * slots.size() >> 32;
    }

public:
    Index(const int64_t* cells, size_t count, size_t width)
        : cells(cells), width(width), slots(2 * count + 1) {
        for (size_t k = 0; k < count; ++k) {
            size_t slot = home(cells[k * width + 1], cells + k * width + 2);
            while (slots[slot]) slot = slot + 1 < slots.size() ? slot + 1 : 0;
            slots[slot] = k + 1;
        }
    }

    // -1 if it is absent.
    int64_t find(int64_t name, const Vertex* others) const {
        for (size_t slot = home(name, others); slots[slot]; slot = slot + 1 < slots.size() ? slot + 1 : 0) {
            const int64_t* cell = cells + (slots[slot] - 1) * width;
            if (cell[1] == name && std::equal(cell + 2, cell + width, others)) return slots[slot] - 1;
        }
        return -1;
    }
};

// Flow 64 columns at a time, with a bit for each, so that neighbouring columns share their steps.
//
// The columns are cells with `count` other vertices. For each entry in one of the `rows`, this appends 2^32
// times the row's place, plus the column's label. No flow goes below the `floor`, since no row does.
template <int ROOM>
void flow(
    Gradient& gradient, const int64_t* columns, const int64_t* labels, size_t size, int count,
    const Index& rows, Edge floor, vector<int64_t>& entries
) {
    struct Term {
        Simplex<ROOM> simplex;
        Word columns;
        bool operator<(const Term& other) const { return simplex < other.simplex; }
    };
    std::priority_queue<Term> heap;
    vector<std::pair<int64_t, Word>> found;
    vector<Simplex<ROOM>> own_star;
    auto step = [&](const Simplex<ROOM>& simplex, Word bits, bool is_free, auto add) {
        Vertex partner;
        Pairing pairing = gradient.partner(simplex.edge, simplex.others, count - 1, is_free, partner);
        gradient.poller.after(100);
        if (pairing == WITH_COFACE) simplex.with(partner).each_face(gradient.space, partner, add);
        if (pairing != CRITICAL) return;
        if (int64_t row = rows.find(simplex.edge.name, simplex.others); row >= 0)
            found.push_back({row, bits});
    };
    auto push = [&](const Simplex<ROOM>& face, Word bits) {
        if (!(face.edge < floor)) heap.push({face, bits});
    };
    const bool is_free = gradient.depth == 2;
    for (size_t first = 0; first < size; first += 64) {
        for (size_t k = first; k < std::min(first + 64, size); ++k) {
            // Within its own lune a column must follow the matching that made it critical.
            const auto column = Simplex<ROOM>::of_cell(columns + k * (2 + count), count);
            auto add = [&](const Simplex<ROOM>& face) {
                if (is_free && face.edge.name == column.edge.name) own_star.push_back(face);
                else push(face, bit(k));
            };
            column.each_face(gradient.space, NONE, add);
            while (!own_star.empty()) {
                const Simplex<ROOM> face = own_star.back();
                own_star.pop_back();
                step(face, bit(k), false, add);
            }
        }
        while (!heap.empty()) {
            Term term = heap.top();
            for (heap.pop(); !heap.empty() && heap.top().simplex == term.simplex; heap.pop())
                term.columns ^= heap.top().columns;
            if (term.columns)
                step(term.simplex, term.columns, is_free, [&](const Simplex<ROOM>& face) {
                    push(face, term.columns);
                });
        }
        std::sort(found.begin(), found.end());
        for (size_t k = 0; k < found.size(); ++k) {
            auto [row, bits] = found[k];
            if (k + 1 < found.size() && found[k + 1].first == row) found[k + 1].second ^= bits;
            else
                each(bits, first / 64, [&, row = row](Vertex column) {
                    entries.push_back(row << 32 | labels[column]);
                });
        }
        found.clear();
    }
}

inline void flow(
    Gradient& gradient, const int64_t* columns, const int64_t* labels, size_t size, int count,
    const Index& rows, Edge floor, vector<int64_t>& entries
) {
    (count <= 2   ? flow<2>
     : count <= 4 ? flow<4>
                  : flow<MOST_OTHERS>)(gradient, columns, labels, size, count, rows, floor, entries);
}

}  // namespace lunes
