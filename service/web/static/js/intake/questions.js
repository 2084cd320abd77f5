// What the file cannot tell. The server says which questions apply, and how to put them.
import { Labelled, Options, Tick } from "../components/controls.js";
import { TypedBox } from "../components/typed-box.js";
import { date, number, percent, percentage, text } from "../lib/codecs.js";
import { precise } from "../lib/format.js";
import { html, useRef } from "../lib/ui.js";

const PERIOD_LENGTHS = { day: "A day", week: "A week", month: "A month", quarter: "A quarter" };
const CODECS = { elasticity: percentage, vat: percent, wholesale_share: percent, unit_cost_share: percent, start: date, name: text, sku: text, currency: text, keep_sales: text }; // the others are numbers
// These have a default, but a wrong one misleads the plan.
const WORTH_ASKING = { one: ["direct_price", "vat", "deal_fee", "keep_sales"], range: ["direct_price", "vat", "deal_fee", "trade_budget", "max_deal_changes"] };
const PROTECTED = {
  volume: ["Volume", "Sell at least as many units as with today's prices and deals."],
  retailers: ["The retailers", "Leave none of them with less margin than today."],
  support: ["Their leaflets and displays", "Ask none of them for more periods with support than today."],
};
/** All are ticked at first. Support is limited over a range. */
export const protections = (isRange) => Object.keys(PROTECTED).filter((name) => isRange || name !== "support");

/** `faultOf(name)` is what is wrong with an answer. `onType` gets its value at each keystroke, and `onDone` the end of one answer. */
export function Questions({ questions, isRange, ...rest }) {
  // A question stays in front once it is answered, so that nothing moves under the planner's hands.
  const inFront = useRef(new Set()).current;
  for (const { name, status } of questions) if (status === "needed" || (status === "assumed" && WORTH_ASKING[isRange ? "range" : "one"].includes(name))) inFront.add(name);
  const fields = (isWanted) => questions.filter(isWanted).map((question) => html`<${Question} key=${question.name} ...${question} ...${rest} />`);
  const [front, folded] = [fields(({ name }) => inFront.has(name)), fields(({ name }) => !inFront.has(name) && name !== "protect")];
  const protect = questions.find(({ name }) => name === "protect");
  return html`
    ${front.length > 0 && html`<div class="fields questions">${front}</div>`}
    ${protect && html`<${Protection} key="protect" names=${protections(isRange)} ...${protect} ...${rest} />`}
    ${folded.length > 0 && html`
      <details key="rest"><summary>More: other costs, deals, dates and names</summary><div class="fields questions">${folded}</div></details>`}`;
}

function Protection({ names, question, typical, answers, onType, onDone }) {
  const ticked = answers.protect?.split(",") ?? names;
  function toggle(name, on) {
    onType("protect", names.filter((each) => (each === name ? on : ticked.includes(each))).join() || "none");
    onDone();
  }
  return html`
    <div class="stack tight" role="group" aria-label=${question}>
      <div><h3>${question}</h3><p class="muted small">${typical}</p></div>
      <div class="pair">
        ${names.map((name) => html`
          <div><${Tick} label=${PROTECTED[name][0]} hint=${PROTECTED[name][1]} checked=${ticked.includes(name)} onToggle=${(on) => toggle(name, on)} /></div>`)}
      </div>
    </div>`;
}

/** The elasticity is asked for as a loss, without its minus. */
const written = (name, value) => (name === "elasticity" ? precise(Math.abs(value), 2) : precise(value, 6).replaceAll(",", ""));

function Question({ name, question, typical, status, value, answers, faultOf, onType, onDone }) {
  const usual = status === "given" || value == null ? "" : typeof value === "number" ? written(name, value) : value;
  const field = { id: name, label: question, hint: typical, fault: faultOf(name), unit: CODECS[name] === percent ? "%" : status === "from_file" && "from the file" };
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
