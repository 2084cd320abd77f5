// How two requests differ, of jobs or of portfolios.
import { count, precise, some, words } from "../lib/format.js";
import { fieldAt, labelOf, placeOf } from "../lib/labels.js";
import { extent, sum } from "../lib/numbers.js";
import { commonTo, inPeriod, periodNames, retailersOf, todaysDeals } from "../lib/season.js";
import { paired } from "./pairs.js";

const WITH_IDS = /\b(zone|retailer|offer)s$/;
const OF_ONE_OWNER = /^(baseline\.(?:deals|lead_times))\.(.+)/;
const OF_THE_PERIODS = /^instance\.periods\./;
const ENTRIES_SHOWN = 4;

const isObject = (value) => value != null && typeof value === "object" && !Array.isArray(value);
const isSame = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);
const presence = (kind, { name, a, b }) => ({ name: `${words(kind)} ${name}`, a: a ? "Yes" : "No", b: b ? "Yes" : "No" });

/** Each difference as { name, a, b, pin }, in words. `pin` is "adds" for a pin that only the second has, and "moves" for any other. */
export const differencesOf = (first, second) => [...(first.products ? ofPortfolios : ofSeasons)(first, second)];

function* ofPortfolios(first, second) {
  const periods = periodsOf(...[first, second].map(({ products }) => commonTo(products)));
  for (const field of ["trade_budget", "min_units", "uncertainty"]) yield* walk(first[field], second[field], field, { periods, nameOf: placeOf });
  for (const pair of paired(first.resources, second.resources, ({ id }) => id)) {
    if (!pair.a || !pair.b) yield presence("line", pair);
    else yield* walk(pair.a.capacity, pair.b.capacity, "resources.capacity", { periods, nameOf: () => `Capacity of ${pair.name}` });
  }
  for (const pair of paired(first.retailers ?? [], second.retailers ?? [], ({ id }) => id)) {
    const [a, b] = [pair.a, pair.b].map((terms) => ({ no_worse_off: false, ...terms, id: null }));
    yield* walk(a, b, "retailers", { periods, nameOf: (path) => `${labelOf(path)} of ${pair.name}` });
  }
  for (const pair of paired(first.products, second.products, ({ instance }) => instance.sku)) {
    if (!pair.a || !pair.b) {
      yield presence("product", pair);
      continue;
    }
    const usage = walk(pair.a.usage, pair.b.usage, "usage", { periods, nameOf: (path) => path.replace("usage.", "Use of ") });
    for (const difference of [...usage, ...ofSeasons(pair.a, pair.b)]) yield { ...difference, name: `${pair.name}: ${difference.name}` };
  }
}

function* ofSeasons(first, second) {
  function nameOf(path) {
    const [, list, owner] = OF_ONE_OWNER.exec(path) ?? [];
    return owner ? `${labelOf(list)} of ${owner}` : placeOf(path, first.instance);
  }
  const [a, b] = [first, second].map(comparable);
  for (const part of Object.keys(a)) yield* walk(a[part], b[part], part, { periods: periodsOf(first.instance, second.instance), nameOf });
}

/** The names of the first season's periods, and of any more that the second has. */
function periodsOf(first, second) {
  const names = periodNames(first);
  return [...names, ...periodNames(second).slice(names.length)];
}

/** Each retailer with all that it inherits, so that it does not matter where a term is set. */
function comparable({ instance, baseline, uncertainty }) {
  const retailers = retailersOf(instance).map(({ id, own, contract, behaviour }) =>
    ({ id, contract, prices: own.prices, pricing: { pass_through: 1, follows_direct: 0, ...own.pricing, behaviour } }));
  const days = (end) => instance.periods?.map((period) => period[end]);
  const periods = { label: periodNames(instance), start: days("start"), end: days("end") };
  const leadTimes = baseline?.lead_times;
  const today = baseline && {
    ...baseline,
    lead_times: Array.isArray(leadTimes) ? Object.fromEntries(instance.zones.map(({ id }, z) => [id, leadTimes[z]])) : leadTimes,
    deals: Object.fromEntries(retailers.map(({ id }) => [id, todaysDeals(baseline, id)])),
  };
  return { instance: { ...instance, name: null, contract: null, retailers, periods }, baseline: today, uncertainty };
}

