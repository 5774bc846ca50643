"""Reading Mettl's lists. An offset may be at most the total less one, and no list gives its total."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .errors import BadReply, Missing, Refused
from .fields import rows
from .transport import Transport

MAX_PAGE = 100


@dataclass(frozen=True)
class Listing:
    transport: Transport
    path: str
    name: str
    params: Mapping[str, Any]

    def __iter__(self) -> Iterator[Any]:
        """Each page begins with the last row of the one before, so no offset lies past the end."""
        offset, previous = 0, list[Any]()
        while True:
            page, more = self._ask(offset)
            if page and page == previous:
                raise BadReply("Mettl sent the same page twice")
            yield from page[1:] if page[:1] == previous[-1:] else page
            if not more:
                return
            offset, previous = offset + len(page) - 1, page

    def page(self, offset: int) -> tuple[list[Any], bool]:
        """The rows from any offset, and whether more may follow. Past the end there are none."""
        try:
            return self._ask(offset)
        except Refused as error:
            if offset and not isinstance(error, Missing) and self._ends_before(offset):
                return [], False
            raise

    def _ends_before(self, offset: int) -> bool:
        """The code for a wrong offset is not known, so a refusal is checked against the list itself."""
        try:
            return len(self._ask(offset - 1, limit=2)[0]) < 2
        except Refused:
            self._ask(0, limit=1)  # If even this is refused, the offset was not the cause.
            return True

    def _ask(self, offset: int, limit: int = MAX_PAGE) -> tuple[list[Any], bool]:
        # In an empty list even 0 is past the end, so it is left unsaid.
        reply = self.transport.call(
            "GET", self.path, {**self.params, "limit": limit, "offset": offset or None}
        )
        page, paging = rows(reply.get(self.name)), reply.get("paging")
        is_last = isinstance(paging, dict) and paging.get("next", "") is None
        return page, len(page) >= limit and not is_last
