"""Display in a notebook. The package's top level supplies the renderer, from `plots`."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayed:
    _render: ClassVar[Callable[[Any], str]]

    def _repr_html_(self) -> str:
        return Displayed._render(self)
