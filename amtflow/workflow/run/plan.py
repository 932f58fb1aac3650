"""The frozen plan. Jobs read it and nothing from `conf/`, so no edit can change a run that has started."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from amtflow.core.errors import ConfigError
from amtflow.workflow.config import Config
from amtflow.workflow.run.folder import Folder, read_json, write_json
from amtflow.workflow.run.inputs import Input


@dataclass(frozen=True)
class Item:
    """A recording of the corpus, with its ground truth and its reference score if it has them."""

    name: str
    split: str
    audio: Input
    truth: Input | None
    score: Input | None

    @property
    def files(self) -> dict[str, Input]:
        named = {"audio": self.audio, "truth": self.truth, "score": self.score}
        return {role: file for role, file in named.items() if file}


@dataclass(frozen=True)
class Configuration:
    """One point of the sweep. `training` is the key of its model, if the run trains one."""

    label: str
    swept: dict[str, Any]
    config: Config
    training: str | None
    keys: dict[str, str]


@dataclass(frozen=True)
class Job:
    """The training of one model, or a batch of recordings given by their places in the plan."""

    memory_mb: int
    minutes: int
    recordings: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Sources:
    """The paths that the call named. `files` are all the files behind `model`, `train` and `midi`, by role and name."""

    corpus: str
    model: str | None
    train: str | None
    midi: str | None
    files: dict[str, Input]


@dataclass(frozen=True)
class Plan:
    """`splits` are the one that a configuration is chosen on and the one that it is reported on, or none."""

    id: str
    output: str
    formats: list[str]
    splits: list[str]
    sources: Sources
    configurations: list[Configuration]
    recordings: list[Item]
    trainings: dict[str, Job] = field(default_factory=dict)
    batches: list[Job] = field(default_factory=list)

    @cached_property
    def folder(self) -> Folder:
        return Folder(Path(self.output))

    @property
    def jobs(self) -> Path:
        return self.folder.jobs(self.id)

    def check_is_live(self) -> None:
        """End a job whose run was interrupted, or has been replaced by a newer one."""
        if not (self.jobs / "live").exists():
            raise SystemExit("The run that started this job is over.")

    def stop_jobs(self) -> None:
        (self.jobs / "live").unlink(missing_ok=True)

    def recordings_tried(self) -> int:
        """Count the recordings that this plan's jobs have got through so far."""
        return sum(path.stat().st_size for path in self.jobs.glob("*.progress"))

    def save(self) -> None:
        self.jobs.mkdir(parents=True)
        (self.jobs / "live").touch()
        write_json(self.folder.plan, self)

    @staticmethod
    def load(folder: Folder) -> "Plan":
        plan = read_json(folder.plan)
        try:
            files = {name: Input(**file) for name, file in plan["sources"]["files"].items()}
            plan |= {
                "output": str(folder.root),
                "sources": Sources(**plan["sources"] | {"files": files}),
                "configurations": [Configuration(**entry) for entry in plan["configurations"]],
                "recordings": [_item(**entry) for entry in plan["recordings"]],
                "trainings": {key: Job(**job) for key, job in plan["trainings"].items()},
                "batches": [Job(**job) for job in plan["batches"]],
            }
            return Plan(**plan)
        except (KeyError, TypeError) as error:
            raise ConfigError(f"{folder.root}: holds no run. Give the folder that `amtflow run` wrote to.") from error


def _item(name: str, split: str, **files: dict[str, Any] | None) -> Item:
    return Item(name, split, **{role: file and Input(**file) for role, file in files.items()})  # type: ignore[arg-type]
