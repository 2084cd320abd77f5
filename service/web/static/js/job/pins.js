// The decisions of a plan that can be overridden, and the request that pins them.
import { price } from "../lib/format.js";
import { NO_DEAL, haveSameOffers, retailersOf } from "../lib/season.js";
import { createStore } from "../lib/store.js";
import { whatIf } from "../lib/what-ifs.js";

/**
 * What a request cannot say of the overrides made in this tab. By the job's id: the `source` that it overrides, and by each
 * decision's name the pins that were `chosen`, rather than added to keep the rest of that plan.
 */
export const overrides = createStore("overrides");

/**
 * Each is { name, options, planned, pinned, pin }: its [value, name] pairs, the plan's value and the request's pin in
 * each period, and a function from an instance and new pins to the instance that has them.
 */
export function decisionsOf(plan, tables, instance) {
  const retailers = retailersOf(instance);
  const sharing = retailers.filter(({ own }) => !own.contract?.deals).map(({ index }) => index);
  const eachPeriod = (pinned) => plan.periods.map((_, period) => pinned?.[period] ?? null);
  const deals = retailers.filter(({ offers }) => offers.length).map(({ id, index, offers, contract }) => ({
    name: retailers.length > 1 ? `Deal with ${id}` : "Deal",
    options: [[NO_DEAL, "No deal"], ...offers.map((offer) => [offer.id, offer.id])],
    planned: plan.periods.map((period) => period.retailers[index].deal ?? NO_DEAL),
    pinned: eachPeriod(contract.deals.pinned),
    pin(given, pinned) {
      const isAlone = sharing.length === 1 && sharing[0] === index;
      return isAlone ? withDeals(given, { ...contract.deals, pinned }) : withOwnDeals(given, index, { ...contract.deals, pinned });
    },
  }));
  const direct = {
    name: "Direct price",
    options: listed(instance.prices).map((value) => [value, price(value, instance.currency)]),
    planned: tables.periods.rows.map((row) => row.direct_price),
    pinned: eachPeriod(instance.rules.direct_price.pinned),
    pin: (given, pinned) => ({ ...given, rules: { ...given.rules, direct_price: { ...given.rules.direct_price, pinned } } }),
  };
  return direct.planned.some(Boolean) ? [direct, ...deals] : deals;
}

/** By each decision's name, the pins that a planner chose for the job `id`, as far as that is known. */
export const chosenPins = (id, decisions) =>
  Object.fromEntries(decisions.map(({ name, pinned }) => [name, overrides.get()?.[id]?.chosen[name] ?? pinned]));

/** The request with the `chosen` pins. With `keep`, all else is pinned as it was planned. */
export function overridden(request, decisions, chosen, keep) {
  function pin(instance, { name, planned, pinned, pin: withPins }) {
    const pins = chosen[name].map((value, period) => value ?? (keep ? planned[period] : null));
    return pins.every((value, period) => value === pinned[period]) ? instance : withPins(instance, pins.some(Boolean) ? pins : null);
  }
  return whatIf("override", { ...request, instance: decisions.reduce(pin, request.instance) });
}

const withDeals = (holder, deals) => ({ ...holder, contract: { ...holder.contract, deals } });

/** Pins belong to the offers, and the contract's are other retailers' too. So it has a copy of them for as long as it needs one. */
function withOwnDeals(instance, index, deals) {
  const shared = instance.contract.deals;
  const needsOwn = !haveSameOffers(deals, shared) || deals.pinned || shared.pinned;
  return { ...instance, retailers: instance.retailers.with(index, withDeals(instance.retailers[index], needsOwn ? deals : null)) };
}

/** As the server lists a range. */
function listed(prices) {
  if (Array.isArray(prices)) return [...new Set(prices)].sort((a, b) => a - b);
  const { min, max, step } = prices;
  return Array.from({ length: Math.floor((max - min) / step + 1e-9) + 1 }, (_, index) => Number((min + index * step).toPrecision(14)));
}
