// Excel copies a number as it shows it, and only the planner knows whether "1,250" has thousands or decimals.
import { Dialog } from "../components/dialog.js";
import { html, useState } from "../lib/ui.js";
import { ambiguousAmong, settled } from "./clipboard.js";

/** The dialog to render, and `settle(cells, isNumeric(column), use)`, which calls `use` with cells that leave no doubt. */
export function useDoubt() {
  const [doubt, setDoubt] = useState(null);
  function settle(cells, isNumeric, use) {
    const example = ambiguousAmong(cells.flatMap((line) => line.filter((_, c) => isNumeric(c))));
    const answer = (thousands) => use(cells.map((line) => line.map((cell, c) => (isNumeric(c) ? settled(cell, thousands) : cell))));
    if (example) setDoubt({ example, again: answer });
    else answer(null);
  }
  return [doubt && html`<${Doubt} ...${doubt} onClose=${() => setDoubt(null)} />`, settle];
}

function Doubt({ example, again, onClose }) {
  const [mark] = example.match(/[.,]/);
  function answer({ reading }) {
    onClose();
    again(reading === "thousands" ? mark : null);
  }
  const choice = (value, name, about) => html`
    <label class="choice">
      <input type="radio" name="reading" value=${value} required />
      <span><strong>${name}</strong><span class="muted small">${about}</span></span>
    </label>`;
  return html`
    <${Dialog} title="What does ${example} mean?" confirm="Paste" onConfirm=${answer} onDismiss=${onClose}>
      <fieldset>
        ${choice("thousands", settled(example, mark), "The mark separates thousands.")}
        ${choice("decimals", settled(example, null), "The mark starts the decimals.")}
      </fieldset>
    <//>`;
}
