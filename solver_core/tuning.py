"""The numbers that steer `auto`. They decide how soon a gap is proven, and not whether the proof holds.

docs/solver.md defines the terms. After changing one, run `python -m benchmarks.solver --only shapes`.
"""

from typing import NamedTuple

# Temperatures, as shares of a zone's profit in one period.
HOT = 2e-2  # for the pooled market, whose first multipliers are far off
WARM = (3e-3, 1e-3)  # the root's. The hard bound at the last is within about 0.01% of the best.
COLD = 3e-4  # for when that is not enough
TREE_TEMPERATURES = (1e-4, 1e-3)  # the least and most; between them it is in proportion to the gap asked for
CUT_TEMPERATURE = 2e-3  # warm enough that nearly every date has an expected lot to fit a cut to
FAR_FROM_SETTLED = 0.01  # a first gap above this, as a share of all zones' profit, gets a hot stage first
LEAST_MARGIN = 0.05  # of revenue: the profit scale of a zone that earns little or nothing


class Precision(NamedTuple):
    tolerance: float  # the descent stops when a step promises less, as a share of all temperatures together
    damping: float  # the variance of a store's stock that is assumed beyond what shows, in periods' sales squared


# The descent.
ROUGH = Precision(0.015, 0.03)  # for a stage that a colder one follows
USUAL = Precision(5e-3, 0.01)
FINE = Precision(1e-7, 1e-4)  # for a long and nearly level valley
REMEMBERED_STEPS = 8  # twice as many save no steps on random shapes
MOST_DESCENT_STEPS = 60  # after this many, it is better to look at what the working set leaves out
LEAST_FLATTENING = 0.02  # a step that uses up less of its slope says nothing reliable about the curvature
MOST_SCALE = 10.0  # the most by which remembered steps may lengthen the next one

# Eq. (curvature).
LEAST_PROBABILITY = 0.03  # an unlikely choice has little curvature, but a long step can make it likely
LEAST_CAPACITY_VARIANCE = 0.01  # the same, for a capacity at one end of its range
LEAST_RUN_VARIANCE = 1e-3  # and for a run
RUN_DAMPING = 0.1  # of a precision's damping, for the rows of Eq. (run-stock)
STOCK_CORRELATION = 0.1  # a stock's deviation is summed as if all its parts moved together; this share of it counts

# The working set.
WORK_WORTH_A_WORKING_SET = 20_000  # below this, choosing what to leave out costs more than it saves
WORKING_SET_REACH = 8.0  # temperatures; e⁻⁸ is a probability of 0.03%
WIDEST_WORKING_SET = 3e-3  # a hotter stage reaches no farther than this temperature, or it would take in everything
BOUNDED_INVENTORY_REACH = 4.0  # times as far for such a store's lots, which otherwise takes twice the rounds
MAY_BE_MISSED = 0.05  # of all temperatures together: what the decisions left out may add to the bound
MOST_WORKING_SETS = 5

# Eq. (cycle).
LONGEST_EXACT_CYCLE = 8  # periods; longer ones share the ladder
LADDER_STEP = 0.02  # of the profit on a unit. The bound loses about 0.01% of a cycle's profit between rungs.
LADDER_GROWTH = 0.22  # by how much each outer rung's step is longer than the last
OUTER_RUNGS = 40  # on either side, which reaches several hundred times the profit on a unit

# The pooled market.
SEASON_MADE_EARLY = 0.05  # about this share of the season's sales waits somewhere, besides what is built ahead

# Eq. (lot-cut).
MOST_CUT_RATE = 4.0  # holding costs. A greater scarcity is a real shortage, where a cut would only give credit away.
USUAL_HOME_DRAW = 0.97  # of the expected one: a little less, so that the likely choices earn no credit
FIRST_REBATE, MOST_REBATE = 0.5, 0.95  # of a delivery's cost. Under 1, or Eq. (uncapacitated) would not be a bound.
REBATE_STEP = 0.5  # of the way to the best fit; longer steps swing to and fro
CUTS_SHARE_OF_GAP = 0.01  # a round that closes less of the gap is the last
CUTS_PROMISE = 15.0  # and the first must promise this many times as much, since a promise overstates
MOST_CUT_ROUNDS = 8

