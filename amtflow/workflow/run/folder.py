"""The layout of a run's output folder."""

import json
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amtflow.io.atomic import atomic_path
from amtflow.workflow.run.lock import live_holder, locked

STEPS = ("train", "analyze", "estimate", "track", "clean", "notate", "export", "evaluate")
NOTE_STEPS = STEPS[1:5]
CACHED_STEPS = STEPS[:6]
STATE = ".amtflow"
TOP_FILES = ("summary.csv", "summary.md", "summary.tex", "failures.csv", "report.html", "record.json")
RUN_TABLES = ("scores.csv", "errors.csv")


@dataclass(frozen=True)
class Folder:
    root: Path

    @property
    def state(self) -> Path:
        """Bookkeeping, and Snakemake's working directory. Deleting it costs no step that is cached."""
        return self.root / STATE

    @property
    def plan(self) -> Path:
        return self.state / "plan.json"

    @property
    def logs(self) -> Path:
        return self.root / "logs"

    def jobs(self, plan_id: str) -> Path:
        """Markers and progress of one plan's jobs. The next plan removes it, which tells orphaned jobs to stop."""
        return self.state / "jobs" / plan_id

    def training_receipt(self, key: str) -> Path:
        return self.state / "receipts" / f"train-{key}.json"

    def cached(self, step: str, key: str) -> Path:
        return self.root / "cache" / step / f"{key}.h5"

    def run(self, label: str) -> Path:
        return self.root / "runs" / label

    def transcription(self, label: str, name: str, suffix: str) -> str:
        # Text and not a Path, since planning a large sweep asks for hundreds of thousands.
        return f"{self.root}/runs/{label}/transcriptions/{name}.{suffix}"

    def places(self, labels: list[str]) -> list[Path]:
        """Return the root, and those of the folders that a run writes to that exist already."""
        below = [self.state, self.logs, self.root / "runs", self.root / "cache"]
        below += [self.cached(step, "").parent for step in CACHED_STEPS]
        below += [place for label in labels for place in (self.run(label), self.run(label) / "transcriptions")]
        return [self.root, *filter(Path.exists, below)]

    def lock(self) -> AbstractContextManager[None]:
        return locked(self.state)

    def live_run(self) -> str | None:
        return live_holder(self.state)


def write_json(path: Path, content: Any, *, indent: int | None = None) -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(json.dumps(content, indent=indent, default=_members) + "\n", encoding="ascii")


def _members(value: Any) -> dict[str, Any]:
    return {name: getattr(value, name) for name in value.__dataclass_fields__}


def read_json(path: Path) -> dict[str, Any]:
    """Read bookkeeping. What is missing or damaged reads as empty, and its work is redone from the cache."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
