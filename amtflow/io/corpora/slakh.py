"""What Slakh's `metadata.yaml` says about the MIDI files of a track's stems."""

from collections.abc import Sequence
from pathlib import Path

from amtflow.core.errors import ConfigError, InputError
from amtflow.io.yaml_files import read_yaml

_BASS_SHIFT = -12  # Slakh wrote bass parts an octave up, since its Kontakt patches (.nkm) sound an octave down
_UNSHIFTED_PATCH = "scarbee_jay_bass_slap_both.nkm"


def sounding_parts(files: Sequence[Path], *, metadata: Path) -> list[tuple[Path, int]]:
    """Return the files that hold pitches, each with the semitones from its written notes to their sound."""
    try:
        stems = read_yaml(metadata).get("stems") or {}
        described = [(path, stems.get(path.stem) or {}) for path in files]
        return [(path, _BASS_SHIFT if _is_shifted(stem) else 0) for path, stem in described if not stem.get("is_drum")]
    except ConfigError as error:
        raise InputError(str(error)) from error
    except AttributeError as error:
        raise InputError(f"{metadata}: does not describe each stem under `stems`. Copy it again.") from error


def _is_shifted(stem: dict[str, object]) -> bool:
    patch = str(stem.get("plugin_name"))
    return stem.get("inst_class") == "Bass" and patch.endswith(".nkm") and patch != _UNSHIFTED_PATCH
