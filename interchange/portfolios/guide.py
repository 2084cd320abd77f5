"""The last sheet of a portfolio's template."""

STEPS = {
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
