import { html } from "../lib/ui.js";

/** A menu's entries, from { value: name }, or from [value, name] pairs where values like "2" must keep their order. */
export const Options = ({ options }) =>
  (Array.isArray(options) ? options : Object.entries(options)).map(([value, name]) => html`<option value=${value}>${name}</option>`);

/** Chooses what a chart or a list shows. */
export const Switch = ({ label, options, value, onChange }) => html`
  <div class="control">
    <select aria-label=${label} value=${value} onChange=${({ target }) => onChange(target.value)}>
      <${Options} options=${options} />
    </select>
  </div>`;
