// What can be learnt of a space one vertex at a time: its edges, those with empty lunes, and the bounds of
// the filtration.
#pragma once

#include "neighbours.h"

namespace lunes {

constexpr size_t MOST_GUIDES = 128;
constexpr int FEW_OPEN = 4;  // So many vertices are measured one by one, and more a word at a time.
constexpr int CENTRES = 24;  // that are tried for the enclosing radius

// The edges from a vertex to earlier ones that are within a power.
inline void list_earlier_edges(
    const Space& space, Vertex a, double most, vector<Edge>& found, Poller& poller
) {
    Search search{a, most, NONE, a};
    size_t count = 0;
    space.walk(search, [&](Vertex word) {
        double powers[64];
        found.resize(std::max(found.size(), count + 64));
        each(space.within(a, word, most, powers) & before(a, word), word, [&](Vertex b) {
            found[count++] = {powers[b % 64], int64_t(a) << 32 | b};
        });
        poller.after(space.word_cost + 200);
        return true;
    });
    found.resize(count);
}

// Append the edges from a vertex to earlier ones that are within a power, and whose lunes are empty. These
// edges make the relative neighbourhood graph. A few guides rule out nearly all others, so few lunes are
// searched.
inline void list_empty_lunes(const Space& space, Vertex a, double most, vector<Edge>& found, Poller& poller) {
    vector<Guide> guides;
    Search search{a, most, NONE, a, -INFINITY, &guides};
    guides.reserve(16);
    space.walk(search, [&](Vertex word) {
        double from_a[64], from_guide[64];
        Word open = space.within(a, word, most, from_a) & before(a, word);
        // A tie goes by the names, so it favours a guide that comes before the edge's ends.
        auto rule_out = [&](Guide guide) {
            const Word later = open & ~before(guide.vertex + 1, word);
            const Word earlier = open & before(guide.vertex, word);
            Word closed = earlier ? earlier & ~at_most(from_a, guide.power) : 0;
            if (later) closed |= later & at_least(from_a, guide.power);
            if (__builtin_popcountll(closed) > FEW_OPEN) {
                space.powers(guide.vertex, word, most, from_guide);
                closed &= guide.vertex < a ? at_most(from_guide, from_a) : ~at_most(from_a, from_guide);
            } else {
                each(closed, word, [&](Vertex b) {
                    closed ^= space.edge(guide.vertex, b) < Edge::of(from_a[b % 64], a, b) ? 0 : bit(b);
                });
            }
            poller.after(space.word_cost);
            open &= ~closed;
            return closed;
        };
        for (size_t k = 0; open && k < guides.size(); ++k)
            if (rule_out(guides[k]))
                std::swap(guides[k], guides[k / 2]);  // Those that help move to the front.
        while (open) {
            Vertex ends[2] = {a, 64 * word + lowest(open)};
            each(open, word, [&](Vertex b) {
                ends[1] = from_a[b % 64] < from_a[ends[1] % 64] ? b : ends[1];
            });
            Edge edge = Edge::of(from_a[ends[1] % 64], a, ends[1]);
            Vertex witness = nearest_to_all(space, ends, edge, true);
            poller.after(20 * space.word_cost);
            if (witness == NONE) found.push_back(edge), witness = ends[1];
            open &= ~bit(ends[1]);
            if (guides.size() == MOST_GUIDES) guides.pop_back();
            guides.push_back({witness, space.power(a, witness)});
            rule_out(guides.back());
        }
        poller.after(space.word_cost);
        return true;
    });
}

// The greatest power, up to `most`, of an edge from one of some vertices to an earlier one; at least `least`.
inline double longest_power(
    const Space& space, Vertex first, Vertex stop, double least, double most, Poller& poller
) {
    for (Vertex a = stop; a-- > first && least < most;) {
        Search search{a, most, NONE, a, least};
        space.walk(search, [&](Vertex word) {
            double powers[64];
            Word near = space.within(a, word, most, powers);
            each(near ? near & ~at_most(powers, least) : 0, word, [&](Vertex b) {
                least = std::max(least, powers[b % 64]);
            });
            search.least = least;
            poller.after(space.word_cost);
            return true;
        });
    }
    return least;
}

// A power within which some vertex has all others, so that the complex is a cone. It is about the least,
// unless that is over `most`. The vertices that are furthest from the earlier centres show which to try next.
// Also gives the longest edge that was met within `most`.
inline double enclosing_power(const Space& space, double most, double& longest, Poller& poller) {
    vector<double> least(64 * words_for(space.count));  // Each vertex has another one at least so far away.
    auto furthest_from = [&](Vertex a) {
        Vertex furthest = a;
        double powers[64], reach = 0;
        for (Vertex word = 0; word < words_for(space.count); ++word) {
            each(space.within(a, word, INFINITY, powers), word, [&](Vertex v) {
                least[v] = std::max(least[v], powers[v % 64]);
                if (powers[v % 64] > reach) reach = powers[v % 64], furthest = v;
            });
            poller.after(space.word_cost + 100);
        }
        least[a] = reach;
        if (reach <= most && furthest != a) longest = std::max(longest, reach);
        return furthest;
    };
    double best = INFINITY;
    Vertex centre = 0;
    for (int trial = 0; trial < CENTRES && space.count && least[centre] < best && least[centre] <= most;
         ++trial) {
        Vertex furthest = furthest_from(centre);
        best = std::min(best, least[centre]);
        furthest_from(furthest);
        centre = std::min_element(least.begin(), least.begin() + space.count) - least.begin();
    }
    return best;
}

}  // namespace lunes
