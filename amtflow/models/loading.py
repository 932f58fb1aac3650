"""Where a step's model parts come from: the file that the user gave if it holds them, and else the shipped ones.

A method's own parts are shipped together, in `assets/models/<name>.h5`. A part that serves every method, such as the
notation's networks, names its own file in `ModelPart.shipped`, and that is read when a step first asks for it.
"""

import json
from functools import cache
from pathlib import Path

from amtflow.core.errors import ConfigError, InputError
from amtflow.core.model import AcousticPart, Model, ModelPart, Part
from amtflow.core.resources import ASSETS
from amtflow.core.value import Value
from amtflow.dsp.network import DilatedNetwork
from amtflow.io.store.hdf5 import open_arrays
from amtflow.io.store.values import load
from amtflow.models.chords.stored import ChordNetwork
from amtflow.models.listener.stored import Listener
from amtflow.models.notation.stored import Fitted, NotationNetworks

# Version 0.1.0's factory stored these as bare networks, which only the recipe in the file tells apart.
_PART_OF_BUILDER = {"chords.building": ChordNetwork, "listener": Listener}


def read_model(path: Path) -> Model:
    """Read a model, or a file that holds a single part."""
    value = load(path, Value)
    if isinstance(value, DilatedNetwork):
        with open_arrays(path) as file:
            recipe = json.loads(file.attribute("settings")) or {}
        if kind := _PART_OF_BUILDER.get(recipe.get("builder", "")):
            value = kind(value)
    if isinstance(value, Fitted):
        value = NotationNetworks(value.hands, value.lengths, value.credit)
    if isinstance(value, ModelPart):
        return Model().updated(value)
    if not isinstance(value, Model):
        raise InputError(f"{path}: holds {type(value).__name__}, where Model is needed.")
    return value


def given_model(path: Path | None) -> Model:
    """Read the file that `--model` names, if it names one. A bad one is a wrong call."""
    try:
        return read_model(path) if path else Model()
    except InputError as error:
        raise ConfigError(str(error)) from error


def shipped_part(kind: type[Part]) -> Part:
    return _shipped(kind.shipped)[kind]


@cache
def _shipped(name: str) -> Model:
    return read_model(ASSETS / name)


def part_of(model: Model, kind: type[Part]) -> Part:
    """Return the model's part of this type, or else the one that ships for every method."""
    return model[kind] if kind in model or not kind.shipped else shipped_part(kind)


def completed(given: Model, shipped: Model) -> Model:
    """Add the shipped parts that `given` lacks. Acoustic parts were fitted to each other, so they are never mixed."""
    usable = {
        name: part for name, part in shipped.parts.items() if not (given.is_acoustic and isinstance(part, AcousticPart))
    }
    return Model(usable | given.parts)
