import { tidy } from "../lib/numbers.js";
import { retailersOf } from "../lib/season.js";

/** The path of each figure that the page's scenarios can scale in this season. The API takes any path. */
export function leversOf(instance) {
  const { factory, retailers, rules, zones } = instance;
  const contracts = retailers ? "retailers.*.contract" : "contract";
  const levers = {
    Customers: "zones.*.market_size",
    Capacity: factory.capacity != null && "factory.capacity",
    "Unit cost": "factory.unit_cost",
    "Wholesale price": `${contracts}.wholesale_price`,
    "Store delivery cost": "zones.*.store.replenishment_cost",
    "Home delivery cost": "zones.*.delivery.base_cost",
    Elasticity: zones.some((zone) => zone.forecast) && "zones.*.customers.elasticity",
    "Lift of deals": retailersOf(instance).some(({ offers }) => offers.length) && `${contracts}.deals.offers.*.lift`,
    "Trade budget": rules.trade_budget != null && "rules.trade_budget",
  };
  return Object.fromEntries(Object.entries(levers).filter(([, path]) => path));
}

export const scenarioOf = (levers, name, percent) => ({
  name: `${name} ${percent < 0 ? "−" : "+"}${Math.abs(percent)}%`,
  changes: [{ path: levers[name], multiply: tidy(1 + percent / 100) }],
});
