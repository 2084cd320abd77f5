// The decisions of a plan that can be overridden, and the request that pins them.
import { price } from "../lib/format.js";
import { LONGEST_NAME, NO_DEAL, retailersOf } from "../lib/season.js";

const SUFFIX = " (override)";

/**
 * Each is { name, options, planned, pinned, pin }: its [value, name] pairs, the plan's value and the request's pin in
 * each period, and a function from an instance and new pins to the instance that has them.
 */
export function decisionsOf(plan, tables, instance) {
  const retailers = retailersOf(instance);
  const deals = retailers.filter(({ offers }) => offers.length).map(({ id, index, offers, contract }) => ({
    name: retailers.length > 1 ? `Deal with ${id}` : "Deal",
    options: [[NO_DEAL, "No deal"], ...offers.map((offer) => [offer.id, offer.id])],
    planned: plan.periods.map((period) => period.retailers[index].deal ?? NO_DEAL),
    pinned: contract.deals.pinned,
    pin: (given, pinned) => withDeals(given, index, { ...contract.deals, pinned }),
  }));
  const direct = {
    name: "Direct price",
    options: listed(instance.prices).map((value) => [value, price(value, instance.currency)]),
    planned: tables.periods.rows.map((row) => row.direct_price),
    pinned: instance.rules.direct_price.pinned,
    pin: (given, pinned) => ({ ...given, rules: { ...given.rules, direct_price: { ...given.rules.direct_price, pinned } } }),
  };
  return direct.planned.some(Boolean) ? [direct, ...deals] : deals;
}

/**
 * The request with `chosen` at `value` in the periods `from` to `to`. With `keep`, all else is pinned as it was planned.
 * It has no reference and no callback, so an ERP does not mistake it for its own job.
 */
export function overridden({ reference, callback_url: callback, instance, ...rest }, decisions, { chosen, value, from, to, keep }) {
  const pinsOf = (decision) => decision.planned.map((planned, period) =>
    decision === chosen && period >= from && period <= to ? value : keep ? planned : (decision.pinned?.[period] ?? null));
  const pinned = (keep ? decisions : [chosen]).reduce((given, decision) => decision.pin(given, pinsOf(decision)), instance);
  const name = [...(instance.name ?? "Unnamed season").replace(SUFFIX, "")].slice(0, LONGEST_NAME - SUFFIX.length).join("");
  return { ...rest, instance: { ...pinned, name: name + SUFFIX } };
}

/** A listed retailer gets the deals as its own, since the contract's may be other retailers' too. */
function withDeals(instance, index, deals) {
  const holding = (holder) => ({ ...holder, contract: { ...holder.contract, deals } });
  return instance.retailers ? { ...instance, retailers: instance.retailers.with(index, holding(instance.retailers[index])) } : holding(instance);
}

/** As the server lists a range. */
function listed(prices) {
  if (Array.isArray(prices)) return [...new Set(prices)].sort((a, b) => a - b);
  const { min, max, step } = prices;
  return Array.from({ length: Math.floor((max - min) / step + 1e-9) + 1 }, (_, index) => Number((min + index * step).toPrecision(14)));
}
