// One event, or an empty period, of the calendar: its figures, and what the planner wants there instead.
import { Menu } from "../components/controls.js";
import { Dialog } from "../components/dialog.js";
import { toneOf } from "../components/layout.js";
import { count, fixed, money, moneyChange, price } from "../lib/format.js";
import { NO_DEAL, retailerName } from "../lib/season.js";
import { html, useState } from "../lib/ui.js";
import { netPrice, spanOf } from "./grid.js";

/** Given `onPin(offer, first, last)`, the calendar can be overridden. A null offer frees the periods. */
export function EventDialog({ row, run, periods, names, currency, onPin, onDismiss }) {
  const { offer, first, last, state, isSecond, event } = run;
  const isEmpty = offer === NO_DEAL;
  const endOf = (index, from) => Math.min(from + (row.offers[index].length?.min ?? 1), periods.length) - 1;
  const known = row.offers.findIndex(({ id }) => id === offer);
  const canPin = Boolean(onPin) && row.offers.length > 0;
  const [form, setForm] = useState({ index: Math.max(known, 0), from: first, to: isEmpty && canPin ? endOf(0, first) : last });
  const { index, from, to } = form;
  const set = (changes) => setForm({ ...form, ...changes });
  const isAsPlanned = !isSecond && state !== "added" && index === known && from === first && to === last;
  const other = (name, pin) => html`<button type="button" class="button" onClick=${() => onPin(pin, first, last)}>${name}</button>`;
  const others = canPin && !isSecond && html`
    ${state ? other(state === "pinned" ? "Unpin" : "Undo", null) : isEmpty && other("Keep it free", NO_DEAL)}
    ${!isEmpty && (!state || state === "pinned") && other("Remove it", NO_DEAL)}`;
  return html`
    <${Dialog} title="${isSecond ? `${names[1]}: ` : ""}${isEmpty ? "No deal" : offer}, ${spanOf(run, periods)}" others=${others}
      confirm=${canPin && (isAsPlanned ? "Pin it" : isEmpty || isSecond ? "Add it" : "Change it")}
      onConfirm=${() => onPin(row.offers[index].id, from, to)} onDismiss=${onDismiss}>
      <p class="muted">
        ${[row.sku, row.title !== row.sku && row.title, retailerName(row.id)].filter(Boolean).join(" · ")}.
        Net wholesale price ${price(netPrice(row, offer), currency)}${!isEmpty && `, in place of ${price(row.contract.wholesale_price, currency)}`}.
      </p>
      ${event && html`<${EventFigures} event=${event} currency=${currency} />`}
      ${canPin && html`
        <div class="fields halves override">
          <${Menu} wide id="offer" label="Offer" names=${row.offers.map(({ id }) => id)} value=${index} hint=${lengthOf(row.offers[index])}
            onChange=${(next) => set({ index: next, to: isEmpty ? endOf(next, from) : to })} />
          <${Menu} id="from" label="From" names=${periods} value=${from} onChange=${(next) => set({ from: next, to: Math.max(next, to) })} />
          <${Menu} id="to" label="To" names=${periods} value=${to} onChange=${(next) => set({ from: Math.min(next, from), to: next })} />
        </div>`}
    <//>`;
}

function lengthOf({ length }) {
  const [least, most] = [length?.min ?? 1, length?.max ?? length?.min ?? 1];
  return `An event of this offer lasts ${least < most ? `${least} to ` : ""}${count(most, "period")}.`;
}

function EventFigures({ event: { units, extra_units: extra, units_taken: taken, spend, gain, retailer_gain: theirs }, currency }) {
  const line = (name, value, tone = "") => html`<div><dt>${name}</dt><dd class="number ${tone}">${value}</dd></div>`;
  return html`
    <div class="stack tight">
      <dl class="event-figures">
        ${line("Units sold", fixed(units, 0))}${line("Spend", money(spend, currency))}
        ${line("Of those, extra", fixed(extra, 0))}${line("Your gain", moneyChange(gain, currency), toneOf(gain))}
        ${line("Lost elsewhere", fixed(taken, 0))}${line("Retailer's gain", moneyChange(theirs, currency), toneOf(theirs))}
      </dl>
      <p class="muted small">Against the same calendar without this event. Your gain is after the spend, and after all that the event takes.</p>
    </div>`;
}
