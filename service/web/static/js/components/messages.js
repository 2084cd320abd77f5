import { labelOf } from "../lib/labels.js";
import { html } from "../lib/ui.js";
import { Icon } from "./icon.js";

const FAULTS_SHOWN = 12;

export const Notice = ({ tone, title, children }) => html`
  <div class="notice ${tone}" role=${tone === "bad" ? "alert" : "status"}>
    <${Icon} name=${tone} />
    <div>${title && html`<strong>${title}</strong>`}${children}</div>
  </div>`;

/** The server's advice, with each setting named as in the form. */
export const Advice = ({ text }) =>
  text.split(/\b([a-z_]+(?:(?:\[\d+\])?\.[a-z_]+)+)/).map((part, index) => {
    const label = index % 2 && labelOf(part);
    return label ? html`<span title=${part}>“${label}”</span>` : part;
  });

/** What a plan, a study or a fit has to say. */
export const Warnings = ({ tone = "warn", title, warnings }) =>
  warnings.length > 0 &&
  html`
    <${Notice} tone=${tone} title=${title}>
      <ul>${warnings.map(({ message }) => html`<li><${Advice} text=${message} /></li>`)}</ul>
    <//>`;

export const Faults = ({ faults }) => html`
  <ul>
    ${faults.slice(0, FAULTS_SHOWN).map(({ path, message }) => html`<li>${path && html`<code>${path}</code>: `}${message}</li>`)}
    ${faults.length > FAULTS_SHOWN && html`<li>And ${faults.length - FAULTS_SHOWN} more.</li>`}
  </ul>`;

export const Failure = ({ title, error, retry }) =>
  error &&
  html`
    <${Notice} tone="bad" title=${title}>
      ${error.faults?.length ? html`<${Faults} faults=${error.faults} />` : html`<p>${error.message}</p>`}
      ${retry && html`<p><button type="button" class="link" onClick=${retry}>Try again</button></p>`}
    <//>`;

export const Spinner = () => html`<span class="spinner" aria-hidden="true"></span>`;

export const Empty = ({ title, children }) => html`<div class="empty">${title && html`<h2>${title}</h2>`}${children}</div>`;

export const Waiting = ({ children }) => html`<div class="empty" role="status"><${Spinner} />${children}</div>`;

/** Stands in for `what` until `useLoad` has it. */
export function Placeholder({ what, loading: { error, retry } }) {
  if (!error) return html`<${Waiting}>Loading the ${what}…<//>`;
  if (error.status !== 404) return html`<${Failure} title="The ${what} could not be loaded" error=${error} retry=${retry} />`;
  return html`
    <${Empty} title="There is no such ${what}">
      <p>It may have been deleted, or it belongs to another key.</p>
      <a class="button" href="#/">Back to the start</a>
    <//>`;
}
