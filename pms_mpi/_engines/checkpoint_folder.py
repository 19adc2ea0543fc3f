"""A checkpoint on disk: parts from each rank, in a folder that one manifest makes current.

    DIR/checkpoint.json        the manifest: what the run was, and the SHA-256 of each part and of itself
    DIR/parts-XXXXXXXX/N.npz   named arrays from rank N, or beyond the last rank a further part from any

Parts are flushed to disk before the manifest is renamed into place, and older ones are removed only then.
The job's claim is confirmed at the last moment before a rename or a removal, when its objects are fixed.
"""

import hashlib
import json
import os
import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._arrays import Array
from .._errors import InputError
from .._files.atomic import flush, remove_leftovers, replacing, writing
from .claim import Claim

FORMAT = "pms-mpi/checkpoint"
#: Version 4 has no lunes, and keeps all pairs in rank 0's part. Version 3 stores no rows of a Rips column,
#: 2 has no bricks, and 1 lacks the registry's "keys" and "pairs".
FORMAT_VERSION = 5
_READABLE = (1, 2, 3, 4, 5)
_PARTS = re.compile(r"parts-[0-9a-f]{8}")


class CheckpointFolder:
    def __init__(self, path: str, claim: Claim) -> None:
        self.path, self._claim = Path(path), claim
        self._manifest = self.path / "checkpoint.json"

    def read_manifest(self) -> dict[str, Any] | None:
        """The current manifest, or None if there is no checkpoint."""
        if not self._manifest.exists():
            return None
        with self._reading(self._manifest):
            manifest = json.loads(self._manifest.read_bytes())
            if not isinstance(manifest, dict) or manifest.pop("sha256", None) != _checksum(manifest):
                raise ValueError("its checksum is wrong")
        if manifest.get("format") != FORMAT or manifest.get("format_version") not in _READABLE:
            raise InputError(
                f"the checkpoint in {self.path} has format version {manifest.get('format_version')}, "
                f"and this release reads up to version {FORMAT_VERSION}; upgrade pms-mpi"
            )
        return manifest

    def read_part(self, manifest: dict[str, Any], number: int) -> dict[str, Array]:
        path = self.path / manifest["folder"] / f"{number}.npz"
        with self._reading(path), open(path, "rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != manifest["parts"][number]:
                raise ValueError("its checksum is wrong, so it was truncated or altered")
            file.seek(0)
            return dict(np.load(file, allow_pickle=False))

    @staticmethod
    def new_folder_name() -> str:
        return f"parts-{os.urandom(4).hex()}"

    def write_part(self, folder: str, number: int, arrays: dict[str, Any]) -> str:
        """Returns the part's checksum."""
        path = self.path / folder / f"{number}.npz"
        with writing(str(path)):
            path.parent.mkdir(exist_ok=True)
            with open(path, "w+b") as file:
                _write_arrays(file, arrays)
                file.flush()
                os.fsync(file.fileno())
                file.seek(0)
                return hashlib.file_digest(file, "sha256").hexdigest()

    def discard_part(self, folder: str, number: int) -> None:
        """Give back the room of a part that will never be committed."""
        with suppress(OSError):
            (self.path / folder / f"{number}.npz").unlink()

    def commit(self, manifest: dict[str, Any]) -> None:
        """Make the parts in manifest["folder"] the current checkpoint."""
        manifest = {"format": FORMAT, "format_version": FORMAT_VERSION, **manifest}
        self._claim.confirm()
        try:
            flush(self.path / manifest["folder"])
            with replacing(str(self._manifest)) as temporary, open(temporary, "w") as file:
                json.dump({**manifest, "sha256": _checksum(manifest)}, file, indent=1)
                self._claim.confirm()  # a job that takes over after this removes the temporary file
        except OSError:
            self._claim.confirm()  # to name the true cause
            raise
        self.remove_parts(keep=manifest["folder"])

    def remove_parts(self, keep: str | None) -> None:
        """Remove older checkpoints, and what a killed job left of a newer one."""
        entries = list(self.path.iterdir())
        self._claim.confirm()
        for entry in entries:
            if _PARTS.fullmatch(entry.name) and entry.name != keep:
                shutil.rmtree(entry, ignore_errors=True)

    def remove_drafts(self) -> None:
        """Remove the manifests that earlier jobs were writing, so that none can become current any more."""
        self._claim.confirm()
        remove_leftovers(str(self._manifest))

    @contextmanager
    def _reading(self, path: Path) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise InputError(
                f"the checkpoint is damaged: {path}: {cause}. Remove {self.path} to start afresh"
            ) from None


def _write_arrays(file: IO[bytes], arrays: dict[str, Any]) -> None:
    """As np.savez, which in NumPy 2.0 leaves the archive open on a full disk, to fail again at exit."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def _checksum(manifest: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(manifest, sort_keys=True).encode()).hexdigest()
