// What a file leaves in doubt, and the corrections that can be made without being asked.
import { Labelled, Options } from "../components/controls.js";
import { TypedBox } from "../components/typed-box.js";
import { date, number, text } from "../lib/codecs.js";
import { words } from "../lib/format.js";
import { CHANNELS } from "../lib/season.js";
import { html, useRef, useState } from "../lib/ui.js";

/** A question stays once it is answered, so that the answer can be changed. */
export function Questions({ questions, corrections, onCorrect }) {
  const answers = corrections.filter(({ question }) => question);
  const open = questions.filter((question) => !answers.some(({ key }) => key === question.question));
  const asked = [...answers, ...open.map((question) => ({ key: question.question, question }))];
  return asked.length > 0 && html`
    <div class="fields questions">${asked.map((each, index) => html`<${Question} ...${each} id="asked-${index}" onCorrect=${onCorrect} />`)}</div>`;
}

function Question({ id, question, parameters, onCorrect }) {
  const { choices, needed } = question;
  const chosen = choices.findIndex((choice) => (parameters ? JSON.stringify(choice.parameters) === JSON.stringify(parameters) : choice.assumed));
  const options = [...(chosen < 0 ? [[-1, "Choose"]] : []), ...choices.map(({ label }, index) => [index, label])];
  const answer = ({ target }) => onCorrect({ key: question.question, question, parameters: choices[target.value]?.parameters });
  return html`
    <${Labelled} id=${id} label=${question.question} fault=${needed && !parameters && "The file cannot be read without this."}
      hint=${!parameters && "This is a guess."} control=${(attributes) => html`
        <select ...${attributes} value=${chosen} onChange=${answer}><${Options} options=${options} /></select>`} />`;
}

const AS_READ = "As it was read";
const MENUS = {
  period_unit: ["A period is", { day: "A day", week: "A week", month: "A month", quarter: "A quarter" }],
  date_marks: ["A date is its period's", { start: "First day", end: "Last day" }],
  date_order: ["Dates are written", { dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" }],
  period_order: ["The periods' order", { file: "As in the file, without dates" }],
  decimal_mark: ["Decimals follow", { ".": "A point", ",": "A comma" }],
  cumulative: ["The units are", { false: "Each period's own", true: "Running totals" }],
};
const BOXES = {
  first_day: ["The first period begins on", date, AS_READ],
  header_row: ["Row of the headings", number, AS_READ, "0 if the file has none."],
  skip_rows: ["Rows to leave out", text, "Such as 7, 12-15"],
};
const OF_OWN_PERIODS = ["period_order", "first_day"];

/** `hasOwnPeriods` is false for a file whose periods are a plan's. */
export function MoreCorrections({ reading, corrections, hasOwnPeriods, onCorrect }) {
  const valueOf = (key) => Object.values(corrections.find((each) => each.key === key)?.parameters ?? {})[0];
  const set = (key, name, value) => onCorrect({ key, parameters: value == null || value === "" ? null : { [name]: String(value) } });
  const apply = (table) => Object.entries(table).filter(([name]) => hasOwnPeriods || !OF_OWN_PERIODS.includes(name));
  const menu = (id, label, options, value, onChange) => html`
    <${Labelled} id=${id} label=${label} control=${(attributes) => html`
      <select ...${attributes} value=${value} onChange=${({ target }) => onChange(target.value)}><${Options} options=${options} /></select>`} />`;
  const channels = { ...Object.fromEntries(CHANNELS.map((channel) => [channel, words(channel)])), none: "Leave its rows out" };
  return html`
    <details>
      <summary>Correct the periods, the channels or the rows</summary>
      <div class="fields">
        ${apply(MENUS).map(([name, [label, options]]) => menu(name, label, { "": AS_READ, ...options }, valueOf(name) ?? "", (value) => set(name, name, value)))}
        ${apply(BOXES).map(([name, [label, codec, blank, hint]]) => html`
          <${Box} id=${name} label=${label} codec=${codec} blank=${blank} hint=${hint} value=${valueOf(name)} onDone=${(value) => set(name, name, value)} />`)}
        ${Object.entries(reading.channels ?? {}).map(([value, channel], index) =>
          menu(`channel-${index}`, `The channel “${value}” is`, channels, channel, (chosen) => set(`channel ${value}`, "channels", `${value}:${chosen}`)))}
      </div>
    </details>`;
}

/** Reading a large file takes too long to do at every keystroke. */
function Box({ value, onDone, ...rest }) {
  const [typed, setTyped] = useState(value);
  const latest = useRef();
  latest.current = typed;
  const type = (next) => setTyped((latest.current = next));
  return html`<${TypedBox} ...${rest} value=${typed} onValue=${type} onDone=${() => onDone(latest.current)} />`;
}