# The dive.
NEARLY_SURE = 0.02  # a probability this near to 0 or 1 counts as a decision
DIVE_SHARE_OF_GAP = 0.2  # of the gap asked for: a step that loses more is tried the other way too
LEAST_DIVE_ALLOWANCE = 2e-5  # of the bound, for when the gap asked for is 0
SECOND_TRIES = 12

# Eq. (augmented). At a stiffness of 1, moving a row by one zone's typical amount costs half a period's profit.
SOFTEST_PENALTY = 1e-2  # over zones × periods², so that at first a whole season's lot moves freely
REPRICING_PENALTY = 1e-2  # over zones². Any softer, and options flip before the zones have adapted to them.
STIFF_PENALTY = 1.0  # from here on lead times barely move, and a plan that fits is final
PENALTY_THAT_FITS = 1e6  # by here even hundreds of binding rows all hold. A search that is short of time aims for it.
STIFFEST_PENALTY = 1e11  # high enough to buy off a shortage of a millionth of a period's sales
PENALTY_GROWTH = 1.5  # in each sweep. 1.25 gains 0.02% on random shapes, for 60% more time.
INCENTIVE_MOVE = 0.02  # of a zone's effect on such a row: these stiffen first, while options can still give way
NEIGHBOURING_PRICES = 3  # direct prices, on either side
REPRICING_REST = 3  # the most sweeps that are left out after one in which no option changed
RUNS_CHOSEN_ANEW = 0.03  # up to this stiffness the runs follow the sales, and from there the sales must fit the runs
PENALTY_FOR_RUNS = 1e3  # sales that do not fit the runs by here get other runs
SALES_FOR_RUNS = (0.9, 1.03)  # a search plans its runs for a share of the sales that is drawn between these
WORTH_POLISHING = 0.1  # of the gap: a plan this near to the best one gets its quantities from a linear program

# The tree.
LEAST_FRACTION = 0.002  # a probability this near to 0 or 1 is not worth a branch
SHARE_OF_SPREAD, SHARE_OF_RETAIL = 0.2, 0.04  # first guesses at how far a branch lowers the bound; the rest is learnt
DEAL_WEIGHT = 2.0  # a branch on a deal holds at every direct price, so it counts for more than one on earnings
BRANCHING_CANDIDATES = 8  # of each kind
DECIDED_OPTION = 0.8  # where every period has an option this likely, a local search is tried under them
FEW_CHOICES = 20  # HiGHS finishes a node with this few left, and one more for each node visited
MOST_CHOICES_FOR_MILP = 80
MOST_CHOICES_WITHOUT_A_PLAN = 3_000  # for HiGHS to be asked whether there is any
SETTLED = 0.01  # of the distance to the cutoff: mixing that gains less than this does not explain the gap
NODES_FOR_SUPPORT = 20  # HiGHS's, when it looks for a plan among what the relaxation mixes
MOST_TREE_BYTES = 250e6  # in open nodes; past this the search goes depth first, and past twice this it rests
TURN = 6_000  # zones × periods × nodes, between the turns of the searches for plans

# The searches that take turns with the tree.
TRIES_A_TURN = (0.25, 8.0)  # the least and most
MORE_TRIES, FEWER_TRIES = 3.0, 0.8  # the factors after a try that pays, and after one that does not
GAIN_THAT_PAYS = 0.01  # of the gap
FREED_AT_ONCE = 60  # zones × periods, in randomized decomposition
NODES_FOR_DECOMPOSITION = 50

