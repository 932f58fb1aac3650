"""Building the notate step's parameters. Each network learns from sheets first, and then from performances too."""

import copy
import logging
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amtflow.factory.notation.fitting import TASKS, new_network, train
from amtflow.factory.notation.lessons import (
    Lessons,
    made_up_sheets,
    performance_lessons,
    performances_in,
    seeded,
    sheet_lessons,
    sheets_in,
)
from amtflow.notate.fitted import Fitted
from amtflow.simulate.site import Site

Settings = dict[str, Any]

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Course:
    """The lessons of each folder of sheets, of the sheets that are held out, and of each performance."""

    sheets: dict[str, Lessons]
    held_out: Lessons
    performances: dict[str, Lessons]


def build(
    site: Site, *, sheets: Settings, hold_out: int, performances: Settings | None, networks: Settings, credit: str
) -> Fitted:
    course = prepare(site, sheets, hold_out, performances)
    return teach(course, course.performances, networks, site.work, site.seed, credit=credit)


def prepare(site: Site, sheets: Settings, hold_out: int, performances: Settings | None) -> Course:
    taught, held_out, played = {}, [], {}
    for name, settings in sheets.items():
        _log.info("Playing %s", name)
        playing = {key: value for key, value in settings.items() if key not in ("folder", "count", "kind")}
        if source := settings.get("folder"):
            pieces = sheets_in(site.source(source))
        else:
            pieces = made_up_sheets(settings["count"], site.seed, settings.get("kind", "tune"))
        lessons = [sheet_lessons(sheet, seeded(site.seed, title), **playing) for title, sheet in pieces]
        held_out += lessons[hold_out - 1 :: hold_out]
        del lessons[hold_out - 1 :: hold_out]
        taught[name] = Lessons.joined(lessons)
    if performances:
        _log.info("Pairing the performances with their scores")
        varying = dict(performances)
        pairs = performances_in(site.source(varying.pop("played")), site.source(varying.pop("printed")))
        played = {name: performance_lessons(piece, seeded(site.seed, name), **varying) for name, piece in pairs}
    return Course(taught, Lessons.joined(held_out), played)


def teach(
    course: Course,
    heard: Collection[str],
    networks: Settings,
    work: Path,
    seed: int,
    *,
    fold: str = "",
    credit: str = "",
) -> Fitted:
    """Learn from the sheets and the performances named in `heard`. Folds in one `work` share the first stage."""
    played, fitted = Lessons.joined(course.performances[name] for name in heard), {}
    for name, task in TASKS.items():
        _log.info("Training the network for %s", name)
        settings = copy.deepcopy(networks[name])
        shares, stages = settings.pop("shares"), settings.pop("stages")
        groups = [(getattr(each, name), shares.get(source, 0)) for source, each in course.sheets.items()]
        groups = [(examples, share) for examples, share in groups if examples and share]
        network, held_out = new_network(task, groups[0][0][0], seed, **settings), getattr(course.held_out, name)
        train(network, task, groups, held_out, checkpoint=work / f"{name}.pt", seed=seed, **stages[0])
        if heard:
            groups.append((getattr(played, name), shares["performances"]))
            train(network, task, groups, held_out, checkpoint=work / f"{name}-2{fold}.pt", seed=seed + 1, **stages[1])
        fitted[name] = network.stored()
    steps = Lessons.joined([*course.sheets.values(), played]).steps
    return Fitted(**fitted, steps=steps.astype("float32"), credit=credit)
