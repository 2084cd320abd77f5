// What the server is asked about the table: how it reads, and which season it makes.
import { post } from "../lib/api.js";
import { given } from "../lib/season.js";

const pairs = (name, chosen) => Object.entries(chosen).map(([key, value]) => [name, `${key}:${value}`]);
const asQuery = (entries) => new URLSearchParams(entries);

export const previewOf = ({ file, columns }) => post(`demand-fits/preview?${asQuery(pairs("columns", columns))}`, file);

/** The planner's choices over the server's guesses. A forecast's columns are left to the server, which knows its layouts. */
export function readingOf({ source, columns, controls, where }, preview) {
  const isHistory = source === "history";
  const products = preview?.products ?? [];
  const candidates = isHistory ? (preview?.controls ?? []) : [];
  const among = (values, chosen) => values.find(({ value }) => value === chosen) ?? values[0];
  return {
    columns: { ...(isHistory && preview?.columns), ...columns },
    controls: candidates.filter(({ heading, suggested }) => ownValue(controls, heading) ?? suggested).map(({ heading }) => heading),
    where: Object.fromEntries(products.map(({ heading, values }) => [heading, among(values, ownValue(where, heading)).value])),
  };
}

const ownValue = (record, key) => (Object.hasOwn(record, key) ? record[key] : undefined);

export function seasonQuery({ source, into, keep, answers, decimalMark }, { columns, controls, where }) {
  return String(asQuery([
    ["source", source],
    ...pairs("columns", columns),
    ...pairs("where", where),
    ...controls.map((heading) => ["controls", heading]),
    ...(into && keep ? [["keep", true]] : []),
    ...Object.entries(given({ ...answers, decimal_mark: decimalMark })),
  ]));
}

/** `request` is the season that the file's demand goes into, if any. */
export function seasonOf(query, file, request) {
  if (!request) return post(`seasons?${query}`, file);
  const parts = new FormData();
  parts.set("file", file);
  parts.set("request", new Blob([JSON.stringify(request)], { type: "application/json" }), "request.json");
  return post(`seasons?${query}`, parts);
}