# Shares of the time left, so that a step ends with something to show where time is short.
SHARE_FOR_A_STAGE = 0.4
SHARE_FOR_SEARCH = 0.5
SHARE_FOR_A_START = 0.15  # to supply an earlier plan's prices and deals anew
SHARE_OF_GAP_FOR_A_START = 0.1

# Calendars. Temperatures are shares of a retailer's profit on a product in one period.
TINY_CALENDAR, SMALL_CALENDAR = 400, 6_000  # choices: HiGHS gets the first at once, and the second once rounds stall
MOST_IDLE_CALENDAR_ROUNDS = 3
CUT_TEMPERATURES = (3e-3, 5e-4)  # a cut is loose by about the last
SPRING_OF_CHARGES = 0.01  # the weight that a charge loses when it moves by a period's profit
EVEN_WEIGHT = 5e-3  # is shared evenly among a period's deals in a cut, so that an unlikely one is valued too
WORK_WORTH_A_CUTS_SET = 300_000  # a cut keeps every deal in play, so its working set saves less
STEERING_TEMPERATURES = (3e-2, 1e-2, 3e-3)
PROVING_TEMPERATURES = (3e-3, 1e-3, 3e-4)
CALENDAR_TOLERANCE, FIRST_CALENDAR_TOLERANCE = 2e-3, 1e-2  # as `Precision.tolerance`; the second is before any cut
JOINT_CHOICES_OF_A_GROUP = 1_024, 120_000  # five products with three offers each; and the most, while all groups
JOINT_CHOICES_IN_ALL = 2_000_000  # together have no more than these, which take some milliseconds
MOST_CHAIN_STATES = 120
GIVE_OF_A_ROW = 0.3  # a first guess: paying the whole profit for a total raises it by this share
CAUTION = 0.005  # of a floor that is in doubt, after each calendar that could not be supplied
NOISE_WITHOUT_A_PLAN = 0.3  # on the value of each deal, in each round after the first
# For each series and period: the least, those of the first round, the growth of the least by round, and the most.
ANNEALING_MOVES = 40, 300, 2.5, 4_000
ANNEALING_MOVES_IN_ALL = 200_000, 3_000_000  # in one search of the first round, and of any; but never under the least
ANNEALING_SWEEPS = 60, 12  # while it cools, and then while the rows become walls
ANNEALING_TEMPERATURES = 3e-2, 1e-3
ANNEALING_STIFFNESS = 0.01, 0.05  # breaking a row by one deal costs half this share of a period's profit
ANNEALING_STEP = 0.3  # of the augmented Lagrangian's own step on the multipliers
ROWS_IN_REACH = 3.0  # deals: a row with more slack than so many use is left out of a sweep
ANNEALING_PARTNERS = 32
SHARE_FOR_A_CALENDAR, SHARE_OF_GAP_FOR_A_CALENDAR = 0.3, 0.15  # of the time left and the gap, to supply one
SHARE_FOR_A_FIRST_CALENDAR, SHARE_FOR_A_RANGES_BASELINE, SHARE_FOR_THE_WHOLE_RANGE = 0.05, 0.1, 0.8
WEIGHT_OF_A_PROMISE = 30.0  # where terms conflict: no_worse_off can only be dropped whole, so it gives way last
SHARE_FOR_CUTS = 0.5  # of the time left. A hurried cut is loose, and most take far less.
MOST_ROUNDS_FOR_A_CALENDAR = 3, 8  # of a portfolio's search: once it has a plan, and while it has none

