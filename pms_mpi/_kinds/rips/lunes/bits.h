// Sets of vertices as bits, and the choice of instructions for them, which is made at run time.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace lunes {

typedef uint32_t Vertex;
typedef uint64_t Word;  // a bit for each of 64 consecutive vertices
using std::vector;

constexpr Vertex NONE = ~Vertex(0);

inline Word bit(Vertex v) { return Word(1) << v % 64; }
inline Vertex lowest(Word bits) { return __builtin_ctzll(bits); }
inline Vertex highest(Word bits) { return 63 - __builtin_clzll(bits); }
inline Vertex words_for(Vertex count) { return (count + 63) / 64; }

// The vertices of a word that come before `stop`.
inline Word before(Vertex stop, Vertex word) {
    return word < stop / 64 ? ~Word(0) : word == stop / 64 ? bit(stop) - 1 : 0;
}

template <class Visit> inline void each(Word bits, Vertex word, Visit visit) {
    for (; bits; bits &= bits - 1) visit(64 * word + lowest(bits));
}

// The kernels leave the interpreter's work to their caller. A callback returns -1 once it has set an
// exception.
struct Raised {};
inline int (*poll_callback)(int64_t* credit, int64_t work) = nullptr;

// Counts work, in about nanoseconds, and polls when its credit has run out.
struct Poller {
    int64_t credit = 0;
    void after(int64_t work) {
        if ((credit -= work) < 0 && poll_callback(&credit, 0) < 0) throw Raised();
    }
};

// What any processor can do. The compiler turns the vectors into SSE2 or NEON.
struct Plain {
    static constexpr int LANES = 2;
    typedef double Doubles __attribute__((vector_size(16), aligned(8), may_alias));
    typedef Word Words __attribute__((vector_size(16), may_alias));

    static void raise_to(Doubles& x, const Doubles& y) { x = x > y ? x : y; }
    static void lower_to(Doubles& x, const Doubles& y) { x = x < y ? x : y; }
    static Word at_most(const Doubles& x, const Doubles& y) { return (x[0] <= y[0]) | (x[1] <= y[1]) << 1; }
    static bool any(const Words& x) { return x[0] | x[1]; }
    static Word occupied(const Words& x) { return (x[0] != 0) | (x[1] != 0) << 1; }

    typedef int16_t Shorts __attribute__((vector_size(16), aligned(2), may_alias));
    static void raise_to(Shorts& x, const Shorts& y) { x = x > y ? x : y; }
    static void lower_to(Shorts& x, const Shorts& y) { x = x < y ? x : y; }

    // The bits that a mask picks, moved together.
    static Word extract(Word bits, Word mask) {
        Word found = 0;
        for (bits &= mask; bits; bits &= bits - 1)
            found |= Word(1) << __builtin_popcountll(mask & (bits & -bits) - 1);
        return found;
    }
};

inline bool uses_avx2 = false;

#ifdef __x86_64__
#define LUNES_AVX2 __attribute__((target("avx2,bmi,bmi2")))

struct Avx2 {
    static constexpr int LANES = 4;
    typedef double Doubles __attribute__((vector_size(32), aligned(8), may_alias));
    typedef Word Words __attribute__((vector_size(32), may_alias));

    LUNES_AVX2 static void raise_to(Doubles& x, const Doubles& y) { x = _mm256_max_pd(x, y); }
    LUNES_AVX2 static void lower_to(Doubles& x, const Doubles& y) { x = _mm256_min_pd(x, y); }
    LUNES_AVX2 static Word at_most(const Doubles& x, const Doubles& y) {
        return _mm256_movemask_pd(_mm256_cmp_pd(x, y, _CMP_LE_OQ));
    }
    LUNES_AVX2 static bool any(const Words& x) { return !_mm256_testz_si256((__m256i)x, (__m256i)x); }
    LUNES_AVX2 static Word occupied(const Words& x) { return _mm256_movemask_pd((__m256d)(x == 0)) ^ 15; }

    typedef int16_t Shorts __attribute__((vector_size(32), aligned(2), may_alias));
    LUNES_AVX2 static void raise_to(Shorts& x, const Shorts& y) { x = x > y ? x : y; }
    LUNES_AVX2 static void lower_to(Shorts& x, const Shorts& y) { x = x < y ? x : y; }

    LUNES_AVX2 static Word extract(Word bits, Word mask) { return _pext_u64(bits, mask); }
};

// Everything that the kernel calls is inlined here, and so is compiled for AVX2.
template <class Kernel> LUNES_AVX2 __attribute__((flatten)) auto with_avx2(Kernel& kernel) {
    return kernel(Avx2());
}

inline bool has_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"); }
#else
inline bool has_avx2() { return false; }
#endif

inline bool use_avx2(bool is_wanted) { return uses_avx2 = is_wanted && has_avx2(); }

// Call a generic lambda with the best instruction set.
template <class Kernel> inline auto dispatch(Kernel kernel) {
#ifdef __x86_64__
    if (uses_avx2) return with_avx2(kernel);
#endif
    return kernel(Plain());
}

// Which of 64 numbers are no greater than their counterparts, or than one bound.
inline Word at_most(const double* numbers, const double* others) {
    return dispatch([=](auto isa) {
        typedef typename decltype(isa)::Doubles Doubles;
        Word bits = 0;
        for (int k = 0; k < 64; k += isa.LANES)
            bits |= isa.at_most(*(Doubles*)(numbers + k), *(Doubles*)(others + k)) << k;
        return bits;
    });
}

inline Word at_most(const double* numbers, double bound) {
    return dispatch([=](auto isa) {
        typedef typename decltype(isa)::Doubles Doubles;
        const Doubles bounds = bound - Doubles{};
        Word bits = 0;
        for (int k = 0; k < 64; k += isa.LANES) bits |= isa.at_most(*(Doubles*)(numbers + k), bounds) << k;
        return bits;
    });
}

inline Word at_least(const double* numbers, double bound) {
    return dispatch([=](auto isa) {
        typedef typename decltype(isa)::Doubles Doubles;
        const Doubles bounds = bound - Doubles{};
        Word bits = 0;
        for (int k = 0; k < 64; k += isa.LANES) bits |= isa.at_most(bounds, *(Doubles*)(numbers + k)) << k;
        return bits;
    });
}

// Transpose a square of 64 by 64 bits, by swapping ever smaller blocks.
inline void transpose(Word* square) {
    Word mask = 0xFFFFFFFF;
    for (int size = 32; size; size /= 2, mask ^= mask << size)
        for (int start = 0; start < 64; start += 2 * size)
            for (int k = start; k < start + size; ++k) {
                Word change = (square[k] >> size ^ square[k + size]) & mask;
                square[k] ^= change << size, square[k + size] ^= change;
            }
}

}  // namespace lunes
