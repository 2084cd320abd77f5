// What a running portfolio is doing.
import { Spinner } from "../components/icon.js";
import { Card } from "../components/layout.js";
import { LiveSearch, SEARCHING, WAITING_FOR } from "../job/search.js";
import { count, fixed } from "../lib/format.js";
import { commonTo } from "../lib/season.js";
import { html } from "../lib/ui.js";

const DOING = {
  ...WAITING_FOR,
  ...SEARCHING,
  starting: "Making a plain plan for each product, so that there is one whenever it stops.",
  baseline: "Working out what today's prices earn, to compare with.",
  introducing: "Finding the best plan for each product by itself.",
  pricing: "Finding out which products earn most from the lines and the budget.",
  fitting: "Fitting the products' plans within the shared limits.",
  jointly: "Planning all products at once, to close the last of the gap.",
  products: "Planning each product by itself, since they share nothing.",
  writing: "Checking and writing out each product's plan.",
  cancelling: "Stopping. The best plan so far is being written out.",
};

export function Progress({ progress, points, request }) {
  const { phase, round, tasks, tasks_done: done } = progress;
  return html`
    <${LiveSearch} progress=${progress} points=${points} options=${request.options} currency=${commonTo(request.products).currency}
      hasTotal=${phase !== "products"}>
      <${Card} title="What it is doing" about="You can close this page. The portfolio stays under “Portfolios”.">
        <p class="doing" role="status"><${Spinner} />${DOING[phase] ?? "Planning."}</p>
        ${tasks > 0 && html`
          <progress aria-label="This round" value=${done} max=${tasks}></progress>
          <p class="muted small">Round ${round}: ${fixed(done, 0)} of ${count(tasks, "task")} done.</p>`}
      <//>
    <//>`;
}
