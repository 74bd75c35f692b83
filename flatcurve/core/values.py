"""Immutable values that may hold NumPy arrays and are stored as plain JSON."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, WrapSerializer

Floats = NDArray[np.float64]


def _with_nulls(values: Floats) -> Any:
    """An array as lists, with null for a missing value, since JSON has no NaN."""
    finite = np.isfinite(values)
    return values.tolist() if finite.all() else np.where(finite, values, np.array(None)).tolist()


FloatArray = Annotated[
    Floats,
    PlainValidator(lambda values: np.asarray(values, dtype=np.float64)),
    PlainSerializer(_with_nulls, when_used="json"),
]
AnyStored = Annotated[
    Any,
    WrapSerializer(
        lambda value, write: _with_nulls(value) if isinstance(value, np.ndarray) else write(value),
        when_used="json",
    ),
]
DateArray = Annotated[
    NDArray[np.datetime64],
    PlainValidator(lambda values: np.asarray(values, dtype="datetime64[D]")),
    PlainSerializer(lambda values: values.astype(str).tolist(), when_used="json"),
]


def same(one: Any, other: Any) -> bool:
    """`==` that answers for arrays too, inside dicts and lists. Missing values are alike."""
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        floats = all(np.asarray(array).dtype.kind == "f" for array in (one, other))
        return np.array_equal(one, other, equal_nan=floats)
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(same(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and type(one) is type(other):
        return len(one) == len(other) and all(map(same, one, other))
    return one is other or bool(one == other)


class Value(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Value):
            return NotImplemented
        return self is other or (type(self) is type(other) and same(*map(_fields, (self, other))))


def _fields(value: Value) -> dict[str, Any]:
    """A value's fields by name, without the cached properties that share `vars`."""
    return {n: vars(value).get(n) for n in type(value).model_fields} | (value.model_extra or {})
