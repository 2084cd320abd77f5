// What a request's instance means once its defaults are filled in.
import { count, periodName } from "./format.js";
import { fieldAt } from "./labels.js";

export const CHANNELS = ["store", "online", "direct", "dropship"];
export const NO_DEAL = "none";
export const SOLE_RETAILER = "retailer";
export const LONGEST_NAME = 200;
export const BEHAVIOURS = fieldAt("retailers.pricing.behaviour").choices;

/** The fields that have a value. */
export const given = (fields) => Object.fromEntries(Object.entries(fields ?? {}).filter(([, value]) => value != null));

/** A value that is one number, or a list by period. */
export const inPeriod = (value, index) => (Array.isArray(value) ? value[index] : value);

export const hasChannel = (zones, ...channels) => zones.some((zone) => channels.some((name) => (zone.forecast ?? zone.demand)[name]));

/** In a row of one of a plan's tables. */
export const unitsSold = (row) => CHANNELS.reduce((total, channel) => total + row[`${channel}_sales`], 0);

/** Whether any customer pays the direct price. */
export const ships = ({ zones }) => hasChannel(zones, "direct", "dropship");

export function periodNames({ zones: [first] = [], periods }) {
  const entries = first ? (first.market_size ?? Object.values(given(first.forecast))[0].units) : periods;
  return entries.map((_, index) => periodName(periods?.[index], index));
}

export const retailerName = (id) => (id === SOLE_RETAILER ? "Your retailer" : id);

/** Each retailer with all that it inherits. `zones` are positions among the instance's. */
export function retailersOf(instance) {
  const listed = instance.retailers ?? [{ id: SOLE_RETAILER }];
  return listed.map((own, index) => {
    const zones = [...instance.zones.keys()].filter((z) => listed.length === 1 || instance.zones[z].retailer === own.id);
    const contract = { ...instance.contract, ...given(own.contract) };
    const usualBehaviour = zones.every((z) => instance.zones[z].forecast) ? "rule" : "optimal";
    const behaviour = own.pricing?.behaviour ?? usualBehaviour;
    return { id: own.id, index, own, zones, contract, offers: contract.deals?.offers ?? [], usualBehaviour, behaviour };
  });
}

/** Whether two sets of deals differ in nothing but their pins. */
export const haveSameOffers = (one, other) => Boolean(one && other) && JSON.stringify({ ...one, pinned: null }) === JSON.stringify({ ...other, pinned: null });

/** What the page calls the baseline of a request or a plan. In the rest of a season, it is to keep the earlier plan. */
export const baselineWords = ({ review }, hasDeals) =>
  review
    ? { name: "keeping the earlier plan", column: "Earlier plan", whose: "The earlier plan's" }
    : { name: `today's prices${hasDeals ? " and deals" : ""}`, column: "Today", whose: "Today's" };

/** The baseline's offer for each period, with null for none. Undefined where it has no calendar for this retailer. */
export const todaysDeals = (baseline, id) =>
  new Map(Object.entries(baseline?.deals ?? {})).get(id)?.map((deal) => (deal === NO_DEAL ? null : deal));

/** What a portfolio's products have in common, in the place of an instance. Any of them may leave it out. */
export function commonTo(products) {
  const instances = products.map(({ instance }) => instance);
  const periods = instances.find((each) => each.periods?.some(({ label }) => label))?.periods;
  return {
    currency: instances.find((each) => each.currency)?.currency,
    periods: periods ?? periodNames(instances[0]).map(() => ({})),
  };
}

/** "5 zones", "8 periods" and the like, for a page's heading. */
export function seasonFacts(instance) {
  const { sku, retailers, zones } = instance;
  return [sku, retailers?.length > 1 && count(retailers.length, "retailer"), count(zones.length, "zone"), count(periodNames(instance).length, "period")];
}
