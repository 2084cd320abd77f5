// A plan's deals, with a row for each product and retailer. A job is a range of one product.
import { NO_DEAL, retailersOf, todaysDeals } from "../lib/season.js";

export const productsOf = (request) => request.products ?? [request];

export const keyOf = (sku, retailer) => JSON.stringify([sku ?? null, retailer]);

/**
 * `plan` is a job's, or a portfolio's summary. A row is what `retailersOf` gives, with its `product`'s position, `sku` and `title`, the
 * offer by period that is `planned` and that runs `today`, and the `events` and `todaysEvents` that have their figures.
 */
export function rowsOf(plan, request) {
  const [events, todaysEvents] = [plan, plan.baseline].map((each) => Map.groupBy(each?.events ?? [], ({ sku, retailer }) => keyOf(sku, retailer)));
  return productsOf(request).flatMap(({ instance, baseline }, product) => {
    if (plan.products && !plan.products[product].profit) return [];
    return retailersOf(instance).map((retailer) => {
      const key = keyOf(instance.sku, retailer.id);
      const own = events.get(key) ?? [];
      const today = todaysDeals(baseline, retailer.id);
      return {
        ...retailer,
        key,
        product,
        sku: instance.sku,
        title: instance.name,
        planned: plan.periods.map((period, t) => (plan.products ? eventAt(own, t)?.offer : period.retailers[retailer.index]?.deal) ?? NO_DEAL),
        today: plan.periods.map((_, t) => today?.[t] ?? NO_DEAL),
        events: own,
        todaysEvents: todaysEvents.get(key) ?? [],
      };
    });
  });
}

export const eventAt = (events, period) => events.find(({ first_period: first, last_period: last }) => first <= period + 1 && period < last);

export const differs = ({ planned, today }) => planned.some((deal, period) => deal !== today[period]);

/** The `cells`, of which each has its `offer` and its `state`, with the `first` and the `last` period. Like ones that adjoin are one. */
export function runsOf(cells) {
  const runs = [];
  cells.forEach((cell, period) => {
    const open = runs.at(-1);
    if (open && cell.offer !== NO_DEAL && open.offer === cell.offer && open.state === cell.state) open.last = period;
    else runs.push({ ...cell, first: period, last: period });
  });
  return runs;
}
