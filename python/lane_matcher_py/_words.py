"""Spells Python's arguments as the words of the command line."""

import os
from collections.abc import Iterator, Mapping
from typing import Any


def of_path(path: Any) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"a {type(path).__name__} is neither a path nor, where a table is read, a DataFrame")
    name = os.fsdecode(path)
    # The command line would take it for an option, or for standard input.
    return f"./{name}" if name.startswith("-") else name


def of_options(options: Mapping[str, Any]) -> Iterator[str]:
    """True is a flag, None and False are left out, and a sequence is joined by commas."""
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            yield flag
        elif isinstance(value, list | tuple):
            yield from [f"{flag}={','.join(map(str, value))}"] if value else []
        elif value is not None and value is not False:
            yield f"{flag}={value}"


def of_parameters(parameters: Mapping[str, Any], group: str = "") -> Iterator[str]:
    """A mapping among the values is a group of parameters."""
    for name, value in parameters.items():
        if isinstance(value, Mapping):
            yield from of_parameters(value, f"{group}{name}.")
        else:
            yield f"--param={group}{name}:={str(value).lower() if isinstance(value, bool) else value}"
