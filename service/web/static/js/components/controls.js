// Fields, menus and buttons that hold no value of their own.
import { useAction } from "../lib/hooks.js";
import { html } from "../lib/ui.js";
import { Icon, Spinner } from "./icon.js";
import { Failure } from "./messages.js";

/** `control(attributes)` gives the input. A fault takes the place of the hint, and `children` follow it. */
export function Labelled({ id, label, hint, fault, unit, wide, control, children }) {
  const note = `${encodeURIComponent(id)}:note`; // a retailer's id may have spaces
  return html`
    <div class=${wide ? "field wide" : "field"}>
      <label for=${id}>${label}</label>
      <div class="control">
        ${control({ id, name: id, "aria-invalid": String(Boolean(fault)), "aria-describedby": note })}
        ${unit && html`<span class="unit">${unit}</span>`}
      </div>
      <p class=${fault ? "fault" : "hint"}><span id=${note}>${fault || hint}</span>${children}</p>
    </div>`;
}

/** A menu's entries, from { value: name }, or from [value, name] pairs where values like "2" must keep their order. */
export const Options = ({ options }) =>
  (Array.isArray(options) ? options : Object.entries(options)).map(([value, name]) => html`<option value=${value}>${name}</option>`);

/** A labelled menu whose value is a position among `names`. */
export const Menu = ({ names, value, onChange, ...rest }) => html`
  <${Labelled} ...${rest} control=${(attributes) => html`
    <select ...${attributes} value=${value} onChange=${({ target }) => onChange(target.selectedIndex)}>
      <${Options} options=${[...names.entries()]} />
    </select>`} />`;

/** Chooses what a chart or a list shows. */
export const Switch = ({ label, options, value, onChange }) => html`
  <div class="control">
    <select aria-label=${label} value=${value} onChange=${({ target }) => onChange(target.value)}>
      <${Options} options=${options} />
    </select>
  </div>`;

export const Tick = ({ label, hint, checked, onToggle }) => html`
  <div class="field check wide">
    <label><input type="checkbox" checked=${Boolean(checked)} onChange=${({ target }) => onToggle(target.checked)} />${label}</label>
    ${hint && html`<p class="hint">${hint}</p>`}
  </div>`;

export const Radio = ({ title, about, ...attributes }) => html`
  <label class="choice">
    <input type="radio" ...${attributes} />
    <span><strong>${title}</strong><span class="muted small">${about}</span></span>
  </label>`;

export const SubmitButton = ({ busy, children }) => html`
  <button class="button primary large" aria-disabled=${String(Boolean(busy))}>${busy && html`<${Spinner} />`}${children}</button>`;

/** Runs `save`, and says why if that fails. It belongs in a row, where the reason gets a line of its own. */
export function SaveButton({ save, primary, icon = "download", children }) {
  const { busy, error, run } = useAction();
  return html`
    <button type="button" class=${primary ? "button primary" : "button"} onClick=${() => run(save)}>
      <${Icon} name=${icon} busy=${busy} />${children}
    </button>
    <${Failure} title="The file could not be made" error=${error} />`;
}
