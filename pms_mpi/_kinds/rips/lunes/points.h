// Points under a norm, in open space or in a periodic box.
//
// Coordinates are summed in their order, so that a length is SciPy's to the last bit. The bounds on a box are
// summed in the same way. Rounding is monotonic, so they hold exactly.
#pragma once

#include "spaces.h"

namespace lunes {

enum Norm { SQUARES, CITYBLOCK, CHEBYSHEV };

typedef std::pair<double, Vertex> Entry;  // a coordinate, and the row of its point

// Put the entries from `first` up to `last` in the order of a k-d tree whose leaves are the words, as far as
// is needed to know those from `wanted` up to `end`. The order depends on the points alone, and not on the
// standard library, since checkpoints name vertices by it.
inline void arrange(
    const double* points, int64_t axes, Entry* first, Entry* last, Entry* wanted, Entry* end, Poller& poller
) {
    if (last <= wanted || first >= end) return;
    int64_t widest = 0;
    vector<double> low(axes, INFINITY), high(axes, -INFINITY);
    for (auto entry = first; entry < last; ++entry)
        for (int64_t k = 0; k < axes; ++k) {
            double x = points[entry->second * axes + k];
            low[k] = std::min(low[k], x), high[k] = std::max(high[k], x);
        }
    for (int64_t k = 0; k < axes; ++k) widest = high[k] - low[k] > high[widest] - low[widest] ? k : widest;
    for (auto entry = first; entry < last; ++entry) entry->first = points[entry->second * axes + widest];
    poller.after((last - first) * (15 + axes));
    if (last - first <= 64) return std::sort(first, last);
    auto middle = first + 64 * (words_for(last - first) / 2);
    std::nth_element(first, middle, last);
    arrange(points, axes, first, middle, wanted, end, poller);
    arrange(points, axes, middle, last, wanted, end, poller);
}

// A node of the tree has a run of words. It spans three levels of halving, so that its children's boxes fill
// vectors.
class Points : public Space {
    static constexpr int64_t GUIDED_AXES = 8;  // With more, a box seldom lies wholly beyond a guide.

    Norm norm;
    int64_t axes;
    vector<double> sides;              // of the periodic box, if there is one
    vector<double> by_point, by_word;  // the coordinates, by [point][axis] and by [word][axis][64]

    static constexpr int WIDE = 8;
    struct Node {
        int count;
        Vertex cuts[WIDE + 1];  // Child k has the words from cuts[k] up to cuts[k + 1],
        Vertex children[WIDE];  // and is this node, unless it has only one.
    };
    struct Extent {
        double low[WIDE], high[WIDE];
    };  // of the children's boxes, along one axis
    vector<Node> nodes;
    vector<Extent> extents;  // by [node][axis]

    template <Norm NORM_, bool IS_PERIODIC_> struct Kind {
        static constexpr Norm NORM = NORM_;
        static constexpr bool IS_PERIODIC = IS_PERIODIC_;

        template <class Isa, class Doubles> static void add(Isa isa, Doubles& sum, const Doubles& gap) {
            if (NORM == CHEBYSHEV) isa.raise_to(sum, gap);
            else sum += NORM == SQUARES ? gap * gap : gap;
        }
    };

    // Call a generic lambda with the instruction set, and with the norm and the box as constants.
    template <class Kernel> Word specialised(Kernel kernel) const {
        return dispatch([&](auto isa) {
            if (sides.empty() && norm == SQUARES) return kernel(isa, Kind<SQUARES, false>());
            if (sides.empty() && norm == CITYBLOCK) return kernel(isa, Kind<CITYBLOCK, false>());
            if (sides.empty()) return kernel(isa, Kind<CHEBYSHEV, false>());
            if (norm == SQUARES) return kernel(isa, Kind<SQUARES, true>());
            if (norm == CITYBLOCK) return kernel(isa, Kind<CITYBLOCK, true>());
            return kernel(isa, Kind<CHEBYSHEV, true>());
        });
    }

public:
    // Point k is row `rows[k]` of the coordinates. In a periodic box, no two are further apart than a side.
    Points(
        const double* coordinates, const Vertex* rows, Vertex points, int64_t axes, Norm norm,
        const vector<double>& sides
    )
        : norm(norm),
          axes(axes),
          sides(sides),
          by_point(points * axes),
          by_word(64 * words_for(points) * axes) {
        count = points, word_cost = 10 + 12 * axes;
        for (Vertex v = 0; v < count; ++v)
            for (int64_t k = 0; k < axes; ++k)
                by_word[(v / 64 * axes + k) * 64 + v % 64] = by_point[v * axes + k] =
                    coordinates[rows[v] * axes + k];
        if (count > 64) add_node(0, words_for(count));
    }

