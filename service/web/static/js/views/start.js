import { Dropzone, Paste, useDrop } from "../components/dropzone.js";
import { Icon } from "../components/icon.js";
import { Card } from "../components/layout.js";
import { Failure, Notice } from "../components/messages.js";
import { draft, edit } from "../editor/draft.js";
import { canonical, openFile, openTable } from "../intake/files.js";
import { download, get } from "../lib/api.js";
import { useAction, useFileAction, useTitle } from "../lib/hooks.js";
import { html, useState } from "../lib/ui.js";
import { PortfolioWays } from "../portfolio/ways.js";
import { SubmissionTable, useNewest } from "./lists.js";

const RECENT = 5;
const HISTORY = "juice-history.csv";
const SAMPLE = "Zone\tJan\tFeb\tMar\nNorth\t120\t150\t90\nSouth\t80\t95\t70";

export function StartPage() {
  useTitle("Plan a season");
  const example = useAction();
  const file = useFileAction();
  const [opening, setOpening] = useState(null);
  const unfinished = draft.get();
  const start = (name, kind) => () => example.run(async () => edit({ ...(await canonical(await get(`assets/examples/${name}.json`))), kind }));
  const save = (path, name) => () => file.run(() => download(path, name));
  function open(chosen, source) {
    setOpening(source);
    file.run(() => openFile(chosen, { source, onRequest: edit }));
  }
  useDrop(open);
  const zone = (source, label, hint) => html`
    <${Dropzone} label=${label} hint=${hint} busy=${file.busy && opening === source} onFile=${(chosen) => open(chosen, source)} />`;
  return html`
    <div class="stack">
      <header class="hero">
        <h1>Price the season, knowing how your retailers will respond.</h1>
        <p>From your own numbers to prices, trade deals, production and store deliveries.</p>
      </header>
      <${Failure} title="The file could not be used" error=${file.error} />
      <div class="pair ways">
        <${Card} title="I have a forecast" about="Units by zone and period, or just last year's totals.">
          ${zone("forecast", "Drop your forecast", "A workbook or CSV file. Or choose one.")}
          <${Paste} sample=${SAMPLE} onFile=${(pasted) => openTable(pasted, "forecast")} />
        <//>
        <${Card} title="I have history" about="Past prices and units sold, of one product or a range, as your system exports them.">
          ${zone("history", "Drop your sales history", "Any headings will do: you confirm them next.")}
          <p class="muted small">
            Nothing at hand? <button class="link" onClick=${save(`assets/examples/${HISTORY}`, HISTORY)}>Get a synthetic history</button>.
          </p>
        <//>
      </div>
      ${unfinished && html`
        <${Notice} tone="info"><p>You were editing <a href="#/edit">${unfinished.instance ? (unfinished.instance.name ?? "a season") : (unfinished.name ?? "a portfolio")}</a>.</p><//>`}
      <${Card} title="Or try an example" about="On synthetic data. You can change every term.">
        <ul class="starters">
          <${Starter} name="Plan the juice range" about="From a sales export to each retailer's calendar." onClick=${() => example.run(openHistory)} />
          <${Starter} name="Plan the kettle" about="A forecast, two retailers and a deal calendar." onClick=${start("kettle", "plan")} />
          <${Starter} name="Plan the rain jacket" about="One retailer, who sets its best prices." onClick=${start("rain-jacket", "plan")} />
          <${Starter} name="Plan the coffee range" about="Three products, with budgets, slots and floors." onClick=${start("coffee-range", "portfolio")} />
          <${Starter} name="Compare contracts" about="Which wholesale price and dropship share suit both sides."
            onClick=${start("rain-jacket", "contract")} />
          <${Starter} name="Test the demand" about="Which assumptions move the profit most." onClick=${start("rain-jacket", "sensitivity")} />
        </ul>
        <${Failure} title="The example could not be opened" error=${example.error} />
      <//>
      <div class="spread slim">
        ${zone(undefined, "Open a saved season or portfolio", "Drop a workbook or JSON file, or choose one.")}
        <button class="link small" onClick=${save("templates/request.xlsx", "request.xlsx")}>Get the workbook template</button>
      </div>
      <${PortfolioWays} />
      <${Recent} collection="jobs" plural="plans" />
      <${Recent} collection="portfolios" plural="portfolios" />
    </div>`;
}

async function openHistory() {
  const response = await fetch(`assets/examples/${HISTORY}`);
  openTable(new File([await response.blob()], HISTORY), "history");
}

function Recent({ collection, plural }) {
  const items = useNewest(collection, { limit: RECENT }).value?.items ?? [];
  return items.length > 0 && html`
    <${Card} title="Recent ${plural}" action=${html`<a href="#/${collection}">All ${plural}</a>`}>
      <${SubmissionTable} collection=${collection} items=${items} />
    <//>`;
}

const Starter = ({ name, about, onClick }) => html`
  <li>
    <button onClick=${onClick}><span><strong>${name}</strong><span class="muted small">${about}</span></span><${Icon} name="next" /></button>
  </li>`;
