// The least sphere that meets one to four balls at right angles; for balls of radius zero, the least sphere
// through their centres. Signs are exact, and centres accurate even for slivers.
//
// A point is four doubles below 2^11: the centre of its ball, and the radius. Each formula is written once:
// it is tried roughly, and worked out exactly if that leaves a doubt.
#pragma once

#include "numbers.h"

#define ALPHA_INLINE inline __attribute__((always_inline))

namespace alpha {

typedef const double* const* Corners;

constexpr int RADIUS = 3;  // its place in a point

template <class T> struct Vector { T x, y, z; };

// The centre lies at numerator / (2 denominator) from the first corner. For four corners, the denominator has
// the sign of their orientation.
template <class T> struct Sphere { Vector<T> numerator; T denominator; };

template <class Way> ALPHA_INLINE auto arrow(const Way& way, const double* from, const double* to) {
    return Vector<typename Way::Number>{
        way.difference(to[0], from[0]), way.difference(to[1], from[1]), way.difference(to[2], from[2])};
}

template <class T> ALPHA_INLINE T dot(const Vector<T>& a, const Vector<T>& b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

template <class T> ALPHA_INLINE Vector<T> cross(const Vector<T>& a, const Vector<T>& b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

template <class T>
ALPHA_INLINE Vector<T> leaning(const Vector<T>& a, const T& aa, const Vector<T>& b, const T& bb) {
    return {aa * b.x - bb * a.x, aa * b.y - bb * a.y, aa * b.z - bb * a.z};
}

// How much higher one point lies than another, if they are lifted to a paraboloid that has its tip at the
// first, and lowered by their squared radii. `a` is the arrow between them.
template <class Way, class T>
ALPHA_INLINE T lift(const Way& way, const double* from, const double* to, const Vector<T>& a) {
    if (from[RADIUS] + to[RADIUS] == 0) return dot(a, a);
    return dot(a, a) - way.difference(to[RADIUS], from[RADIUS]) * way.difference(to[RADIUS], -from[RADIUS]);
}

template <class Way> ALPHA_INLINE auto sphere(const Way& way, Corners p, int count) {
    typedef typename Way::Number T;
    const Vector<T> a = arrow(way, p[0], p[1]);
    const T aa = lift(way, p[0], p[1], a);
    if (count == 2) return Sphere<T>{{aa * a.x, aa * a.y, aa * a.z}, dot(a, a)};
    const Vector<T> b = arrow(way, p[0], p[2]), normal = cross(a, b);
    const Vector<T> lean = leaning(a, aa, b, lift(way, p[0], p[2], b));
    if (count == 3) return Sphere<T>{cross(lean, normal), dot(normal, normal)};
    const Vector<T> c = arrow(way, p[0], p[3]), rest = cross(lean, c);
    const T cc = lift(way, p[0], p[3], c);
    return Sphere<T>{
        {rest.x + cc * normal.x, rest.y + cc * normal.y, rest.z + cc * normal.z}, dot(normal, c)};
}

template <class Way> inline auto volume(const Way& way, Corners p, int count) {
    const auto a = arrow(way, p[0], p[1]), b = arrow(way, p[0], p[2]);
    return count == 3 ? a.x * b.y - a.y * b.x : dot(cross(a, b), arrow(way, p[0], p[3]));
}

template <class Way, class T>
ALPHA_INLINE T power(const Way& way, const Sphere<T>& s, const double* first, const double* point) {
    const Vector<T> q = arrow(way, first, point);
    return lift(way, first, point, q) * s.denominator - dot(q, s.numerator);
}

template <class Way>
ALPHA_INLINE auto power(const Way& way, Corners p, int count, const double* point) {
    if (count == 1) return lift(way, p[0], point, arrow(way, p[0], point));
    if (count == 2 && p[0][RADIUS] + p[1][RADIUS] + point[RADIUS] == 0)
        return dot(arrow(way, p[0], point), arrow(way, p[1], point));
    return power(way, sphere(way, p, count), p[0], point);
}

inline Exactly exactly(Corners p, int count, const double* point) {
    Exactly way;
    for (int k = 0; k <= count; ++k)
        for (int axis = 0; axis <= RADIUS; ++axis) way.admit(k < count ? p[k][axis] : point[axis]);
    return way;
}

constexpr double SIGN_ERROR = 0x1p-48;    // no formula has over 22 roundings in a row
constexpr double CENTRE_ERROR = 0x1p-49;  // nor has a centre's part over 15
constexpr double CENTRE_ACCURACY = 0x1p-41;
constexpr double CANCELLATION = 0x1p-10;  // two lengths that differ by less are subtracted exactly

__attribute__((noinline)) inline int exact_orientation(Corners p, int count) {
    return volume(exactly(p, count, p[0]), p, count).sign();
}

// Of a tetrahedron, or of a triangle in the plane of the first two coordinates: 1, 0 or -1.
inline int orientation(Corners p, int count) {
    Rough rough = volume(Roughly(), p, count);
    if (std::fabs(rough.value()) > rough.error(SIGN_ERROR)) return 1 - 2 * (rough.value() < 0);
    return exact_orientation(p, count);
}

__attribute__((noinline)) inline int exact_side(Corners p, int count, const double* point) {
    return power(exactly(p, count, point), p, count, point).sign();
}

inline int certain_side(Rough rough, Corners p, int count, const double* point) {
    if (std::fabs(rough.value()) > rough.error(SIGN_ERROR)) return 1 - 2 * (rough.value() < 0);
    return exact_side(p, count, point);
}

// -1 for a point inside the sphere, 0 on it and 1 outside. A ball counts as inside if it overlaps the sphere
// further than at right angles. Four corners must have the orientation 1.
ALPHA_INLINE int side(Corners p, int count, const double* point) {
    return certain_side(power(Roughly(), p, count, point), p, count, point);
}

__attribute__((noinline)) inline void exact_centre(Corners p, int count, double* centre) {
    const Exactly way = exactly(p, count, p[0]);
    const Sphere<Exact> s = sphere(way, p, count);
    int above, below;
    double denominator = s.denominator.mantissa(&below);
    for (const Exact* part : {&s.numerator.x, &s.numerator.y, &s.numerator.z}) {
        double quotient = part->mantissa(&above) / denominator;
        *centre++ = std::ldexp(quotient, above - below + way.exponent - 1);
    }
}

inline double length(const double* v) {
    double square = v[0] * v[0] + v[1] * v[1] + v[2] * v[2];
    if (square > 0x1p-900 && square < 0x1p900) return std::sqrt(square);
    return std::hypot(std::hypot(v[0], v[1]), v[2]);
}

// The distance from the first corner to the centre.
ALPHA_INLINE double distance(const Sphere<Rough>& s, Corners p, int count, double* centre) {
    double most = 0, error = 0, denominator = s.denominator.value(), inverse = 0.5 / denominator;
    int axis = 0;
    for (Rough part : {s.numerator.x, s.numerator.y, s.numerator.z}) {
        centre[axis++] = part.value() * inverse;
        most = std::max(most, std::fabs(part.value()));
        error = std::max(error, part.error(CENTRE_ERROR));
    }
    if (error > CENTRE_ACCURACY * most ||
        s.denominator.error(CENTRE_ERROR) > CENTRE_ACCURACY * std::fabs(denominator))
        exact_centre(p, count, centre);
    return length(centre);
}

// As `root`, in whole numbers. NaN if the sizes of the corners are too unlike for the room in those.
__attribute__((noinline)) inline double exact_root(Corners p, int count) {
    const Exactly way = exactly(p, count, p[0]);
    const Sphere<Exact> s = sphere(way, p, count);
    const Exact ball = way.difference(p[0][RADIUS], -p[0][RADIUS]);
    const int size = std::max({s.numerator.x.size, s.numerator.y.size, s.numerator.z.size});
    if (2 * std::max(size, s.denominator.size + ball.size) + 4 > Exact::ROOM) return NAN;
    const Exact reach = s.denominator * ball;
    int above, below;
    const double square = (dot(s.numerator, s.numerator) - reach * reach).mantissa(&above);
    const double root = std::sqrt(std::ldexp(std::fabs(square), above & 1));
    const double quotient = std::copysign(root / std::fabs(s.denominator.mantissa(&below)), square);
    return std::ldexp(quotient, (above >> 1) - below + way.exponent - 1);
}

// The signed root of the sphere's squared radius, given the `distance` of its centre from the first corner.
ALPHA_INLINE double root(Corners p, int count, double distance) {
    const double ball = p[0][RADIUS], gap = distance - ball;
    if (ball == 0) return distance;
    if (std::fabs(gap) < CANCELLATION * ball)
        if (double exact = exact_root(p, count); !std::isnan(exact)) return exact;
    return std::copysign(std::sqrt(std::fabs(gap)) * std::sqrt(distance + ball), gap);
}

// Bricks must agree on a value to the last bit, also across builds that share a checkpoint. So the next two
// are never inlined, and their callers are compiled without fused operations.

// The signed radius for three or four corners that are not flat. It gives the centre as seen from the first,
// and then the length of that arrow; these are right to 2^-39 of that length.
__attribute__((noinline)) inline double circumradius(Corners p, int count, double* centre) {
    return root(p, count, centre[3] = distance(sphere(Roughly(), p, count), p, count, centre));
}

// The signed radius for two or three corners, or infinity if one of some other points lies inside the sphere.
__attribute__((noinline)) inline double empty_radius(Corners p, int count, Corners others, int other_count) {
    bool is_held = false;
    if (count == 2 && p[0][RADIUS] + p[1][RADIUS] == 0) {
        for (int k = 0; k < other_count; ++k) is_held |= side(p, 2, others[k]) < 0;
        const double half[3] = {(p[1][0] - p[0][0]) / 2, (p[1][1] - p[0][1]) / 2, (p[1][2] - p[0][2]) / 2};
        return is_held ? INFINITY : length(half);
    }
    const Sphere<Rough> s = sphere(Roughly(), p, count == 2 ? 2 : 3);
    for (int k = 0; k < other_count; ++k)
        is_held |= certain_side(power(Roughly(), s, p[0], others[k]), p, count, others[k]) < 0;
    double centre[3];
    return is_held ? INFINITY : root(p, count, distance(s, p, count, centre));
}

}  // namespace alpha
