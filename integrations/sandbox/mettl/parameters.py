"""An authenticated call, and the ways its parameters are read."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from integrations.sandbox.formats import load_json
from integrations.sandbox.mettl.errors import MettlError
from integrations.sandbox.mettl.records import Json
from integrations.sandbox.mettl.signing import Signer
from integrations.sandbox.web import Upload

T = TypeVar("T")

DEFAULT_LIMIT = 20
HIGHEST_LIMIT = 100


@dataclass(frozen=True)
class Parameters:
    url: str
    values: dict[str, str]
    files: dict[str, Upload]
    signer: Signer
    harsh: bool = False

    @property
    def version(self) -> int:
        return self.signer.version

    def json(self, name: str, kind: type[T]) -> T:
        try:
            value = load_json(self.values[name])
        except (KeyError, ValueError):
            raise MettlError("E400", f"{name} is missing or is not JSON") from None
        return expect(value, kind, name)

    def choice(self, name: str, allowed: Collection[str]) -> str:
        """One of the allowed values; by default, the first."""
        value = self.values.get(name, next(iter(allowed)))
        if value not in allowed:
            raise MettlError("E400", f"{name} is one of {', '.join(allowed)}")
        return value

    def page(self, rows: Iterable[T], orders: Mapping[str, Callable[[T], Any]]) -> list[T]:
        ordered = sorted(rows, key=orders[self.choice("sort", orders)])
        if self.choice("sort_order", ("desc", "asc")) == "desc":
            ordered.reverse()
        offset, limit = self._span()
        if self.harsh and "offset" in self.values and offset >= len(ordered):
            raise MettlError("E400", "offset is at most the total less one")
        return ordered[offset : offset + limit]

    def paging(self, total: int) -> Json:
        offset, limit = self._span()
        return {
            "previous": self._link_to(max(0, offset - limit)) if offset else None,
            "next": self._link_to(offset + limit) if offset + limit < total else None,
        }

    def _link_to(self, offset: int) -> str:
        return self.signer.signed_link(self.url, self.values | {"offset": str(offset)})

    def _span(self) -> tuple[int, int]:
        offset, limit = self.values.get("offset", "0"), self.values.get("limit", str(DEFAULT_LIMIT))
        if not (offset.isdecimal() and limit.isdecimal() and int(limit) <= HIGHEST_LIMIT):
            raise MettlError(
                "E400", f"offset and limit are whole numbers, and limit is at most {HIGHEST_LIMIT}"
            )
        return int(offset), int(limit)


def expect(value: object, kind: type[T], name: str, code: str = "E400") -> T:
    if not isinstance(value, kind):
        raise MettlError(code, f"{name} must be of type {kind.__name__}")
    return value


def expect_objects(value: object, name: str, code: str = "E400") -> list[Json]:
    return [expect(row, dict, f"each of {name}", code) for row in expect(value, list, name, code)]
