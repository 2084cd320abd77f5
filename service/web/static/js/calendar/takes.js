// What takes from what: for each product's deal at one retailer, the customers that others lose.
import { Switch } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { Table, usePaging } from "../components/table.js";
import { percent } from "../lib/format.js";
import { sum } from "../lib/numbers.js";
import { retailerName } from "../lib/season.js";
import { html, useMemo, useState } from "../lib/ui.js";
import { keyOf, rowsOf } from "./rows.js";

const PRODUCTS_ACROSS = 24;
const OFFERS = { usual: "The offer that runs most", all: "All offers" };
const BEYOND = { dip: "Itself, later", elsewhere: "Itself, at another retailer", othersElsewhere: "Others, at another retailer" };

export function TakesCard({ plan, request }) {
  const deals = useMemo(() => dealsOf(rowsOf(plan, request)), [plan, request]);
  return deals.length > 0 && html`<${Matrix} deals=${deals} isRange=${request.products?.length > 1} />`;
}

function Matrix({ deals, isRange }) {
  const retailers = [...new Set(deals.map(({ retailer }) => retailer))];
  const [retailer, setRetailer] = useState(retailers[0]);
  const own = useMemo(() => deals.filter((deal) => deal.retailer === retailer), [deals, retailer]);
  const [offers, setOffers] = useState(isRange ? "usual" : "all");
  const usual = (alike) => alike.reduce((most, deal) => (deal.run >= most.run ? deal : most));
  const rows = useMemo(() => (offers === "all" ? own : [...Map.groupBy(own, ({ sku }) => sku).values()].map(usual)), [own, offers]);
  const { shown, search, pager } = usePaging(rows, ({ sku, title }) => `${sku} ${title ?? ""}`, "Find a product's takes");

  const lost = Map.groupBy(shown.flatMap(({ products }) => [...products]), ([sku]) => sku);
  const most = [...lost].sort(([, a], [, b]) => sum(b, size) - sum(a, size)).slice(0, PRODUCTS_ACROSS).map(([sku]) => sku);
  const across = [...new Set([...shown.map(({ sku }) => sku), ...own.map(({ sku }) => sku), ...most])].filter((sku) => most.includes(sku));
  const beyond = Object.entries(BEYOND).filter(([name]) => rows.some((row) => row[name]));
  const hottest = Math.max(...shown.flatMap((row) => [...beyond.map(([name]) => row[name]), ...row.products.values()]).map(Math.abs));
  const heat = (share) => (share
    ? html`<span class=${share < 0 ? "heat halo" : "heat"} style=${{ "--heat": `${10 + (60 * Math.abs(share)) / hottest}%` }}>${percent(share)}</span>`
    : html`<span class="heat"></span>`);
  const columns = [
    { title: "A deal on", value: (row) => (isRange ? html`${row.sku} <span class="muted">${row.offer}</span>` : row.offer) },
    ...beyond.map(([name, title]) => ({ title, value: (row) => row[name], show: heat })),
    ...across.map((sku) => ({ title: sku, value: (row) => row.products.get(sku), show: (share, row) => (row.sku === sku ? "" : heat(share)) })),
  ];
  const action = html`
    <div class="row">
      ${retailers.length > 1 && html`<${Switch} label="At which retailer" options=${retailers.map((id) => [id, retailerName(id)])} value=${retailer} onChange=${setRetailer} />`}
      ${isRange && html`<${Switch} label="Which offers" options=${OFFERS} value=${offers} onChange=${setOffers} />`}
    </div>`;
  return html`
    <${Card} title="What takes from what" action=${action}
      about="The share of a period's customers that each column loses, for each period of the deal. A share below 0 is a gain.">
      ${search}
      <div class="takes"><${Table} label="What takes from what" columns=${columns} rows=${shown} /></div>
      ${lost.size > most.length && html`<p class="muted small">These are the ${PRODUCTS_ACROSS} products that lose most, of ${lost.size}.</p>`}
      ${pager}
    <//>`;
}

const size = ([, share]) => Math.abs(share);

/** Each offer that takes anything, with its shares added up over the periods. Of other retailers, the one that loses most counts. */
function dealsOf(rows) {
  const listed = new Set(rows.map(({ key }) => key));
  const deals = rows.flatMap(({ id, sku, title, offers, planned, today }) => offers.map((offer) => {
    const shares = new Map();
    for (const { share, after, skus, retailers } of offer.takes ?? []) {
      for (const from of new Set(skus ?? [sku])) {
        for (const at of new Set(retailers ?? [id])) {
          const key = keyOf(from, at);
          if (listed.has(key) && (after || from !== sku || at !== id)) shares.set(key, { from, at, share: share + (shares.get(key)?.share ?? 0) });
        }
      }
    }
    const among = (isOwnProduct, isHere) => [...shares.values()].filter(({ from, at }) => (from === sku) === isOwnProduct && (at === id) === isHere);
    const largest = (takes) => takes.reduce((most, { share }) => (Math.abs(share) > Math.abs(most) ? share : most), 0);
    return {
      retailer: id,
      sku,
      title,
      offer: offer.id,
      run: [...planned, ...today].filter((deal) => deal === offer.id).length,
      takesAny: shares.size > 0,
      dip: largest(among(true, true)),
      elsewhere: largest(among(true, false)),
      othersElsewhere: largest(among(false, false)),
      products: new Map(among(false, true).map(({ from, share }) => [from, share])),
    };
  }));
  return deals.filter(({ takesAny }) => takesAny);
}
