// What the file cannot tell. The server says which questions apply, and how to put them.
import { Labelled, Options } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { settled } from "../grid/clipboard.js";
import { precise } from "../lib/format.js";
import { html, useRef } from "../lib/ui.js";

const PERIOD_LENGTHS = { day: "A day", week: "A week", month: "A month", quarter: "A quarter" };
const WORTH_ASKING = ["direct_price", "deal_fee"]; // they have a default, but a wrong one misleads the plan

/** `faultOf(name)` is what is wrong with an answer. `onType` gets each keystroke, and `onDone` the end of one answer. */
export function Questions({ questions, ...rest }) {
  // A question stays in front once it is answered, so that nothing moves under the planner's hands.
  const inFront = useRef(new Set()).current;
  for (const { name, status } of questions) if (status === "needed" || (status === "assumed" && WORTH_ASKING.includes(name))) inFront.add(name);
  const fields = (isWanted) => questions.filter(isWanted).map((question) => html`<${Question} key=${question.name} ...${question} ...${rest} />`);
  const [front, folded] = [fields(({ name }) => inFront.has(name)), fields(({ name }) => !inFront.has(name))];
  return html`
    ${front.length > 0 && html`<div class="fields questions">${front}</div>`}
    ${folded.length > 0 && html`
      <details key="rest"><summary>More: other costs, deals, dates and names</summary><div class="fields questions">${folded}</div></details>`}`;
}

/** The elasticity is asked for as a loss, without its minus. */
const written = (name, value) => (name === "elasticity" ? precise(Math.abs(value), 2) : precise(value, 6).replaceAll(",", ""));

function Question({ name, question, typical, status, value, answers, faultOf, onType, onDone }) {
  const usual = status === "given" || value == null ? "" : typeof value === "number" ? written(name, value) : value;
  const answer = { value: answers[name] ?? "", onInput: ({ target }) => onType(name, target.value), onChange: onDone };
  const control = (attributes) => name === "period_length"
    ? html`<select ...${attributes} ...${answer}><${Options} options=${{ "": PERIOD_LENGTHS[usual] ?? "", ...PERIOD_LENGTHS }} /></select>`
    : html`<input ...${attributes} ...${answer} placeholder=${usual || (name === "start" ? "Year-month-day" : "")} autocomplete="off" />`;
  return html`
    <${Labelled} id=${name} label=${question} hint=${typical} fault=${faultOf(name)} unit=${status === "from_file" && "from the file"} control=${control} />`;
}

/** A number like "1,250" that the server could read if it knew the decimal mark. */
export const readsTwoWays = (faults) =>
  faults.find(({ message }) => message.includes("'decimal_mark'"))?.message.match(/\d+[.,]\d{3}/)?.[0];

export function DecimalMark({ example, onChoose }) {
  const [mark, other] = example.includes(",") ? [",", "."] : [".", ","];
  return html`
    <${Card} title="What does ${example} mean?" about="The table does not show it. Your answer holds for all its numbers.">
      <div class="row">
        <button class="button" onClick=${() => onChoose(other)}>${settled(example, mark)}: the mark separates thousands</button>
        <button class="button" onClick=${() => onChoose(mark)}>${settled(example, null)}: the mark starts the decimals</button>
      </div>
    <//>`;
}
