from ..._arrays import Keys
from ..cells import Cells
from .graphs import Graph

class Simplices(Cells):
    def __init__(self, graph: Graph, bases: Keys, binomials: Keys) -> None: ...
    def describe(self, keys: Keys, size: int) -> tuple[Keys, Keys]: ...
