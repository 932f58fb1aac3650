"""Where the files that ship with amtflow lie, in a wheel and in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
ASSETS = PACKAGE / "assets"


def shipped(name: str) -> Path:
    """Return a top-level file or folder of the checkout, which a wheel holds inside the package."""
    inside = PACKAGE / name
    return inside if inside.exists() else PACKAGE.parent / name
