// The decisions of a plan that can be overridden, and the request that pins them.
import { price } from "../lib/format.js";
import { NO_DEAL, haveSameOffers, retailersOf } from "../lib/season.js";
import { remembered } from "../lib/store.js";
import { isOverride, whatIf } from "../lib/what-ifs.js";

/**
 * What a request cannot say of the overrides made in this browser. By the job's id: the `source` that it overrides, and by each
 * decision's name the pins that were `chosen`, rather than added to keep the rest of that plan.
 */
export const overrides = remembered("overrides");

/**
 * Each is { name, options, planned, started, pinned, pin }: its [value, name] pairs; by period the plan's value, that of the plan
 * that it started from and the request's pin; and a function from an instance and new pins to the instance that has them.
 */
export function decisionsOf(plan, tables, { instance, start }) {
  const retailers = retailersOf(instance);
  const sharing = retailers.filter(({ own }) => !own.contract?.deals).map(({ index }) => index);
  const eachPeriod = (pinned) => plan.periods.map((_, period) => pinned?.[period] ?? null);
  const deals = retailers.filter(({ offers }) => offers.length).map(({ id, index, offers, contract }) => ({
    name: retailers.length > 1 ? `Deal with ${id}` : "Deal",
    options: [[NO_DEAL, "No deal"], ...offers.map((offer) => [offer.id, offer.id])],
    planned: plan.periods.map((period) => period.retailers[index].deal ?? NO_DEAL),
    started: start?.retailers[id]?.deals?.map((deal) => deal ?? NO_DEAL),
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
    started: start?.direct_prices,
    pinned: eachPeriod(instance.rules.direct_price.pinned),
    pin: (given, pinned) => ({ ...given, rules: { ...given.rules, direct_price: { ...given.rules.direct_price, pinned } } }),
  };
  return direct.planned.some(Boolean) ? [direct, ...deals] : deals;
}

/**
 * By each decision's name, the pins that a planner chose for the job `id`. An override from another browser that pins all that was
 * planned has kept the plan that it started from, so what was chosen is where it differs from that.
 */
export function chosenPins(id, request, decisions) {
  const keptAll = isOverride(request) && decisions.every(({ planned, pinned }) => pinned.every((pin, period) => pin || !planned[period]));
  const evident = ({ pinned, started }) => pinned.map((pin, period) => (keptAll && pin === started?.[period] ? null : pin));
  return Object.fromEntries(decisions.map((decision) => [decision.name, overrides.get(id)?.chosen[decision.name] ?? evident(decision)]));
}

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
