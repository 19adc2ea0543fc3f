# The declarations of the C++ headers beside this file.

from libcpp cimport bool
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from ...._primitives.typedefs cimport int64_t


cdef extern from "points.h" namespace "lunes":
    ctypedef unsigned int Vertex
    ctypedef struct Edge:
        double power
        int64_t name

    ctypedef pair[double, Vertex] Entry

    cdef enum Norm:
        SQUARES, CITYBLOCK, CHEBYSHEV

    cppclass Poller:
        pass

    cppclass CSpace "lunes::Space":
        Vertex count
        const short* rounded_rows
        double power(Vertex, Vertex) noexcept
        Vertex powers(Vertex, Vertex, double, double*) noexcept

    cppclass Points(CSpace):
        Points(const double*, const Vertex*, Vertex, int64_t, Norm, vector[double]) except +

    cppclass Matrix(CSpace):
        Matrix(const double*, Vertex) except +

    cppclass Lists(CSpace):
        Lists(const int64_t*, const Vertex*, const double*, Vertex) except +

    bool use_avx2(bool)
    void arrange(const double*, int64_t, Entry*, Entry*, Entry*, Entry*, Poller&) except +


cdef extern from "survey.h" namespace "lunes":
    void round_row(const CSpace&, Vertex, short*) noexcept
    void list_earlier_edges(const CSpace&, Vertex, double, vector[Edge]&, Poller&) except +
    void list_empty_lunes(const CSpace&, Vertex, double, vector[Edge]&, Poller&) except +
    double longest_power(const CSpace&, Vertex, Vertex, double, double, Poller&) except +
    double enclosing_power(const CSpace&, double, double&, Poller&) except +


cdef extern from "sweep.h" namespace "lunes":
    cppclass CSweep "lunes::Sweep":
        int depth, least_others
        size_t most_edges
        Vertex most_vertices
        vector[int64_t]* cells
        void run(const CSpace&, Vertex, Vertex, Edge, Edge) except +
        Edge advance(const CSpace&, Edge, Edge, size_t) except +

    void set_callbacks(int (*)(int64_t*, int64_t) except -1, int (*)(Edge*, int64_t) except -1)


cdef extern from "names.h" namespace "lunes":
    cdef enum Matched "lunes::Pairing":
        CRITICAL, WITH_FACE, WITH_COFACE

    cppclass CGradient "lunes::Gradient":
        CGradient(const CSpace&, int, size_t) except +

    cppclass Index:
        Index(const int64_t*, size_t, size_t) except +

    cppclass CNames "lunes::Names":
        int shift
        vector[Edge] keys
        CNames(CGradient&) except +
        int64_t of_cell(const int64_t*, int) except +
        int vertices(int64_t, Vertex*) except +
        Matched partner(int64_t, int64_t&) except +
        double power(int64_t) noexcept
        void faces(int64_t) except +
        void cofaces(int64_t, double) except +

    void sort_cells(const int64_t*, size_t, size_t, int64_t*) except +
    void flow(
        CGradient&, const int64_t*, const int64_t*, size_t, int, Index&, Edge, vector[int64_t]&
    ) except +
