// A request's fields as the server declares them, and its messages as it words them for a planner.
import { periodName, words } from "./format.js";

/** [path, { label, unit, choices, cost_of, by_period, is_number, has_blanks, default }], where * stands for each entry. */
export const FIELDS = Object.entries(await (await fetch("assets/fields.json")).json());

const namesIn = (path) => path.split(/\.|\[\d+\]/).filter((name) => !["", "*", "instance"].includes(name));
const BY_NAMES = new Map(FIELDS.toReversed().map(([path, field]) => [namesIn(path).join("."), field]));

/** By the longest end of the path that is declared, so that a product's field is found like a job's. */
export function fieldAt(path = "") {
  const names = namesIn(path);
  return names.map((_, start) => BY_NAMES.get(names.slice(start).join("."))).find(Boolean) ?? {};
}

export const labelOf = (path) => fieldAt(path).label;

/** The `message`, or the text of this `name`. What earlier releases stored has only the API's words. */
export const worded = (said, name) => (name ? (said[`${name}_wording`] ?? said[name]) : (said.wording ?? said.message));

/** Where a fault is, such as "Store forecast of zone north, W41". Any path has a name. */
export function placeOf(path, instance = {}) {
  const resource = /^products\[\d+\]\.usage\.(.+)/.exec(path)?.[1];
  const name = (resource ? `Use of ${resource}` : labelOf(path)) ?? words(path.match(/[^.[\]]+(?=(\[\d+\])*$)/)?.[0] ?? path);
  const isTheRetailer = (step) => step === "retailers[0]" && instance.zones && !(instance.retailers?.length > 1);
  const entries = [...path.matchAll(/(\w+?)s?\[(\d+)\]/g)].map(({ 0: step, 1: list, 2: entry, index }) => {
    if (fieldAt(path.slice(0, index) + step).by_period) return periodName(instance.periods?.[entry], Number(entry));
    if (ownerOf(step, instance) || isTheRetailer(step)) return null;
    return `${/^(product|resource|zone|retailer|offer|take|scenario|change|row)$/.test(list) ? list : "entry"} ${Number(entry) + 1}`;
  });
  return [name + ownerOf(path, instance), ...entries].filter(Boolean).join(", ");
}

function ownerOf(path, { zones, retailers }) {
  const zone = zones?.[/zones\[(\d+)\]/.exec(path)?.[1]];
  const retailer = retailers?.length > 1 && retailers[/retailers\[(\d+)\]/.exec(path)?.[1]];
  return zone?.id ? ` of zone ${zone.id}` : retailer?.id ? ` of ${retailer.id}` : "";
}
