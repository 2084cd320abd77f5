// Where a planner's file goes: a request or a portfolio to its form, and a forecast or a history to the page that makes a season of it.
import { post } from "../lib/api.js";
import { createStore } from "../lib/store.js";
import { productOf } from "../reading/corrections.js";
import { UNCORRECTED } from "../reading/load.js";

/**
 * The table being read: its `file`, its `source` (forecast or history), whether it goes `into` the season being edited,
 * the `refusal` that it met as a request, and the planner's choices, such as a range's list of `costs`. What the server guesses is not kept here.
 */
export const intake = createStore();

/** Another product starts without the answers that were given for the last. */
export function choose(choices) {
  const [before, after] = [intake.get(), { ...intake.get(), ...choices }];
  const isAnother = productOf(before.corrections).length > 0 && String(productOf(before.corrections)) !== String(productOf(after.corrections));
  intake.set(isAnother ? { ...after, answers: {} } : after);
}

const WITHIN_A_REQUEST = /^(instance|baseline|options|uncertainty|review)\.|^(products|resources|trade_budget)\b/;

export function openTable(file, source, into = false, refusal = null) {
  intake.set({ file, source, into, refusal, ...UNCORRECTED, answers: {}, costs: "", keep: false });
  location.hash = "#/season";
}

/** The request of a season or a portfolio, from a file or an object, with its defaults filled in. */
export const canonical = (content) => post("preview", content);

/** Takes a file of any kind. `source` is what a table is, where the planner has said. */
export async function openFile(file, { source, into, onRequest }) {
  const isObject = /^\s*\{/.test(await file.slice(0, 64).text());
  let refusal;
  if (isObject || /\.(xls[xm]?|ods|gz)$/i.test(file.name)) {
    const request = await canonical(file).catch((error) => void (refusal = error));
    if (request) return onRequest(request);
    if (refusal.status !== 422 || refusal.faults.some(({ path }) => WITHIN_A_REQUEST.test(path))) throw refusal;
  }
  if (source && !isObject) return openTable(file, source, into);
  const reading = await post("readings?source=history", file).catch((error) => Promise.reject(refusal ?? error));
  if (isObject && !hasSales(reading)) throw refusal;
  openTable(file, source ?? (isHistory(reading) ? "history" : "forecast"), into, refusal);
}

const hasSales = ({ columns }) => [["period", "periods"], ["units", "periods"], ["price", "revenue"]].every((roles) => columns.some(({ role }) => roles.includes(role)));

/** A forecast may have prices too, but they seldom move, and its periods are few or still to come. */
function isHistory(reading) {
  const { periods, columns } = reading;
  if (!periods.length) return hasSales(reading) && columns.some(({ role }) => role === "period");
  const isPast = !periods[0].start || new Date(periods[0].start) < new Date();
  return isPast && periods.length > 3 && new Set(periods.map(({ price }) => price?.toPrecision(6))).size > 2;
}
