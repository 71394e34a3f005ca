"""Passes on what the command line would print to standard error."""

import inspect
import logging
import warnings
from collections.abc import Sequence

LOG = logging.getLogger(__package__)


class InputWarning(UserWarning):
    """The input is doubtful, or a part of it was repaired or left out."""


def tell(doubts: Sequence[str], notes: Sequence[str]) -> None:
    for note in notes:
        LOG.info("%s", note)
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=own_depth())


def own_depth() -> int:
    """The number of calls up to the user's own line."""
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, depth = frame.f_back, depth + 1
    return depth
