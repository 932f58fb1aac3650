"""What is done. Each recording has one small file of receipts, with a receipt for each configuration."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from amtflow.workflow.run.folder import Folder, read_json, write_json
from amtflow.workflow.run.inputs import sha256_of
from amtflow.workflow.run.keys import join
from amtflow.workflow.run.plan import Configuration, Item, Plan

State = Literal["done", "pending", "failed"]

NO_MUSIC = "none"  # in the place of a method
_FORMATS_WITH_TRUTH = {"html", "png"}


@dataclass
class Receipt:
    """The last attempt at one recording under one configuration, or one step's part in it.

    `keys` says what the files (export) and the metrics (evaluate) were made from. `files` holds each written format's
    size, time and hash, `cached` each step's key, and `seconds` the CPU time of the steps that this attempt had to
    compute. `method` is the one that `method=auto` chose, and `warnings` are about the metrics.
    """

    plan: str = ""
    keys: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    cached: dict[str, str] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    notes: int = 0
    metrics: dict[str, float] = field(default_factory=dict)
    failed_step: str = ""
    error: str = ""
    needs_memory: bool = False
    method: str = ""
    warnings: list[str] = field(default_factory=list)

    def add(self, step: str, part: "Receipt") -> None:
        """Take in a step's part. Steps come in their order, and taking one twice changes nothing."""
        if part.plan != self.plan:
            self.plan, self.seconds, self.failed_step, self.error, self.needs_memory = part.plan, {}, "", "", False
        if not self.error:
            self.failed_step, self.error, self.needs_memory = part.failed_step, part.error, part.needs_memory
        self.seconds |= part.seconds
        if part.cached:
            self.cached, self.method = part.cached, part.method
        if step in ("export", "evaluate"):
            self.keys = {name: key for name, key in self.keys.items() if name != step} | part.keys
            self.files = part.files if step == "export" else self.files
            if step == "evaluate":
                self.metrics, self.warnings = part.metrics, part.warnings
            self.notes = part.notes if part.keys else self.notes


def read_receipts(folder: Folder, name: str) -> dict[str, Receipt]:
    """Return what earlier runs left. `journal.progress_of` adds what the latest has done."""
    try:
        return {label: Receipt(**entry) for label, entry in read_json(_path(folder, name)).items()}
    except TypeError:
        return {}


def write_receipts(folder: Folder, name: str, receipts: dict[str, Receipt]) -> None:
    write_json(_path(folder, name), receipts)


def wanted_keys(plan: Plan, item: Item, configuration: Configuration) -> dict[str, str]:
    """Return the key of export and of evaluate, each if there is anything for it to do."""
    keys, truth = configuration.keys, "".join(file.sha256 for file in item.truth_files) if item.truth else "none"
    if configuration.compared:
        theirs = (file.sha256 for file in item.compared[configuration.compared])
        return {"evaluate": join(keys["evaluate"], *theirs, truth)} if item.truth else {}
    shown = (truth, keys["evaluate"]) if shows_truth(plan) else ()
    wanted = {"export": join(keys["export"], configuration.inputs_of(item, "export"), *shown)}
    if item.truth or item.has_notation or item.fault:
        labels = (file.sha256 if file else "" for file in (item.score, item.beats))
        notation = (keys["notation"], *labels) if item.has_notation else ()
        wanted["evaluate"] = join(
            keys["evaluate"], configuration.inputs_of(item, "evaluate"), truth, *notation, item.fault
        )
    return wanted


def shows_truth(plan: Plan) -> bool:
    return not _FORMATS_WITH_TRUTH.isdisjoint(plan.formats)


def outdated(plan: Plan, item: Item, configuration: Configuration, receipt: Receipt) -> set[str]:
    """Return which of export and evaluate are still to do. A file that was removed or edited is written again."""
    wanted = wanted_keys(plan, item, configuration)
    steps = {step for step, key in wanted.items() if receipt.keys.get(step) != key}
    for name, stamp in receipt.files.items() if "export" in wanted else ():
        if not is_as_stamped(plan.folder.transcription(configuration.label, item.name, name), stamp):
            steps.add("export")
    return steps


def state_of(plan: Plan, item: Item, configuration: Configuration, receipt: Receipt) -> State:
    """What failed under an earlier plan is pending again."""
    if receipt.error and receipt.plan == plan.id:
        return "failed"
    return "pending" if outdated(plan, item, configuration, receipt) else "done"


def file_stamp(path: str) -> str:
    return f"{_size_and_time(path)} {sha256_of(Path(path))[:16]}"


def is_as_stamped(path: str, stamp: str) -> bool:
    """Read the file only if its time differs, as after a copy, or after Snakemake has touched it."""
    if not (now := _size_and_time(path)):
        return False
    return f"{stamp} ".startswith(f"{now} ") or (
        Path(path).is_file() and file_stamp(path).split()[::2] == stamp.split()[::2]
    )


def _size_and_time(path: str) -> str:
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns}"


def _path(folder: Folder, name: str) -> Path:
    return folder.state / "receipts" / f"{join(name)}.json"
