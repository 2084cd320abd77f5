// Earlier plans, studies and portfolios.
import { Switch } from "../components/controls.js";
import { PageHead } from "../components/layout.js";
import { Empty, Failure, Placeholder } from "../components/messages.js";
import { STATUS_NAMES, Status, isPending } from "../components/submission.js";
import { Table } from "../components/table.js";
import { get } from "../lib/api.js";
import { fixed, gap, moment, money, words } from "../lib/format.js";
import { useAction, useLoad } from "../lib/hooks.js";
import { html, useState } from "../lib/ui.js";
import { PortfolioWays } from "../portfolio/ways.js";
import { KIND_NAMES, endedCells } from "../study/study.js";

const PAGE_SIZE = 25;

const REPLAN = html` <span class="pill info">Replan</span>`;

const STANDING = [
  { title: "Manufacturer's profit", value: ({ progress }) => money(progress.best_profit) },
  { title: "Gap", value: ({ progress }) => gap(progress.gap) },
];

const LISTS = {
  jobs: {
    title: "Plans",
    comparing: "#/compare",
    filters: { standalone: true },
    columns: STANDING,
  },
  portfolios: {
    title: "Portfolios",
    subject: "portfolio",
    comparing: "#/compare/portfolios",
    filters: { standalone: true },
    columns: [{ title: "Products", value: (portfolio) => fixed(portfolio.product_count, 0) }, ...STANDING],
  },
  studies: {
    title: "Studies",
    columns: [
      { title: "Kind", text: true, value: (study) => KIND_NAMES[study.kind] },
      { title: "Plans made", value: (study) => `${endedCells(study)} of ${study.counts.total}` },
    ],
  },
};

/** The newest of `collection`, kept fresh while any of them runs. */
export function useNewest(collection, filters) {
  const query = new URLSearchParams(Object.entries({ ...LISTS[collection].filters, ...filters }).filter(([, value]) => value));
  return useLoad(() => get(`${collection}?${query}`), [`${query}`], ({ items }) => items.some(isPending));
}

/** Each name links to `place`/id. */
export function SubmissionTable({ collection, items, place = collection }) {
  const { subject = "season" } = LISTS[collection];
  const columns = [
    { title: words(subject), value: (item) => html`<a href="#/${place}/${item.id}">${item.name ?? `Unnamed ${subject}`}</a>${item.parent_id && REPLAN}` },
    { title: "Status", text: true, value: (item) => html`<${Status} status=${item.status} />` },
    { title: "Reference", text: true, value: (item) => item.reference ?? "–" },
    ...LISTS[collection].columns,
    { title: "Submitted", value: (item) => moment(item.created_at) },
  ];
  return html`<${Table} label=${LISTS[collection].title} columns=${columns} rows=${items} />`;
}

/** With `choosing`, which is { title, place, chosen }, a name links to that place, and the one already chosen is left out. */
export function ListPage({ collection, choosing }) {
  const [filters, setFilters] = useState({ status: "", search: "" });
  const loading = useNewest(collection, { ...filters, limit: PAGE_SIZE });
  const { title, comparing } = LISTS[collection];
  const filtered = Boolean(filters.status || filters.search);
  const search = ({ target }) => setFilters({ ...filters, search: target.value.trim() });
  return html`
    <div class="stack">
      <${PageHead} title=${choosing?.title ?? title}>
        <div class="control search">
          <input type="search" aria-label="Find by reference, name or SKU" placeholder="Name, SKU or reference" maxlength="200" onInput=${search} />
        </div>
        ${choosing
          ? html`
            <${Switch} label="Which plans" options=${{ true: "Single plans", "": "Also those of studies" }} value=${filters.standalone ?? "true"}
              onChange=${(standalone) => setFilters({ ...filters, standalone })} />`
          : html`
            <${Switch} label="Status" options=${{ "": "Any status", ...STATUS_NAMES }} value=${filters.status}
              onChange=${(status) => setFilters({ ...filters, status })} />
            ${comparing && html`<a class="button" href=${comparing}>Compare two</a>`}`}
      <//>
      <section class="card">
        ${!loading.value || loading.error
          ? html`<${Placeholder} what="list" loading=${loading} />`
          : loading.value.items.length
            ? html`<${Pages} key=${loading.value.next} collection=${collection} first=${loading.value} choosing=${choosing} />`
            : html`
              <${Empty} title=${filtered ? "Nothing matches" : `No ${title.toLowerCase()} yet`}>
                ${filtered ? "Try fewer words of the name, SKU or reference." : html`<a class="button primary" href="#/">Start from an example or a file</a>`}
              <//>`}
      </section>
      ${collection === "portfolios" && !choosing && html`<${PortfolioWays} />`}
    </div>`;
}

function Pages({ collection, first, choosing }) {
  const [older, setOlder] = useState([]);
  const action = useAction();
  const pages = [first, ...older];
  const { next } = pages.at(-1);
  const more = () => action.run(async () => setOlder([...older, await get(collection + new URL(next).search)]));
  return html`
    <div class="stack tight">
      <${SubmissionTable} collection=${collection} place=${choosing?.place}
        items=${pages.flatMap((page) => page.items).filter(({ id }) => id !== choosing?.chosen)} />
      <${Failure} title="Older ones could not be loaded" error=${action.error} />
      ${next && html`<p><button class="button" onClick=${more}>Show older</button></p>`}
    </div>`;
}
