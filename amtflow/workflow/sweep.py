"""Expanding sweeps and systems into configurations, each with a label that is safe as a folder's name."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import ChoiceSweep, Glob, Override, RangeSweep

from amtflow.core.errors import ConfigError
from amtflow.core.limits import MAX_SWEEP_SIZE
from amtflow.workflow.auto.methods import freeze
from amtflow.workflow.config import Config, compose_config, parse_override, read_experiment
from amtflow.workflow.config_folders import config_files
from amtflow.workflow.systems import Systems, experiment_systems, in_label, naming_system

LABEL = r"[A-Za-z0-9][A-Za-z0-9_.,=+-]{0,119}"
_LABEL_LENGTH = 100


@dataclass(frozen=True)
class Point:
    """One configuration of a sweep, and its values of the swept keys, which `choices` spells as overrides.

    `model` is the file that `model=FILE` names. With `has_own_model`, that or a shipped one goes before `--model`.
    """

    label: str
    swept: dict[str, Any]
    config: Config
    choices: tuple[str, ...] = ()
    system: str = ""
    model: Path | None = None
    has_own_model: bool = False
    overrides: tuple[str, ...] = ()  # all that select it, one value each


def expand(overrides: Sequence[str], systems: Systems | None = None) -> list[Point]:
    """Return the points of the experiment's systems and of these, or else of the overrides alone.

    The overrides hold for every system, but for a key that it sets itself.
    """
    systems = experiment_systems(overrides) | (systems or {})
    points = [] if systems else _combinations(overrides, own=())
    for name, own in systems.items():
        with naming_system(name):
            if experiment_systems(own):
                raise ConfigError("its experiment is itself a list of systems. Give that experiment outside --system.")
            keys = {parse_override(text).key_or_group for text in own}
            common = [text for text in overrides if parse_override(text).key_or_group not in keys]
            found = _combinations([*common, *own], own=keys)
        points += [replace(point, label=_label([in_label(name), *point.choices]), system=name) for point in found]
        _check_size(len(points), "the list of systems")
    return points


def _combinations(overrides: Sequence[str], *, own: Collection[str]) -> list[Point]:
    """Return every combination of the swept values. The last key changes fastest. A system sets the keys in `own`."""
    given = {parse_override(text).key_or_group: text for text in overrides}
    if len(given) < len(overrides):
        key, _ = Counter(parse_override(text).key_or_group for text in overrides).most_common(1)[0]
        raise ConfigError(f"{key} is given twice. To sweep it, write {key}=A,B.")
    for text in read_experiment(overrides).sweep:
        given.setdefault(parse_override(text).key_or_group, text)
    axes = [_choices(text) for text in given.values()]
    _check_size(math.prod(map(len, axes)), "the sweep")
    swept = [key for key, text in given.items() if parse_override(text).is_sweep_override()]
    return [_point(dict(zip(given, choice, strict=True)), swept, own) for choice in product(*axes)]


def _point(chosen: dict[str, str], swept: list[str], own: Collection[str]) -> Point:
    model = _model_file(chosen["model"]) if "model" in chosen else None
    config = compose_config([text for key, text in chosen.items() if not (model and key == "model")], in_run=True)
    return Point(
        _label([text for key, text in chosen.items() if not key.startswith("report.")]),
        {key: _plain(parse_override(chosen[key])) for key in swept},
        freeze(config, chosen),
        choices=tuple(chosen[key] for key in swept),
        model=model,
        has_own_model=bool(model) or "model" in (*swept, *own),
        overrides=tuple(chosen.values()),
    )


def _model_file(text: str) -> Path | None:
    """Tell a file from the name of a shipped model, which is a bare word."""
    name = parse_override(text).value()
    return Path(name).expanduser().absolute() if isinstance(name, str) and not name.isidentifier() else None


def _choices(text: str) -> list[str]:
    """Return one single-valued override for each value."""
    override = parse_override(text)
    sweep = override._value
    if not override.is_sweep_override():
        return [text]
    if isinstance(sweep, RangeSweep):
        values = _range(sweep, text)
    elif isinstance(sweep, Glob):
        values = sweep.filter(sorted(config_files().get(override.key_or_group, [])))
    elif isinstance(sweep, ChoiceSweep):
        _check_size(len(sweep.list), text)
        values = list(override.sweep_string_iterator())
    else:
        raise ConfigError(f"{text}: an interval has no steps. Write range(START,STOP,STEP).")
    if not values:
        raise ConfigError(f"{text} gives no values. A range stops before its second number.")
    return [f"{text.partition('=')[0]}={value}" for value in dict.fromkeys(values)]


def _range(sweep: RangeSweep, text: str) -> list[str]:
    """Count in decimals, so that range(0.1,0.4,0.1) ends with 0.3 and not with 0.30000000000000004 or 0.4."""
    start, stop, step = (Decimal(str(number)) for number in (sweep.start, sweep.stop, sweep.step))
    if not step or not all(number.is_finite() for number in (start, stop, step)):
        raise ConfigError(f"{text}: a range takes finite numbers, and a step that is not 0.")
    count = math.ceil((stop - start) / step)
    _check_size(count, text)
    kind = int if all(isinstance(number, int) for number in (sweep.start, sweep.step)) else float
    return [str(kind(start + index * step)) for index in range(count)]


def _check_size(count: int, what: str) -> None:
    if count > MAX_SWEEP_SIZE:
        size = f"{count:,}" if count < 10**15 else "countless"
        raise ConfigError(f"{what} gives {size} configurations, over the limit of {MAX_SWEEP_SIZE:,}. Sweep fewer.")


def _plain(override: Override) -> Any:
    value = override.value()
    return override.get_value_element_as_str() if isinstance(value, list | dict) else value


def _label(overrides: Sequence[str]) -> str:
    """Spell the overrides. Where that loses anything, a hash of them keeps labels apart."""
    spelled = ",".join(overrides) or "default"
    safe = re.sub(r"[^A-Za-z0-9_.,=+-]+", "_", spelled).strip("_.,=+-")[:_LABEL_LENGTH]
    if safe == spelled:
        return safe
    return f"{safe or 'x'}-{hashlib.sha256(spelled.encode(errors='surrogatepass')).hexdigest()[:8]}"
