"""Expanding Hydra's sweep syntax into configurations, each with a label that is safe as a folder's name."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Any

from hydra.core.override_parser.types import ChoiceSweep, Glob, Override, RangeSweep

from amtflow.core.errors import ConfigError
from amtflow.core.limits import MAX_SWEEP_SIZE
from amtflow.workflow.config import Config, compose_config, experiment_sweep, parse_override
from amtflow.workflow.config_folders import config_files

LABEL = r"[A-Za-z0-9][A-Za-z0-9_.,=+-]{0,119}"
_LABEL_LENGTH = 100


@dataclass(frozen=True)
class Point:
    """One configuration of a sweep, and its values of the swept keys."""

    label: str
    swept: dict[str, Any]
    config: Config


def expand(overrides: Sequence[str]) -> list[Point]:
    """Return every combination of the swept values. The last key changes fastest."""
    given = {parse_override(text).key_or_group: text for text in overrides}
    if len(given) < len(overrides):
        key, _ = Counter(parse_override(text).key_or_group for text in overrides).most_common(1)[0]
        raise ConfigError(f"{key} is given twice. To sweep it, write {key}=A,B.")
    for text in experiment_sweep(parse_override(given["experiment"]) if "experiment" in given else None):
        given.setdefault(parse_override(text).key_or_group, text)
    axes = [_choices(text) for text in given.values()]
    _check_size(math.prod(map(len, axes)), "the sweep")
    points = []
    for choice in product(*axes):
        chosen = zip(given.items(), choice, strict=True)
        swept = {
            key: _plain(parse_override(one)) for (key, text), one in chosen if parse_override(text).is_sweep_override()
        }
        points.append(Point(_label(choice), swept, compose_config(choice)))
    return points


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
    return f"{safe}-{hashlib.sha256(spelled.encode(errors='surrogatepass')).hexdigest()[:8]}"
