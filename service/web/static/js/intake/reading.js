// What the server is asked about the table: how it reads, and which season it makes.
import { post } from "../lib/api.js";
import { given } from "../lib/season.js";

const pairs = (name, chosen) => Object.entries(chosen).map(([key, value]) => [name, `${key}:${value}`]);

export const previewOf = ({ file, columns }) => post(`demand-fits/preview?${new URLSearchParams(pairs("columns", columns))}`, file);

/**
 * The planner's choices over the server's guesses. Only a history's columns are guessed ahead: the server knows the layouts of the others.
 * Of several products, that with the `sku` is taken, or else the commonest.
 */
export function readingOf({ source, columns, controls, where }, preview, sku) {
  const isHistory = source === "history";
  const products = preview?.products ?? [];
  const candidates = isHistory ? (preview?.controls ?? []) : [];
  const among = (values, chosen) => values.find(({ value }) => value === chosen) ?? values.find(({ value }) => value.toLowerCase() === sku?.toLowerCase()) ?? values[0];
  return {
    columns: { ...(isHistory && preview?.columns), ...columns },
    controls: candidates.filter(({ heading, suggested }) => ownValue(controls, heading) ?? suggested).map(({ heading }) => heading),
    where: Object.fromEntries(products.map(({ heading, values }) => [heading, among(values, ownValue(where, heading)).value])),
  };
}

const ownValue = (record, key) => (Object.hasOwn(record, key) ? record[key] : undefined);

export const tableQuery = ({ columns, where }) => [...pairs("columns", columns), ...pairs("where", where)];

export function seasonQuery({ source, into, keep, answers, decimalMark }, reading) {
  return String(new URLSearchParams([
    ["source", source],
    ...tableQuery(reading),
    ...reading.controls.map((heading) => ["controls", heading]),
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
