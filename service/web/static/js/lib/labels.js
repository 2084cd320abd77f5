/** What the form calls the settings that the server's messages name by their paths. */
const LABELS = {
  "current_prices.direct": "Direct price today",
  "instance.contract.deals.max_periods": "Most periods with a deal",
  "instance.contract.deals.min_gap": "Least gap between deals",
  "instance.contract.dropship": "The retailer takes dropship orders",
  "instance.contract.dropship_share": "Dropship share",
  "instance.contract.max_cover_periods": "Most stock cover",
  "instance.contract.min_fill_rate": "Store demand to fill",
  "instance.contract.retailer_min_profit": "Retailer's least profit",
  "instance.contract.shortage_penalty": "Shortage penalty",
  "instance.contract.store_holding_paid_by": "Who pays for store stock",
  "instance.contract.wholesale_price": "Wholesale price",
  "instance.currency": "Currency",
  "instance.customers.elasticity": "Elasticity",
  "instance.customers.loss_per_lead_time": "Loss to lead time",
  "instance.customers.switching": "Switching",
  "instance.factory.availability": "Shutdowns and overtime",
  "instance.factory.capacity": "Capacity",
  "instance.factory.capacity.max": "Most capacity",
  "instance.factory.capacity.min": "Least capacity",
  "instance.factory.holding_cost": "Holding cost a period",
  "instance.factory.opening_stock": "Opening stock",
  "instance.factory.prebuild_periods": "Built ahead",
  "instance.factory.salvage_value": "Value of a leftover unit",
  "instance.factory.schedule": "Schedule",
  "instance.factory.unit_cost": "Unit cost",
  "instance.rules.direct_price.current": "Price before the season",
  "instance.rules.direct_price.markdown_only": "Markdowns only",
  "instance.rules.direct_price.max": "Highest price",
  "instance.rules.direct_price.max_change": "Largest step",
  "instance.rules.direct_price.max_changes": "Most price changes",
  "instance.rules.direct_price.max_undercut": "Largest undercut",
  "instance.rules.direct_price.min": "Lowest price",
  "instance.rules.min_direct_fill_rate": "Direct orders to fill",
  "instance.rules.retailers_no_worse_off": "No retailer is worse off",
  "instance.rules.trade_budget": "Trade budget",
  "options.gap": "Gap to stop at",
  "options.method": "Method",
  "options.time_limit": "Time limit",
  "pricing.behaviour": "How it prices",
  "pricing.follows_direct": "Follows your price",
  "pricing.min_margin": "Least margin",
  "pricing.pass_through": "Pass-through",
  "pricing.regular_price": "Regular price",
  "store.capacity": "Store capacity", // in the workbook
};

/** A retailer's own term has the name of the contract's. Messages may leave out "instance". */
export function labelOf(path = "") {
  const shared = path.replace(/^(instance\.)?retailers\[\d+\]\./, "");
  return LABELS[shared] ?? LABELS[`instance.${shared}`];
}