/** `season` has the names of its `periods`, and `nameOf(path)`. */
function* walk(a, b, path, season) {
  if (isSame(a, b)) return;
  const [, kind] = WITH_IDS.exec(path) ?? [];
  const hasList = Array.isArray(a) || Array.isArray(b);
  if (hasList && (fieldAt(path).by_period || OF_ONE_OWNER.test(path) || OF_THE_PERIODS.test(path))) {
    yield* byPeriod(a, b, path, season);
  } else if (hasList && kind) {
    for (const pair of paired(a ?? [], b ?? [], ({ id }) => id)) {
      if (pair.a && pair.b) yield* walk(pair.a, pair.b, `${path}[${a.indexOf(pair.a)}]`, season);
      else yield presence(kind, pair);
    }
  } else if (hasList && path.endsWith(".takes")) {
    for (const index of (b?.length > (a?.length ?? 0) ? b : a ?? []).keys()) yield* walk(a?.[index], b?.[index], `${path}[${index}]`, season);
  } else if (isObject(a ?? b) && isObject(b ?? a)) {
    for (const field of Object.keys({ ...a, ...b })) yield* walk(a?.[field], b?.[field], `${path}.${field}`, season);
  } else {
    const only = (own, other) => Array.isArray(own) && Array.isArray(other) && own.filter((entry) => !other.includes(entry));
    const detail = (own, other) => (only(own, other).length ? `with ${some(only(own, other))}` : "");
    yield { name: season.nameOf(path), ...toldApart(a, b, path, detail) };
  }
}

/** A difference for each period, or one for many. */
function* byPeriod(a, b, path, { periods, nameOf }) {
  const entry = (value, period) => inPeriod(value, period) ?? fieldAt(path).default ?? null;
  const differing = [...periods.keys()].filter((period) => entry(a, period) !== entry(b, period));
  const isPin = path.endsWith(".pinned");
  if (differing.length > ENTRIES_SHOWN && !isPin) {
    const detail = (own) => `${periods[differing[0]]}: ${written(entry(own, differing[0]), path)}`;
    yield { name: `${nameOf(path)}, in ${count(differing.length, "period")}`, ...toldApart(a, b, path, detail) };
    return;
  }
  for (const period of differing) {
    const [was, is] = [a, b].map((value) => entry(value, period));
    yield { name: `${nameOf(path)}, ${periods[period]}`, a: written(was, path), b: written(is, path), pin: isPin && (was === null ? "adds" : "moves") };
  }
}

/** Both values in short, and where that hides how they differ, with `detail(own, other)`. */
function toldApart(a, b, path, detail) {
  const isHidden = written(a, path) === written(b, path);
  const told = (own, other) => [written(own, path), isHidden && detail(own, other)].filter(Boolean).join("; ");
  return { a: told(a, b), b: told(b, a) };
}

function written(value, path) {
  if (value == null) return path.endsWith(".pinned") ? "Not pinned" : path.startsWith("baseline.deals") ? "No deal" : "Not set";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "number") return fieldAt(path).unit === "fraction" ? `${precise(100 * value, 8)}%` : precise(value, 8);
  if (typeof value === "string") return fieldAt(path).choices?.[value] ?? value;
  if (!Array.isArray(value)) return Object.entries(value).map(([field, entry]) => `${field} ${written(entry, field)}`).join(", ");
  const entries = value.filter((entry) => entry != null);
  if (/(units|market_size)$/.test(path)) return `${precise(sum(entries), 6)} in all`;
  if (entries.length <= ENTRIES_SHOWN) return entries.map((entry) => written(entry, path)).join(", ") || "None";
  if (entries.every((entry) => typeof entry === "number")) return [...new Set(extent(entries))].map((end) => written(end, path)).join(" to ");
  return OF_THE_PERIODS.test(path) ? `${entries[0]} to ${entries.at(-1)}` : count(entries.length, "entry", "entries");
}
