"""The query of a list of jobs, studies or portfolios, and its pages."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated
from urllib.parse import urlencode

from pydantic import BeforeValidator

from service.queries import AnyCase, Parameters
from solver_core.schema.base import Text, about, optional
from storage import lookups
from storage.records import Record, Status


def _read_moment(text: str) -> datetime:
    """pydantic would read a bare number as seconds since 1970."""
    # In a query, the + of an offset stands for a space.
    with_plus = re.sub(r"(:\d\d(?:[.,]\d+)?) (\d\d(?::?\d\d)?)$", r"\1+\2", text)
    try:
        moment = datetime.fromisoformat(with_plus)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError("Give a date or a time in ISO 8601, such as 2027-01-04 or 2027-01-04T08:00:00Z.") from None


class Listing(Parameters):
    status: Annotated[Status | None, AnyCase] = optional("Only those with this status.", "succeeded")
    reference: Text | None = optional("Only those with exactly this reference.", "PO-2027-0042")
    sku: Text | None = optional("Only those with exactly this SKU.", "RJ-200")
    search: Text | None = optional(
        "Only those with each of these words in their name, SKU or reference, in any case.", "jacket"
    )
    finished_after: Annotated[datetime, BeforeValidator(_read_moment)] | None = optional(
        "Only those that ended later than this. Without an offset, it is in UTC.", "2027-01-04T08:00:00Z"
    )
    limit: int = about("The most items on a page.", 20, default=50, ge=1, le=1_000)
    cursor: int | None = optional("Where the page begins. Take it from `next`.", 812, ge=0, le=2**53)

    def for_tenant(self, tenant: str) -> lookups.Search:
        """Asks for one more than the page holds, which tells whether there is a next one."""
        return lookups.Search(
            tenant, self.limit + 1, self.cursor, self.status, self.reference, self.sku, self.finished_after, self.search
        )

    def next_page(self, url: str, found: Sequence[Record]) -> str | None:
        if len(found) <= self.limit:
            return None
        query = self.model_dump(mode="json", exclude_defaults=True) | {"cursor": found[self.limit - 1].number}
        return f"{url}?{urlencode(query)}"
