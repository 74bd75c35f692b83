"""Immutable values that may hold NumPy arrays and are stored as plain JSON."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, WrapSerializer

Floats = NDArray[np.float64]


def _with_nulls(values: Floats) -> Any:
    """JSON has no NaN, so a missing value is null."""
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


class Value(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")
