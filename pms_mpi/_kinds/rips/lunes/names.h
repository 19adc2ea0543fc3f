// Simplices under names of 64 bits, for the tracing of cycles.
#pragma once

#include <map>
#include <stdexcept>
#include <unordered_map>

#include "flow.h"

namespace lunes {

// A name is the longest edge's ends, and then `shift` bits that number the simplices of that edge as they are
// met.
class Names {
    typedef Simplex<MOST_OTHERS> Any;

    Gradient& gradient;
    const int64_t count;
    std::map<Any, int64_t> names;
    std::unordered_map<int64_t, vector<Any>> by_edge;

public:
    int shift = 62;
    vector<Edge> keys;  // the answer of `faces` or `cofaces`: the power and the name of each simplex

    explicit Names(Gradient& gradient) : gradient(gradient), count(gradient.space.count) {
        for (int64_t bound = count * count; bound; bound /= 2) --shift;
    }

    int64_t of_cell(const int64_t* cell, int others) { return name_of(Any::of_cell(cell, others)); }

    // The ends of the longest edge come first. Returns how many vertices there are.
    int vertices(int64_t name, Vertex* out) const {
        Any simplex = simplex_of(name);
        out[0] = simplex.edge.high(), out[1] = simplex.edge.low();
        return std::copy_n(simplex.others, simplex.count(), out + 2) - out;
    }

    // Sets `coface` if it is matched with one.
    Pairing partner(int64_t name, int64_t& coface) {
        Any simplex = simplex_of(name);
        Vertex partner;
        Pairing pairing = gradient.partner(simplex.edge, simplex.others, simplex.count(), false, partner);
        if (pairing == WITH_COFACE) coface = name_of(simplex.with(partner));
        return pairing;
    }

    double power(int64_t name) const { return edge_of(name).power; }

    void faces(int64_t name) {
        keys.clear();
        simplex_of(name).each_face(gradient.space, NONE, [&](const Any& face) {
            keys.push_back({face.edge.power, name_of(face)});
        });
    }

    // Those whose edges have at most this power.
    void cofaces(int64_t name, double most) {
        Vertex corners[MOST_OTHERS + 2];
        const int size = vertices(name, corners);
        vector<Vertex> near;
        common_neighbours(gradient.space, corners[0], corners[1], {most, INT64_MAX}, near);
        keys.clear();
        for (Vertex v : near) {
            if (std::count(corners, corners + size, v)) continue;
            Any coface{edge_of(name), {}};
            std::fill_n(coface.others, MOST_OTHERS, NONE);
            for (int k = 0; k < size; ++k)
                coface.edge = std::max(coface.edge, gradient.space.edge(corners[k], v));
            for (int k = -1; k < size; ++k)
                if (Vertex u = k < 0 ? v : corners[k]; u != coface.edge.high() && u != coface.edge.low())
                    coface.insert(u);
            if (coface.edge.power <= most) keys.push_back({coface.edge.power, name_of(coface)});
        }
    }

private:
    Edge edge_of(int64_t name) const {
        return gradient.space.edge((name >> shift) / count, (name >> shift) % count);
    }

    Any simplex_of(int64_t name) const {
        if (int64_t number = name & ((int64_t(1) << shift) - 1)) return by_edge.at(name >> shift)[number - 1];
        Any simplex{edge_of(name), {}};
        return std::fill_n(simplex.others, MOST_OTHERS, NONE), simplex;
    }

    int64_t name_of(const Any& simplex) {
        const int64_t ends = simplex.edge.high() * count + simplex.edge.low();
        if (!simplex.count()) return ends << shift;
        auto [entry, is_new] = names.try_emplace(simplex, 0);
        if (is_new) {
            vector<Any>& met = by_edge[ends];
            met.push_back(simplex);
            if (met.size() >> shift)
                throw std::overflow_error("the simplices of a cycle cannot all be named in 64 bits");
            entry->second = ends << shift | met.size();
        }
        return entry->second;
    }
};

}  // namespace lunes
