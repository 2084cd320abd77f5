// Where a planner's file goes: a request to the editor, and a forecast or a history to the page that makes a season of it.
import { post } from "../lib/api.js";
import { createStore } from "../lib/store.js";

/**
 * The table being read: its `file`, its `source` (forecast or history), whether it goes `into` the season being edited,
 * and the planner's choices. Only those: what the server guesses is not kept here.
 */
export const intake = createStore();

export function openTable(file, source, into = false) {
  intake.set({ file, source, into, columns: {}, controls: {}, where: {}, answers: {}, keep: false });
  location.hash = "#/season";
}

export const pastedFile = (text) => new File([text], "the pasted cells");

export const canonical = async (content) => (await post("validate", content)).request;

/** Takes a file of any kind. `source` is what a table is, where the planner has said. */
export async function openFile(file, { source, into, onRequest }) {
  const start = await file.slice(0, 64).text();
  const mayBeRequest = /^\s*\{/.test(start) || /\.(xls[xm]?|ods|json|gz)$/i.test(file.name);
  let refusal;
  if (mayBeRequest) {
    const request = await canonical(file).catch((error) => void (refusal = error));
    if (request) return onRequest(request);
    if (refusal.status !== 422 || isAboutRequest(refusal)) throw refusal;
  }
  if (source) return openTable(file, source, into);
  const { missing } = await post("demand-fits/preview", file).catch((error) => Promise.reject(refusal ?? error));
  openTable(file, missing.length ? "forecast" : "history", into);
}

/** A fault with a place means that the file was understood as a request. */
const isAboutRequest = ({ faults }) => faults.some(({ path }) => path);
