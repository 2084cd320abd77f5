import { FIELDS } from "../lib/labels.js";
import { tidy } from "../lib/numbers.js";
import { retailerName, retailersOf } from "../lib/season.js";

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

/** What the products share, and each figure that some product has. A path through the retailers reaches every product. */
export function leversOfRange({ products, resources, retailers, trade_budget: budget, min_units: floor }) {
  const instances = products.map(({ instance }) => instance).toSorted((one, other) => Boolean(one.retailers) - Boolean(other.retailers));
  const budgets = [...(retailers ?? []).entries()].filter(([, terms]) => terms.trade_budget != null);
  const shared = {
    "Trade budget": budget != null && "trade_budget",
    ...Object.fromEntries(budgets.map(([index, { id }]) => [`Budget of ${retailerName(id)}`, `retailers[${index}].trade_budget`])),
    "Floor on volume": floor != null && "min_units",
    ...Object.fromEntries(resources.map(({ id }, index) => [`Capacity of ${id}`, `resources[${index}].capacity`])),
  };
  return Object.fromEntries([...instances.map(leversOf), shared].flatMap(Object.entries).filter(([, path]) => path));
}

export const scenarioOf = (levers, name, percent) => ({
  name: `${name} ${percent < 0 ? "−" : "+"}${Math.abs(percent)}%`,
  changes: [{ path: levers[name], multiply: tidy(1 + percent / 100) }],
});
