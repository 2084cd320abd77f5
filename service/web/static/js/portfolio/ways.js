// The ways to a first portfolio.
import { Failure } from "../components/messages.js";
import { edit } from "../editor/draft.js";
import { canonical } from "../intake/files.js";
import { download, get } from "../lib/api.js";
import { useAction } from "../lib/hooks.js";
import { html } from "../lib/ui.js";

export function PortfolioWays() {
  const action = useAction();
  const example = async () => edit(await canonical(await get("assets/examples/kitchen-range.json")));
  const template = () => download("templates/portfolio.xlsx", "portfolio.xlsx");
  return html`
    <p class="muted small">
      A whole range, on shared lines or one trade budget?${" "}
      <button class="link" onClick=${() => action.run(example)}>Try the kitchen range</button>, or${" "}
      <button class="link" onClick=${() => action.run(template)}>get the portfolio template</button>.
    </p>
    <${Failure} title="That did not work" error=${action.error} />`;
}
