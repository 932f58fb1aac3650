"""What the Snakefile asks of amtflow: the plan, and from it each rule's inputs, requests and command."""

import os
import shlex
import sys
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient

from amtflow.core.errors import AmtflowError
from amtflow.core.resources import PACKAGE, shipped
from amtflow.workflow.run.folder import STATE, STEPS, Folder
from amtflow.workflow.run.launch import check_platform, own_options
from amtflow.workflow.run.plan import Job, Plan

# The matrices are small, and a job's threads are better spent on separate recordings.
_BLAS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_held = ExitStack()  # a plain Snakemake run holds its locks until its process ends
_planned: dict[str, Plan] = {}  # Snakemake reads a module again for each `use rule`


class Rules:
    """`output` is the folder as the rules spell it, which is as the user did, so that the user's rules match."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._workflow = workflow
        self._plan = plan = _open_plan(config, workflow)
        typed = os.path.normpath(str(config.get("output") or "results"))
        # Snakemake would take a brace in the folder's name for a wildcard, unless it works inside.
        self.workdir = str(plan.folder.state) if _is_in_state() or {"{", "}"} & set(typed) else ""
        self.output = ".." if self.workdir else typed
        self.jobs = f"jobs/{plan.id}" if self.workdir else f"{self.output}/{STATE}/jobs/{plan.id}"
        self.plan_file = f"{self.jobs}/common.json"
        if (plan.jobs / "concluded").exists():  # a result that it had no need to write again is older than it
            self.plan_file = ancient(self.plan_file)
        self.batches = range(len(plan.batches))
        self.tables = [(f"{self.output}/{name}", name.rpartition("/")[0] or "Summary") for name in plan.tables]
        self.retry = "--retry" if workflow.remote_exec else ""
        self.screen = "> /dev/null" if plan.attended else ""
        is_plain = workflow.modifier.is_main_snakefile() and workflow.is_main_process and not _is_in_state()
        self.is_inspected = is_plain and own_options().inspects

    def command(self, wildcards: Any) -> str:
        return shlex.join([*_python(), "-m", "amtflow.workflow.run.job", self._plan.output, self._plan.id])

    def after(self, wildcards: Any) -> list[str]:
        """The steps whose results are all in the cache have no jobs, so a job may follow one further back, or none."""
        names = self._job(wildcards).after
        if self._is_remote:
            # Snakemake would ask a cluster for the cores and memory of all branches at once, unless they queue.
            jobs = list(self._plan.batches[int(wildcards.batch)].jobs)
            names = [*names, *jobs[: jobs.index(f"{wildcards.step}.{wildcards.branch}")][-1:]]
        return [self._marker(wildcards, name) for name in dict.fromkeys(names)]

    def before_transcription(self, wildcards: Any) -> list[str]:
        """Return the end of the recording's batch, if it is in one."""
        plan, (name, _, suffix) = self._plan, wildcards.file.rpartition(".")
        labels = [entry.label for entry in plan.configurations if not entry.compared]
        if wildcards.label not in labels or suffix not in plan.formats or name not in self._batch_of:
            raise ValueError(
                f"the run does not write this. It has the labels {', '.join(labels)}, the formats "
                f"{', '.join(plan.formats)}, and recordings such as {plan.recordings[0].name}."
            )
        batch = self._batch_of[name]
        return [] if batch is None else [self.plan_file, ancient(f"{self.jobs}/batch-{batch}.done")]

    @cached_property
    def _batch_of(self) -> dict[str, int | None]:
        items = self._plan.recordings
        pending = {items[index].name: number for number, b in enumerate(self._plan.batches) for index in b.recordings}
        return {item.name: pending.get(item.name) for item in items}

    def ends(self, wildcards: Any) -> list[str]:
        jobs = self._plan.batches[int(wildcards.batch)].jobs
        followed = {name for job in jobs.values() for name in job.after}
        return [self._marker(wildcards, name) for name in jobs if name not in followed]

    def threads(self, wildcards: Any) -> int:
        return 1 if self._is_remote else self._job(wildcards).threads

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        return self._job(wildcards).memory_mb << (attempt - 1)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return self._job(wildcards).minutes << (attempt - 1)

    def share_requests(self, whole: str) -> None:
        """Give each step of a batch what `--set-resources` gave the rule `whole`, unless the step was given its own."""
        given = self._workflow.resource_settings.overwrite_resources
        for step in STEPS[1:]:
            for name in given.get(whole, {}).keys() - given.get(step, {}).keys():
                # The times of a group's jobs add up, and that of the whole is already counted.
                value = 0 if name == "runtime" else self._workflow.get_rule(whole).resources[name]
                self._workflow.get_rule(step).resources[name] = value

    @property
    def _is_remote(self) -> bool:
        """Snakemake knows its executor when it builds the graph, and not yet when it reads the Snakefile."""
        return bool(self._workflow.remote_exec or self._workflow.non_local_exec)

    def _job(self, wildcards: Any) -> Job:
        if wildcards.get("model"):
            return self._plan.trainings[wildcards.model]
        return self._plan.batches[int(wildcards.batch)].jobs[f"{wildcards.step}.{wildcards.branch}"]

    def _marker(self, wildcards: Any, job: str) -> str:
        batch = "" if job.startswith("train.") else f"batch-{wildcards.batch}/"
        return f"{self.jobs}/{batch}{job}.done"


def _is_in_state() -> bool:
    """Whether Snakemake works inside a run's folder, as `amtflow run` has it do."""
    return Path("plan.json").exists() and Path.cwd().name == STATE


def _open_plan(config: dict[str, Any], workflow: Any) -> Plan:
    """Return the plan whose folder Snakemake works in, or else the plan of plain `snakemake --config KEY=VALUE`."""
    try:
        if _is_in_state():
            return Plan.load(Folder(Path.cwd().parent))
        if not workflow.is_main_process:
            return Plan.load(Folder(Path(str(config.get("output") or "results")).resolve()))
        if (call := repr(config)) not in _planned:
            from amtflow.workflow.run.planning.planner import make_plan
            from amtflow.workflow.run.request import request_of_config

            check_platform()
            cores, forced = workflow.resource_settings.cores or 1, own_options().forced
            _planned[call], lock = make_plan(
                request_of_config(config), cores=cores, forced=forced, may_be_finished=True
            )
            _held.enter_context(lock)
        return _planned[call]
    except AmtflowError as error:
        raise WorkflowError(str(error)) from None


def _python() -> list[str]:
    """Return the words that start this Python with this copy of amtflow, whatever the job's PATH is."""
    variables = [f"{name}=1" for name in _BLAS]
    if shipped("Snakefile").parent != PACKAGE:
        search = [str(PACKAGE.parent), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
        variables.append(f"PYTHONPATH={os.pathsep.join(search)}")
    return ["env", *variables, sys.executable, "-P"]
