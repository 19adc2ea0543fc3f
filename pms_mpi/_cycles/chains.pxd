cimport cython
from libcpp.vector cimport vector

from .._primitives.typedefs cimport int64_t
from .incidences cimport Key, append, earlier


cdef extern from *:
    """
    #include <cstring>
    #include <vector>

    // A key is kept as one integer of the same order, so that sifting has no branch to mispredict.
    template <class Key> class KeyHeap {
        typedef unsigned __int128 Word;
        std::vector<Word> words;

        void lift(size_t hole, Word word) {
            for (; hole && words[(hole - 1) / 2] < word; hole = (hole - 1) / 2)
                words[hole] = words[(hole - 1) / 2];
            words[hole] = word;
        }

      public:
        bool empty() const { return words.empty(); }

        void clear(size_t room) {
            words.clear();
            if (words.capacity() > room) words.shrink_to_fit();
        }

        void push(Key key) {
            int64_t bits;
            key.value += 0.0;  // -0 becomes 0
            std::memcpy(&bits, &key.value, 8);
            bits ^= bits >> 63 | INT64_MIN;
            words.emplace_back();
            lift(words.size() - 1, Word(uint64_t(bits)) << 64 | uint64_t(key.name));
        }

        Key top() const {
            Key key;
            int64_t bits = int64_t(words[0] >> 64);
            bits ^= ~bits >> 63 | INT64_MIN;
            std::memcpy(&key.value, &bits, 8);
            key.name = int64_t(words[0]);
            return key;
        }

        void pop() {
            size_t hole = 0, last = words.size() - 1;
            for (size_t child = 1; child < last; hole = child, child = 2 * hole + 1) {
                child += words[child] < words[child + 1];
                words[hole] = words[child];
            }
            lift(hole, words[last]);
            words.pop_back();
        }
    };
    """
    cdef cppclass KeyHeap[T]:
        bint empty() noexcept
        void clear(size_t room) noexcept
        void push(T key) except +
        T top() noexcept
        void pop() noexcept


@cython.final
cdef class Chain:
    cdef Key floor, ceiling, low, highest
    cdef KeyHeap[Key] heap
    cdef vector[Key] kept, foreign, summed
    cdef vector[int64_t] waiters
    cdef size_t tidy_size
    cdef int64_t number, home, number_at_home, pending
    cdef bint is_queued, is_given_out

    cdef int clear(self) except -1
    cdef int tidy(self) except -1

    cdef inline int add(self, vector[Key]& rows, int64_t but) except -1:
        cdef Key row
        for row in rows:
            if row.name != but:
                self.add_row(row)
        return self.bound()

    cdef inline int add_row(self, Key row) except -1:
        if earlier(row, self.floor):
            return append(self.kept, row)
        self.heap.push(row)
        return 0

    cdef inline int bound(self) except -1:
        """Keep rows that cancel from piling up."""
        return self.tidy() if self.kept.size() + self.summed.size() > 2 * self.tidy_size + 4096 else 0

    cdef inline bint has_all_rows(self) noexcept:
        return self.foreign.empty() and not self.pending
