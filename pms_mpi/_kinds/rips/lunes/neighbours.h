// Searches for the vertices that are near to several others.
#pragma once

#include "spaces.h"

namespace lunes {

// A power in 16 bits: the leading ones of its value in single precision. This keeps the order, but makes
// ties.
inline int16_t rounded(double power) {
    float narrow = power + 0.0;
    int32_t bits;
    std::memcpy(&bits, &narrow, sizeof(bits));
    return (bits ^ (bits >> 31 & INT32_MAX)) >> 16;
}

// The vertex itself, and the padding, are further than any other.
inline void round_row(const Space& space, Vertex a, int16_t* out) {
    const Vertex words = words_for(space.count);
    for (Vertex word = 0; word < words; ++word) {
        double powers[64];
        space.powers(a, word, INFINITY, powers);
        dispatch([&](auto) {
            for (int k = 0; k < 64; ++k) out[64 * word + k] = rounded(powers[k]);
        });
    }
    std::fill(out + space.count, out + 64 * words, INT16_MAX);
    out[a] = INT16_MAX;
}

// Visit the vertices whose rounded power to the furthest of some corners is the least, unless that is over
// `most`.
template <int COUNT, class Visit>
void each_nearest(const Space& space, const Vertex* corners, double most, Visit visit) {
    const int16_t* rows[COUNT];
    const Vertex size = 64 * words_for(space.count);
    for (int k = 0; k < COUNT; ++k) rows[k] = space.rounded_rows + size_t(corners[k]) * size;
    dispatch([&](auto isa) {
        typedef typename decltype(isa)::Shorts Shorts;
        constexpr int LANES = 4 * isa.LANES;
        auto furthest = [&](Vertex start, Shorts& out) {
            out = *(const Shorts*)(rows[0] + start);
            for (int k = 1; k < COUNT; ++k) isa.raise_to(out, *(const Shorts*)(rows[k] + start));
        };
        auto least_in_word = [&](Vertex start, Shorts& out) {
            Shorts next;
            furthest(start, out);
            for (int k = LANES; k < 64; k += LANES) furthest(start + k, next), isa.lower_to(out, next);
        };
        Shorts least = rounded(most) - Shorts{}, next;
        for (Vertex start = 0; start < size; start += 64)
            least_in_word(start, next), isa.lower_to(least, next);
        int16_t best = INT16_MAX;
        for (int k = 0; k < LANES; ++k) best = std::min<int16_t>(best, least[k]);
        for (Vertex start = 0; start < size; start += 64) {
            least_in_word(start, next);
            if (!isa.any((typename decltype(isa)::Words)(next == best))) continue;
            for (Vertex part = start; part < start + 64; part += LANES) {
                furthest(part, next);
                const auto ties = (typename decltype(isa)::Words)(next == best);
                each(isa.occupied(ties), 0, [&](Vertex k) {
                    each(ties[k] & 0x0001000100010001, 0, [&](Vertex place) {
                        visit(part + 4 * k + place / 16);
                    });
                });
            }
        }
    });
}

// Among the vertices whose edges to all of some corners come before a limit, the one whose longest such edge
// is the earliest; or NONE. With `takes_any` it may be another of them.
template <int COUNT>
Vertex nearest_to_all(
    const Space& space, const Vertex (&corners)[COUNT], Edge limit, bool takes_any = false
) {
    Vertex best = NONE;
    auto consider = [&](Vertex v, Edge longest, int measured) {
        for (int k = measured; k < COUNT && longest < limit; ++k)
            longest = v == corners[k] ? limit : std::max(longest, space.edge(corners[k], v));
        if (longest < limit) limit = longest, best = v;
    };
    if (space.rounded_rows) {
        each_nearest<COUNT>(space, corners, limit.power, [&](Vertex v) { consider(v, {-INFINITY, 0}, 0); });
        return best;
    }
    Search search{corners[0], limit.power, corners[1]};
    space.walk(search, [&](Vertex word) {
        double powers[2][64];
        Word near = space.within(corners[0], word, search.most, powers[0]);
        if (near) near &= space.within(corners[1], word, search.most, powers[1]);
        each(near, word, [&](Vertex v) {
            const double first = powers[0][v % 64], second = powers[1][v % 64];
            if (std::max(first, second) > limit.power) return;
            consider(v, std::max(Edge::of(first, corners[0], v), Edge::of(second, corners[1], v)), 2);
        });
        search.most = limit.power;
        return !takes_any || best == NONE;
    });
    return best;
}

// The vertices, ascending, whose edges to both of two vertices come before a limit. If that is their edge:
// its lune.
inline void common_neighbours(const Space& space, Vertex a, Vertex b, Edge limit, vector<Vertex>& found) {
    Search search{a, limit.power, b};
    found.clear();
    space.walk(search, [&](Vertex word) {
        double from_a[64], from_b[64];
        Word near = space.within(a, word, limit.power, from_a);
        each(near ? near & space.within(b, word, limit.power, from_b) : 0, word, [&](Vertex v) {
            if (Edge::of(from_a[v % 64], a, v) < limit && Edge::of(from_b[v % 64], b, v) < limit)
                found.push_back(v);
        });
        return true;
    });
    std::sort(found.begin(), found.end());
}

}  // namespace lunes
