// Two arithmetics for polynomials in differences of doubles: a quick one with a bound, and an exact one.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace alpha {

// A value in doubles, beside the same sum with every term taken positive. After k roundings in a row, the
// value is off by at most about k times 2^-53 of that magnitude.
struct Rough {
    typedef double Lanes __attribute__((vector_size(16)));
    typedef int64_t Bits __attribute__((vector_size(16)));
    Lanes lanes;

    double value() const { return lanes[0]; }
    // The small term covers underflow, given that no factor is far above 1.
    double error(double share) const { return share * lanes[1] + 0x1p-960; }
};

inline Rough operator+(Rough a, Rough b) { return {a.lanes + b.lanes}; }
inline Rough operator-(Rough a, Rough b) {
    return {a.lanes + (Rough::Lanes)((Rough::Bits)b.lanes ^ Rough::Bits{INT64_MIN, 0})};
}
inline Rough operator*(Rough a, Rough b) { return {a.lanes * b.lanes}; }

struct Roughly {
    typedef Rough Number;
    Rough difference(double a, double b) const {
        const Rough::Lanes twice = Rough::Lanes{a, a} - Rough::Lanes{b, b};
        return {(Rough::Lanes)((Rough::Bits)twice & Rough::Bits{-1, INT64_MAX})};
    }
};

// An integer. There is room for a product of six differences, from the least double up to 2^12.
struct Exact {
    static constexpr int ROOM = 112;
    int size = 0;  // the highest limb is not zero
    bool is_negative = false;
    uint64_t limbs[ROOM];

    Exact() {}
    Exact(const Exact& other) : size(other.size), is_negative(other.is_negative) {
        std::copy_n(other.limbs, size, limbs);
    }

    int sign() const { return !size ? 0 : is_negative ? -1 : 1; }

    void trim() {
        while (size && !limbs[size - 1]) --size;
    }

    // It is this times 2^exponent, but for rounding. Scaling it by a power of two changes only the exponent.
    double mantissa(int* exponent) const {
        *exponent = 0;
        if (!size) return 0;
        int unused = __builtin_clzll(limbs[size - 1]);
        unsigned __int128 top = (unsigned __int128)limbs[size - 1] << 64 | (size > 1 ? limbs[size - 2] : 0);
        *exponent = 64 * (size - 1) - unused;
        return sign() * (double)(uint64_t)(top << unused >> 64);
    }
};

inline bool is_smaller(const Exact& a, const Exact& b) {
    if (a.size != b.size) return a.size < b.size;
    int k = a.size - 1;
    while (k >= 0 && a.limbs[k] == b.limbs[k]) --k;
    return k >= 0 && a.limbs[k] < b.limbs[k];
}

__attribute__((noinline)) inline Exact sum(const Exact& a, const Exact& b, bool subtracts) {
    bool is_swapped = is_smaller(a, b), is_b_negative = b.is_negative != subtracts;
    const Exact &large = is_swapped ? b : a, &small = is_swapped ? a : b;
    Exact result;
    __int128 carry = 0;
    for (int k = 0; k < large.size; ++k) {
        __int128 term = k < small.size ? small.limbs[k] : 0;
        carry += large.limbs[k] + (a.is_negative == is_b_negative ? term : -term);
        result.limbs[k] = (uint64_t)carry;
        carry >>= 64;
    }
    result.limbs[large.size] = (uint64_t)carry;
    result.size = large.size + 1;
    result.is_negative = is_swapped ? is_b_negative : a.is_negative;
    result.trim();
    return result;
}

inline Exact operator+(const Exact& a, const Exact& b) { return sum(a, b, false); }
inline Exact operator-(const Exact& a, const Exact& b) { return sum(a, b, true); }

__attribute__((noinline)) inline Exact operator*(const Exact& a, const Exact& b) {
    Exact result;
    for (int i = 0; i < (b.size ? a.size : 0); ++i) {
        unsigned __int128 carry = 0;
        for (int j = 0; j < b.size; ++j) {
            carry += (unsigned __int128)a.limbs[i] * b.limbs[j] + (i ? result.limbs[i + j] : 0);
            result.limbs[i + j] = (uint64_t)carry;
            carry >>= 64;
        }
        result.limbs[i + b.size] = (uint64_t)carry;
        result.size = a.size + b.size;
    }
    result.is_negative = a.is_negative != b.is_negative;
    result.trim();
    return result;
}

// Counts in units of 2^exponent, which must divide every double that it is given.
struct Exactly {
    typedef Exact Number;
    int exponent = 0;

    void admit(double x) {
        int power;
        if (odd_part(x, &power)) exponent = std::min(exponent, power);
    }

    Exact difference(double a, double b) const { return whole(a) - whole(b); }

  private:
    static uint64_t odd_part(double x, int* power) {
        uint64_t bits;
        __builtin_memcpy(&bits, &x, 8);
        int biased = bits >> 52 & 2047;
        bits = (bits << 12 >> 12) | (uint64_t)(biased != 0) << 52;
        int zeros = bits ? __builtin_ctzll(bits) : 0;
        *power = std::max(biased, 1) - 1075 + zeros;
        return bits >> zeros;
    }

    Exact whole(double x) const {
        Exact result;
        int power;
        if (unsigned __int128 bits = odd_part(x, &power)) {
            int low = (power - exponent) / 64;
            bits <<= (power - exponent) % 64;
            for (int k = 0; k < low; ++k) result.limbs[k] = 0;
            result.limbs[low] = (uint64_t)bits;
            result.limbs[low + 1] = (uint64_t)(bits >> 64);
            result.size = low + 1 + (result.limbs[low + 1] != 0);
            result.is_negative = x < 0;
        }
        return result;
    }
};

}  // namespace alpha
