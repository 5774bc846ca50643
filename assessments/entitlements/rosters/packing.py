"""A long list in little memory. As objects, a full roster's rows would take 100 MB of a worker's 200."""

import pickle
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Generic, TypeVar

CHUNK = 2000
T = TypeVar("T")


class Packed(Generic[T]):
    """Read-only: each pass unpacks its own copies, a chunk at a time."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        self._chunks: list[bytes] = []
        self._length = 0
        remaining = iter(items)
        while chunk := list(islice(remaining, CHUNK)):
            self._chunks.append(zlib.compress(pickle.dumps(chunk), level=1))
            self._length += len(chunk)

    def chunks(self) -> Iterator[list[T]]:
        return (pickle.loads(zlib.decompress(chunk)) for chunk in self._chunks)

    def __iter__(self) -> Iterator[T]:
        return chain.from_iterable(self.chunks())

    def __len__(self) -> int:
        return self._length
