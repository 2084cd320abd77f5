import { placeOf, worded } from "../lib/labels.js";
import { html } from "../lib/ui.js";
import { Icon, Spinner } from "./icon.js";

const FAULTS_SHOWN = 12;

/** A fault in a table's row begins with its line or its cell, which is not the row's number in the path. "rows" is the whole table. */
const needsPlace = (path, message) => path && path !== "rows" && !(path.startsWith("rows[") && /^(Line \d|Sheet ')/.test(message));

export const Notice = ({ tone, title, children }) => html`
  <div class="notice ${tone}" role=${tone === "bad" ? "alert" : "status"}>
    <${Icon} name=${tone} />
    <div>${title && html`<strong>${title}</strong>`}${children}</div>
  </div>`;

/** What a plan, a study or a fit has to say. The `folded` ones are a click away, and `foldedAs` names them. */
export const Warnings = ({ tone = "warn", title, warnings, folded = [], foldedAs }) =>
  warnings.length + folded.length > 0 &&
  html`
    <${Notice} tone=${tone} title=${title}>
      ${warnings.length > 0 && listed(warnings)}
      ${folded.length > 0 && html`<details><summary>${foldedAs}</summary>${listed(folded)}</details>`}
    <//>`;

const listed = (warnings) => html`<ul>${warnings.map((warning) => html`<li>${worded(warning)}</li>`)}</ul>`;

/** `instance` gives the names of the periods and zones. */
export const Faults = ({ faults, instance }) => html`
  <ul>
    ${faults.slice(0, FAULTS_SHOWN).map(({ path, message, wording = message }) => html`
      <li>${needsPlace(path, message) && html`<span title=${path}>${placeOf(path, instance)}</span>: `}${wording}</li>`)}
    ${faults.length > FAULTS_SHOWN && html`<li>And ${faults.length - FAULTS_SHOWN} more.</li>`}
  </ul>`;

export const Failure = ({ title, error, retry, instance }) =>
  error &&
  html`
    <${Notice} tone="bad" title=${title}>
      ${error.faults?.length ? html`<${Faults} faults=${error.faults} instance=${instance} />` : html`<p>${error.message}</p>`}
      ${retry && html`<p><button type="button" class="link" onClick=${retry}>Try again</button></p>`}
    <//>`;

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
