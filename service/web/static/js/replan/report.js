// What the planner reports of a plan so far, and the replan that is made of it.
import { post } from "../lib/api.js";
import { given } from "../lib/season.js";
import { createStore } from "../lib/store.js";
import { queryOf } from "../reading/corrections.js";
import { UNCORRECTED } from "../reading/load.js";
import { dealsRunOf } from "./deals-run.js";

/**
 * It outlives the form, so that a replan that turns out infeasible can be corrected without the file being given again.
 * A reload loses the file, so what was `sent` is kept too: { job, name, read }.
 */
export const report = createStore("report");

const NO_FILE = { file: null, ...UNCORRECTED, done: null, sent: null };
const BLANK = { ...NO_FILE, relax: true, mostChanges: null, dealsAsPlanned: false, dealsRun: [], stock: null, keepDemand: false, storeFill: null, directFill: null, capacity: null, dropFloors: false };

/** An `id` is a job's, or "portfolios/" and a portfolio's. */
export const pathOf = (id) => (id.includes("/") ? id : `jobs/${id}`);
export const collectionOf = (id) => pathOf(id).split("/")[0];

export const reportOn = (id) => (report.get()?.id === id ? report.get() : { ...BLANK, id });
export const amend = (id, fields) => report.set({ ...reportOn(id), ...fields });

/** Opens the form for planning `id` again. */
export function planAgain(id, fields) {
  amend(id, fields);
  location.hash = `#/replan/${id}`;
}

/** A count of stock goes with the sales that it was made for. */
export function takeSales(id, file) {
  const { file: earlier, sent } = reportOn(id);
  planAgain(id, { ...(earlier || sent ? BLANK : NO_FILE), file });
}

/** The file, as the body of a replan. */
export const readSales = ({ id, file, done, corrections }) =>
  post(`${pathOf(id)}/replans/preview?${new URLSearchParams([...queryOf(corrections), ["periods_done", done ?? ""]])}`, file);

/** Each is a change of the API, with the `field` of the report that it comes from. */
export function changesOf({ storeFill, directFill, capacity, dropFloors }, { retailers }) {
  const contracts = ["contract", ...(retailers ? ["retailers.*.contract"] : [])];
  const floors = contracts.flatMap((path) => [`${path}.retailer_min_profit`, `${path}.retailer_min_trading_margin`]);
  const typed = [
    { field: "storeFill", path: `${contracts.at(-1)}.min_fill_rate`, set: storeFill },
    { field: "directFill", path: "rules.min_direct_fill_rate", set: directFill },
    { field: "capacity", path: "factory.capacity", set: capacity },
  ];
  return [...typed.filter(({ set }) => set != null), ...(dropFloors ? floors.map((path) => ({ path, unset: true })) : [])];
}

/** The field of the report that a fault's `path` leads to, if any. */
export function fieldOf(path, entered, instance) {
  const [, index] = /^changes\[(\d+)\]/.exec(path) ?? [];
  const [, run, spend] = /^deals_run\[(\d+)\](\.spend)?/.exec(path) ?? [];
  if (run) return `run-${run}${spend ? "-spend" : ""}`;
  return changesOf(entered, instance)[index]?.field ?? { periods_done: "done", warehouse_stock: "stock", max_deal_changes: "mostChanges" }[path];
}

/** `read` is what `readSales` gave, if there is a file. What the planner has entered takes the place of the file's own. */
export const replanOf = (entered, instances, read) => ({
  ...read,
  ...given({ periods_done: entered.done, warehouse_stock: entered.stock, update_demand: entered.keepDemand ? false : null }),
  relax: entered.relax,
  max_deal_changes: entered.mostChanges,
  deals_from_file: !entered.dealsAsPlanned,
  deals_run: [...dealsRunOf(entered.dealsRun, instances), ...(read?.deals_run ?? [])],
  changes: [...changesOf(entered, instances[0]).map(({ field, ...change }) => change), ...(read?.changes ?? [])],
});