    std::unique_ptr<Space> among(const vector<Vertex>& vertices) const override {
        return std::make_unique<Points>(by_point.data(), vertices.data(), vertices.size(), axes, norm, sides);
    }

    double power(Vertex a, Vertex b) const override {
        const double *x = point(a), *y = point(b);
        return summed([&](int64_t k) {
            double gap = std::fabs(x[k] - y[k]);
            return sides.empty() ? gap : std::min(gap, sides[k] - gap);
        });
    }

    Word powers(Vertex a, Vertex word, double most, double* out) const override {
        return specialised([&](auto isa, auto kind) { return sum_word(isa, kind, a, word, most, out); });
    }

    void walk(Search& search, const Visitor& visit) const override {
        if (count) count > 64 ? descend(search, visit, 0) : visit(0);
    }

private:
    const double* point(Vertex v) const { return &by_point[v * axes]; }

    template <class Gap> double summed(Gap gap) const {
        double sum = 0;
        if (norm == SQUARES)
            for (int64_t k = 0; k < axes; ++k) sum += gap(k) * gap(k);
        else
            for (int64_t k = 0; k < axes; ++k) sum = norm == CITYBLOCK ? sum + gap(k) : std::max(sum, gap(k));
        return sum;
    }

    template <class Isa, class Kind>
    Word sum_word(Isa isa, Kind kind, Vertex a, Vertex word, double most, double* out) const {
        typedef typename Isa::Doubles Doubles;
        constexpr int SUMS = 8;  // as many as stay in registers
        const Doubles bound = most - Doubles{};
        Word near = 0;
        for (int start = 0; start < 64; start += SUMS * isa.LANES) {
            Doubles sums[SUMS] = {};
            for (int64_t k = 0; k < axes; ++k) {
                const Doubles x = point(a)[k] - Doubles{},
                              *others = (const Doubles*)&by_word[(word * axes + k) * 64 + start];
                for (int j = 0; j < SUMS; ++j) {
                    Doubles gap = x - others[j];
                    if (kind.NORM != SQUARES || kind.IS_PERIODIC) isa.raise_to(gap, -gap);
                    if (kind.IS_PERIODIC) isa.lower_to(gap, sides[k] - gap);
                    kind.add(isa, sums[j], gap);
                }
            }
            for (int j = 0; j < SUMS; ++j) {
                ((Doubles*)(out + start))[j] = sums[j];
                near |= isa.at_most(sums[j], bound) << (start + j * isa.LANES);
            }
        }
        return near;
    }

    Vertex add_node(Vertex first, Vertex last) {
        const Vertex self = nodes.size();
        Node node{0, {first}, {}};
        halve(first, last, highest(last - first - 1) % 3 + 1, node);
        nodes.push_back(node), extents.resize(extents.size() + axes);
        for (int j = 0; j < node.count; ++j) {
            const Vertex word = node.cuts[j], stop = node.cuts[j + 1];
            const Vertex child = stop - word > 1 ? add_node(word, stop) : NONE;
            nodes[self].children[j] = child;
            for (int64_t k = 0; k < axes; ++k) {
                const double* low =
                    child == NONE ? &by_word[(word * axes + k) * 64] : extents[child * axes + k].low;
                const double* high = child == NONE ? low : extents[child * axes + k].high;
                const int size = child == NONE ? std::min(64u, count - 64 * word) : nodes[child].count;
                extents[self * axes + k].low[j] = *std::min_element(low, low + size);
                extents[self * axes + k].high[j] = *std::max_element(high, high + size);
            }
        }
        return self;
    }

