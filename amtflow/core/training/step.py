"""A step as training sees it."""

from typing import Any, Protocol


class Bound(Protocol):
    """A variant with its configured settings."""

    @property
    def settings(self) -> dict[str, Any]: ...

    def describe(self) -> dict[str, Any]: ...

    def __call__(self, *inputs: Any) -> Any: ...
