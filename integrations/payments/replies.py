"""Reading a provider's replies, and reporting on each call."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from integrations import wire

from .errors import PaymentError, Unavailable

M = TypeVar("M", bound=BaseModel)
Id = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,200}$")]
#: A payer is redirected to it.
PageUrl = Annotated[str, Field(pattern=r"^https?://[!-~]+$")]
#: Empty notes arrive as null, or as a list.
Notes = Annotated[dict[str, Any], BeforeValidator(lambda notes: notes or {})]


def read(provider: str, model: type[M], data: Any) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise Unavailable(f"{provider}'s reply cannot be read: {wire.describe(error)}") from None


@contextmanager
def observed(observe: wire.Observer) -> Iterator[None]:
    began = time.monotonic()
    try:
        yield
    except PaymentError as error:
        observe(time.monotonic() - began, error)
        raise
    observe(time.monotonic() - began, None)
