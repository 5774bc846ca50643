"""What all of Mettl's payloads have in common."""

import logging
from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic.alias_generators import to_camel

from integrations import wire

from .dates import parse_moment
from .errors import BadReply


def _moment(value: Any) -> datetime | None:
    """An unreadable date is dropped: the marks beside it matter more."""
    try:
        return parse_moment(str(value))
    except ValueError:
        return None


Moment = Annotated[datetime | None, BeforeValidator(_moment)]
Number = Annotated[Decimal, Field(gt=-(10**9), lt=10**9)]
Id = Annotated[int, Field(ge=0, lt=2**63)]


class Payload(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, populate_by_name=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return {name: value for name, value in data.items() if value not in (None, "")}
        return data

    @classmethod
    def read(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise BadReply(
                f"Mettl sent a {cls.__name__} that we cannot read: {wire.describe(error)}"
            ) from None

    @classmethod
    def read_all(cls, data: Any) -> list[Self]:
        return [cls.read(row) for row in rows(data)]

    @classmethod
    def read_each(cls, data: Iterable[Any], *, lenient: bool) -> Iterator[Self]:
        """If `lenient`, a row that cannot be read is logged and left out."""
        for row in data:
            try:
                yield cls.read(row)
            except BadReply as error:
                if not lenient:
                    raise
                logging.getLogger(__name__).warning("A row was left out. %s", error)


def rows(data: Any) -> list[Any]:
    if not isinstance(data, list):
        raise BadReply("Mettl's reply lacks the list that was asked for")
    return data
