"""A template's last sheet: how to add what its example does not have."""

from collections.abc import Mapping, Sequence

from interchange.workbooks.book import Book, Sheet, text_column

_NAME = "How to"

FOR_A_JOB = {
    "Add a zone": ["Give it a row on Zones, and rows on Demand and Market size, or else on Forecast."],
    "Add a period": ["Add a row on Periods, and a numbered column on each sheet that has such columns and any rows."],
    "Plan from a forecast": [
        "On Forecast, give each of the zone's channels a row: its price, and its units in each period. "
        "For example: North, store, 49.90, no lead time, then 120, 150, 160, 90.",
        "Delete that zone's rows on Demand and Market size.",
        "On Settings, fill in customers.elasticity: -2.5 if a price rise of 1% loses 2.5% of the units.",
    ],
    "Sell through several retailers": [
        "On Retailers, give each a row. Fill in only how it prices, and where its terms differ from those on Settings.",
        "On Zones, name each zone's retailer. A city with two retailers is two zones.",
    ],
    "Plan trade deals": [
        "On Offers, give each deal a row: its money off the wholesale price, its fee, and its lift. "
        "For example: all, feature, 3, 400, 0.5.",
        "On Settings, limit them with contract.deals.max_periods or rules.trade_budget.",
        "On Deal calendar, a row 'pinned' fixes the deals that are agreed, and a row 'baseline' has today's.",
    ],
    "Say what a deal takes, and how long it runs": [
        "On Takes, give the offer a row for each effect. A dip of 12% in the next period: all, feature, 0.12, 1. "
        "3% of another retailer's customers: all, feature, 0.03, 0, outlet.",
        "On Settings, contract.margin_after_season prices the dips that fall after the season.",
        "On Offers, length.min and length.max say for how many periods in a row it runs.",
    ],
    "Produce in runs": [
        "On Settings, set factory.min_run, factory.setup_cost or factory.safety_stock.",
        "On Periods, enter under committed the production that is already ordered: 0 where it is too late to order.",
    ],
    "Let stores run out": ["On Settings, set contract.min_fill_rate below 1, and any contract.shortage_penalty."],
    "See the risk, and get a hedge": [
        "On Settings, fill in uncertainty.season, uncertainty.zone and uncertainty.period: for example 0.15, 0.1, 0.2."
    ],
    "Vary a number by period": [
        "Empty its cell, and give it a row on By period. For a shutdown in the second of four periods: "
        "factory.availability, three empty cells, then 1, 0, 1, 1."
    ],
    "Add any of this to another workbook": [
        "Copy the sheet into it, with the rows of Settings and the columns of Zones that you need. "
        "Sheets that you leave empty can be deleted, but for Settings and Lists."
    ],
}
FOR_A_PORTFOLIO = {
    "Add a product": [
        "Give it a row on Products, and on Forecast a row for each zone and channel in which it is sold. "
        "It has the zones in which it has such rows."
    ],
    "Say something once": [
        "Write 'all' in the column sku, or leave it empty. The row then holds for every product that has its zone or "
        "its retailer. So do the values on Settings."
    ],
    "Make an exception for one product": [
        "For a setting, add a column of that name on Products, and fill in that product's cell. "
        "'none' there gives it the default in place of the shared value.",
        "On the other sheets, add a row with its SKU and the same zone, channel, retailer, offer or period. "
        "On Periods, Zones, Demand, Forecast, Retailers and Offers, fill in only what differs. "
        "Elsewhere its rows replace the shared ones.",
        "The offer 'none' takes the shared offers from it, and the channel 'none' a shared forecast.",
    ],
    "Share a line": [
        "Give it a row on Resources. On Products, add a column 'usage.' and its name, with what one unit takes of it."
    ],
    "Share a trade budget": [
        "On Settings, fill in trade_budget. rules.trade_budget is another thing: a limit for each product by itself."
    ],
    "Let deals take from other products": [
        "On Takes, list their SKUs under from_skus, with commas. One list serves a whole family: where after is 0, "
        "a deal takes nothing from itself. A negative share adds customers."
    ],
    "Agree terms for the whole range": [
        "On Range terms, give a retailer its budget, the most deals at once, or 'yes' under no_worse_off.",
        "On Settings, min_units is a floor on all products' units together, and rules.min_units one for each.",
    ],
    "Paste a forecast that has a row for each period": [
        "On Forecast, replace the numbered columns with two, 'period' and 'units'. A period is its number, "
        "or its label or first day on Periods. The price may then differ from row to row."
    ],
    "Compare with today": [
        "Give every product a baseline_price on Products, and fill in baseline.lead_times on Settings. "
        "Today's deals are the rows 'baseline' on Deal calendar."
    ],
    "See the risk": ["On Settings, fill in uncertainty.season, uncertainty.zone and uncertainty.period."],
    "Add anything else": ["The sheets are those of one product's request. Its template explains them."],
}


def where(is_in_this_workbook: bool) -> str:
    return f"the sheet '{_NAME}'" if is_in_this_workbook else f"the template’s sheet '{_NAME}'"


def add_guide(book: Book, aims: Mapping[str, Sequence[str]]) -> None:
    explanation = "This sheet is not read."
    sheet = Sheet(book, _NAME, _NAME, explanation, [text_column("", 40), text_column("", 70)], gridlines=False)
    for aim, steps in aims.items():
        sheet.add_band(aim)
        for step in steps:
            sheet.add_paragraph(step)
        sheet.row += 1
