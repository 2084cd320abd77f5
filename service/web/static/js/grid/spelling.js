// Excel copies a cell as it shows it, and only the planner knows whether "1,250" has thousands or decimals.
import { Radio } from "../components/controls.js";
import { Dialog } from "../components/dialog.js";
import { text } from "../lib/codecs.js";
import { given } from "../lib/season.js";
import { spellingOf } from "../lib/typed.js";
import { html, useState } from "../lib/ui.js";

/**
 * The dialog to render, and `settle(cells, codecOf(column), use)`, which calls `use` with the spelling by which to read
 * the cells. What they do not show themselves is asked.
 */
export function useSpelling() {
  const [question, setQuestion] = useState(null);
  function settle(cells, codecOf, use) {
    const entries = cells.flatMap((line) => line.map((cell, c) => ({ cell, codec: codecOf(c) }))).filter(({ codec }) => codec !== text);
    function ask(spelling) {
      const open = entries.find(({ cell, codec }) => codec.parse(cell, spelling).readings);
      setQuestion(open && { ...open.codec.parse(open.cell, spelling), isForAll: entries.length > 1, onAnswer: (more) => ask({ ...spelling, ...more }) });
      if (!open) use(spelling);
    }
    ask(given(spellingOf(entries.map(({ cell }) => cell))));
  }
  return [question && html`<${Question} key=${question} ...${question} onDismiss=${() => setQuestion(null)} />`, settle];
}

function Question({ problem, readings, isForAll, onAnswer, onDismiss }) {
  const about = ({ spelling: { mark, order } }, index) =>
    mark ? `The mark ${index ? "starts the decimals" : "separates thousands"}.` : `The ${order.replace(" ", " comes ")}.`;
  return html`
    <${Dialog} title=${problem} confirm="Use it" onConfirm=${({ reading }) => onAnswer(readings[reading].spelling)} onDismiss=${onDismiss}>
      <fieldset>
        ${readings.map((reading, index) => html`<${Radio} name="reading" value=${index} required title=${reading.label} about=${about(reading, index)} />`)}
      </fieldset>
      ${isForAll && html`<p class="muted small">Your answer holds for all of these cells.</p>`}
    <//>`;
}
