"""Saving a reduction between two iterations, and taking it up again on any number of ranks.

Phase 0 and the untouched columns are rebuilt from the input. What is saved is the pairs of finished degrees,
and for a degree under way its registry and the non-zero columns that additions have changed, which condensed
ones all are. Columns are saved by key, so they find their way to whichever rank has them next.
"""

import json
from typing import Any

import numpy as np

from .._arrays import Array, Pairs, no_keys, offsets_of, pieces
from .._errors import InputError
from .._files.atomic import require_writable
from .._options import Options, label
from .._parallel.team import Team
from .._primitives import csc
from .checkpoint_folder import CheckpointFolder
from .layer import Layer
from .state import State

_COLUMN_PARTS = ("keys", "lows", "sizes", "contents")


class Checkpoints:
    """Every method is collective."""

    def __init__(self, path: str, options: Options, team: Team) -> None:
        """Refuses, before any work, a folder that cannot be used or a checkpoint that does not fit."""
        self._folder, self._team = CheckpointFolder(path), team
        self._settings = options.settings()
        self._fingerprint: str | None = None
        manifest = self._inspect(options.resume) if team.is_root else None
        self._manifest: dict[str, Any] | None = json.loads(team.texts(json.dumps(manifest))[0])
        self._is_current = False  # whether the manifest is of this run

    def restore(self, state: State) -> dict[str, Array]:
        """Bring a fresh state to the checkpoint, if there is one. Returns rank 0's arrays."""
        manifest, team = self._manifest, self._team
        if manifest is None:
            return {}
        if manifest["input"] != self._identify(state):
            raise InputError(f"the checkpoint in {self._folder.path} was made from another input")
        if manifest["side"] != _side(state):
            raise InputError(
                f"the checkpoint in {self._folder.path} is of the {manifest['side']} side, which this "
                "release does not choose for this input; resume it with the release that made it"
            )
        numbers = range(team.rank, len(manifest["parts"]), team.size)
        parts = [self._folder.read_part(manifest, number) for number in numbers]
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
        self._is_current = True
        return first

    def save(self, state: State, extra: dict[str, Array]) -> None:
        """`extra` holds further arrays of rank 0."""
        team = self._team
        under_way = [degree for degree, layer in state.layers.items() if layer.begun]
        if self._is_current and self._manifest and self._manifest["iterations"] == state.iterations:
            return
        arrays = dict(extra)
        for degree in under_way:
            layer = state.layers[degree]
            arrays |= _under(f"{degree}/columns/", dict(zip(_COLUMN_PARTS, layer.block.dump(), strict=True)))
            if layer.coordinator:
                arrays |= _under(f"{degree}/registry/", layer.coordinator.dump())
        for degree, pairs in state.finished.items() if team.is_root else ():
            arrays |= {f"{degree}/{name}": cells.astype(np.int64) for name, cells in pairs._asdict().items()}
        folder = team.texts(self._folder.new_folder_name())[0]
        manifest = {
            "input": self._identify(state),
            "settings": self._settings,
            "side": _side(state),
            "iterations": state.iterations,
            "effort": state.effort().tolist(),
            "finished": list(state.finished),
            "under_way": under_way,
            "superseded": False,
            "folder": folder,
        }
        try:
            manifest["parts"] = team.texts(self._folder.write_part(folder, team.rank, arrays))
        except BaseException:  # here or on another rank
            self._folder.discard_part(folder, team.rank)
            raise
        if team.is_root:
            self._folder.commit(manifest)
        self._manifest, self._is_current = manifest, True

    def supersede(self) -> None:
        """The run is complete. Its checkpoint stays usable, but a fresh run may now replace it."""
        if self._team.is_root and self._manifest and not self._manifest["superseded"]:
            self._folder.commit(self._manifest | {"superseded": True})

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
        for name, value in manifest["settings"].items():
            if self._settings.get(name) != value:
                raise InputError(
                    f"the checkpoint in {path} was made with other options: "
                    f"{label(name)} was {value}, and is now {self._settings.get(name)}"
                )
        return manifest

    def _identify(self, state: State) -> str:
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


def _side(state: State) -> str:
    return "cohomology" if state.reverse else "homology"


def _under(prefix: str, arrays: dict[str, Array]) -> dict[str, Array]:
    return {prefix + name: array for name, array in arrays.items()}


def _within(arrays: dict[str, Array], prefix: str) -> dict[str, Array]:
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
