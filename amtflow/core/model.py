"""What the train step gives: a set of parts, of which each variant asks for the ones that it needs."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

from amtflow.core.value import Value


@dataclass(frozen=True, eq=False)
class ModelPart(Value):
    """Something learned. A step receives a part by naming its type in an argument's annotation."""

    shipped: ClassVar[str] = ""  # for a part that serves every method, the file in `assets/` that holds the default


@dataclass(frozen=True, eq=False)
class AcousticPart(ModelPart):
    """A part that only fits frames made with the analyze settings it was trained with, which `analysis` records."""

    analysis: dict[str, Any] = field(default_factory=dict, kw_only=True)
    indifferent_to: ClassVar[tuple[str, ...]] = ()  # analyze settings that change nothing that it sees


Part = TypeVar("Part", bound=ModelPart)


@dataclass(frozen=True, eq=False)
class Model(Value):
    """At most one part of each type, under the type's name."""

    parts: dict[str, ModelPart] = field(default_factory=dict)

    def __contains__(self, kind: type[ModelPart]) -> bool:
        return kind.__name__ in self.parts

    def __getitem__(self, kind: type[Part]) -> Part:
        part = self.parts[kind.__name__]
        assert isinstance(part, kind)
        return part

    @property
    def is_acoustic(self) -> bool:
        """Whether it has parts that fit one method's frames, and so cannot serve whichever method is picked."""
        return any(isinstance(part, AcousticPart) for part in self.parts.values())

    def updated(self, *parts: ModelPart) -> "Model":
        return Model(self.parts | {type(part).__name__: part for part in parts})
