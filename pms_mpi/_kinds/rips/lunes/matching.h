// A Morse matching on the flag complex of one lune, and so on the simplices that have its edge as their
// longest.
//
// Take a centre. The simplices in its star pair off by adding or dropping it. Then add the other vertices one
// at a time. The simplices that a vertex brings are that vertex joined to the cliques of its link, and the
// link is matched in the same way. A branch that ends in an empty link leaves one critical simplex: the
// vertices along the branch.
#pragma once

#include "bits.h"

namespace lunes {

constexpr int MOST_OTHERS = 8;  // the vertices of a simplex besides the ends of its longest edge

// The graph of a lune, with its vertices numbered from 0. A row is worked out when it is first needed.
class Lune {
    vector<Word> rows;
    vector<char> is_known;
    virtual void fill(Vertex v, Word* row) = 0;

public:
    vector<Vertex> vertices;  // as the caller numbers them, ascending
    Vertex words = 0;

    virtual ~Lune() {}

    // Call this once the vertices are set.
    void begin() {
        words = words_for(vertices.size());
        if (rows.size() < vertices.size() * (words + 1)) rows.resize(vertices.size() * (words + 1));
        is_known.assign(vertices.size(), false);
    }

    Vertex place_of(Vertex v) const {
        return std::lower_bound(vertices.begin(), vertices.end(), v) - vertices.begin();
    }

    // A vertex is among its own neighbours. `fill` may spill into one spare word.
    const Word* row(Vertex v) {
        Word* bits = &rows[size_t(v) * (words + 1)];
        if (!is_known[v]) fill(v, bits), bits[v / 64] |= bit(v), is_known[v] = true;
        return bits;
    }
};

// The branches are kept in preorder. The children of one are in the order in which their vertices were added.
struct Branch {
    Vertex vertex, centre;  // The centre is NONE if the link is empty.
    uint32_t size;          // of the subtree
};

enum Pairing { CRITICAL, WITH_FACE, WITH_COFACE };

// How the simplex with these other vertices is matched, and by which vertex. The tree must be deeper than
// their count.
inline Pairing partner_in(const Branch* tree, const Vertex* others, int count, Vertex& partner) {
    auto has = [&](Vertex v) { return std::find(others, others + count, v) != others + count; };
    for (int left = count; left; --left) {
        const Branch* latest = nullptr;
        for (const Branch* child = tree + 1; child < tree + tree->size; child += child->size)
            if (has(child->vertex)) latest = child;
        if (!latest) break;
        tree = latest;
    }
    partner = tree->centre;
    return partner == NONE ? CRITICAL : has(partner) ? WITH_FACE : WITH_COFACE;
}

class Matching {
    Lune* lune = nullptr;
    Vertex words = 0;
    vector<Word> sets;  // three for each depth
    vector<Vertex> waiting[MOST_OTHERS + 1];
    Poller poller;

public:
    vector<Branch> tree;

    // Match the simplices with up to `depth` other vertices. The result depends on nothing but the arguments.
    // The critical simplices with one other vertex are the first vertices of the components that lack the
    // centre.
    void match(Lune& given, Vertex centre, int depth) {
        lune = &given, words = given.words;
        sets.resize(3 * (depth + 1) * size_t(words));
        for (Vertex word = 0; word < words; ++word) set(depth, 0)[word] = before(given.vertices.size(), word);
        tree.clear();
        branch(NONE, given.place_of(centre), depth);
    }

    // Visit the other vertices of each critical simplex, in no order within it.
    template <class Visit> void each_critical(Visit visit) const {
        Vertex path[MOST_OTHERS + 1];
        const Branch* ends[MOST_OTHERS + 1];
        int length = 0;
        for (const Branch* at = tree.data() + 1; at < tree.data() + tree.size(); ++at) {
            while (length && at == ends[length - 1]) --length;
            path[length] = at->vertex, ends[length++] = at + at->size;
            if (at->centre == NONE) visit(path, length);
        }
    }

private:
    Word* set(int depth, int which) { return &sets[(3 * depth + which) * size_t(words)]; }

    Vertex first(const Word* some) const {
        for (Vertex word = 0; word < words; ++word)
            if (some[word]) return 64 * word + lowest(some[word]);
        return NONE;
    }

    bool intersect(const Word* some, const Word* others, Word* both) const {
        Word any = 0;
        for (Vertex word = 0, count = words; word < count; ++word)
            any |= both[word] = some[word] & others[word];
        return any;
    }

