"""The long table of sales that every kind of file becomes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from interchange.errors import BadValue, quoted
from interchange.sales.cells import as_figure, as_label
from interchange.sales.coded import Coded, Floats, Indices, Mask, groups_of
from interchange.sales.guesses import require
from interchange.sales.headings import FIGURES, channel_named
from interchange.sales.kinds import FORECAST
from interchange.sales.log import choice
from interchange.sales.parameters import renamings
from interchange.sales.roles import Roles
from interchange.sales.totals import keep_data
from interchange.tables.table import label_key
from interchange.values.numbers import EITHER_MARK, DecimalMark, marks_shown_by
from interchange.values.scalars import Spelling
from solver_core.estimation.reading import PeriodReading
from solver_core.schema import CHANNELS, InvalidInput
from solver_core.schema.instance import Period
from solver_core.schema.wording import either

SOLE_ZONE = "all"
KEYS = ("product", "retailer", "zone", "channel", "period")
_MOST_CHANNELS = 50  # in the reading
_FEWEST_LINES = 8  # to tell how prices go with units
_THOUSANDS = re.compile(r"(?i)\b['‘’]?000['’]?s?\b|thousand|\btsd\b|\bteur\b|\(k\)")
_CHANNELS = {
    "store": "A retailer's stores",
    "online": "A retailer's online shop",
    "direct": "Your own shop",
    "dropship": "A retailer's online shop, shipped by you",
    "none": "None of these: leave it out",
}


class SalesTable:
    """An entry for each row of data, and after `summing.sum_up` for each product, retailer, zone, channel and period.

    Labels and figures are read when they are asked for, so a fault in a row that was left out does no harm.
    """

    def __init__(self, roles: Roles) -> None:
        self.roles, self.frame, self.options, self.log = roles, roles.frame, roles.options, roles.frame.log
        roles.describe()
        require(roles, roles.missing())
        keep_data(roles)
        self.labels = {role: Coded.constant(None, len(self)) for role in KEYS}  # None is a gap
        self.figures: dict[str, Floats] = {}  # and so is NaN
        self.are_lines = False  # of orders, so that a period without one sold nothing

    def __len__(self) -> int:
        return len(self.frame)

    def keep(self, entries: Indices | Mask) -> None:
        self.frame.keep(entries)
        self.labels = {role: labels.take(entries) for role, labels in self.labels.items()}
        self.figures = {name: figures[entries] for name, figures in self.figures.items()}

    def leave_out(self, entries: Mask, reason: str) -> None:
        if entries.any():
            self.frame.note(entries, reason)
            self.keep(~entries)

    def refuse(self, entries: Mask | Sequence[int], role: str, why: str | Callable[[int], str]) -> None:
        role = "revenue" if role in ("price", "units") and role not in self.roles else role
        self.frame.refuse(entries, role, (self.roles.at | self.roles.controls).get(role), why)

    def lacks(self, role: str) -> Mask:
        """The entries without this figure, or without a label for which the file has a column."""
        if role in self.figures:
            return np.isnan(self.figures[role])
        return self.labels[role].test(lambda label: label is None and role in self.roles)

    def groups(self, *roles: str) -> tuple[Indices, Indices]:
        """Each entry's group among those with the same labels, and each group's first entry."""
        return groups_of(*(self.labels[role].codes for role in roles))

    def read_places(self) -> None:
        """The retailers, the zones and the channels."""
        for role in (role for role in ("retailer", "zone") if role in self.roles):
            self.labels[role] = in_usual_spelling(self.frame.read(self.roles.at[role], role, as_label).merged())
        if renamed := renamings(self.options.zones, "zones", self.labels["zone"].values):
            self.labels["zone"] = self.labels["zone"].map(lambda name: renamed.get(label_key(name), name))
            self.leave_out(self.labels["zone"].test(lambda name: name == "none"), "asked")
        if "channel" in self.roles:
            self._read_channels()
        zone = next((name for name in self.labels["zone"].values if name and not name.isascii()), None)
        if zone and (charset := self.frame.file.guessed_charset):
            cause = f"The file is not UTF-8 and does not declare its encoding, so it was read as {charset}."
            remedy = f"If {quoted(zone)} is not how that zone is spelt, save the file as UTF-8."
            plainly = f"If {quoted(zone)} is not how that zone is spelt, save the file as an Excel workbook."
            self.log.notice("encoding_guessed", either(f"{cause} {remedy}", plainly))

    def read_figures(self, *roles: str, only: Mask | None = None) -> None:
        for role in roles:
            figures = self.numbers(role, only)
            self.figures[role] = figures if only is None else np.where(only, figures, np.nan)
        self.check()

    def read_sales(self, *, only: Mask | None = None, needs_prices: bool = True) -> None:
        """The units and the price of one. Revenue stands in for either. Faults count in the `only` entries."""
        priced = only if needs_prices or "units" not in self.roles else np.zeros(len(self), bool)
        units, price = self.numbers("units", only), self.numbers("price", priced)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.roles.kind != FORECAST:
                price = self._after_deals(price, priced)
            if "bundle" in self.roles:
                price = price / self.numbers("bundle", priced)
            if "units" not in self.roles:
                units = np.round(self.numbers("revenue", only) / price, 9)
            elif "price" not in self.roles:
                price = self.numbers("revenue", priced) / units
                price[~(price > 0)] = np.nan
            elif "revenue" in self.roles and "price" not in self.roles.decided:
                self._compare(price, self.numbers("revenue", np.zeros(len(self), bool)) / units)
            elif "price" not in self.roles.decided:
                self._doubt_price_for_one(price, units)
        self.figures["units"], self.figures["price"] = (np.where(np.isinf(own), np.nan, own) for own in (units, price))

    def check(self) -> None:
        """Raises the faults so far."""
        if any(EITHER_MARK in fault.message for fault in self.log.reading.errors):
            self._ask_for_the_mark()
        self.log.check()

    def spelling(self, at: int) -> Spelling:
        """By the column's own numbers where they show a decimal mark, and else by the whole file's."""
        if mark := self.options.decimal_mark:
            return Spelling.by({mark})
        shown = self._marks.get(at) or set().union(*self._marks.values())
        if not shown or (self.frame.file.is_json and shown == {"."}):
            return Spelling(point=self.frame.file.usual_mark)
        return Spelling.by(shown)

    def describe(self, periods: Sequence[Period]) -> None:
        """Into the reading. The entries' periods are positions among these."""
        reading, at = self.log.reading, self.labels["period"].numbers().astype(np.intp)
        units, prices = np.nan_to_num(self.figures["units"]), np.nan_to_num(self.figures["price"])
        sold, priced, takings = (np.bincount(at, units * own, len(periods)) for own in (1, prices > 0, prices))
        means = [
            float(f"{money / count:.6g}") if count > 0 else None for money, count in zip(takings, priced, strict=True)
        ]
        reading.periods = [
            PeriodReading(label=own.label or str(t + 1), start=own.start, end=own.end, units=sold[t], price=means[t])
            for t, own in enumerate(periods)
        ]
        reading.zone_count, reading.units = len(self.labels["zone"].values), float(sold.sum())
        reading.revenue = round(float(takings.sum()), 2) if priced.any() else None
        self.roles.describe()

    @cached_property
    def _marks(self) -> dict[int, set[DecimalMark]]:
        numeric = [*(at for role, at in self.roles.at.items() if role in FIGURES), *self.roles.controls.values()]
        cells = {at: self.frame.columns[at].cells.values for at in numeric}
        return {at: marks_shown_by(cell for cell in own if isinstance(cell, str)) for at, own in cells.items()}

    def numbers(self, role: str, only: Mask | None) -> Floats:
        """NaN where they cannot be read, which is a fault in the `only` entries."""
        if (at := self.roles.at.get(role)) is None:
            return np.full(len(self), np.nan)
        try:
            numbers = self.frame.read(
                at, role, partial(as_figure, role=role, spelling=self.spelling(at)), only
            ).numbers()
        except InvalidInput:  # there are too many faults to go on
            self.check()
            raise
        if role in ("units", "revenue") and _THOUSANDS.search(heading := self.frame.columns[at].heading):
            self.log.notice("in_thousands", f"The figures under {quoted(heading)} are taken for thousands.")
            return numbers * 1000
        return numbers

    def _after_deals(self, price: Floats, only: Mask | None) -> Floats:
        """Where the file has the regular price, and beside it the promotion's or the share that was taken off."""
        if "promo_price" in self.roles:
            price = np.where((promoted := self.numbers("promo_price", only)) > 0, promoted, price)
        if "discount" in self.roles:
            off = np.abs(np.nan_to_num(self.numbers("discount", only)))
            price = np.round(price * (1 - np.minimum(off / (100 if off.max(initial=0) > 1 else 1), 1)), 10)
        return price

    def _ask_for_the_mark(self) -> None:
        choices = [choice("1,250.5", decimal_mark="."), choice("1.250,5", decimal_mark=",")]
        self.log.ask("decimal_mark", "How does the file write its numbers?", choices)

    def _compare(self, listed: Floats, paid: Floats) -> None:
        """A list price hides the discounts that the revenue shows."""
        ratios = (paid / listed)[np.isfinite(paid / listed)]
        if len(ratios) and np.mean(np.abs(ratios / np.median(ratios) - 1) > 0.03) > 0.1:
            price, revenue = self.roles["price"], self.roles["revenue"]
            choices = [
                choice(price.heading, assumed=True, columns=f"price:{price.name}"),
                choice(f"{revenue.heading}, divided by the units", columns=f"price:,revenue:{revenue.name}"),
            ]
            self.log.ask("price_paid", "The revenue is not the price times the units. What did customers pay?", choices)

    def _doubt_price_for_one(self, price: Floats, units: Floats) -> None:
        """An order line's 'Price' may be for all of its units. Then it rises in step with them."""
        known = (price > 0) & (units > 0)
        if known.sum() < _FEWEST_LINES or not np.log(price / units)[known].std() < np.log(price[known]).std() / 2:
            return
        column = self.roles["price"]
        cause = f"The figures under {quoted(column.heading)} rise in step with the units"
        choices = [
            choice("For one unit", assumed=True, columns=f"price:{column.name}"),
            choice("For all of the row's units", columns=f"price:,revenue:{column.name}"),
        ]
        self.log.ask("price_paid", f"{cause}. What are they paid for?", choices)
        self.log.notice(
            "price_in_doubt", f"{cause}. If each is for all of its row's units, say that it is the revenue."
        )

    def _read_channels(self) -> None:
        given = renamings(self.options.channels, "channels", self.roles["channel"].texts.values)
        if unknown := [name for name in given.values() if name.casefold() not in _CHANNELS]:
            raise InvalidInput.at("channels", f"{quoted(unknown[0])} is not a channel: use {', '.join(_CHANNELS)}.")

        def channel(cell: Any) -> str | None:
            if not (label := as_label(cell)):
                return None
            if name := given.get(label_key(label), "").casefold() or channel_named(label):
                if len(self.log.reading.channels) < _MOST_CHANNELS:
                    self.log.reading.channels[label] = name
                return name
            choices = [choice(words, channels=f"{label}:{name}") for name, words in _CHANNELS.items()]
            choices.append(choice("The column holds no channels: add all up", columns="channel:"))
            self.log.ask("channel", f"Which channel is {quoted(label)}?", choices)
            remedy = either(f"use {', '.join(CHANNELS)}, or map it with 'channels'", "say which it is")
            raise BadValue(f"{quoted(label)} is not a channel: {remedy}.")

        self.labels["channel"] = self.frame.read(self.roles.at["channel"], "channel", channel).merged()
        self.leave_out(self.labels["channel"].test(lambda name: name == "none"), "channel")


def in_usual_spelling(names: Coded) -> Coded:
    """Those that differ only in letter case or spacing are one, in its commonest spelling."""
    counts = Counter(dict(zip(names.values, names.counts.tolist(), strict=True)))
    usual = {label_key(name): name for name, _ in reversed(counts.most_common())}
    return names.map(lambda name: usual[label_key(name)])
