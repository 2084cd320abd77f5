import { tidy } from "../lib/numbers.js";

/** What the page's scenarios can scale, and each place where a season may hold it. The API takes any path. */
const LEVERS = {
  Customers: ["zones.*.market_size", "zones.*.forecast.*.units"],
  Capacity: ["factory.capacity"],
  "Unit cost": ["factory.unit_cost"],
  "Wholesale price": ["contract.wholesale_price", "retailers.*.contract.wholesale_price"],
  "Store delivery cost": ["zones.*.store.replenishment_cost"],
  "Home delivery cost": ["zones.*.delivery.base_cost"],
  Elasticity: ["customers.elasticity", "zones.*.customers.elasticity"],
  "Trade budget": ["rules.trade_budget"],
  "Lift of deals": ["contract.deals.offers.*.lift", "retailers.*.contract.deals.offers.*.lift"],
};

/** The levers that this season has, each with the paths that lead to a value. */
export function leversOf(instance) {
  const levers = Object.entries(LEVERS).map(([name, paths]) => [name, paths.filter((path) => holds(instance, path.split(".")))]);
  return Object.fromEntries(levers.filter(([, paths]) => paths.length));
}

function holds(value, [step, ...rest]) {
  if (value == null || !step) return value != null;
  return (step === "*" ? Object.values(value) : [value[step]]).some((inner) => holds(inner, rest));
}

export const scenarioOf = (levers, name, percent) => ({
  name: `${name} ${percent < 0 ? "−" : "+"}${Math.abs(percent)}%`,
  changes: levers[name].map((path) => ({ path, multiply: tidy(1 + percent / 100) })),
});
