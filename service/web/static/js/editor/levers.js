import { FIELDS } from "../lib/labels.js";
import { tidy } from "../lib/numbers.js";
import { retailersOf } from "../lib/season.js";

const COSTS = FIELDS.filter(([, { cost_of }]) => cost_of.length).map(([path, { label }]) => [label, path.replace("instance.", "")]);

const isSet = (holder, [step, ...rest]) => (step === "*" ? holder.some((each) => isSet(each, rest)) : step ? isSet(holder?.[step], rest) : Boolean(holder));

/** The path of each figure that the page's scenarios can scale in this season. The API takes any path. */
export function leversOf(instance) {
  const { factory, retailers, rules, zones } = instance;
  const contracts = retailers ? "retailers.*.contract" : "contract";
  const levers = {
    Customers: "zones.*.market_size",
    Capacity: factory.capacity != null && "factory.capacity",
    "Unit cost": "factory.unit_cost",
    "Wholesale price": `${contracts}.wholesale_price`,
    ...Object.fromEntries(COSTS.filter(([, path]) => isSet(instance, path.split(".")))),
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
