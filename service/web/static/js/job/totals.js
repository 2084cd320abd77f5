// A plan added up by period, by zone and by retailer.
import { periodName } from "../lib/format.js";
import { extent, sum } from "../lib/numbers.js";
import { CHANNELS, retailersOf } from "../lib/season.js";

const RETAIL = ["store", "online"];
const ROUNDING = 1e-4; // of a store's demand: less than this is not a stock-out

/**
 * The plan as the page shows it. Each zone's entry gains its retailer's online price and the units that it is `short`.
 * Where nothing decides the direct price, the API still gives a number, and a lead time: here both become null.
 */
export function readPlan(plan, instance) {
  const undecided = plan.warnings.find(({ code }) => code === "no_direct_price")?.periods ?? [];
  const owners = new Map(retailersOf(instance).flatMap((retailer) => retailer.zones.map((z) => [z, retailer])));
  function read(period) {
    const arbitrary = undecided.includes(period.period);
    const zones = period.zones.map((entry, z) => {
      const { index, behaviour, contract } = owners.get(z);
      const shown = behaviour === "rule" ? rounded : (price) => price;
      return {
        ...entry,
        store_price: shown(entry.store_price),
        online_price: shown((period.retailers?.[index] ?? period).online_price), // the first release stored no retailers
        lead_time: arbitrary ? null : entry.lead_time,
        ...shortage(entry, contract.min_fill_rate ?? 1),
      };
    });
    return { ...period, zones, direct_price: arbitrary ? null : period.direct_price };
  }
  return { ...plan, periods: plan.periods.map(read) };
}

/** A stock-out cuts both channels alike. One that sells nothing otherwise has no margin, and the retailer has closed it. */
function shortage({ demand, sales }, leastFill) {
  const open = RETAIL.filter((channel) => sales[channel] > 0);
  const wanted = sum(open.length || leastFill > 0 ? open : RETAIL, (channel) => demand[channel]);
  const short = wanted - sales.store - sales.online;
  return { wanted, short: leastFill < 1 && short > ROUNDING * Math.max(wanted, 1) ? short : 0 };
}

/** The totals of some of a plan's zone-and-period entries. */
export function totalsOf(entries) {
  const offered = (channel) => entries.map((entry) => [entry[`${channel}_price`], entry.sales[channel]]);
  return {
    sales: Object.fromEntries(CHANNELS.map((channel) => [channel, sum(entries, (entry) => entry.sales[channel])])),
    wanted: sum(entries, (entry) => entry.wanted),
    short: sum(entries, (entry) => entry.short),
    deliveries: entries.filter((entry) => entry.replenishment > 0).length,
    delivered: sum(entries, (entry) => entry.replenishment),
    storeStock: sum(entries, (entry) => entry.store_stock),
    storePrices: extent(entries.map((entry) => entry.store_price)),
    storePrice: mean(offered("store")),
    onlinePrice: mean(offered("online")),
    shelfPrice: mean(RETAIL.flatMap(offered)),
    leadTime: mean(entries.map(({ lead_time: time, sales }) => [time, sales.direct + sales.dropship])),
  };
}

/** For all zones, or for those at the positions in `zones`. */
export const byPeriod = (plan, zones) =>
  plan.periods.map((period, index) => ({
    ...totalsOf(zones?.map((z) => period.zones[z]) ?? period.zones),
    index,
    name: periodName(period, index),
    directPrice: period.direct_price,
    production: period.production,
    warehouseStock: period.warehouse_stock,
  }));

export const byZone = (plan) =>
  plan.periods[0].zones.map(({ zone }, index) => ({
    ...totalsOf(plan.periods.map((period) => period.zones[index])),
    index,
    name: zone,
  }));

/** Each retailer with its result, today's, and its periods. A plan of the first release has no results. */
export const byRetailer = (plan, instance) =>
  retailersOf(instance).map((retailer) => ({
    ...retailer,
    result: plan.retailers?.[retailer.index],
    today: plan.baseline?.retailers?.[retailer.index],
    periods: byPeriod(plan, retailer.zones).map((row) => ({ ...row, ...plan.periods[row.index].retailers?.[retailer.index] })),
  }));

/** Of [value, weight] pairs; plain where nothing has weight. */
function mean(pairs) {
  const known = pairs.filter(([value]) => value != null);
  const [least, most] = extent(known.map(([value]) => value));
  if (least === most) return least;
  const weigh = known.some(([, weight]) => weight > 0) ? ([, weight]) => weight : () => 1;
  return rounded(sum(known, (pair) => pair[0] * weigh(pair)) / sum(known, weigh));
}

/** For a mean, or a rule's price, which is on no list. */
const rounded = (value) => value && Number(value >= 1 ? value.toFixed(2) : value.toPrecision(3));
