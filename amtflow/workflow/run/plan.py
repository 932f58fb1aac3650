"""The frozen plan. Jobs read it and nothing from `conf/`, so no edit can change a run that has started."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from amtflow.core.errors import ConfigError
from amtflow.workflow.run.folder import RUN_TABLES, TOP_FILES, Folder, read_json, write_json
from amtflow.workflow.run.inputs import Input

Work = dict[str, list[int]]  # for one recording: the places in the plan of the configurations that need each step


@dataclass(frozen=True)
class Item:
    """A recording of the corpus, with the files that belong to it.

    `fault` says why its ground truth cannot be used, and `compared` holds other systems' notes by their names.
    `beside` holds the file that each pattern in a setting, such as `*.beats.txt`, names.
    """

    name: str
    split: str
    audio: Input
    truth: Input | None
    score: Input | None
    more_truth: tuple[Input, ...] = ()
    fault: str = ""
    compared: dict[str, list[Input]] = field(default_factory=dict)
    trained_on: bool = False
    beside: dict[str, Input] = field(default_factory=dict)
    beats: Input | None = None

    @property
    def has_notation(self) -> bool:
        """Whether there is a reference score or labelled beats, which only a score can be compared with."""
        return bool(self.score or self.beats)

    @property
    def truth_files(self) -> tuple[Input, ...]:
        return (self.truth, *self.more_truth) if self.truth else ()

    @property
    def files(self) -> dict[str, Input]:
        named = {"audio": self.audio, "truth": self.truth, "score": self.score, "beats": self.beats}
        named |= {f"truth {number}": file for number, file in enumerate(self.more_truth, 2)}
        named |= {f"beside {pattern}": file for pattern, file in self.beside.items()}
        for name, files in self.compared.items():
            named |= {f"compared {name} {number}": file for number, file in enumerate(files, 1)}
        return {role: file for role, file in named.items() if file}


@dataclass(frozen=True)
class Configuration:
    """One point of the sweep. `training` is the key of its model, if the run trains one.

    `system` is the name that `--system` gave it, if any, and the points of one system differ in `swept`.
    `model` is a file of its own, and `patterns` name the files beside a recording that each step depends on.
    If `compared` names another system, its notes are read and not made, and `config` only says how to score them.
    """

    label: str
    swept: dict[str, Any]
    config: dict[str, Any]
    training: str | None
    keys: dict[str, str]
    compared: str = ""
    system: str = ""
    model: str = ""
    patterns: dict[str, list[str]] = field(default_factory=dict)
    overrides: list[str] = field(default_factory=list)  # as typed, for the command that a page shows

    def inputs_of(self, item: Item, step: str) -> str:
        """Return the hashes of the recording's own files on which a step's result depends."""
        if not self.patterns:
            return item.audio.sha256
        return " ".join([item.audio.sha256, *(item.beside[name].sha256 for name in self.patterns.get(step, ()))])


@dataclass(frozen=True)
class Job:
    """One node of the graph. It serves the configurations at `places`, once the jobs named in `after` have ended."""

    memory_mb: int
    minutes: int
    threads: int = 1
    places: list[int] = field(default_factory=list)
    after: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Batch:
    """Recordings, by their places in the plan, and the jobs that finish them, named `<step>.<branch>`."""

    recordings: list[int]
    jobs: dict[str, Job]


@dataclass(frozen=True)
class Sources:
    """The paths that the call named. If there are several corpora, `corpora` has them by name.

    `files` are those behind `model`, `train` and `midi`, by role and by a name that stays when their folder moves,
    and those that settings name, by their absolute path.
    """

    corpus: str
    model: str | None
    train: str | None
    midi: str | None
    files: dict[str, Input]
    compared: dict[str, str] = field(default_factory=dict)
    corpora: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """`splits` are the one that a configuration is chosen on, or "", and then those that it is reported on; or none.

    `forced` steps do not trust the cache. `attended` says that `amtflow run` waits, and tells the user the outcome.
    """

    id: str
    output: str
    formats: list[str]
    splits: list[str]
    sources: Sources
    configurations: list[Configuration]
    recordings: list[Item]
    trainings: dict[str, Job] = field(default_factory=dict)
    batches: list[Batch] = field(default_factory=list)
    forced: list[str] = field(default_factory=list)
    attended: bool = False

    @property
    def choosing_split(self) -> str:
        return next(iter(self.splits), "")

    @property
    def test_sets(self) -> list[str]:
        return self.splits[1:]

    @property
    def tables(self) -> list[str]:
        """The files that the report's job writes for people and their programs, by their path in the folder."""
        return [*TOP_FILES, *(f"runs/{entry.label}/{name}" for entry in self.configurations for name in RUN_TABLES)]

    @cached_property
    def folder(self) -> Folder:
        return Folder(Path(self.output))

    @cached_property
    def jobs(self) -> Path:
        return self.folder.jobs(self.id)

    def batch_folder(self, batch: int) -> Path:
        return self.jobs / f"batch-{batch}"

    def check_is_live(self) -> None:
        """End a job whose run was interrupted, or has been replaced by a newer one."""
        if not (self.jobs / "live").exists():
            raise SystemExit("The run that started this job is over.")

    def stop_jobs(self) -> None:
        (self.jobs / "live").unlink(missing_ok=True)

    def progress(self) -> tuple[int, int]:
        """Count the recordings that the jobs have got through, once for each job, and how many that will be."""
        total = sum(len(batch.recordings) * len(batch.jobs) for batch in self.batches)
        return min(total, sum(path.stat().st_size for path in self.jobs.glob("*.progress"))), total

    def save(self, work: dict[int, Work]) -> None:
        """Write the whole, and each batch's share apart, so that a job need not read of the whole corpus."""
        write_json(self.jobs / "common.json", replace(self, recordings=[], batches=[]))
        for number, batch in enumerate(self.batches):
            share = [(self.recordings[index], work[index]) for index in batch.recordings]
            write_json(self.batch_folder(number) / "work.json", {"jobs": batch.jobs, "recordings": share})
        (self.jobs / "live").touch()
        write_json(self.folder.plan, self)

    def load_work(self, batch: int) -> tuple[dict[str, Job], list[tuple[Item, Work]]]:
        share = read_json(self.batch_folder(batch) / "work.json")
        self.check_is_live()
        return _jobs(share["jobs"]), [(_item(**item), work) for item, work in share["recordings"]]

    @staticmethod
    def load(folder: Folder, *, common_to: str = "") -> "Plan":
        """Read the folder's latest plan or, without its recordings and batches, the plan with the id `common_to`."""
        plan = read_json(folder.jobs(common_to) / "common.json" if common_to else folder.plan)
        if common_to and not plan:
            raise SystemExit("The run that started this job is over.")
        try:
            plan |= {
                "output": str(folder.root),
                "sources": Sources(**plan["sources"] | {"files": _inputs(plan["sources"]["files"])}),
                "configurations": [Configuration(**entry) for entry in plan["configurations"]],
                "recordings": [_item(**entry) for entry in plan["recordings"]],
                "trainings": _jobs(plan["trainings"]),
                "batches": [Batch(batch["recordings"], _jobs(batch.get("jobs", {}))) for batch in plan["batches"]],
            }
            return Plan(**plan)
        except (KeyError, TypeError) as error:
            raise ConfigError(f"{folder.root}: holds no run. Give the folder that `amtflow run` wrote to.") from error


def _item(**entry: Any) -> Item:
    entry |= {role: entry.get(role) and Input(**entry[role]) for role in ("audio", "truth", "score", "beats")}
    entry["more_truth"] = tuple(Input(**file) for file in entry.get("more_truth", ()))
    entry["compared"] = {name: [Input(**file) for file in own] for name, own in entry.get("compared", {}).items()}
    entry["beside"] = _inputs(entry.get("beside", {}))
    return Item(**entry)


def _inputs(entries: dict[str, dict[str, Any]]) -> dict[str, Input]:
    return {name: Input(**file) for name, file in entries.items()}


def _jobs(entries: dict[str, dict[str, Any]]) -> dict[str, Job]:
    known = Job.__dataclass_fields__  # a plan of version 0.1 has another field
    return {name: Job(**{key: job[key] for key in job.keys() & known}) for name, job in entries.items()}
