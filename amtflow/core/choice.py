"""What listening to a recording decided."""

from dataclasses import dataclass

from amtflow.core.value import Value


@dataclass(frozen=True)
class Passage(Value):
    """A stretch of one kind of sound, in seconds of what was listened to. `kind` is None where there is no music."""

    start: float
    end: float
    kind: str | None


@dataclass(frozen=True, eq=False)
class Choice(Value):
    """`method` suits the recording, or is None if no music was heard. Several are joined by `+`, in their order."""

    method: str | None
    passages: tuple[Passage, ...] = ()

    @property
    def kind(self) -> str | None:
        """The kind of music, if one fills the whole recording."""
        return self.passages[0].kind if len(self.passages) == 1 else None

    @property
    def music(self) -> str | None:
        """The kind of music, if there is only one. Talk may come between its passages."""
        kinds = {passage.kind for passage in self.passages} - {None}
        return kinds.pop() if len(kinds) == 1 else None
