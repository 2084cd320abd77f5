// The decisions of a job's or a portfolio's plan that can be overridden, and the request that pins them.
import { productsOf, rowsOf } from "../calendar/rows.js";
import { price } from "../lib/format.js";
import { NO_DEAL, haveSameOffers } from "../lib/season.js";
import { remembered } from "../lib/store.js";
import { isOverride, whatIf } from "../lib/what-ifs.js";

/**
 * What a request cannot say of the overrides made in this browser. By the plan's id: the `source` that it overrides, and by each
 * decision's key the pins that were `chosen`, rather than added to keep the rest of that plan.
 */
export const overrides = remembered("pins");

/**
 * Each is { key, name, product, options, planned, started, pinned, pin }: its [value, name] pairs; by period the plan's value, that of
 * the plan that it started from and the request's pin; and a function from the product's instance and new pins to one that has them.
 * A deal has the key of its row in the calendar. A portfolio's direct prices are not among them.
 */
export function decisionsOf(plan, tables, request) {
  const eachPeriod = (pinned) => plan.periods.map((_, period) => pinned?.[period] ?? null);
  const deals = rowsOf(plan, request).filter(({ offers }) => offers.length).map(({ key, id, index, own, product, offers, contract, planned }) => {
    const { instance: { retailers }, start } = productsOf(request)[product];
    const isAlone = !own.contract?.deals && (retailers ?? [own]).filter((each) => !each.contract?.deals).length === 1;
    return {
      key,
      name: retailers?.length > 1 ? `Deal with ${id}` : "Deal",
      product,
      options: [[NO_DEAL, "No deal"], ...offers.map((offer) => [offer.id, offer.id])],
      planned,
      started: start?.retailers[id]?.deals?.map((deal) => deal ?? NO_DEAL),
      pinned: eachPeriod(contract.deals.pinned),
      pin: (given, pinned) => (isAlone ? withDeals(given, { ...contract.deals, pinned }) : withOwnDeals(given, index, { ...contract.deals, pinned })),
    };
  });
  if (request.products) return deals;
  const { instance, start } = request;
  const direct = {
    key: "direct",
    name: "Direct price",
    product: 0,
    options: listed(instance.prices).map((value) => [value, price(value, instance.currency)]),
    planned: tables.periods.rows.map((row) => row.direct_price),
    started: start?.direct_prices,
    pinned: eachPeriod(instance.rules.direct_price.pinned),
    pin: (given, pinned) => ({ ...given, rules: { ...given.rules, direct_price: { ...given.rules.direct_price, pinned } } }),
  };
  return direct.planned.some(Boolean) ? [direct, ...deals] : deals;
}

/**
 * By each decision's key, the pins that a planner chose for the plan `id`. An override from another browser that pins all that was
 * planned has kept the plan that it started from, so what was chosen is where it differs from that.
 */
export function chosenPins(id, request, decisions) {
  const known = overrides.get(id)?.chosen;
  const keptAll = isOverride(request) && decisions.every(({ planned, pinned }) => pinned.every((pin, period) => pin || !planned[period]));
  const evident = ({ pinned, started }) => pinned.map((pin, period) => (known || (keptAll && pin === started?.[period]) ? null : pin));
  return Object.fromEntries(decisions.map((decision) => [decision.key, known?.[decision.key] ?? evident(decision)]));
}

/** Plans again from the plan `id` with the `chosen` pins, and shows both plans. With `keep`, all else is pinned as it was planned. */
export async function startOverride(submit, id, request, decisions, chosen, keep) {
  const products = productsOf(request).map((product) => ({ ...product }));
  for (const { key, product, planned, pinned, pin } of decisions) {
    const pins = chosen[key].map((value, period) => value ?? (keep ? planned[period] : null));
    if (pins.some((value, period) => value !== pinned[period])) products[product].instance = pin(products[product].instance, pins.some(Boolean) ? pins : null);
  }
  const made = await submit(request.products ? "portfolios" : "jobs", whatIf("override", request.products ? { ...request, products } : products[0]), id);
  overrides.set(made.id, { source: id, chosen: Object.fromEntries(Object.entries(chosen).filter(([, pins]) => pins.some(Boolean))) });
  location.hash = `#/compare/${request.products ? "portfolios/" : ""}${id}/${made.id}`;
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
