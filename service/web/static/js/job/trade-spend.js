// What the deals cost against the budget.
import { money } from "../lib/format.js";
import { html } from "../lib/ui.js";

export function TradeSpend({ spent, today, whose = "Today's", budget, paidFrom, worth, currency }) {
  const unlimited = paidFrom ? `, out of ${paidFrom}` : ", with no budget";
  return html`
    <div class="trade-spend">
      <p>
        Trade spend is <strong>${money(spent, currency)}</strong>
        ${budget == null ? unlimited : ` of a budget of ${money(budget, currency)}`}.
        ${today != null && ` ${whose} is ${money(today, currency)}.`}
      </p>
      ${budget > 0 && html`<progress aria-label="Budget spent" value=${spent} max=${budget}></progress>`}
      ${worth != null && html`
        <p class="muted small">
          ${worth >= 0.005
            ? `Each further ${money(1, currency)} of budget would add about ${money(worth, currency)} to the manufacturer's profit.`
            : "A little more budget would add nothing to the manufacturer's profit."}
        </p>`}
    </div>`;
}
