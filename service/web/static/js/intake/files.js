// Where a planner's file goes: a request or a portfolio to its form, and a forecast or a history to the page that makes a season of it.
import { post } from "../lib/api.js";
import { createStore } from "../lib/store.js";

/**
 * The table being read: its `file`, its `source` (forecast or history), whether it goes `into` the season being edited,
 * the `refusal` that it met as a request, and the planner's choices. What the server guesses is not kept here.
 */
export const intake = createStore();

export const choose = (choices) => intake.set({ ...intake.get(), ...choices });

const WITHIN_A_REQUEST = /^(instance|baseline|options|uncertainty|review)\.|^(products|resources|trade_budget)\b/;

export function openTable(file, source, into = false, refusal = null) {
  intake.set({ file, source, into, refusal, columns: {}, controls: {}, where: {}, answers: {}, keep: false });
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
  const { missing } = await post("demand-fits/preview", file).catch((error) => Promise.reject(refusal ?? error));
  if (isObject && missing.length) throw refusal;
  openTable(file, source ?? (missing.length ? "forecast" : "history"), into, refusal);
}
