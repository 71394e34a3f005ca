from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, final

__all__ = ["InputError", "Runner", "__version__"]
__version__: str

# An array of float64; one of int64 with one of bool that marks the empty cells; or texts.
_Cells: TypeAlias = bytes | tuple[bytes, bytes] | list[str | None]
# A name, a pandas type, the values, and the marks of the empty cells.
_Column: TypeAlias = tuple[str, str, Any, bytearray]
# It gets the warnings and the notes.
_Tell: TypeAlias = Callable[[list[str], list[str]], None]

class InputError(ValueError): ...

@final
class Runner:
    def __new__(cls, options: Sequence[str], tell: _Tell) -> Runner: ...
    def run(
        self, words: Sequence[str], tables: Sequence[tuple[str, Sequence[tuple[str, _Cells]]]], tell: _Tell
    ) -> tuple[list[_Column], bytearray] | str | None: ...
