"""Which method serves each kind of passage, and those methods' configurations."""

from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from amtflow.core.errors import ConfigError

if TYPE_CHECKING:
    from amtflow.workflow.config import Config


class Kind(NamedTuple):
    """The notes are written for the first of `instruments` that they suit."""

    description: str
    method: str
    instruments: tuple[str, ...] = ()


AUTO = "auto"
KINDS = {
    "piano": Kind("a piano", "piano"),
    "plucked": Kind("plucked strings", "ensemble", ("guitar", "bass")),
    "choir": Kind("a choir", "ensemble", ("choir",)),
    "ensemble": Kind("strings or several parts", "ensemble"),
    "voice": Kind("a singer", "melody", ("voice",)),
    "line": Kind("one voice or instrument", "melody"),
    "song": Kind("a singer with an accompaniment", "song"),
    "band": Kind("a band", "song"),
}
KINDS_OF_SINGING = {  # where the instrument is a voice, only its notes are wanted
    "voice": Kind("no accompaniment", "soloist"),
    "song": Kind("an accompaniment", "accompanied"),
}
METHODS = tuple(dict.fromkeys(kind.method for kind in (*KINDS.values(), *KINDS_OF_SINGING.values())))
METHOD_SECTIONS = ("name", "model", "train", "analyze", "estimate", "track", "clean")


def freeze(config: "Config", given: Collection[str] = ()) -> "Config":
    """Return a configuration of `method=auto` with its methods written out in it, and any other as it is."""
    if config["name"] != AUTO or AUTO in config:
        return config
    check(config)
    return config | {AUTO: {name: _sections(config, name, given) for name in METHODS}}


def check(config: "Config") -> None:
    """Refuse `method=auto` with a step that was changed, since the change could suit only one of its methods."""
    piano = _composed("piano")
    if changed := [key for key in METHOD_SECTIONS[1:] if config.get(key) != piano.get(key)]:
        raise ConfigError(
            f"method=auto chooses {changed[0]} itself. To change that, name a method, as in method=piano."
        )


def chosen(config: "Config", method: str, given: Collection[str] = ()) -> "Config":
    """Return the configuration with this method's steps. `given` are the keys that the call has set."""
    if config["name"] == method:
        return config
    sections = config.get(AUTO, {}).get(method) or _sections(config, method, given)
    return {key: value for key, value in config.items() if key != AUTO} | sections


def _sections(config: "Config", method: str, given: Collection[str]) -> "Config":
    """A method may also set how it is notated, as a song asks for a lead sheet. What the call has set comes first."""
    own, notate = _composed(method), config.get("notate")
    sections = {key: own.get(key) for key in METHOD_SECTIONS}
    if notate and own["notate"] != notate and (usual := _composed()["notate"])["variant"] == notate["variant"]:
        kept = {*given, "notate.lead_sheet"} if config.get("parts") else given
        changed = {key: value for key, value in own["notate"].items() if value != usual.get(key)}
        sections["notate"] = notate | {key: value for key, value in changed.items() if f"notate.{key}" not in kept}
    return sections


def _composed(method: str = "") -> "Config":
    from amtflow.workflow.config import compose_config  # a job of `run` has them frozen, and so never loads Hydra

    return compose_config([f"method={method}"] if method else [])
