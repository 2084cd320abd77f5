// The server's messages as a planner reads them: the form's names for the API's paths, and the periods' own labels.
// The workbooks do the same in interchange/wording.py, from the same labels.json. A test holds the two to each other.
import { periodName, words } from "./format.js";

const { fields, phrases } = await (await fetch("assets/labels.json")).json();
const FIELDS = new Map(Object.entries(fields));

const SPAN = String.raw`\d+(?:–\d+)?`;
const literal = (text) => text.replace(/[^\w\s"=]/g, "\\$&");
const PARTS = new RegExp([
  String.raw`(?<!\w)'[^']*'(?!\w)`, // quoted text is the user's own
  String.raw`(?<!\w)(${Object.keys(phrases).map(literal).join("|")})(?!\w)`,
  String.raw`\b([Pp]eriod \d+|[Pp]eriods ${SPAN}(?:, ${SPAN})*(?: and ${SPAN}(?: more)?)?)\b`,
  String.raw`\b([a-z]+(?:_[a-z]+|\[\d+\]|\.\*|\.[a-z]+)+)(?!\w)`,
].join("|"), "g");
const BY_PERIOD = /\b(?:periods|pinned|units|price|lead_time|market_size|attraction|availability|regular_price|direct_prices)\[(\d+)\]/;

/** The name of the longest end of the path that has one, so a retailer's own term is named like the contract's. */
export function labelOf(path = "") {
  const steps = path.match(/[a-z_]+/g) ?? [];
  return steps.map((_, start) => FIELDS.get(steps.slice(start).join("."))).find(Boolean);
}

/** Without the `instance`, periods keep their numbers. */
export function inPlainWords(message, instance = {}) {
  const labels = (instance.periods ?? []).map((period) => period?.label);
  const own = new Set([...labels, ...[...(instance.zones ?? []), ...(instance.retailers ?? [])].map(({ id }) => id)]);
  // Some messages give both.
  const numbered = labels.reduce((text, label, index) => text.replaceAll(`period ${index + 1} (${label})`, `period ${index + 1}`), message);
  return numbered.replace(PARTS, (text, phrase, periods, path) => {
    if (phrase) return phrases[phrase];
    if (own.has(text)) return text;
    if (periods) return periodsNamed(text, labels);
    const label = path && labelOf(path);
    return label ? `“${label}”${ownerOf(path, instance)}` : text;
  });
}

/** Where a fault is, such as "Store forecast of zone north, W41". Any path has a name. */
export function placeOf(path, instance = {}) {
  const resource = /^products\[\d+\]\.usage\.(.+)/.exec(path)?.[1];
  const name = (resource ? `Use of ${resource}` : labelOf(path)) ?? words(path.match(/[^.[\]]+(?=(\[\d+\])*$)/)?.[0] ?? path);
  const period = BY_PERIOD.exec(path)?.[1];
  const isTheRetailer = (step) => step === "retailers[0]" && instance.zones && !(instance.retailers?.length > 1);
  const entries = [...path.matchAll(/(\w+?)s?\[(\d+)\]/g)].filter(([step]) => !BY_PERIOD.test(step) && !ownerOf(step, instance) && !isTheRetailer(step));
  return [
    name + ownerOf(path, instance),
    ...entries.map(([, list, index]) => `${/^(product|resource|zone|retailer|offer|scenario|change|row)$/.test(list) ? list : "entry"} ${Number(index) + 1}`),
    ...(period ? [periodName(instance.periods?.[period], Number(period))] : []),
  ].join(", ");
}

function ownerOf(path, { zones, retailers }) {
  const zone = zones?.[/zones\[(\d+)\]/.exec(path)?.[1]];
  const retailer = retailers?.length > 1 && retailers[/retailers\[(\d+)\]/.exec(path)?.[1]];
  return zone?.id ? ` of zone ${zone.id}` : retailer?.id ? ` of ${retailer.id}` : "";
}

/** A label without a letter, such as a week's number, needs the word "period" before it to read as one. */
function periodsNamed(text, labels) {
  const [, word, listed] = /(\w+) (.*)/.exec(text);
  const number = /\d+\b(?! more)/g;
  const names = (listed.match(number) ?? []).map((found) => labels[found - 1]).filter(Boolean);
  if (!names.length) return text;
  const named = listed.replaceAll("–", " to ").replace(number, (found) => labels[found - 1] ?? `period ${found}`);
  return names.some((name) => /\p{L}/u.test(name)) ? named : `${word} ${named}`;
}