# Portfolios.
FIRST_GAP = 0.02  # of each product alone, and the widest that any round asks for
FRUGAL_DUAL_PRICE, FRUGAL_SPEND_DUAL_PRICE = 1.0, 10.0  # the first is of a middling price
FIRST_SECONDS = 0.5, 4.0  # for a product that shares nothing: the least, and so many times its likely time
SECONDS_WITHOUT_SEARCH = 30.0  # for a product's first plans, which take a small part of a second at usual sizes
FRUGAL_GAP = 0.3  # any plan under those dual prices will do
PULL_OF_THE_CENTRE = 0.3
REACH_GROWTH, MOST_REACH = 3.0, 1e6  # of the prices, while the columns do not fit
SHARE_OF_UNSETTLED = 0.25  # the products' own gaps may come to this share of the portfolio's
SHARE_OF_ALLOWED = 0.75  # or to this share of the gap asked for; the rest is for the prices and for rounding
# Whole plans are chosen in every round once this share of the profit is unsettled, for few products and for many,
# or once time is left for only so many rounds.
NEAR_THE_END, FEW_ROUNDS = (0.015, 0.006), 2.5
ROUNDING_THAT_MATTERS = 0.7  # of what is unsettled
FALL_THAT_COUNTS = 0.05  # of the gap: a round that closes less is idle
MOST_IDLE_ROUNDS = (5, 10)  # where most of the gap is lost in rounding, and where it is not
FEWEST_COLUMNS, COLUMNS_IN_ALL = 4, 400  # that are kept: for each product, and for all if that is more
FEW_PRODUCTS, PRODUCTS_FOR_A_DIVE = 6, 24  # HiGHS chooses the columns of so few. For more, it takes many seconds.
HELD_BACK = (0.02, 0.1)  # of a typical product's load
HELD_BACK_FOR_RUNS = (0.05, 0.15, 0.3)  # of each resource, where the plans that fit it smoothly do not in whole runs
PLANS_FOR_A_SCHEDULE, PASSES_FOR_A_SCHEDULE = 400, (8, 40)  # products × passes, and the least and most passes
SCHEDULES_COMPARED = 6
IDLE_PASSES_A_PRODUCT = 8  # after so many without a gain, the best schedule stands
SCHEDULED_ANEW = 4  # the most products that start again, after a schedule that fits
PUSHES_FOR_A_SCHEDULE = 3  # passes that leave a resource overfull, before going back to the best schedule
COLUMNS_FOR_A_SWAP, PLANS_FOR_SWAPS = 5, 2_000  # a product's likeliest; and columns × passes
CROWDING = 4.0  # periods of holding: what a product pays for a unit made where there is no room at all
GAP_OF_A_CHOICE, NODES_FOR_A_CHOICE = 1e-5, 300
SHARE_FOR_A_CHOICE, SECONDS_FOR_A_CHOICE = 0.03, (0.5, 3.0)  # of the time left; the least and most
TINY_PORTFOLIO = 40  # zones × periods: HiGHS solves it jointly in less time than further rounds would take
SMALL_PORTFOLIO = 400  # and it is asked to, once rounds close no more of the gap
MOST_JOINT_CHOICES = 5_000
MOST_APPRAISED_ZONE_PERIODS = 30_000
# Of the time left.
SHARE_FOR_A_ROUND = {"introducing": 0.6, "pricing": 0.3, "fitting": 0.3, "jointly": 1.0, "products": 0.9}
NEARLY_OUT_OF_TIME = 0.1  # of the time limit
LEAST_SUBPROBLEM_SECONDS = 0.3
TASK_SECONDS = (0.2, 2.0)  # a shorter task is mostly overhead, and a longer one keeps other tenants waiting
SECONDS_A_ZONE_PERIOD, ZONES_IN_OVERHEAD = 4e-4, 10  # a first guess at a subproblem's time
SECONDS_TO_WRITE = (0.03, 1e-4)  # for each product, and for each zone and period
SHARE_FOR_WRITING = (0.03, 0.33)  # of the time limit; the least and most
MOST_HEDGE_ROUNDS, HEDGE_SETTLED = 5, 1e-4  # of the revenue: a round that promises less is the last
HEDGE_TIE = 1e-6  # of a period's revenue, for making a period's units a period early where holding is free
SHARE_FOR_A_HEDGE_ROUND = 0.5, 0.2  # of the time left: the first, and each later one
SECONDS_FOR_VALUES, SECONDS_FOR_A_CAUSE = 2.0, 3.0
