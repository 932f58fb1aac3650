"""Where the sources of training music and sound lie."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from amtflow.core.errors import ConfigError
from amtflow.io.folders import find_files


@dataclass(frozen=True)
class Site:
    """Where a builder finds its sources, and where it keeps what an interrupted build resumes from."""

    data: Path
    soundfonts: Path
    shared_work: Path  # for what does not depend on the recipe, such as rendered SoundFonts
    work: Path  # for this recipe with these settings and this seed alone
    seed: int

    def source(self, name: str) -> Path:
        """Return a file or folder of the data, or a SoundFont. An absolute path stays as it is."""
        path = (self.soundfonts if name.endswith(".sf2") else self.data) / name
        if not path.exists():
            raise ConfigError(f"{path}: the recipe needs it, and it is missing. docs/models.md lists the sources.")
        return path

    def files(self, folder: str, suffixes: Collection[str], *, every: int | None, held_out: bool) -> list[Path]:
        """Return a folder's files to train on, or each `every`th, to validate on. Too few files serve for both."""
        paths = sorted(find_files(self.source(folder), suffixes))
        return [path for at, path in enumerate(paths, 1) if every and (at % every == 0) == held_out] or paths
