// Form fields, each bound to a path of the draft.
import { Labelled, Options, Tick } from "../components/controls.js";
import { TypedBox } from "../components/typed-box.js";
import { codecAt } from "../lib/codecs.js";
import { fieldAt, labelOf } from "../lib/labels.js";
import { inPeriod, periodNames } from "../lib/season.js";
import { html, useState } from "../lib/ui.js";
import { draftedSeason, setValue, valueAt } from "./draft.js";
import { check, forget, useFaultsAt } from "./faults.js";

function AtPath({ Control, path, label = labelOf(path), ...rest }) {
  const [fault] = useFaultsAt()(path);
  return html`<${Control} ...${rest} id=${path} label=${label} fault=${fault?.wording} />`;
}

/** Sets a value that needs no more typing, and has the draft checked. */
export function change(path, value, set = (next) => setValue(path, next)) {
  forget(path);
  set(value);
  check();
}

function unitAt(path) {
  const { unit } = fieldAt(path);
  return unit === "money" ? draftedSeason().currency : unit === "fraction" ? "%" : unit;
}

/** A text field for the value at `path`, or for whatever `value` and `onValue` stand for. */
export function Field({ path, value = valueAt(path), onValue = (next) => setValue(path, next), codec = codecAt(path), unit = unitAt(path), ...rest }) {
  function set(next) {
    forget(path);
    onValue(next);
  }
  return html`<${AtPath} ...${rest} Control=${TypedBox} path=${path} codec=${codec} value=${value} unit=${unit} onValue=${set} onDone=${check} />`;
}

/** A menu of [value, name] pairs, of which the first is the default. A value that is none of them stays, to be corrected. */
export function Select({ path, options = Object.entries(fieldAt(path).choices), value = valueAt(path), onValue, ...rest }) {
  const entries = value == null || options.some(([known]) => known === value) ? options : [...options, [value, value]];
  const chosen = Math.max(entries.findIndex(([known]) => known === value), 0);
  const control = (attributes) => html`
    <select ...${attributes} value=${String(entries[chosen][0] ?? "")}
      onChange=${({ target }) => change(path, entries[target.selectedIndex][0], onValue)}>
      <${Options} options=${entries.map(([known, name]) => [String(known ?? ""), name])} />
    </select>`;
  return html`<${AtPath} ...${rest} Control=${Labelled} path=${path} control=${control} />`;
}

/** A tick box for the flag at `path`, or for whatever `checked` and `onToggle` stand for. */
export const Check = ({ path, label = labelOf(path), hint, checked = valueAt(path), onToggle = (on) => change(path, on) }) =>
  html`<${Tick} label=${label} hint=${hint} checked=${checked} onToggle=${onToggle} />`;

/** A `Control` for each period. A period that is left empty gets `usual`, and if all are the value is null. */
export function ByPeriod({ path, legend = labelOf(path), Control = Field, value = valueAt(path), onValue = (next) => setValue(path, next), usual = null, ...rest }) {
  const names = periodNames(draftedSeason());
  const entries = names.map((_, index) => inPeriod(value, index) ?? usual);
  function set(index, entry) {
    const next = entries.with(index, entry ?? usual);
    onValue(next.every((each) => each === usual) ? null : next);
  }
  return html`
    <fieldset>
      <legend class="unseen">${legend}</legend>
      <div class="fields compact">
        ${names.map((name, index) => html`
          <${Control} unit=${null} ...${rest} path="${path}[${index}]" label=${name} value=${entries[index] === usual ? null : entries[index]}
            onValue=${(entry) => set(index, entry)} />`)}
      </div>
    </fieldset>`;
}

/** A number that a tick box, labelled `varying`, turns into one for each period. `children` are fields to go before it. */
export function OneOrByPeriod({ path, varying, usual = null, blank, hint, children }) {
  const value = valueAt(path);
  const varies = Array.isArray(value);
  const each = (entry) => periodNames(draftedSeason()).map(() => entry);
  function vary(on) {
    forget(path);
    setValue(path, on ? each(typeof value === "number" ? value : usual) : value.at(-1) === usual ? null : value.at(-1));
  }
  return html`
    <div class="fields">
      ${children}
      ${!varies && html`<${Field} path=${path} blank=${blank} hint=${hint} />`}
      <${Check} label=${varying} checked=${varies} onToggle=${vary} />
    </div>
    ${varies && html`
      <p class="muted small">${hint}</p>
      <${ByPeriod} path=${path} blank=${usual ?? ""} usual=${usual} unit=${fieldAt(path).unit === "fraction" ? "%" : null}
        onValue=${(next) => setValue(path, next ?? each(usual))} />`}`;
}

/** The pins at `path`. The rest goes to `ByPeriod`. */
export function Pins({ title, path, ...rest }) {
  const isUsed = valueAt(path)?.some(Boolean);
  return html`
    <${Folded} title=${title} used=${isUsed}>
      <${ByPeriod} path=${path} ...${rest} />
      ${isUsed && html`<p class="small"><button type="button" class="link" onClick=${() => change(path, null)}>Free all periods</button></p>`}
    <//>`;
}

/** Fields that few seasons need. They start open where `used`. */
export function Folded({ title, used, children }) {
  const [open] = useState(Boolean(used));
  return html`<details open=${open}><summary>${title}</summary><div class="stack tight">${children}</div></details>`;
}
