// Where the lengths of the edges come from: coordinates, a matrix or lists. Each gives them 64 at a time.
//
// Edges are compared by their powers. A power is the length, except in Euclidean space, where it is its
// square.
#pragma once

#include <cfloat>
#include <cmath>
#include <memory>

#include "bits.h"

namespace lunes {

// Edges are ordered by power, then by their higher end, then by their lower end.
struct Edge {
    double power;
    int64_t name;  // 2^32 times the higher end, plus the lower

    static Edge of(double power, Vertex a, Vertex b) {
        return {power, int64_t(std::max(a, b)) << 32 | std::min(a, b)};
    }
    Vertex high() const { return name >> 32; }
    Vertex low() const { return Vertex(name); }
    bool operator<(const Edge& other) const {
        return power != other.power ? power < other.power : name < other.name;
    }
};

// A vertex near the one that is searched from. It lies in the lune of the edges to everything beyond it.
struct Guide {
    Vertex vertex;
    double power;
};

// A search from vertex `a`. Its visitor may change it on the way, and returns false to end it.
struct Search {
    Vertex a;
    double most;                            // only vertices within this power of `a` are wanted,
    Vertex b = NONE;                        // and of this one too,
    Vertex stop = NONE;                     // that come before this one,
    double least = -INFINITY;               // that are further than this from `a`,
    const vector<Guide>* guides = nullptr;  // and that lie beyond none of these.
};

// Calls a lambda through one pointer, without the allocation of std::function.
class Visitor {
    void* lambda;
    bool (*call)(void*, Vertex);

public:
    template <class Lambda>
    Visitor(Lambda&& given)
        : lambda(&given),
          call([](void* it, Vertex word) { return (*(std::remove_reference_t<Lambda>*)it)(word); }) {}
    bool operator()(Vertex word) const { return call(lambda, word); }
};

struct Space {
    Vertex count = 0;
    int64_t word_cost = 30;  // of `powers`, in about nanoseconds

    // A small space may have all its powers in 16 bits too, in padded rows, to speed up `nearest_to_all`.
    const int16_t* rounded_rows = nullptr;

    virtual ~Space() {}

    // Of the edge between two different vertices; infinite if there is none.
    virtual double power(Vertex a, Vertex b) const = 0;

    // Write the powers from a vertex to those of a word, and return which are at most `most`.
    virtual Word powers(Vertex a, Vertex word, double most, double* out) const = 0;

    // Visit at least the words in which the search may find a vertex, the nearest first if that is known.
    virtual void walk(Search& search, const Visitor& visit) const {
        for (Vertex word = 0; word < words_for(std::min(count, search.stop)) && visit(word);) ++word;
    }

    // The space of some ascending vertices. It may refer to this one, and to the list.
    virtual std::unique_ptr<Space> among(const vector<Vertex>& vertices) const;

    Edge edge(Vertex a, Vertex b) const { return Edge::of(power(a, b), a, b); }

    // As `powers`, but without `a` itself and the padding after the last vertex.
    Word within(Vertex a, Vertex word, double most, double* out) const {
        return powers(a, word, most, out) & before(count, word) & ~(word == a / 64 ? bit(a) : 0);
    }
};

struct Subset : Space {
    const Space& whole;
    const Vertex* vertices;

    Subset(const Space& whole, const vector<Vertex>& some) : whole(whole), vertices(some.data()) {
        count = some.size();
    }
    double power(Vertex a, Vertex b) const override { return whole.power(vertices[a], vertices[b]); }
    Word powers(Vertex a, Vertex word, double most, double* out) const override {
        for (Vertex k = 0, v = 64 * word; k < 64; ++k, ++v) out[k] = v < count ? power(a, v) : INFINITY;
        return at_most(out, most);
    }
};

inline std::unique_ptr<Space> Space::among(const vector<Vertex>& vertices) const {
    return std::make_unique<Subset>(*this, vertices);
}

// A square matrix, whose rows are padded to whole words.
struct Matrix : Space {
    const double* entries;
    size_t stride;

    Matrix(const double* entries, Vertex vertices) : entries(entries), stride(64 * words_for(vertices)) {
        count = vertices;
    }
    double power(Vertex a, Vertex b) const override { return entries[a * stride + b]; }
    Word powers(Vertex a, Vertex word, double most, double* out) const override {
        std::memcpy(out, entries + a * stride + 64 * word, 64 * sizeof(double));
        return at_most(out, most);
    }
};

// For each vertex, its neighbours in ascending order, and the lengths of those edges.
struct Lists : Space {
    const int64_t* starts;
    const Vertex* adjacent;
    const double* lengths;
    vector<int64_t> own_starts{0};  // A subspace keeps its arrays itself.
    vector<Vertex> own_adjacent;
    vector<double> own_lengths;
    mutable vector<Vertex> places;  // NONE for every vertex, between two calls of `among`

    Lists(const int64_t* starts, const Vertex* adjacent, const double* lengths, Vertex vertices)
        : starts(starts), adjacent(adjacent), lengths(lengths) {
        count = vertices;
    }

    int64_t find(Vertex a, Vertex b) const {
        return std::lower_bound(adjacent + starts[a], adjacent + starts[a + 1], b) - adjacent;
    }

    double power(Vertex a, Vertex b) const override {
        int64_t k = find(a, b);
        return k < starts[a + 1] && adjacent[k] == b ? lengths[k] : INFINITY;
    }

    Word powers(Vertex a, Vertex word, double most, double* out) const override {
        Word near = 0;
        std::fill_n(out, 64, INFINITY);
        for (int64_t k = find(a, 64 * word); k < starts[a + 1] && adjacent[k] / 64 == word; ++k) {
            out[adjacent[k] % 64] = lengths[k];
            near |= lengths[k] <= most ? bit(adjacent[k]) : 0;
        }
        return near;
    }

    // With two centres it goes through the shorter list, and looks each neighbour up in the other.
    void walk(Search& search, const Visitor& visit) const override {
        Vertex a = search.a, b = search.b, visited = NONE;
        if (b != NONE && starts[b + 1] - starts[b] < starts[a + 1] - starts[a]) std::swap(a, b);
        for (int64_t k = starts[a]; k < starts[a + 1] && adjacent[k] < search.stop; ++k) {
            if (adjacent[k] / 64 == visited || lengths[k] > search.most) continue;
            if (b != NONE && power(b, adjacent[k]) > search.most) continue;
            if (!visit(visited = adjacent[k] / 64)) return;
        }
    }

    std::unique_ptr<Space> among(const vector<Vertex>& vertices) const override {
        auto part = std::make_unique<Lists>(nullptr, nullptr, nullptr, vertices.size());
        auto add = [&](Vertex place, double length) {
            part->own_adjacent.push_back(place), part->own_lengths.push_back(length);
        };
        places.resize(count, NONE);
        for (Vertex k = 0; k < part->count; ++k) places[vertices[k]] = k;
        for (Vertex v : vertices) {
            if (starts[v + 1] - starts[v] > 16 * int64_t(part->count)) {  // a hub
                for (Vertex u : vertices)
                    if (double length = power(v, u); length < INFINITY) add(places[u], length);
            } else {
                for (int64_t k = starts[v]; k < starts[v + 1]; ++k)
                    if (places[adjacent[k]] != NONE) add(places[adjacent[k]], lengths[k]);
            }
            part->own_starts.push_back(part->own_adjacent.size());
        }
        for (Vertex v : vertices) places[v] = NONE;
        part->starts = part->own_starts.data(), part->adjacent = part->own_adjacent.data();
        part->lengths = part->own_lengths.data();
        return part;
    }
};

}  // namespace lunes
