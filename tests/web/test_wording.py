"""The page names a fault's place by the server's declarations."""

from tests.web.steps import kettle

_PLACES_OF = """async ([paths, instance]) => {
    const { placeOf } = await import("./assets/js/lib/labels.js");
    return paths.map((path) => placeOf(path, instance));
}"""
PLACES = {
    "instance.zones[2].forecast.store.units[1]": "Store forecast of zone Berlin, W40",
    "instance.retailers[1].contract.deals.offers[0].fee": "Fee of Department store, offer 1",
    "wholesale_prices[2]": "Wholesale prices to try, entry 3",
    "products[1].instance.factory.availability[2]": "Shutdowns and overtime, product 2, W41",
    "instance.factory.unit_cots": "Unit cots",
}


def test_any_path_has_a_place_in_a_planners_words(page):
    page.goto("/#/")
    instance = kettle()["instance"]
    assert page.evaluate(_PLACES_OF, [list(PLACES), instance]) == list(PLACES.values())
    pin = "instance.retailers[0].contract.deals.pinned[1]"
    assert page.evaluate(_PLACES_OF, [[pin], instance | {"retailers": None}]) == ["Pinned deals, W40"]
