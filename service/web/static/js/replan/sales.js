// The file of actual sales: the ways to give it, and how it reads.
import { Dropzone, Paste } from "../components/dropzone.js";
import { Card } from "../components/layout.js";
import { Failure, Notice } from "../components/messages.js";
import { count, periodName, units } from "../lib/format.js";
import { useLoad } from "../lib/hooks.js";
import { sum } from "../lib/numbers.js";
import { html } from "../lib/ui.js";
import { productOf } from "../reading/corrections.js";
import { useReading } from "../reading/load.js";
import { Reading } from "../reading/reading.js";
import { amend, pathOf, readSales, takeSales } from "./report.js";

/** Gives { loading, read, error, isFresh }. `loading` is the file's reading, and `read` is the file as a replan. */
export function useSales(entered) {
  const { id, file, corrections, done, sent } = entered;
  const loading = useReading(`${pathOf(id)}/readings`, done ? [["periods_done", done]] : [], entered, correct(entered));
  const { reading, isUsable } = loading;
  const { value, error } = useLoad(async () => isUsable && { reading, read: await readSales(entered) }, [reading, isUsable, corrections]);
  if (!(file instanceof Blob)) return { loading, read: sent?.read, isFresh: true };
  const read = isUsable && value?.reading === reading ? value.read : undefined;
  const failure = loading.error ?? (loading.isFresh && (isUsable ? error : { faults: reading.errors }));
  return { loading, read, error: failure, isFresh: Boolean(read || failure) };
}

/** A count of stock does not pass to another product's sales. */
const correct = ({ id, corrections }) => (fields) => {
  const [before, after] = [corrections, fields.corrections].map((each) => String(productOf(each)));
  amend(id, before && before !== after ? { ...fields, stock: null } : fields);
};

export function SalesCard({ entered, sales: { loading, read, error }, plan, instances }) {
  const { id, file, sent } = entered;
  const take = (given) => takeSales(id, given);
  if (!(file instanceof Blob || sent?.read)) {
    const [{ sku, zones }] = instances;
    const [heading, name] = plan.products ? ["SKU\t", `${sku}\t`] : ["", ""];
    const sample = `${heading}Zone\tPeriod\tChannel\tUnits\n${name}${zones[0].id}\t${periodName(plan.periods[0], 0)}\tstore\t131`;
    return html`
      <${Card} title="What was sold" about="A row for each ${plan.products ? "product, " : ""}zone, period and channel, from the season's start if you like. What you leave out went as planned.">
        <${Dropzone} label="Drop the actual sales" hint="A workbook or CSV file, as your system exports it. Or choose one." onFile=${take} />
        <${Paste} sample=${sample} onFile=${take} />
      <//>`;
  }
  return html`
    <${Card} title="What was sold" about="From ${file?.name ?? sent.name}." action=${html`<button class="button" onClick=${() => take(null)}>Choose another file</button>`}>
      ${file instanceof Blob && html`<${Reading} source="sales" loading=${loading} state=${entered} amend=${correct(entered)} />`}
      ${read && html`<${plan.products ? FoundInRange : Found} sales=${read.sales} stock=${read.store_stock} plan=${plan} />`}
      ${loading.isUsable && html`<${Failure} title="The file could not be used" error=${error} instance=${instances[0]} />`}
    <//>`;
}

function FoundInRange({ sales, plan }) {
  const distinct = (field) => new Set(sales.map((sale) => sale[field])).size;
  return html`
    <${Notice} tone="good">
      <p>
        <strong>${units(sum(sales, (sale) => sale.units))} units</strong> in ${count(distinct("period"), "period")},
        of ${distinct("sku")} of ${count(plan.products.length, "product")}. All else went as planned.
      </p>
    <//>`;
}

/** Beside the plan's units for the same rows, so that a wrong column or product shows. */
function Found({ sales, stock, plan }) {
  const positions = new Map(plan.periods[0].zones.map(({ zone }, z) => [zone, z]));
  const planned = sum(sales, ({ zone, period, channel }) => plan.periods[period - 1].zones[positions.get(zone)].sales[channel]);
  const distinct = (field) => new Set(sales.map((sale) => sale[field])).size;
  const channels = [...new Set(sales.map(({ channel }) => channel))].join(", ");
  const stores = Object.keys(stock).length;
  return html`
    <${Notice} tone="good">
      <p>
        <strong>${units(sum(sales, (sale) => sale.units))} units</strong> against ${units(planned)} planned,
        in ${count(distinct("period"), "period")} and ${distinct("zone")} of ${count(positions.size, "zone")}${channels && ` (${channels})`}.
        ${stores > 0 && ` It also has the closing stock of ${count(stores, "store")}.`} All else went as planned.
      </p>
    <//>`;
}
