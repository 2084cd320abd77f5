"""What the data cannot tell, gathered over zones so that each finding is said once."""

from collections import defaultdict

from solver_core.schema.plan import Notice
from solver_core.schema.wording import either, named

_ZONES_NAMED = 8
_POOLED = either("pool=sensitivities", "“Share the sensitivities”")
_LEFT_OUT = (
    "The channel is left out of the fitted demand there. A new season plans it at its mean sales, and any other "
    "request without it sells nothing through it."
)
_MESSAGES = {
    "total_zone": "{zones} seems to be the total of other zones{subject}. A plan with both counts those sales twice. "
    "{of_totals}",
    "no_customers": "No row that can be used has both a price and customers in {zones}, so there is no fit. Add such "
    "rows.",
    "never_sold": "The {subject} channel sold nothing in {zones}. " + _LEFT_OUT,
    "price_never_varied": "The {subject} price never varied in {zones}, so the data cannot tell its price "
    f"sensitivity. {_LEFT_OUT} Add periods with other prices{{or_pool}}.",
    "wrong_sign": "The {subject} price sensitivity has the wrong sign in {zones}: sales did not fall as the price "
    f"rose. {_LEFT_OUT} Add a control for what else moved sales, such as the season{{or_pool}}.",
    "no_estimate": "No finite {subject} demand fits {zones} best, as happens when a channel sold only at its lowest "
    f"price, or the market size leaves nobody who did not buy. {_LEFT_OUT} Check {named('market_size')}, or add periods"
    "{or_pool}.",
    "thin_data": "The data is thin in {zones}: the {subject} price sensitivity has a standard error above a quarter "
    "of its value, or too few periods to tell. Add periods with different prices{or_pool}.",
    "lead_time_never_varied": "The {subject} lead time never varied in {zones}, or is not given, so the data cannot "
    "tell its sensitivity. It is set to 0, with which a plan promises the longest lead time: set it yourself, or "
    "offer only today's lead time.",
    "lead_time_confounded": "The {subject} lead time varied only in step with the price in {zones}, so the data "
    "cannot tell their effects apart. The price sensitivity carries both. Add periods in which only one changed.",
    "lead_time_wrong_sign": "The {subject} lead-time sensitivity has the wrong sign in {zones}: sales rose with the "
    "lead time. It is held at 0. Add a control for what else moved sales{or_pool}.",
    "control_never_varied": "The control '{subject}' never varied in {zones}, so the data cannot tell its effect. "
    "Demand there is at the value that it had.",
    "control_confounded": "The control '{subject}' varied only in step with prices, lead times or other controls in "
    "{zones}, so the data cannot tell their effects apart, and they carry its effect. Add periods in which it alone "
    "changed.",
    "control_no_estimate": "The control '{subject}' has no finite effect in {zones}, as happens when nothing sold "
    "whenever it was set. Those rows tell the fit nothing.",
    "zone_pooled": "The history of {zones} says little about the {subject} price sensitivity by itself, so that "
    "comes mostly from the other zones.",
    "zone_stopped": "There are no rows of late for {zones}, and the forecast takes it that sales there go on as they "
    "last did. Remove a zone that has closed.",
    "switching_too_high": "At this switching, no price or deal could reach the past peaks of {zones}. Give a lower "
    "one, or leave it out.",
    "missing_rows": "The {subject} channel has no row in some periods of {zones}, and is taken as not on offer then. "
    "If it was on offer and sold nothing, add those rows with 0 units: leaving them out biases the fit.",
}
_ENDOGENEITY = (
    "If prices were set in response to demand (marked down when sales were slow, or raised at the peak), the fit is "
    "biased, usually towards too low a price sensitivity and so too high a planned price. "
)


class Findings:
    def __init__(self, could_pool: bool, forecasts: bool) -> None:
        self._of_totals = "It is left out." if forecasts else "Remove its rows, or those of its parts."
        self._of_bias = (
            "The forecast error does not show this. Include the columns that drove prices, or run a price test."
            if forecasts
            else "Standard errors do not show this. Add controls for what drove prices, or check the fit with a "
            "price test."
        )
        self._or_pool = f", or pool the zones with {_POOLED}" if could_pool else ""
        self._zones: dict[tuple[str, str], list[str]] = defaultdict(list)

    def add(self, code: str, subject: str, zone: str) -> None:
        """`subject` is a channel or a control."""
        self._zones[code, subject].append(zone)

    def gravest(self) -> dict[str, str]:
        """The code of each zone's gravest finding."""
        return {zone: code for (code, _), zones in reversed(self._gravest_first()) for zone in zones}

    def _gravest_first(self) -> list[tuple[tuple[str, str], list[str]]]:
        return sorted(self._zones.items(), key=lambda finding: list(_MESSAGES).index(finding[0][0]))

    def notices(self) -> list[Notice]:
        remedies = {"or_pool": self._or_pool, "of_totals": self._of_totals}
        found = [
            Notice(code=code, message=_MESSAGES[code].format(subject=subject, zones=listed(zones), **remedies))
            for (code, subject), zones in self._gravest_first()
        ]
        return [*found, Notice(code="prices_may_follow_demand", message=_ENDOGENEITY + self._of_bias)]


def listed(zones: list[str]) -> str:
    more = f" and {len(zones) - _ZONES_NAMED} more zones" if len(zones) > _ZONES_NAMED else ""
    return ", ".join(zones[:_ZONES_NAMED]) + more
