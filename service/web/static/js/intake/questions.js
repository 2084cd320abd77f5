// What the file cannot tell. The server says which questions apply, and how to put them.
import { Labelled, Options } from "../components/controls.js";
import { TypedBox } from "../components/typed-box.js";
import { date, number, percent, percentage, text } from "../lib/codecs.js";
import { precise } from "../lib/format.js";
import { html, useRef } from "../lib/ui.js";

const PERIOD_LENGTHS = { day: "A day", week: "A week", month: "A month", quarter: "A quarter" };
const CODECS = { elasticity: percentage, vat: percent, start: date, name: text, sku: text, currency: text, keep_sales: text }; // the others are numbers
const WORTH_ASKING = ["direct_price", "vat", "deal_fee", "keep_sales"]; // they have a default, but a wrong one misleads the plan

/** `faultOf(name)` is what is wrong with an answer. `onType` gets its value at each keystroke, and `onDone` the end of one answer. */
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
  const field = { id: name, label: question, hint: typical, fault: faultOf(name), unit: name === "vat" ? "%" : status === "from_file" && "from the file" };
  if (name === "period_length") {
    return html`
      <${Labelled} ...${field} control=${(attributes) => html`
        <select ...${attributes} value=${answers[name] ?? ""} onInput=${({ target }) => onType(name, target.value || null)} onChange=${onDone}>
          <${Options} options=${{ "": PERIOD_LENGTHS[usual] ?? "", ...PERIOD_LENGTHS }} />
        </select>`} />`;
  }
  return html`
    <${TypedBox} ...${field} codec=${CODECS[name] ?? number} blank=${usual || (name === "start" ? "Such as 4 Jan 2027" : "")}
      value=${answers[name]} onValue=${(answer) => onType(name, answer)} onDone=${onDone} />`;
}
