"""A season to be built later or elsewhere, what its file yields, and why it is refused, as documents."""

import hashlib
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from interchange.body import read_body
from interchange.compression import decompress
from interchange.errors import BadBytes, TooLarge, Unreadable
from interchange.limits import MAX_BYTES
from interchange.sales.log import FileRefused
from interchange.sales.seasons import SHAPE_THE_DEMAND, FileDemand, agreed, check_parts, read_demand, season_of
from interchange.sales.sources import Sent
from solver_core.estimation import FitOptions
from solver_core.estimation.ranges.work import Mapper, Progress
from solver_core.estimation.reading import Reading
from solver_core.schema import Fault, InvalidInput, Request
from solver_core.schema.evidence import Source
from solver_core.seasons import Answers, Season


class _Document(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64", ser_json_inf_nan="constants")


class Upload(_Document):
    """A part, and how it was sent."""

    content: bytes = b""
    content_type: str | None = None
    content_encoding: str | None = None
    max_bytes: int = MAX_BYTES

    @property
    def sent(self) -> Sent:
        return Sent(content_type=self.content_type, content_encoding=self.content_encoding, max_bytes=self.max_bytes)


class _KeptDemand(_Document):
    key: str
    demand: FileDemand


class SeasonOrder(_Document):
    """The arguments of `read_season`. The file's own content is kept apart, since it may be large."""

    source: Source
    answers: Answers
    options: FitOptions
    keep: bool
    file: Upload
    into: Upload | None = None
    costs: Upload | None = None

    def check(self) -> None:
        check_parts(self.answers, has_request=bool(self.into), has_costs=bool(self.costs))

    def demand(self, body: bytes, progress: Progress, map_: Mapper) -> FileDemand:
        answers, options = agreed(self.answers, self.options)
        return read_demand(body, self.source, answers, options, self._request(), progress, map_, self.file.sent)

    def season(self, demand: FileDemand) -> Season:
        costs = (
            decompress(self.costs.content, self.costs.content_encoding, self.costs.max_bytes) if self.costs else None
        )
        return season_of(demand, agreed(self.answers, self.options)[0], self._request(), self.keep, costs)

    def kept(self, demand: FileDemand) -> bytes:
        """For `reused`."""
        return _KeptDemand(key=self._demand_key(), demand=demand).model_dump_json().encode()

    def reused(self, kept: bytes) -> FileDemand | None:
        """The demand that another order got from the same file, if this one would get the same."""
        if not kept.startswith(f'{{"key":"{self._demand_key()}"'.encode()):
            return None
        try:
            return _KeptDemand.model_validate_json(kept).demand
        except ValidationError:  # another release kept it
            return None

    def _demand_key(self) -> str:
        answers, options = agreed(self.answers, self.options)
        shaping = (
            self.model_dump_json(include={"source", "into"}),
            answers.model_dump_json(include=set(SHAPE_THE_DEMAND)),
            options.model_dump_json(exclude={"vat"} if answers.products else None),
        )
        return hashlib.sha256("".join(shaping).encode()).hexdigest()

    def _request(self) -> Request | None:
        return read_body(Request, self.into.content, **self.into.sent) if self.into else None


class Refused(_Document):
    """What `read_season` raises."""

    kind: Literal["invalid_input", "unreadable", "too_large"]
    faults: list[Fault]
    reading: Reading | None = None

    @classmethod
    def of(cls, error: InvalidInput | BadBytes) -> Self:
        if isinstance(error, InvalidInput):
            return cls(kind="invalid_input", faults=error.faults, reading=getattr(error, "reading", None))
        kind: Literal["unreadable", "too_large"] = "too_large" if isinstance(error, TooLarge) else "unreadable"
        return cls(kind=kind, faults=[Fault(path="", message=error.marked)])

    def error(self) -> InvalidInput | BadBytes:
        if self.kind == "invalid_input":
            return FileRefused(self.faults, self.reading) if self.reading else InvalidInput(self.faults)
        return (TooLarge if self.kind == "too_large" else Unreadable)(self.faults[0].marked())
