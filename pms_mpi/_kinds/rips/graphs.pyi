from ..._arrays import Array, Keys

MOST_EDGES: int

class Graph:
    vertices: int
    longest_list: int
    def __init__(
        self,
        vertices: int,
        edges: Keys,
        ranks: Array,
        starts: Keys | None = None,
        adjacent: Array | None = None,
    ) -> None: ...
    def region(self, number: int, regions: int) -> Keys: ...

def degrees(edges: Keys, vertices: int) -> Keys: ...
def fill_matrix(ranks: Array, vertices: int, edges: Keys, start: int, stop: int) -> None: ...
def fill_lists(adjacent: Array, ranks: Array, starts: Keys, edges: Keys, first: int, last: int) -> None: ...
