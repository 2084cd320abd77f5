// Adding, removing and renaming zones and periods, with everything else in the draft that counts or names them.
import { FIELDS } from "../lib/labels.js";
import { CHANNELS, SOLE_RETAILER, periodNames } from "../lib/season.js";

const DAY_MS = 86_400_000;
const isRecord = (value) => value != null && typeof value === "object" && !Array.isArray(value);

/** What a new period gets in a list by period. */
function addedTo(path, { has_blanks: hasBlanks, default: usual }) {
  if (path === "instance.periods") return nextPeriod;
  return (list) => (hasBlanks ? null : (usual ?? list.at(-1)));
}

/** `holder`, with `change` made to each list that `steps` lead to. */
function withLists(holder, [step, ...rest], change) {
  if (step === undefined) return Array.isArray(holder) ? change(holder) : holder;
  if (Array.isArray(holder)) return holder.map((each) => withLists(each, rest, change));
  if (!isRecord(holder)) return holder;
  return Object.fromEntries(Object.entries(holder).map(([key, each]) => [key, step === "*" || step === key ? withLists(each, rest, change) : each]));
}

const withEachByPeriod = (values, change) =>
  FIELDS.filter(([, field]) => field.by_period)
    .reduce((next, [path, field]) => withLists(next, path.split("."), (list) => change(list, addedTo(path, field))), values);

const grown = (list, more, added) => Array.from({ length: more }).reduce((longer) => [...longer, added(longer)], list);

export const addPeriods = (values, more) => withEachByPeriod(values, (list, added) => grown(list, more, added));
export const removePeriods = (values, first, last) => withEachByPeriod(values, (list) => list.toSpliced(first, last - first + 1));

/** Its label counts on, and it lasts as long as the last one: a month, or so many days. */
function nextPeriod(periods) {
  const { label, start, end } = periods.at(-1);
  const counted = label?.replace(/^(\D*)(\d+)$/, (_, stem, digits) => stem + String(Number(digits) + 1).padStart(digits.length, "0"));
  const [first, next] = [new Date(start ?? NaN), new Date(Date.parse(end) + DAY_MS)];
  const named = { label: counted === label ? null : counted };
  if (Number.isNaN(first - next)) return named;
  const isMonth = first.getUTCDate() === 1 && next.getUTCDate() === 1 && next - first < 32 * DAY_MS;
  const after = isMonth ? Date.UTC(next.getUTCFullYear(), next.getUTCMonth() + 1) : 2 * next - first;
  const day = (time) => new Date(time).toISOString().slice(0, 10);
  return { ...named, start: day(next), end: day(after - DAY_MS) };
}

/** A new zone has the last one's channels, prices, costs and retailer, and no sales yet. */
export function addZones(values, more) {
  const { zones } = values.instance;
  const none = periodNames(values.instance).map(() => 0);
  const { evidence, ...blank } = structuredClone(zones.at(-1)); // no history speaks for it
  if (blank.market_size) blank.market_size = none;
  for (const channel of CHANNELS) if (blank.forecast?.[channel]) blank.forecast[channel].units = none;
  const ids = new Set(zones.map(({ id }) => id));
  const added = [];
  for (let number = zones.length + 1; added.length < more; number++) {
    if (!ids.has(`Zone ${number}`)) added.push({ ...blank, id: `Zone ${number}` });
  }
  return withZones(values, [...zones, ...added], [...zones.keys(), ...added.map(() => zones.length - 1)]);
}

export function removeZones(values, first, last) {
  const kept = [...values.instance.zones.keys()].toSpliced(first, last - first + 1);
  return withZones(values, kept.map((z) => values.instance.zones[z]), kept);
}

/** `values` with other zones. `sources` has, for each of them, the position of the zone that it was or was copied from. */
export function withZones(values, zones, sources = [...zones.keys()]) {
  const former = sources.map((z) => values.instance.zones[z]);
  const next = withRetailersOf({ ...values, instance: { ...values.instance, zones } }, former);
  const today = values.baseline?.lead_times;
  if (today == null || typeof today !== "object") return next;
  const byZone = sources.map((z, position) => today[Array.isArray(today) ? z : former[position].id]);
  const leadTimes = Array.isArray(today) ? byZone : Object.fromEntries(zones.map(({ id }, z) => [id, byZone[z]]));
  return { ...next, baseline: { ...next.baseline, lead_times: leadTimes } };
}

/** The retailers are those that the zones name. A new one starts with the terms and deals of its first zone's former one. */
function withRetailersOf(values, former) {
  const { instance, baseline } = values;
  const listed = instance.retailers ?? [{ id: SOLE_RETAILER }];
  const ownerOf = (zone) => zone.retailer ?? (listed.length === 1 ? listed[0].id : null);
  const named = new Map(listed.filter(({ id }) => instance.zones.some((zone) => ownerOf(zone) === id)).map((own) => [own.id, own]));
  instance.zones.forEach(({ retailer }, z) => {
    if (retailer != null && !named.has(retailer)) named.set(retailer, listed.find(({ id }) => id === ownerOf(former[z])) ?? {});
  });
  if (!named.size || (named.size === listed.length && listed.every(({ id }) => named.has(id)))) return values;

  const calendars = new Map(Object.entries(baseline?.deals ?? {}));
  const deals = [...named].filter(([, { id }]) => calendars.has(id)).map(([id, model]) => [id, calendars.get(model.id)]);
  const retailers = [...named].map(([id, model]) => ({ ...model, id }));
  return {
    ...values,
    instance: { ...instance, retailers, zones: instance.zones.map((zone) => ({ ...zone, retailer: ownerOf(zone) })) },
    baseline: baseline && { ...baseline, deals: deals.length ? Object.fromEntries(deals) : null },
  };
}
