"""Turn music recordings into notes and sheet music."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from amtflow.api import AmtflowError, ConfigError, InputError, Notes, Transcription, compare, open_run, transcribe

__version__ = "0.2.0"
__all__ = ["AmtflowError", "ConfigError", "InputError", "Notes", "Transcription", "compare", "open_run", "transcribe"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line can limit BLAS threads before numpy starts.
    if name in __all__:
        return getattr(import_module("amtflow.api"), name)
    raise AttributeError(f"module 'amtflow' has no attribute {name!r}")
