"""Local reduction: finding the pairs of a piece that no other piece can change, and taking them out of it.

A row is global if another piece shares it, or if it lies in a stuck column. No column from outside can reach
any other row, and those are local. So a column whose low is local gives a certain pair. A column whose low is
global is stuck: it stays in the piece, to be reduced further after a join.
"""

from ..._primitives.bit_tree cimport BitTree, highest, lay_out, toggle
from ..._primitives.polls cimport poll_after
from ..._primitives.typedefs cimport int32_t, prefetch, uint64_t
from ..._primitives.union_find cimport find_root
from .found cimport Snapshot
from ..._primitives.keys cimport before
from .piece cimport DUAL_GRAPH, GRAPH, MATRIX, Degree

from ..._primitives.polling import Stop, Stoppable

cdef enum:
    CELL_WORK = 16  # a row or a column takes about as long as adding so many entries
    AHEAD = 8  # columns whose lows are being fetched
    PAIRED = 2  # besides 0 and 1, for whether a node is global


# A row of a matrix, and where in the entries the column that ends in it lies, if there is one yet.
cdef struct Row:
    int64_t start
    int32_t size
    uint8_t is_global


def reduce_locally(Piece piece, Found found, double allowance, is_urgent=None):
    """Reduce every degree of a piece, the graphs first.

    An edge that is sure to be in the spanning forest is a death, so it is dropped from the rows of the matrix
    above (compression). In a dual graph it is a birth, so its column in the matrix below is cleared.

    Once a stop `is_urgent`, this raises Stop. The piece is then valid, and keeps its count of `joins`.
    """
    cdef vector[uint8_t] in_forest
    cdef vector[Cell] keys, none
    cdef int number, neighbour
    cdef Degree degree
    cdef Snapshot snapshot
    cdef size_t given
    for number, degree in enumerate(piece.degrees):
        if degree.form in (GRAPH, DUAL_GRAPH):
            keys.clear()
            reduce_graph(piece, number, found, in_forest, &keys)
            neighbour = number + 1 if degree.form == GRAPH else number - 1
            if 0 <= neighbour < len(piece.degrees) and piece.degrees[neighbour].form == MATRIX:
                if degree.form == GRAPH:
                    _leave_out(piece.degrees[neighbour], keys, none)
                else:
                    _leave_out(piece.degrees[neighbour], none, keys)
    for number, degree in enumerate(piece.degrees):
        if degree.form == MATRIX:
            given, snapshot = degree.entries.size(), found.snapshot(number)
            try:
                with Stoppable(is_urgent):
                    reduce_matrix(piece, number, found, allowance)
            except Stop:
                degree.entries.resize(given)
                found.rewind(number, snapshot)
                raise
    piece.joins = 0


cdef int reduce_graph(
    Piece piece, int number, Found found, vector[uint8_t]& in_forest, vector[Cell]* keys,
) except -1:
    """Reduce a graph by union-find. Its nodes may be in any order.

    An edge that joins two components gives a certain pair if the younger is local. Otherwise it is stuck, and
    is kept with the two roots as its ends. If either component is local, the edge is certainly in the
    spanning forest: `in_forest` says so of each edge, and `keys`, unless it is null, gets those edges.
    """
    cdef Degree graph = piece.degrees[number]
    cdef Cell* nodes = graph.rows.data()
    cdef Cell* edges = graph.columns.data()
    cdef int64_t count = graph.columns.size(), size = graph.rows.size(), n, k, old, young, change, kept = 0
    cdef int64_t credit = 0
    cdef bint dual = graph.form == DUAL_GRAPH, swapped
    cdef vector[int32_t] forest = vector[int32_t](size)
    cdef vector[uint8_t] states = vector[uint8_t](size)
    cdef int32_t* parents = forest.data()
    cdef uint8_t* state = states.data()
    in_forest.assign(count, 0)
    found.work += CELL_WORK * (count + size)
    for k in range(size):
        parents[k], state[k] = k, piece.shares(nodes + k)

    for n in range(count):
        poll_after(&credit, 30)
        k = count - 1 - n if dual else n
        old, young = find_root(parents, edges[k].first), find_root(parents, edges[k].last)
        edges[k].first = -1
        if old == young:
            continue
        swapped = before(nodes + young, nodes + old) != dual
        change = (old ^ young) & -<int64_t>swapped  # a branch would be mispredicted half the time
        old, young = old ^ change, young ^ change
        parents[young] = old
        if state[young]:
            in_forest[k], state[old] = not state[old], True
            edges[k].first, edges[k].last = old, young
            continue
        state[young] = PAIRED
        if not dual:
            in_forest[k] = True
            found.report(number, nodes + young, edges + k)
        elif nodes[young].name != edges[k].name:  # else this is only the first half of an edge
            in_forest[k] = True
            found.report(number, edges + k, nodes + young)

    for k in range(size):
        parents[k], nodes[kept] = kept, nodes[k]
        kept += state[k] != PAIRED
    _trim(graph.rows, kept)
    kept = 0
    for k in range(count):
        if keys != NULL and in_forest[k]:
            keys.push_back(edges[k])
        if edges[k].first >= 0:
            edges[kept] = Cell(edges[k].value, edges[k].name, parents[edges[k].first], parents[edges[k].last])
            kept += 1
    return _trim(graph.columns, kept)


cdef int _trim(vector[Cell]& cells, size_t count) except -1:
    cells.resize(count)
    cells.shrink_to_fit()


