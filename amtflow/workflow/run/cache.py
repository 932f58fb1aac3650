"""Listing and pruning the cache. Only files that are named as the cache names them are ever touched."""

import re
from collections.abc import Collection
from pathlib import Path

from amtflow.workflow.run.folder import CACHED_STEPS, Folder
from amtflow.workflow.run.journal import progress_of
from amtflow.workflow.run.plan import Plan

_NAME = re.compile(r"[0-9a-f]{32}\.h5")


def cache_files(folder: Folder, step: str) -> list[Path]:
    return [path for path in folder.cached(step, "").parent.glob("*.h5") if _NAME.fullmatch(path.name)]


def prune(plan: Plan, *, unused: bool, steps: Collection[str]) -> list[int]:
    """Remove all of these steps' files and, if `unused`, those that the plan has no use for. Return their sizes."""
    used = {entry.training for entry in plan.configurations}
    for _, _, progress in progress_of(plan):
        for _, _, receipt in progress:
            used.update(receipt.cached.values())
    given = {Path(file.path).resolve() for file in plan.sources.files.values()}
    sizes = []
    for step in CACHED_STEPS:
        for path in cache_files(plan.folder, step):
            if (step in steps or (unused and path.stem not in used)) and path not in given:
                sizes.append(path.stat().st_size)
                path.unlink()
    return sizes
