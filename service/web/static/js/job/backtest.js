// The evidence for the uplift: how the forecast did in periods that it had not seen.
import { Figure } from "../components/layout.js";
import { count, fixed, percent } from "../lib/format.js";
import { html } from "../lib/ui.js";

const KINDS = { deal: "With a deal", after_deal: "Just after a deal", plain: "In plain periods" };

export const Backtest = ({ backtest }) => html`
  <section class="backtest" aria-label="How well the forecast did">
    <div>
      <h2>How well the forecast did</h2>
      <p class="muted small">Your latest sales were hidden from a trial fit, which then forecast them. The uplift is no surer than this.</p>
    </div>
    <dl class="figures">
      ${Object.entries(KINDS).filter(([kind]) => backtest[kind]).map(([kind, label]) => html`<${Tested} label=${label} ...${backtest[kind]} />`)}
    </dl>
  </section>`;

function Tested({ label, periods, forecast, actual }) {
  const off = actual ? Math.round((100 * (forecast - actual)) / actual) / 100 : null;
  const verdict = off == null ? "Nothing sold" : off ? `${percent(Math.abs(off))} too ${off > 0 ? "high" : "low"}` : "Within 1%";
  return html`
    <${Figure} label=${label} value=${verdict}>
      <span title="${count(periods, "period")}, counted for each product and retailer">${fixed(forecast, 0)} forecast, ${fixed(actual, 0)} sold.</span>
    <//>`;
}
