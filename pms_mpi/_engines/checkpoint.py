"""Saving a reduction between two iterations, and taking it up again on any number of ranks.

Phase 0 and the untouched columns are rebuilt from the input. What is saved is the pairs of finished degrees,
and for a degree under way its registry and the non-zero columns that additions have changed, which condensed
ones all are. Columns are saved by key, so they find their way to whichever rank has them next.
"""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Array, Pairs, no_keys, offsets_of, pieces
from .._errors import InputError
from .._files.atomic import require_writable
from .._options import Options, label
from .._parallel.agreement import require_shared
from .._parallel.team import Team
from .._primitives import csc
from .checkpoint_folder import CheckpointFolder
from .iteration.complex import Reducible
from .iteration.layer import Layer
from .iteration.state import State

_COLUMN_PARTS = ("keys", "lows", "sizes", "contents")
#: The settings of a checkpoint from a release that did not record them, since it had no choice.
_ONCE_IMPLIED = {"filtration": "rips", "box": None, "periodic": None}


class Checkpoints:
    """Every method is collective."""

    def __init__(self, path: str, options: Options, team: Team) -> None:
        """Refuses, before any work, a folder that cannot be used or a checkpoint that does not fit."""
        self._folder, self._team = CheckpointFolder(path), team
        self._settings = options.settings()
        self._fingerprint: str | None = None
        manifest = self._inspect(options.resume) if team.is_root else None
        self.manifest: dict[str, Any] | None = json.loads(team.texts(json.dumps(manifest))[0])
        require_shared(team, "checkpoint folder", path, self._folder.new_folder_name())
        self._is_current = False  # whether the manifest is of this run
        #: Gives further fields of the manifest, and further arrays of this rank, for every checkpoint.
        self.companion: Callable[[], tuple[dict[str, Any], dict[str, Array]]] = lambda: ({}, {})

    def load(self, fingerprint: str, side: str) -> list[dict[str, Array]]:
        """This rank's share of the parts, if there is a checkpoint. Rank 0 gets its own first."""
        manifest, team = self.manifest, self._team
        if manifest is None:
            return []
        if manifest["input"] != fingerprint:
            raise InputError(f"the checkpoint in {self._folder.path} was made from another input")
        if manifest["side"] != side:
            raise InputError(
                f"the checkpoint in {self._folder.path} is of the {manifest['side']} side, which this "
                "release does not choose for this input; resume it with the release that made it"
            )
        self._is_current = True
        return [
            self._folder.read_part(manifest, k) for k in range(team.rank, len(manifest["parts"]), team.size)
        ]

    def restore(self, state: State[Reducible]) -> dict[str, Array]:
        """Bring a fresh state to the checkpoint, if there is one ahead of it. Returns rank 0's arrays."""
        manifest, team = self.manifest, self._team
        if manifest is None or manifest["iterations"] < state.iterations:
            return {}
        if manifest.get("format_version", 4) < 4 and self._settings["max_dim"] == manifest["iterations"] == 0:
            return {}  # it holds no work, and knows a Rips input by edges that are no longer listed
        parts = self.load(self._identify(state), _side(state))
        first = parts[0] if team.is_root else {}
        for degree in manifest["finished"]:
            cells = (team.broadcast(first.get(f"{degree}/{name}", no_keys())) for name in Pairs._fields)
            state.finish(degree, Pairs(*cells))
        for degree in manifest["under_way"]:
            layer = state.open(degree)
            layer.begun = True
            if layer.coordinator:
                layer.coordinator.restore(_within(first, f"{degree}/registry/"))
            self._restore_columns(layer, [_within(part, f"{degree}/columns/") for part in parts])
        state.iterations = state.resumed_at = manifest["iterations"]
        if team.is_root:
            state.spent[:] = manifest["effort"]
        return first

    def save(self, state: State[Reducible], extra: dict[str, Array]) -> None:
        """`extra` holds further arrays of rank 0."""
        team = self._team
        under_way = [degree for degree, layer in state.layers.items() if layer.begun]
        if self._holds(state.iterations):
            return
        arrays = dict(extra)
        for degree in under_way:
            layer = state.layers[degree]
            arrays |= _under(f"{degree}/columns/", dict(zip(_COLUMN_PARTS, layer.block.dump(), strict=True)))
            if layer.coordinator:
                arrays |= _under(f"{degree}/registry/", layer.coordinator.dump())
        for degree, pairs in state.finished.items() if team.is_root else ():
            arrays |= {f"{degree}/{name}": cells.astype(np.int64) for name, cells in pairs._asdict().items()}
        fields = {"effort": state.effort().tolist(), "finished": list(state.finished), "under_way": under_way}
        self.store(self._identify(state), _side(state), state.iterations, fields, arrays)

    def store(
        self, fingerprint: str, side: str, iterations: int, fields: dict[str, Any], arrays: dict[str, Array]
    ) -> None:
        """Make these arrays of each rank, and the `companion`'s, the current checkpoint."""
        if self._holds(iterations):
            return
        team, (more_fields, more_arrays) = self._team, self.companion()
        folder, arrays = team.texts(self._folder.new_folder_name())[0], arrays | more_arrays
        manifest = {
            "input": fingerprint,
            "settings": self._settings,
            "side": side,
            "iterations": iterations,
            "effort": [0] * 4,
            "finished": [],
            "under_way": [],
            "superseded": False,
            "folder": folder,
            **fields,
            **more_fields,
        }
        try:
            manifest["parts"] = team.texts(self._folder.write_part(folder, team.rank, arrays))
        except BaseException:  # here or on another rank
            self._folder.discard_part(folder, team.rank)
            raise
        if team.is_root:
            self._folder.commit(manifest)
        self.manifest, self._is_current = manifest, True

    def supersede(self) -> None:
        """The run is complete. Its checkpoint stays usable, but a fresh run may now replace it."""
        if self._team.is_root and self.manifest and not self.manifest["superseded"]:
            self._folder.commit(self.manifest | {"superseded": True})

    def _holds(self, iterations: int) -> bool:
        return self._is_current and self.manifest is not None and self.manifest["iterations"] == iterations

    def _inspect(self, resume: bool) -> dict[str, Any] | None:
        """The manifest to resume from."""
        path = self._folder.path
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"the checkpoint folder {path} cannot be made: {error.strerror}") from None
        require_writable(str(path / "checkpoint.json"))
        manifest = self._folder.read_manifest()
        self._folder.remove_parts(keep=manifest["folder"] if manifest else None)
        if manifest is None or (manifest["superseded"] and not resume):
            return None
        if not resume:
            raise InputError(
                f"{path} holds the checkpoint of an unfinished run; "
                f"add {label('resume')} to go on with it, or remove the folder"
            )
        for name, value in (_ONCE_IMPLIED | manifest["settings"]).items():
            if self._settings.get(name) != value:
                raise InputError(
                    f"the checkpoint in {path} was made with other options: "
                    f"{label(name)} was {value}, and is now {self._settings.get(name)}"
                )
        return manifest

    def _identify(self, state: State[Reducible]) -> str:
        if self._fingerprint is None:
            self._fingerprint = state.complex.fingerprint()
        return self._fingerprint

    def _restore_columns(self, layer: Layer, parts: list[dict[str, Array]]) -> None:
        team = self._team
        keys, lows, sizes, contents = (
            np.concatenate([no_keys(), *(part[name] for part in parts)]) for name in _COLUMN_PARTS
        )
        asked = team.exchange([keys] + [keys[:0]] * (team.size - 1))
        places = team.collect([layer.root.places_of(some) if len(some) else some for some in asked])
        order = np.argsort(places)
        sizes, contents = csc.arranged(sizes, contents, order)
        cuts = np.searchsorted(places[order], layer.starts)
        places, lows, sizes, contents = (
            *(team.collect(pieces(array, cuts)) for array in (places[order], lows[order], sizes)),
            team.collect(pieces(contents, offsets_of(sizes)[cuts])),
        )
        layer.block.restore(places - layer.starts[team.rank], lows, sizes, contents)


def _side(state: State[Reducible]) -> str:
    return "cohomology" if state.reverse else "homology"


def _under(prefix: str, arrays: dict[str, Array]) -> dict[str, Array]:
    return {prefix + name: array for name, array in arrays.items()}


def _within(arrays: dict[str, Array], prefix: str) -> dict[str, Array]:
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
