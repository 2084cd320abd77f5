import { Dropzone } from "../components/dropzone.js";
import { Icon } from "../components/icon.js";
import { Card } from "../components/layout.js";
import { Failure, Notice } from "../components/messages.js";
import { draft, edit } from "../editor/draft.js";
import { download, get, post } from "../lib/api.js";
import { useAction, useTitle } from "../lib/hooks.js";
import { html } from "../lib/ui.js";
import { SubmissionTable, useNewest } from "./lists.js";

const RECENT = 5;

/** The server reads the request, so the editor always starts from its canonical form. */
async function open(content, kind = "plan") {
  const { request } = await post("validate", content);
  edit({ ...request, kind });
}

export function StartPage() {
  useTitle("Plan a season");
  const example = useAction();
  const file = useAction();
  const recent = useNewest("jobs", { limit: RECENT }).value?.items ?? [];
  const unfinished = draft.get();
  const start = (name, kind) => () => example.run(async () => open(await get(`assets/examples/${name}.json`), kind));
  const save = (path, name) => () => file.run(() => download(path, name));
  return html`
    <div class="stack">
      <header class="hero">
        <h1>Price the season, knowing how your retailers will respond.</h1>
        <p>Get your direct prices, trade deals, production and store deliveries in one plan, with proof of how close it is to the best one possible.</p>
      </header>
      <div class="pair">
        <${Card} title="Try an example" about="Two seasons, on synthetic data. You can change every term.">
          <ul class="starters">
            <${Starter} name="Plan the kettle" about="A forecast, two retailers and a deal calendar." onClick=${start("kettle", "plan")} />
            <${Starter} name="Plan the rain jacket" about="One retailer, who sets its best prices." onClick=${start("rain-jacket", "plan")} />
            <${Starter} name="Compare contracts" about="Which wholesale price and dropship share suit both sides."
              onClick=${start("rain-jacket", "contract")} />
            <${Starter} name="Test the demand" about="Which assumptions move the profit most." onClick=${start("rain-jacket", "sensitivity")} />
          </ul>
          <${Failure} title="The example could not be opened" error=${example.error} />
        <//>
        <${Card} title="Bring your own season" about="Zones, costs and demand for one product.">
          <${Dropzone} label="Drop a workbook or JSON file" hint="or choose one from your computer" accept=".xlsx,.xls,.ods,.json"
            busy=${file.busy} onFile=${(chosen) => file.run(() => open(chosen))} />
          <p class="muted small">
            No file yet? <button class="link" onClick=${save("templates/request.xlsx", "request.xlsx")}>Get the workbook template</button>.
          </p>
          <${Failure} title="The file could not be used" error=${file.error} />
        <//>
      </div>
      ${unfinished && html`
        <${Notice} tone="info"><p>You were editing <a href="#/edit">${unfinished.instance.name ?? "a season"}</a>. Starting another replaces it.</p><//>`}
      ${recent.length > 0 && html`
        <${Card} title="Recent plans" action=${html`<a href="#/jobs">All plans</a>`}>
          <${SubmissionTable} collection="jobs" items=${recent} />
        <//>`}
    </div>`;
}

const Starter = ({ name, about, onClick }) => html`
  <li>
    <button onClick=${onClick}><span><strong>${name}</strong><span class="muted small">${about}</span></span><${Icon} name="next" /></button>
  </li>`;