    static void halve(Vertex first, Vertex last, int levels, Node& node) {
        if (!levels || last - first == 1) return void(node.cuts[++node.count] = last);
        halve(first, (first + last) / 2, levels - 1, node), halve((first + last) / 2, last, levels - 1, node);
    }

    // Raise each child's `out` to the least power from a vertex to its box, or with FURTHEST to the greatest.
    // Returns the children for which that is then at most `most`.
    template <bool FURTHEST> Word bound(Vertex v, size_t node, double most, double* out) const {
        return specialised([&](auto isa, auto kind) {
            typedef typename decltype(isa)::Doubles Doubles;
            constexpr int SUMS = WIDE / isa.LANES;
            Doubles sums[SUMS] = {};
            for (int64_t k = 0; k < axes; ++k)
                for (int j = 0; j < SUMS; ++j) {
                    const Extent& extent = extents[node * axes + k];
                    Doubles below = ((const Doubles*)extent.low)[j] - point(v)[k];
                    Doubles above = point(v)[k] - ((const Doubles*)extent.high)[j], near = below,
                            far = -below;
                    isa.raise_to(near, above), isa.raise_to(near, Doubles{}), isa.raise_to(far, -above);
                    if (kind.IS_PERIODIC)
                        isa.lower_to(near, sides[k] - far), isa.lower_to(far, sides[k] / 2 - Doubles{});
                    kind.add(isa, sums[j], FURTHEST ? far : near);
                }
            Word within = 0;
            for (int j = 0; j < SUMS; ++j) {
                isa.raise_to(((Doubles*)out)[j], sums[j]);
                within |= isa.at_most(((Doubles*)out)[j], most - Doubles{}) << j * isa.LANES;
            }
            return within;
        });
    }

    // Whether a child's box lies on the far side of the plane halfway to a guide, by more than rounding could
    // undo. Its powers from the centre of the search are from `near` to `far`.
    bool is_beyond_a_guide(const Search& search, size_t node, int child, double near, double far) const {
        const double* x = point(search.a);
        for (auto [guide, power] : *search.guides) {
            if (power >= near) continue;
            if (power == 0 && guide < search.a && std::equal(x, x + axes, point(guide)))
                return true;  // an earlier twin
            double reach = 0;
            for (int64_t k = 0; k < axes; ++k) {
                const Extent& extent = extents[node * axes + k];
                const double step = point(guide)[k] - x[k];
                reach += std::min(step * (extent.low[child] - x[k]), step * (extent.high[child] - x[k]));
            }
            if (2 * reach > power + 1e-12 * far + DBL_MIN) return true;
        }
        return false;
    }

    // Returns whether to go on.
    bool descend(Search& search, const Visitor& visit, size_t at) const {
        const Node& node = nodes[at];
        const bool is_guided = search.guides && norm == SQUARES && sides.empty() && axes <= GUIDED_AXES;
        double near[WIDE] = {}, far[WIDE] = {};
        Word open = bound<false>(search.a, at, search.most, near) & before(node.count, 0);
        if (open && search.b != NONE) open &= bound<false>(search.b, at, search.most, near);
        if (open && (is_guided || search.least >= 0)) open &= ~bound<true>(search.a, at, search.least, far);
        while (open && 64 * node.cuts[highest(open)] >= search.stop) open ^= bit(highest(open));
        while (open) {
            Vertex j = lowest(open);
            each(open & open - 1, 0, [&](Vertex other) { j = near[other] < near[j] ? other : j; });
            if (near[j] > search.most) break;
            open ^= bit(j);
            if (is_guided && is_beyond_a_guide(search, at, j, near[j], far[j])) continue;
            if (!(node.children[j] == NONE ? visit(node.cuts[j]) : descend(search, visit, node.children[j])))
                return false;
        }
        return true;
    }
};

}  // namespace lunes
