from ..._arrays import Array, Keys
from ..._cycles.incidences import Incidences

class MeshIncidences(Incidences):
    def __init__(self, pairs: Keys, rows: Array, columns: Array, offsets: Keys, faces: Array) -> None: ...
