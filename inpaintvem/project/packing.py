"""Arrays that are kept compressed while nobody uses them."""

import weakref
import zlib
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Value = TypeVar("Value")


class Packed:
    def __init__(self, array: NDArray[Any]) -> None:
        self._dtype, self._shape = array.dtype, array.shape
        if self._dtype.kind == "i":  # places, which mostly count up by one
            array = np.diff(array, prepend=array.dtype.type(0))
        self._data = zlib.compress(array.tobytes(), 1)
        self._in_use: weakref.ref[NDArray[Any]] | None = None

    def unpack(self) -> NDArray[Any]:
        """The same array, for as long as anybody holds it."""
        if (array := self._in_use() if self._in_use else None) is None:
            array = np.frombuffer(zlib.decompress(self._data), self._dtype).reshape(self._shape)
            if self._dtype.kind == "i":
                array = np.cumsum(array, dtype=self._dtype)
            self._in_use = weakref.ref(array)
        return array


class Packable(Generic[Value]):
    """A field of a dataclass, which may be given a `Packed` array and always reads as the array."""

    def __init__(self, is_optional: bool = False) -> None:
        self._is_optional = is_optional

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> Value:
        if instance is None and not self._is_optional:  # how a dataclass asks for the default
            raise AttributeError(self._name)
        value: Any = None if instance is None else vars(instance)[self._name]
        return value.unpack() if isinstance(value, Packed) else value  # type: ignore[return-value]

    def __set__(self, instance: object, value: Value | Packed) -> None:
        vars(instance)[self._name] = value
