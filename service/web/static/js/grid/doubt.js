// Excel copies a number as it shows it, and only the planner knows whether "1,250" has thousands or decimals.
import { Radio } from "../components/controls.js";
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
  return html`
    <${Dialog} title="What does ${example} mean?" confirm="Paste" onConfirm=${answer} onDismiss=${onClose}>
      <fieldset>
        <${Radio} name="reading" value="thousands" required title=${settled(example, mark)} about="The mark separates thousands." />
        <${Radio} name="reading" value="decimals" required title=${settled(example, null)} about="The mark starts the decimals." />
      </fieldset>
    <//>`;
}
