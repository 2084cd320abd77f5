// A study's plan is compared as its row is: with today's contract, or with the base case.
//
// The plan's own baseline is today's prices on the varied terms. Beside it, a retailer who loses by those terms would seem to gain.
import { get } from "../lib/api.js";

const OF_THE_BASELINE = /(^|_)(baseline|uplift)$/;

/** The job's { plan, tables }, with `against`: the `name` and the `link` of what it is compared with, and the `change`. */
export async function comparedInStudy(job, { plan, tables }) {
  const { kind, rows, current } = await get(`studies/${job.study_id}/result?partial=true`);
  const row = rows.find(({ job_id: id }) => id === job.id);
  const [reference, change, name] = kind === "contract" ? [current, row.change_from_current, "today's contract"] : [rows[0], row.change, "the base case"];
  if (reference?.index === row.index) return { plan, tables };

  const risk = plan.risk && { ...plan.risk, as_planned: { ...plan.risk.as_planned, uplift: null } };
  const retailers = withoutBaseline(tables.retailers);
  return {
    plan: { ...plan, risk, baseline: null, uplift: null, against: change && { name, link: `#/jobs/${reference.job_id}`, change } },
    tables: { ...tables, retailers: change ? withChange(retailers, name, change) : retailers, profitLines: tables.profitLines.map(withoutBaseline) },
  };
}

function withoutBaseline({ columns, rows, total, ...table }) {
  const bare = (row) => row && Object.fromEntries(Object.entries(row).filter(([name]) => !OF_THE_BASELINE.test(name)));
  return { ...table, columns: columns.filter(({ name }) => !OF_THE_BASELINE.test(name)), rows: rows.map(bare), total: bare(total) };
}

const withChange = ({ columns, rows, total, ...table }, name, { retailer, retailers }) => ({
  ...table,
  columns: columns.toSpliced(columns.findIndex((column) => column.name === "profit") + 1, 0, { name: "change", label: `Against ${name}`, unit: "money_change" }),
  rows: rows.map((row) => ({ ...row, change: rows.length > 1 ? retailers[row.retailer] : retailer })),
  total: total && { ...total, change: retailer },
});