cdef int reduce_matrix(Piece piece, int number, Found found, double allowance) except -1:
    """Reduce a matrix from the left. The lows of certain pairs are eliminated from the stuck columns, so that
    those pairs can be forgotten.

    It gives up, and changes nothing, once it has added `allowance` entries for each that it was given.
    """
    cdef Degree matrix = piece.degrees[number]
    cdef int64_t k, j, low, start = 0, given = matrix.entries.size(), work = 0, kept
    cdef int64_t credit = 0, earlier = 0, early = 0, early_start = 0
    cdef Snapshot snapshot = found.snapshot(number)
    cdef vector[Row] states = vector[Row](matrix.rows.size())
    cdef vector[Cell] stuck
    cdef vector[int32_t] stuck_lows
    cdef Row* rows = states.data()
    cdef Cell column
    cdef BitTree tree
    cdef vector[uint64_t] words = vector[uint64_t](lay_out(&tree, matrix.rows.size()))
    tree.words = words.data()
    for k in range(<int64_t>states.size()):
        rows[k].is_global = piece.shares(&matrix.rows[k])

    for j in range(<int64_t>matrix.columns.size()):
        if work >= allowance * given:
            matrix.entries.resize(given)
            matrix.entries.shrink_to_fit()
            found.rewind(number, snapshot)
            found.work += work
            return 0
        poll_after(&credit, 30 + 10 * (work - earlier))
        column, earlier = matrix.columns[j], work
        while early < min(j + AHEAD, <int64_t>matrix.columns.size()):
            prefetch(rows + matrix.entries[early_start])
            prefetch(&matrix.rows[matrix.entries[early_start]])
            early, early_start = early + 1, early_start + matrix.columns[early].first
        low = matrix.entries[start]
        if rows[low].size or (rows[low].is_global and _holds_certain(matrix, rows, start, column.first)):
            work += _add(&tree, matrix, start, column.first)
            while (low := highest(&tree)) >= 0 and rows[low].size:
                work += _add(&tree, matrix, rows[low].start, rows[low].size)
            if low >= 0:
                work += _store(&tree, matrix, rows, low)
        else:
            rows[low].start, rows[low].size = start, column.first
        start += column.first
        if low >= 0 and rows[low].is_global:
            for k in range(rows[low].start, rows[low].start + rows[low].size):
                rows[matrix.entries[k]].is_global = True
            stuck.push_back(Cell(column.value, column.name, rows[low].size, 0))
            stuck_lows.push_back(low)
        elif low >= 0:
            found.report(number, &matrix.rows[low], &column)
    found.work += work + CELL_WORK * (matrix.columns.size() + states.size())

    cdef vector[int32_t] entries, numbers = vector[int32_t](states.size())
    for low in stuck_lows:
        for k in range(rows[low].start, rows[low].start + rows[low].size):
            entries.push_back(matrix.entries[k])
            numbers[matrix.entries[k]] = True
    kept = 0
    for k in range(<int64_t>states.size()):
        matrix.rows[kept] = matrix.rows[k]
        kept, numbers[k] = kept + numbers[k], kept
    for k in range(<int64_t>entries.size()):
        entries[k] = numbers[entries[k]]
    matrix.entries.swap(entries)
    matrix.columns.swap(stuck)
    return _trim(matrix.rows, kept)


cdef inline bint _is_certain(const Row* row) noexcept:
    return (row.size != 0) & (row.is_global == 0)


cdef inline bint _holds_certain(Degree matrix, const Row* rows, int64_t start, int64_t size) noexcept:
    cdef int64_t k
    for k in range(start + 1, start + size):
        if _is_certain(rows + matrix.entries[k]):
            return True
    return False


cdef inline int64_t _add(const BitTree* tree, Degree matrix, int64_t start, int64_t size) noexcept:
    cdef const int32_t* entries = matrix.entries.data() + start
    cdef int64_t k
    for k in range(size):
        toggle(tree, entries[k])
    return size


cdef inline int64_t _store(const BitTree* tree, Degree matrix, Row* rows, int64_t low) except -1:
    """Move the working column to the end of the entries, as the pivot of its low. Returns the work."""
    cdef int64_t row = low, start = matrix.entries.size(), work = 0
    cdef bint is_stuck = rows[low].is_global
    while row >= 0:
        if is_stuck and _is_certain(rows + row):
            work += _add(tree, matrix, rows[row].start, rows[row].size)
        else:
            toggle(tree, row)
            matrix.entries.push_back(row)
        row = highest(tree)
    rows[low].start, rows[low].size = start, matrix.entries.size() - start
    return work + rows[low].size


cdef int _among(vector[Cell]& cells, vector[Cell]& keys, vector[uint8_t]& out) except -1:
    """Which of some ascending cells have one of the ascending keys."""
    cdef size_t k = 0, j = 0
    cdef bint earlier
    out.assign(cells.size(), 0)
    while k < cells.size() and j < keys.size():
        earlier = before(&cells[k], &keys[j])
        out[k] |= cells[k].name == keys[j].name
        k, j = k + earlier, j + (not earlier)


cdef int _leave_out(Degree matrix, vector[Cell]& rows, vector[Cell]& columns) except -1:
    """Take these ascending rows and columns out of a matrix, and any column that is then empty."""
    cdef vector[uint8_t] dropped, cleared
    _among(matrix.rows, rows, dropped)
    _among(matrix.columns, columns, cleared)
    cdef int32_t* entries = matrix.entries.data()
    cdef int64_t j, k, start = 0, size, count = 0, filled = 0, first
    for j in range(<int64_t>matrix.columns.size()):
        size, first = matrix.columns[j].first, filled
        for k in range(start, start + size):
            entries[filled] = entries[k]
            filled += not (dropped[entries[k]] | cleared[j])
        start += size
        matrix.columns[count] = matrix.columns[j]
        matrix.columns[count].first = filled - first
        count += filled > first
    matrix.columns.resize(count)
    matrix.entries.resize(filled)
