// How two requests differ.
import { count, percent, precise, words } from "../lib/format.js";
import { fieldAt, placeOf } from "../lib/labels.js";
import { extent, sum } from "../lib/numbers.js";
import { periodNames, retailersOf } from "../lib/season.js";
import { paired } from "./pairs.js";

const WITH_IDS = /\b(zone|retailer|offer)s$/;
const FREE = "Not pinned";
const ENTRIES_SHOWN = 4;

const isObject = (value) => value != null && typeof value === "object" && !Array.isArray(value);

/** Each difference as { name, a, b, isPin }, in words. */
export function differencesOf(first, second) {
  const periods = Math.max(...[first, second].map(({ instance }) => periodNames(instance).length));

  function* walk(a, b, path) {
    if (JSON.stringify(a ?? null) === JSON.stringify(b ?? null)) return;
    const [, kind] = WITH_IDS.exec(path) ?? [];
    if (kind) {
      for (const pair of paired(a ?? [], b ?? [], ({ id }) => id)) {
        if (pair.a && pair.b) yield* walk(pair.a, pair.b, `${path}[${a.indexOf(pair.a)}]`);
        else yield { name: `${words(kind)} ${pair.name}`, a: pair.a ? "Yes" : "No", b: pair.b ? "Yes" : "No" };
      }
    } else if (path.endsWith(".pinned")) {
      for (let period = 0; period < periods; period++) yield* walk(a?.[period], b?.[period], `${path}[${period}]`);
    } else if (isObject(a ?? b) && isObject(b ?? a)) {
      for (const field of Object.keys({ ...a, ...b })) yield* walk(a?.[field], b?.[field], `${path}.${field}`);
    } else {
      yield { name: placeOf(path, first.instance), a: written(a, path), b: written(b, path), isPin: /\.pinned\[\d+\]$/.test(path) };
    }
  }
  return [...walk(comparable(first), comparable(second), "request")];
}

/** "adds" where the second request only adds pins to the first, "moves" where it also changes some, or else null. */
export function overrideIn(differences) {
  if (!differences.every(({ isPin }) => isPin) || differences.every(({ b }) => b === FREE)) return null;
  return differences.every(({ a }) => a === FREE) ? "adds" : "moves";
}

/** Each retailer with all that it inherits, so that it does not matter where a term is set. */
function comparable({ instance, baseline, uncertainty }) {
  const retailers = retailersOf(instance).map(({ id, own, contract, behaviour }) =>
    ({ id, contract, prices: own.prices, pricing: { pass_through: 1, follows_direct: 0, ...own.pricing, behaviour } }));
  return { instance: { ...instance, name: null, contract: null, retailers, periods: periodNames(instance) }, baseline, uncertainty };
}

function written(value, path) {
  if (value == null) return path.includes(".pinned[") ? FREE : "Not set";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "number") return fieldAt(path).unit === "fraction" ? percent(value) : precise(value, 8);
  if (typeof value === "string") return fieldAt(path).choices?.[value] ?? value;
  if (!Array.isArray(value)) return Object.entries(value).map(([field, entry]) => `${field} ${written(entry, field)}`).join(", ");
  const entries = value.filter((entry) => entry != null);
  if (/(units|market_size)$/.test(path)) return `${precise(sum(entries), 6)} in all`;
  if (entries.length <= ENTRIES_SHOWN) return entries.map((entry) => written(entry, path)).join(", ") || "None";
  if (entries.every((entry) => typeof entry === "number")) return [...new Set(extent(entries))].map((end) => written(end, path)).join(" to ");
  return path.endsWith(".periods") ? `${entries[0]} to ${entries.at(-1)}` : count(entries.length, "entry", "entries");
}
