"""What is done. Each recording has one small file of receipts, with a receipt for each configuration."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from amtflow.workflow.run.folder import read_json, write_json
from amtflow.workflow.run.keys import join
from amtflow.workflow.run.plan import Configuration, Item, Plan

State = Literal["done", "pending", "failed"]

_FORMATS_WITH_TRUTH = {"html", "png"}


@dataclass
class Receipt:
    """The last attempt at one recording under one configuration.

    `keys` says what the files (export) and the metrics (evaluate) were made from. `files` holds each written format's
    size and time, `cached` each step's key, and `seconds` the CPU time of the steps that this attempt had to compute.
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


def read_receipts(plan: Plan, item: Item) -> dict[str, Receipt]:
    try:
        return {label: Receipt(**entry) for label, entry in read_json(_path(plan, item)).items()}
    except TypeError:
        return {}


def write_receipts(plan: Plan, item: Item, receipts: dict[str, Receipt]) -> None:
    write_json(_path(plan, item), receipts)


def wanted_keys(plan: Plan, item: Item, configuration: Configuration) -> dict[str, str]:
    keys, truth = configuration.keys, item.truth.sha256 if item.truth else "none"
    shown = (truth, keys["evaluate"]) if shows_truth(plan) else ()
    notation = (keys["notation"], item.score.sha256) if item.score else ()
    return {
        "export": join(keys["export"], item.audio.sha256, *shown),
        "evaluate": join(keys["evaluate"], item.audio.sha256, truth, *notation),
    }


def shows_truth(plan: Plan) -> bool:
    return not _FORMATS_WITH_TRUTH.isdisjoint(plan.formats)


def outdated(plan: Plan, item: Item, configuration: Configuration, receipt: Receipt) -> set[str]:
    """Return which of export and evaluate are still to do. A file that was removed or edited is written again."""
    steps = {step for step, key in wanted_keys(plan, item, configuration).items() if receipt.keys.get(step) != key}
    for name, stamp in receipt.files.items():
        if file_stamp(plan.folder.transcription(configuration.label, item.name, name)) != stamp:
            steps.add("export")
    return steps


def progress_of(plan: Plan, item: Item) -> list[tuple[State, Receipt]]:
    """Return the state and the receipt of each configuration. What failed under an earlier plan is pending again."""
    receipts = read_receipts(plan, item)
    found: list[tuple[State, Receipt]] = []
    for configuration in plan.configurations:
        receipt = receipts.get(configuration.label)
        if receipt is None:
            found.append(("pending", Receipt()))
        elif receipt.error:
            found.append(("failed" if receipt.plan == plan.id else "pending", receipt))
        else:
            found.append(("pending" if outdated(plan, item, configuration, receipt) else "done", receipt))
    return found


def file_stamp(path: str) -> str:
    try:
        status = os.stat(path)  # noqa: PTH116
    except OSError:
        return ""
    return f"{status.st_size} {status.st_mtime_ns}"


def _path(plan: Plan, item: Item) -> Path:
    return plan.folder.state / "receipts" / f"{join(item.name)}.json"
