"""Saving a reduction between two iterations, and taking it up again on any number of ranks."""

import json
from collections.abc import Callable
from typing import Any

from .._arrays import Array
from .._errors import InputError
from .._files.atomic import require_writable
from .._options import Options, label
from .._parallel.agreement import require_shared
from .._parallel.layout import Layout
from .._parallel.team import Team
from .checkpoint_folder import CheckpointFolder
from .claim import Claim
from .contract import Snapshot

Settings = dict[str, Any]


class Checkpoints:
    """Every method is collective."""

    def __init__(
        self,
        path: str,
        claim: Claim,
        options: Options,
        spelled_out: Callable[[Settings], Settings],
        team: Team,
    ) -> None:
        """Refuses, before any work, a folder that cannot be used or a checkpoint that does not fit.

        Settings are compared as they are `spelled_out`.
        """
        self._folder, self._claim, self._team = CheckpointFolder(path, claim), claim, team
        self._settings, self._spelled_out = options.settings(), spelled_out
        manifest = self._inspect(options.resume) if team.is_root else None
        self.manifest: dict[str, Any] | None = json.loads(team.texts(json.dumps(manifest))[0])
        require_shared(team, "checkpoint folder", path, self._folder.new_folder_name())
        self._is_current = False  # whether the manifest is of this run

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
        numbers = range(team.rank, len(manifest["parts"]), team.size)
        return [self._folder.read_part(manifest, number) for number in numbers]

    def holds(self, iterations: int) -> bool:
        """Whether this run has loaded or saved a checkpoint after so many iterations."""
        return self._is_current and self.manifest is not None and self.manifest["iterations"] == iterations

    def save(self, snapshot: Snapshot, iterations: int) -> None:
        """Make the ranks' snapshots the current checkpoint."""
        team = self._team
        self._claim.confirm()
        folder = team.texts(self._folder.new_folder_name())[0]
        manifest: dict[str, Any]
        manifest = {"input": snapshot.fingerprint, "settings": self._settings, "side": snapshot.side}
        manifest |= {"iterations": iterations, "superseded": False, "folder": folder, **snapshot.fields}
        further = Layout.of_counts(team, len(snapshot.further)).own
        parts = {team.rank: snapshot.arrays}
        parts |= {team.size + number: part for number, part in zip(further, snapshot.further, strict=True)}
        try:
            own, *more = (self._folder.write_part(folder, number, part) for number, part in parts.items())
            manifest["parts"] = team.texts(own) + " ".join(team.texts(" ".join(more))).split()
        except BaseException:  # here or on another rank
            for number in parts:
                self._folder.discard_part(folder, number)
            self._claim.confirm()  # a job that took over may have removed the parts' folder
            raise
        if team.is_root:
            self._folder.commit(manifest)
        self.manifest, self._is_current = manifest, True

    def supersede(self) -> None:
        """The run is complete. Its checkpoint stays usable, but a fresh run may now replace it."""
        if self._team.is_root and self.manifest and not self.manifest["superseded"]:
            self._folder.commit(self.manifest | {"superseded": True})

    def _inspect(self, resume: bool) -> dict[str, Any] | None:
        """The manifest to resume from."""
        path = self._folder.path
        self._folder.remove_drafts()
        try:
            path.mkdir(exist_ok=True)  # each of several inputs has a folder within the one that is claimed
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
        # An option that the manifest does not name counts as its default. If that is --min-persistence,
        # the checkpoint holds all pairs, so it suits any value.
        implied = Options().settings() | {"min_persistence": self._settings["min_persistence"]}
        earlier, now = implied | manifest["settings"], self._spelled_out(self._settings)
        for name, value in self._spelled_out(earlier).items():
            if now.get(name) != value:
                raise InputError(
                    f"the checkpoint in {path} was made with other options: "
                    f"{label(name)} was {earlier[name]}, and is now {self._settings.get(name)}"
                )
        return manifest
