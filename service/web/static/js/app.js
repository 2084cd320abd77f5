// The frame of the page, and which view each address shows. Addresses are fragments, so the server has one page.
import { ComparePage } from "./compare/compare.js";
import { Icon } from "./components/icon.js";
import { KeyPrompt } from "./components/key-prompt.js";
import { Empty, Failure } from "./components/messages.js";
import { draft } from "./editor/draft.js";
import { EditorPage } from "./editor/editor.js";
import { IntakePage } from "./intake/intake.js";
import { JobPage } from "./job/job.js";
import { apiKey } from "./lib/api.js";
import { clearStores } from "./lib/store.js";
import { html, render, useErrorBoundary, useLayoutEffect, useRef, useState } from "./lib/ui.js";
import { PortfolioEditor } from "./portfolio/editor.js";
import { PortfolioPage } from "./portfolio/portfolio.js";
import { ReplanPage } from "./replan/replan.js";
import { StudyPage } from "./study/study.js";
import { ListPage } from "./views/lists.js";
import { StartPage } from "./views/start.js";

const SECTIONS = { "": "New", jobs: "Plans", studies: "Studies", portfolios: "Portfolios" };

function View({ section, id, more, sku }) {
  const [error] = useErrorBoundary(console.error);
  if (error) return html`<${Failure} title="This view could not be shown" error=${error} retry=${() => location.reload()} />`;
  if (section === "") return html`<${StartPage} />`;
  if (section === "season") return html`<${IntakePage} />`;
  if (section === "edit") return html`<${FormPage} />`;
  if (section === "portfolios" && id) return html`<${PortfolioPage} id=${id} sku=${sku} />`;
  if (section === "jobs" && id) return html`<${JobPage} id=${id} />`;
  if (section === "replan" && id) return html`<${ReplanPage} id=${[id, ...more].join("/")} />`;
  if (section === "compare" && id === "portfolios") return html`<${ComparePage} collection=${id} ids=${more} />`;
  if (section === "compare") return html`<${ComparePage} collection="jobs" ids=${id ? [id, ...more] : []} />`;
  if (section === "studies" && id) return html`<${StudyPage} id=${id} />`;
  if (Object.hasOwn(SECTIONS, section)) return html`<${ListPage} collection=${section} />`;
  return html`<${Empty} title="There is no such page"><a class="button" href="#/">Back to the start</a><//>`;
}

function FormPage() {
  const values = draft.use();
  return html`<${values?.products ? PortfolioEditor : EditorPage} key=${values?.editing?.key} />`;
}

function App() {
  const [address, setAddress] = useState(location.hash);
  const main = useRef();
  useLayoutEffect(() => {
    addEventListener("hashchange", () => {
      setAddress(location.hash);
      scrollTo(0, 0);
      main.current.focus({ preventScroll: true });
    });
  }, []);
  // A product opens within its portfolio's view, which so keeps the place in its table.
  const [view, query] = address.split("?");
  const [section = "", id, ...more] = view.match(/[\w-]+/g) ?? [];
  const sku = new URLSearchParams(query).get("sku");
  const current = { edit: "", season: "", compare: id === "portfolios" ? id : "jobs", replan: id === "portfolios" ? id : "jobs" }[section] ?? section;
  return html`
    <header class="masthead">
      <div>
        <a class="brand" href="#/"><img src="assets/logo.svg" alt="" width="26" height="26" /><span class="wide-only">omniprice</span></a>
        <nav aria-label="Main">
          ${Object.entries(SECTIONS).map(([path, name]) => html`
            <a href="#/${path}" aria-current=${path === current ? "page" : undefined}>${name}</a>`)}
          <a class="aside" href="docs">API</a>
          ${apiKey.use() && html`<button onClick=${forgetKey}><${Icon} name="leave" /><span class="wide-only">Forget the key</span></button>`}
        </nav>
      </div>
    </header>
    <main ref=${main} tabindex="-1"><${View} key=${view} section=${section} id=${id} more=${more} sku=${sku} /></main>
    <${KeyPrompt} />`;
}

function forgetKey() {
  clearStores();
  location.replace(location.pathname);
}

// A dropped file would otherwise be opened in place of the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}

render(html`<${App} />`, document.getElementById("app"));
