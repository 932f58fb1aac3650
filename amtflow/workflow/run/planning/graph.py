"""The jobs of a plan: which steps each recording still needs, and how a sweep branches."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from functools import cache

from amtflow.workflow.run.cache import cache_files
from amtflow.workflow.run.folder import NOTE_STEPS, STEPS
from amtflow.workflow.run.plan import Batch, Item, Job, Plan, Work
from amtflow.workflow.run.planning.batches import make_batches, step_job, training_job
from amtflow.workflow.run.receipts import Receipt, outdated, read_receipts, wanted_keys
from amtflow.workflow.run.recipes import Recipe
from amtflow.workflow.variants import THREADS

# A job's start costs as much as tracking an hour of music. So more branches than this share two jobs, or as many as
# an earlier step has.
MOST_JOBS = 4


def downstream(steps: Collection[str]) -> list[str]:
    """Return these steps and those that use their results."""
    first = min((STEPS.index(step) for step in steps if step not in ("export", "evaluate")), default=len(STEPS))
    return [step for place, step in enumerate(STEPS) if place >= first or step in steps]


def with_jobs(plan: Plan, recipes: list[Recipe], *, cores: int) -> tuple[Plan, dict[int, Work]]:
    """Return the plan with the jobs that are left, and the work of each recording that has any."""
    work = _find_work(plan, recipes)
    pending: dict[str, set[int]] = defaultdict(set)
    for own in work.values():
        for step, places in own.items():
            pending[step].update(places)
    waiting = {
        place: key
        for place in sorted(set().union(*pending.values()))
        if (key := recipes[place].configuration.training) and ("train" in plan.forced or recipes[place].model is None)
    }
    branches: dict[str, dict[str, list[int]]] = {}
    for step in filter(pending.__contains__, STEPS):
        branches[step] = _branches(plan, recipes, step, pending[step], shared=max([2, *map(len, branches.values())]))
    members = make_batches({index: plan.recordings[index].audio.duration_s for index in work}, cores=cores)
    batches = []
    for indices in members:
        jobs = _jobs(plan, recipes, branches, {index: work[index] for index in indices}, spare=cores // len(members))
        batches.append(Batch(indices, _chained(plan, recipes, jobs, waiting, indices)))
    training = training_job(sum(file.duration_s for file in plan.sources.files.values()))
    return replace(plan, trainings=dict.fromkeys(waiting.values(), training), batches=batches), work


def _find_work(plan: Plan, recipes: list[Recipe]) -> dict[int, Work]:
    @cache
    def stored(step: str) -> set[str]:
        return set() if step in plan.forced else {path.stem for path in cache_files(plan.folder, step)}

    def lacks(step: str, item: Item, recipe: Recipe) -> bool:
        return not (stored(step) and recipe.key_of(item, step) in stored(step))

    def steps_for(item: Item, recipe: Recipe, receipt: Receipt | None) -> list[str]:
        entry = recipe.configuration
        stale = outdated(plan, item, entry, receipt or Receipt())
        if plan.forced:
            stale |= wanted_keys(plan, item, entry).keys() & plan.forced
        steps = sorted(stale)
        if not steps or entry.compared:
            return steps
        shown = ("export" in stale and recipe.writes_score) or ("evaluate" in stale and item.has_notation)
        if shown and recipe.pipeline.notate and lacks("notate", item, recipe):
            steps.append("notate")
        for step in reversed(NOTE_STEPS):  # a result in the cache spares the steps before it
            if not lacks(step, item, recipe):
                break
            steps.append(step)
        return steps

    def work_of(item: Item, receipts: dict[str, Receipt]) -> Work:
        own: Work = {}
        for place, recipe in enumerate(recipes):
            for step in steps_for(item, recipe, receipts.get(recipe.configuration.label)):
                own.setdefault(step, []).append(place)
        return own

    work: dict[int, Work] = {}
    is_cache_empty = not any(map(stored, (*NOTE_STEPS, "notate")))
    whole: dict[tuple[bool, ...], Work] = {}  # with nothing done, the work depends only on what there is to score
    for index, item in enumerate(plan.recordings):
        if (receipts := read_receipts(plan.folder, item.name)) or not is_cache_empty:
            own = work_of(item, receipts)
        else:
            kind = bool(item.truth), item.has_notation, bool(item.fault)
            own = whole[kind] = whole.get(kind) or work_of(item, {})
        if own:
            work[index] = own
    return work


def _branches(plan: Plan, recipes: list[Recipe], step: str, places: set[int], *, shared: int) -> dict[str, list[int]]:
    """Divide configurations among a step's jobs. Those that agree up to this step are one branch."""
    first: dict[str, int] = {}
    for place, recipe in enumerate(recipes):
        for key in recipe.keys.values():
            first.setdefault(key, place)
    own: dict[object, list[int]] = defaultdict(list)
    # In this order, configurations that begin alike follow each other.
    for place in sorted(places, key=lambda place: ([first[key] for key in recipes[place].keys.values()], place)):
        own[recipes[place].keys.get(step, place)].append(place)
    found = list(own.values())
    count = len(found) if len(found) <= MOST_JOBS else shared
    shares = [found[len(found) * number // count : len(found) * (number + 1) // count] for number in range(count)]
    groups = [[place for branch in share for place in branch] for share in shares]
    return {_name(plan, number, group) if count > 1 else "all": group for number, group in enumerate(groups, 1)}


def _name(plan: Plan, number: int, places: list[int]) -> str:
    """Name a job by the swept values that its configurations share, in letters that are safe in a wildcard."""
    head, *rest = (plan.configurations[place] for place in places)
    shared = [value for key, value in head.swept.items() if all(other.swept.get(key) == value for other in rest)]
    names = {each.system or each.compared for each in (head, *rest)}
    name = names.pop() if len(names) == 1 else ""
    words = [number, *([name] if name else []), *shared]
    return re.sub(r"[^A-Za-z0-9.-]+", "_", "-".join(map(str, words)))[:60]


def _jobs(
    plan: Plan, recipes: list[Recipe], branches: dict[str, dict[str, list[int]]], work: dict[int, Work], *, spare: int
) -> dict[str, Job]:
    """`spare` is the number of cores for each batch. A variant that has threads is given those."""
    jobs = {}
    for step in filter(branches.__contains__, STEPS):
        durations_s = [plan.recordings[index].audio.duration_s for index, own in work.items() if step in own]
        needed = {place for own in work.values() for place in own.get(step, ())}
        for branch, group in branches[step].items():
            if places := [place for place in group if place in needed]:
                # method=auto takes a recording of several passages through all their steps at once, as its clean.
                like = "estimate" if step == "clean" and any(recipes[place].methods for place in places) else step
                job = step_job(like, durations_s, branches=len({recipes[p].keys.get(step, p) for p in places}))
                asked = [each.settings.get(THREADS, 1) for place in places for each in recipes[place].steps(step)]
                threads = max(1, min(max(asked, default=1), spare))
                jobs[f"{step}.{branch}"] = replace(job, threads=threads, places=places)
    return jobs


def _chained(
    plan: Plan, recipes: list[Recipe], jobs: dict[str, Job], waiting: dict[int, str], indices: list[int]
) -> dict[str, Job]:
    """Let each job follow the latest earlier one of each of its configurations, and the training that it needs."""
    measures_scores = any(plan.recordings[index].has_notation for index in indices)
    notes: dict[int, str] = {}
    scores: dict[int, str] = {}
    untrained, chained = dict(waiting), {}
    for name, job in jobs.items():
        step = name.partition(".")[0]
        earlier = notes | scores if step == "export" or (step == "evaluate" and measures_scores) else notes
        after = [earlier[place] for place in job.places if place in earlier]
        for place in job.places:
            if place in untrained and recipes[place].needs_model(step):
                after.append(f"train.{untrained.pop(place) if step in NOTE_STEPS else untrained[place]}")
        chained[name] = replace(job, after=list(dict.fromkeys(after)))
        if step in (*NOTE_STEPS, "notate"):
            (scores if step == "notate" else notes).update(dict.fromkeys(job.places, name))
    return chained
