# Union-find. A forest is an array of parents in which a root is its own parent. The caller joins two trees by
# making one root the parent of the other, since it knows which of them is to name the component.

from .typedefs cimport index_t, int64_t


cdef inline int64_t find_root(index_t* parents, int64_t node) noexcept:
    """With path halving. It writes nothing if the node's parent is the root, as it mostly is."""
    while parents[node] != parents[parents[node]]:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return parents[node]
