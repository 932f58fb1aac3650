"""What an earlier run, or the user, has left in the output folder."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

from amtflow.core.errors import ConfigError
from amtflow.io.atomic import TEMPORARY_PREFIX
from amtflow.io.own_results import adopt, set_aside
from amtflow.workflow.run.folder import Folder
from amtflow.workflow.run.journal import fold_journals, progress_of
from amtflow.workflow.run.plan import Plan
from amtflow.workflow.run.receipts import is_as_stamped, read_receipts

_TEMPORARY = re.compile(re.escape(TEMPORARY_PREFIX) + r"[0-9a-f]{16}(\..*)?")
_PLAIN_LOGS = ("snakemake.log", "report.log")  # names that a user's own workflow may have too


def finished_already(plan: Plan) -> Plan | None:
    """Return the folder's last plan, if it asked for the same as this one, and all its results are there."""
    try:
        last = Plan.load(plan.folder)
    except ConfigError:
        return None
    is_same = replace(last, id=plan.id, trainings={}, batches=[], forced=[], attended=plan.attended) == plan
    written = (last.jobs / "concluded", *(plan.folder.root / name for name in last.tables))
    if not (is_same and all(path.exists() for path in written)):
        return None
    return last if all(state == "done" for _, _, own in progress_of(last) for _, state, _ in own) else None


def clear_last_run(folder: Folder) -> None:
    """Stop any jobs that outlived the last run, keep their receipts, and remove their half-written files."""
    plans = list(folder.jobs("").glob("*/"))
    for plan in plans:
        (plan / "live").unlink(missing_ok=True)
    fold_journals(folder)
    if any(not (plan / "concluded").exists() for plan in plans):
        pattern = f"{TEMPORARY_PREFIX}*"
        below = (path for place in ("cache", "runs", folder.state) for path in (folder.root / place).rglob(pattern))
        for path in (*folder.root.glob(pattern), *below):
            if _TEMPORARY.fullmatch(path.name) and path.is_file():
                path.unlink(missing_ok=True)
    for place in (folder.jobs(""), folder.state / ".snakemake" / "metadata"):
        shutil.rmtree(place, ignore_errors=True)


def claim_files(plan: Plan) -> None:
    """Make sure that the files which the jobs will replace are amtflow's, and are known to be."""
    folder, mark = plan.folder, plan.folder.state / "stamped"
    if mark.exists():
        return
    for name in () if folder.plan.exists() else _PLAIN_LOGS:
        set_aside(folder.logs / name)
    # Version 0.1.0 stamped no transcription of a run, but its receipts show which are unedited.
    for item in plan.recordings if folder.plan.exists() else ():
        for label, receipt in read_receipts(folder, item.name).items():
            for name, stamp in receipt.files.items():
                if is_as_stamped(path := folder.transcription(label, item.name, name), stamp):
                    adopt(Path(path))
    mark.touch()
