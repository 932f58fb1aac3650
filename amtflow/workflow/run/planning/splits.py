"""Which recordings a run takes, which of them choose a configuration, and which are the test sets."""

from collections.abc import Sequence
from dataclasses import replace

from amtflow.core.errors import ConfigError
from amtflow.io.corpora.listing import TEST_SPLITS, TRAINING_SPLITS, VALIDATION_SPLITS, Recording
from amtflow.workflow.checks import unknown_name
from amtflow.workflow.run.plan import Item
from amtflow.workflow.run.request import Request

_CHOOSING_SPLITS = (*VALIDATION_SPLITS, *TRAINING_SPLITS)
_VALIDATION = VALIDATION_SPLITS[0]


def as_test_set(name: str, recordings: list[Recording]) -> list[tuple[str, Recording]]:
    """Return the recordings of one corpus among several under their names in the run, each after its own split.

    The test split, or all of a corpus that has none, becomes the split `name`. Validation splits are pooled.
    """
    tested = {r.split for r in recordings if r.split.casefold() in TEST_SPLITS}
    tested = tested or {r.split for r in recordings if r.split.casefold() not in _CHOOSING_SPLITS}

    def renamed(split: str) -> str:
        if split in tested:
            return name
        return _VALIDATION if split.casefold() in VALIDATION_SPLITS else f"{name}/{split}"

    whole = _VALIDATION if name.casefold() in VALIDATION_SPLITS else TEST_SPLITS[0]
    return [(r.split or whole, replace(r, name=f"{name}/{r.name}", split=renamed(r.split))) for r in recordings]


def in_splits(request: Request, recordings: Sequence[tuple[str, Recording]]) -> list[Recording]:
    """Keep the splits that `--split` names, as their corpus or as the run calls them."""
    if not request.only:
        return [recording for _, recording in recordings]
    present = {split.casefold(): split for own, r in recordings for split in (own, r.split) if split}
    if not present:
        raise ConfigError(
            f"{request.corpus}: has no splits. Leave out --split, or give a manifest with a split column."
        )
    if unknown := [name for name in request.only if name.casefold() not in present]:
        raise unknown_name("a split of this corpus", unknown[0], present.values())
    asked = set(map(str.casefold, request.only))
    return [r for own, r in recordings if asked & {own.casefold(), r.split.casefold()}]


def check_splits(request: Request, recordings: list[Recording]) -> None:
    if not (splits := request.splits):
        return
    if len(splits) < 2 or len(set(splits)) < len(splits) or not all(splits[1:]):
        raise ConfigError("--splits takes two names or more: the split to choose on, and those to report on.")
    present = list(dict.fromkeys(r.split for r in recordings if r.split and r.truth))
    if unknown := [name for name in splits if name and name not in present]:
        raise unknown_name("a split with ground truth in this corpus", unknown[0], present)


def choose_splits(request: Request, items: list[Item]) -> list[str]:
    """Return `Plan.splits`. A split that was all trained on can neither choose nor be reported on."""
    present = list(dict.fromkeys(item.split for item in items if item.split and item.truth and not item.trained_on))
    if request.splits and set(request.splits) <= {"", *present}:
        return request.splits
    known = {name.casefold(): name for name in present}
    if request.corpora:
        choose = next(filter(None, map(known.get, VALIDATION_SPLITS)), "")
        tested = [name for name in request.corpora if name in present and name != choose]
        return [choose, *tested] if tested else []
    if len(present) < 2:
        return []
    held_out = next(filter(None, map(known.get, TEST_SPLITS)), None)
    choose = next(name for name in (*map(known.get, _CHOOSING_SPLITS), *present) if name and name != held_out)
    others = [name for name in present if name != choose]
    tested = [name for name in others if name.casefold() not in _CHOOSING_SPLITS]
    return [choose, *([held_out] if held_out else tested or others[-1:])]