    bool remove_star(Vertex v, Word* left) {
        const Word* row = lune->row(v);
        Word any = 0;
        for (Vertex word = 0, count = words; word < count; ++word) any |= left[word] &= ~row[word];
        return any;
    }

    // A vertex that is joined to all of a link if there is one, and otherwise the one with the most
    // neighbours.
    Vertex best_centre(const Word* link, Word* candidates, Word* strangers) {
        std::copy_n(link, words, candidates);
        for (Vertex v; (v = first(candidates)) != NONE;
             intersect(candidates, lune->row(first(strangers)), candidates))
            if (std::copy_n(link, words, strangers), !remove_star(v, strangers)) return v;
        Vertex best = NONE, most = 0;
        for (Vertex at = 0; at < words; ++at)
            each(link[at], at, [&](Vertex v) {
                const Word* row = lune->row(v);
                Vertex degree = 0;
                for (Vertex word = 0; word < words; ++word)
                    degree += __builtin_popcountll(row[word] & link[word]);
                if (degree > most) best = v, most = degree;
            });
        return best;
    }

    // Add the branch of a vertex whose link, set(depth, 0), is not empty. Returns whether it has a critical
    // simplex.
    bool branch(Vertex vertex, Vertex centre, int depth) {
        const Word* link = set(depth, 0);
        if (centre == NONE)
            centre = depth == 1 ? first(link) : best_centre(link, set(depth, 1), set(depth, 2));
        size_t self = tree.size();
        tree.push_back({vertex, lune->vertices[centre], 0});
        poller.after(20 + 4 * words);
        bool is_critical = depth == 1 ? add_components(link, centre) : add_vertices(link, centre, depth);
        tree[self].size = tree.size() - self;
        return is_critical;
    }

    // At the last depth only the components matter. A few whole stars usually cover one.
    bool add_components(const Word* link, Vertex root) {
        Word* left = set(1, 1);
        std::copy_n(link, words, left);
        for (bool is_split = false;; is_split = true) {
            if (!remove_star(root, left)) return is_split;
            for (bool grew = true; grew;) {
                grew = false;
                for (Vertex at = 0; at < words; ++at)
                    for (Word bits = left[at]; bits; bits &= (bits - 1) & left[at]) {
                        Vertex v = 64 * at + lowest(bits), word = 0;
                        const Word* row = lune->row(v);
                        while (word < words && !(link[word] & ~left[word] & row[word])) ++word;
                        poller.after(10 + words);
                        if (word == words) continue;
                        Vertex reached = 64 * word + lowest(link[word] & ~left[word] & row[word]);
                        if (!remove_star(v, left) || !remove_star(reached, left)) return is_split;
                        grew = true;
                    }
            }
            root = first(left);
            tree.push_back({lune->vertices[root], NONE, 1});
        }
    }

    // A vertex that would bring a critical simplex is put off for as long as any other can be added without
    // one.
    bool add_vertices(const Word* link, Vertex centre, int depth) {
        Word *placed = set(depth, 1), *next_link = set(depth - 1, 0);
        vector<Vertex>& rest = waiting[depth];
        intersect(link, lune->row(centre), placed);
        rest.clear();
        for (Vertex word = 0; word < words; ++word)
            each(link[word] & ~placed[word], word, [&](Vertex v) { rest.push_back(v); });
        bool has_critical = false;
        enum { NO_CRITICAL, ANY_LINK, EMPTY_LINK };  // what the next vertex may bring
        for (int allowed = NO_CRITICAL; !rest.empty();) {
            size_t kept = 0;
            for (Vertex v : rest) {
                size_t mark = tree.size();
                int brings = EMPTY_LINK;
                if (intersect(placed, lune->row(v), next_link))
                    brings = branch(lune->vertices[v], NONE, depth - 1) ? ANY_LINK : NO_CRITICAL;
                else tree.push_back({lune->vertices[v], NONE, 1});
                if (brings > allowed) {
                    tree.resize(mark), rest[kept++] = v;
                    continue;
                }
                placed[v / 64] |= bit(v);
                has_critical |= brings != NO_CRITICAL, allowed = NO_CRITICAL;
            }
            allowed += kept == rest.size();
            poller.after(10 * rest.size());
            rest.resize(kept);
        }
        return has_critical;
    }
};

}  // namespace lunes
