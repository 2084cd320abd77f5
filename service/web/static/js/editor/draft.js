// The request that is being edited. It holds the fields of a job and of every kind of study, under the API's own
// paths, so that a fault's path names its field. `kind` says which of them are sent.
import { sum, tidy } from "../lib/numbers.js";
import { createStore } from "../lib/store.js";
import { scenarioOf } from "./levers.js";

export const draft = createStore("draft");

const OWN_FIELDS = {
  plan: ["baseline"],
  contract: ["kind", "wholesale_prices", "dropship_shares", "include_current"],
  sensitivity: ["kind", "attraction_step", "price_sensitivity_step", "lead_time_factors", "both_directions", "current_prices"],
  scenarios: ["kind", "scenarios"],
};

/** Opens the editor on a job's or a study's request. */
export function edit(request) {
  const given = Object.fromEntries(Object.entries(request).filter(([, value]) => value != null));
  draft.set({ kind: "plan", ...suggestedStudies(request), ...given });
  location.hash = "#/edit";
}

/** The same, without the reference: a what-if must not turn up when an ERP looks for its own job. */
export const editCopy = (request) => edit({ ...request, reference: null });

export function bodyOf(values, kind = values.kind) {
  const fields = ["reference", "options", "instance", ...OWN_FIELDS[kind]];
  return Object.fromEntries(fields.map((field) => [field, values[field]]));
}

const stepsOf = (path) => path.match(/[^.[\]]+/g);

export const valueAt = (path) => stepsOf(path).reduce((value, step) => value?.[step], draft.get());

export function setValue(path, value) {
  draft.set(replaced(draft.get(), stepsOf(path), value));
}

function replaced(holder, [step, ...rest], value) {
  const inner = rest.length ? replaced(holder?.[step], rest, value) : value;
  return Array.isArray(holder) ? holder.with(Number(step), inner) : { ...holder, [step]: inner };
}

/** Wholesale prices in round steps of about 4% around today's, errors of a fifth in demand, and the usual worries. */
function suggestedStudies({ instance, baseline }) {
  const today = instance.contract.wholesale_price;
  const step = Number((0.04 * today || 1).toPrecision(1));
  return {
    wholesale_prices: [-2, -1, 0, 1, 2].map((steps) => tidy(today + steps * step)).filter((value) => value >= 0),
    dropship_shares: [0.1, 0.2, 0.3, 0.4],
    include_current: true,
    attraction_step: 0.2,
    price_sensitivity_step: 0.2,
    lead_time_factors: [2],
    both_directions: true,
    current_prices: { direct: todaysPrice(instance, baseline) },
    scenarios: [scenarioOf("zones.*.market_size", -20), scenarioOf("zones.*.market_size", 20), scenarioOf("factory.unit_cost", 10)],
  };
}

/** Where the request does not say, the middle of the price list, for the planner to correct. */
function todaysPrice({ rules, prices }, baseline) {
  const known = baseline?.direct_prices ?? (Array.isArray(prices) ? prices : [prices.min, prices.max]);
  return rules.direct_price.current ?? Number((sum(known) / known.length).toPrecision(4));
}
