"""DataFrames to and from the columns of the native module."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy
import pandas
from pandas.api import types

if TYPE_CHECKING:
    from ._native import _Cells, _Column


def columns_of(frame: pandas.DataFrame) -> list[tuple[str, _Cells]]:
    """Named levels of the index count as columns."""
    levels = [
        (name, frame.index.get_level_values(level))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    return [(str(name), cells_of(values)) for name, values in [*frame.items(), *levels]]


def cells_of(values: Any) -> _Cells:
    if types.is_float_dtype(values.dtype):
        return bytes(values.to_numpy("float64", na_value=numpy.nan).tobytes())
    empty = numpy.asarray(values.isna())
    if values.dtype.kind in "bi":
        return values.to_numpy("int64", na_value=0).tobytes(), empty.tobytes()
    cells = zip(values.to_numpy(object).tolist(), empty.tolist(), strict=True)
    return [None if is_empty else cell if type(cell) is str else text_of(cell) for cell, is_empty in cells]


def text_of(cell: object) -> str:
    return ";".join(map(str, cell)) if isinstance(cell, list | tuple | numpy.ndarray) else str(cell)


def frame_of(columns: list[_Column]) -> pandas.DataFrame:
    frame = pandas.DataFrame({place: array_of(*column[1:]) for place, column in enumerate(columns)}, copy=False)
    frame.columns = pandas.Index([column[0] for column in columns])
    return frame


def array_of(kind: str, values: Any, empty: bytearray) -> Any:
    if kind == "float64":
        return numpy.frombuffer(values, "float64")
    if kind == "Int64":
        return pandas.arrays.IntegerArray(numpy.frombuffer(values, "int64"), numpy.frombuffer(empty, "bool"))
    if kind == "boolean":
        return pandas.arrays.BooleanArray(numpy.frombuffer(values, "bool"), numpy.frombuffer(empty, "bool"))
    return pandas.array(values, dtype="string")


def align(answers: pandas.DataFrame, origins: bytearray, asked: pandas.DataFrame, is_whole: bool) -> pandas.DataFrame:
    """Gives the answers the order and the index of the rows asked. If `is_whole`, a row without one gets an empty row."""
    rows = numpy.frombuffer(origins, "int64")
    wanted = numpy.arange(len(asked)) if is_whole else numpy.sort(rows)
    if not numpy.array_equal(rows, wanted):
        answers.index = pandas.Index(rows)
        answers = answers.reindex(wanted)
    answers.index = asked.index if is_whole else asked.index[wanted]
    return answers
