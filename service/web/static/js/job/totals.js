// A plan added up by period and by zone.
import { periodName } from "../lib/format.js";
import { extent, sum } from "../lib/numbers.js";

export const CHANNELS = ["store", "online", "direct", "dropship"];

/** Where nothing decides the direct price, the API still gives a number, and a lead time. Here both become null. */
export function withoutArbitraryPrices(plan) {
  const undecided = plan.warnings.find(({ code }) => code === "no_direct_price")?.periods ?? [];
  const blank = (period) => ({ ...period, direct_price: null, zones: period.zones.map((zone) => ({ ...zone, lead_time: null })) });
  return { ...plan, periods: plan.periods.map((period) => (undecided.includes(period.period) ? blank(period) : period)) };
}

/** The totals of some of a plan's zone-and-period entries. */
export function totalsOf(entries) {
  const shipped = ({ sales }) => sales.direct + sales.dropship;
  return {
    sales: Object.fromEntries(CHANNELS.map((channel) => [channel, sum(entries, (entry) => entry.sales[channel])])),
    deliveries: entries.filter((entry) => entry.replenishment > 0).length,
    delivered: sum(entries, (entry) => entry.replenishment),
    storeStock: sum(entries, (entry) => entry.store_stock),
    storePrices: extent(entries.map((entry) => entry.store_price)),
    storePrice: mean(entries, (entry) => entry.store_price, (entry) => entry.sales.store),
    leadTime: mean(entries, (entry) => entry.lead_time, shipped),
  };
}

/** For all zones, or for the one at `zoneIndex`. */
export const byPeriod = (plan, zoneIndex) =>
  plan.periods.map((period, index) => ({
    ...totalsOf(zoneIndex == null ? period.zones : [period.zones[zoneIndex]]),
    index,
    name: periodName(period, index),
    directPrice: period.direct_price,
    onlinePrice: period.online_price,
    production: period.production,
    warehouseStock: period.warehouse_stock,
  }));

export const byZone = (plan) =>
  plan.periods[0].zones.map(({ zone }, index) => ({
    ...totalsOf(plan.periods.map((period) => period.zones[index])),
    index,
    name: zone,
  }));

/** Weighted, or plain where nothing has weight. A mean of differing values is rounded: it is on no list. */
function mean(entries, value, weight) {
  const known = entries.filter((entry) => value(entry) != null);
  const [least, most] = extent(known.map(value));
  if (least === most) return least;
  const weigh = sum(known, weight) > 0 ? weight : () => 1;
  const exact = sum(known, (entry) => value(entry) * weigh(entry)) / sum(known, weigh);
  return Number(exact >= 1 ? exact.toFixed(2) : exact.toPrecision(3));
}
