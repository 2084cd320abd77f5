"""The largest input that is accepted. Each limit is checked before memory is spent on what it guards."""

MAX_ZONES = 2_000
MAX_PERIODS = 400
MAX_PRICES = 5_000
MAX_LEAD_TIMES = 60
MAX_RETAILERS = 100
MAX_OFFERS = 12  # for one retailer
MAX_TAKES = 100  # for one offer
MAX_AFTER = 8  # periods from a deal to what it takes
MAX_LINKS = 1_000_000  # over each retailer's offers: the SKUs × retailers that their takes name
MAX_ZONE_PERIODS = 110_000
# In the next two, the deals are the most offers that a retailer has, and one more for having none.
MAX_DECISIONS = 50_000_000  # zones × periods × prices × lead times × deals: the size of the solver's arrays
MAX_RESPONSES = 500_000_000  # zones × prices² × lead times × deals: the work of tabulating the retailer's response
MAX_PRODUCTS = 5_000
MAX_RESOURCES = 50
MAX_PORTFOLIO_ZONE_PERIODS = 400_000  # over all products: the size of the plan
MAX_EXACT_ZONE_PERIODS = 1_000  # the same, where `exact` must hold all products' programs at once
MAX_ROWS = 2 * MAX_PORTFOLIO_ZONE_PERIODS  # in one of a review's lists
MAX_SERVICE_LEVEL = 0.999
MAX_DRAWS = 1_000_000
MAX_PORTFOLIO_DRAWS = 10_000_000  # draws × products: each product's results are kept until all are summed
MAX_VARIATION = 3
MAX_TIME_LIMIT = 86_400
MAX_TEXT = 200
MAX_MONEY = 1e12
MAX_QUANTITY = 1e15
MAX_UTILITY = 1e9
SMALLEST_POSITIVE = 1e-9
