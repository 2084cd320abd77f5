"""Messages in the form's names and the periods' labels, the same on the page and in the workbooks."""

from interchange.wording import in_plain_words
from solver_core.schema import Instance, parse
from tests.support.messages import raw_paths_in, sentences
from tests.web.steps import kettle

_REWORD = """async ([name, texts, instance]) => {
    const labels = await import("./assets/js/lib/labels.js");
    return texts.map((text) => labels[name](text, instance));
}"""
PLAIN = {
    "In periods 2–7, 9 and 11, the price falls.": "In W40 to W45, W47 and W49, the price falls.",
    "By period 3 (W41), 5 units.": "By W41, 5 units.",
    "In periods 1, 2 and 3 more.": "In W39, W40 and 3 more.",
    "Not in period 99, nor 2 periods later.": "Not in period 99, nor 2 periods later.",
    "Extend instance.prices.": "Extend “Price list”.",
    "Raise rules.direct_price.max_undercut (a plan exists).": "Raise “Largest undercut” (a plan exists).",
    "Set retailers[1].contract.deals.min_gap.": "Set “Least gap between deals” of Department store.",
    "Raise zones[2].store.capacity.": "Raise “Store capacity” of zone Berlin.",
    'Set pricing.behaviour to "rule".': "Set “How it prices” to “By a rule”.",
    "The retailer's column 'unit_cost' in sales_2026.csv, and zone min_gap.": None,
}
PLACES = {
    "instance.zones[2].forecast.store.units[1]": "Store forecast of zone Berlin, W40",
    "instance.retailers[1].contract.deals.offers[0].fee": "Fee of Department store, offer 1",
    "wholesale_prices[2]": "Wholesale prices to try, entry 3",
    "instance.factory.unit_cots": "Unit cots",
}


def test_no_message_shows_a_path_and_the_page_words_each_as_the_workbooks_do(page):
    page.goto("/#/")

    def worded(messages, instance):
        shown, parsed = page.evaluate(_REWORD, ["inPlainWords", messages, instance]), parse(Instance, instance)
        assert shown == [in_plain_words(message, parsed) for message in messages]
        return shown

    instance, said = kettle()["instance"], list(sentences())
    assert sum(bool(raw_paths_in(message)) for message in said) > 80
    assert {text: raw for text in worded(said, instance) if (raw := raw_paths_in(text))} == {}

    instance["zones"][0]["id"] = "min_gap"
    assert worded(list(PLAIN), instance) == [plain or message for message, plain in PLAIN.items()]
    assert page.evaluate(_REWORD, ["placeOf", list(PLACES), instance]) == list(PLACES.values())
    pin = "instance.retailers[0].contract.deals.pinned[1]"
    assert page.evaluate(_REWORD, ["placeOf", [pin], instance | {"retailers": None}]) == ["Pinned deals, W40"]
    numbered = instance | {"periods": [{"label": str(week)} for week in range(121, 134)]}
    assert worded(["In periods 2–7."], numbered) == ["In periods 122 to 127."]
    assert worded(["In periods 2–7."], instance | {"periods": None}) == ["In periods 2–7."]
