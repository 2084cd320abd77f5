// How a file of sales was understood, for a forecast, a history and actual sales alike, and the ways to correct that.
import { Chart } from "../charts/chart.js";
import { readingChart } from "../charts/reading.js";
import { Failure, Notice, Waiting, Warnings } from "../components/messages.js";
import { count, days, money, some, units } from "../lib/format.js";
import { html } from "../lib/ui.js";
import { Columns } from "./columns.js";
import { corrected } from "./corrections.js";
import { MoreCorrections, Questions } from "./questions.js";

/** `loading` is what `useReading` gives, and `amend` changes a part of the `state`. `source` is forecast, history or sales. */
export function Reading({ source, loading: { reading, error, retry, isFresh }, state: { corrections, isRecalled }, amend }) {
  const correct = (correction) => amend({ corrections: corrected(corrections, correction) });
  const startAnew = html`<button class="link" onClick=${() => amend({ corrections: [], isRecalled: false })}>Take them back</button>`;
  const failure = html`<${Failure} title="The file could not be read" error=${error} retry=${error?.passing && retry} />`;
  if (!reading) return error ? failure : html`<${Waiting}>Reading the file…<//>`;
  const made = corrections.filter(({ isProposed }) => !isProposed).length;
  const isAsking = reading.questions.some(({ needed }) => needed);
  return html`
    ${isRecalled && html`<${Notice} tone="info"><p>Your corrections to an earlier file with these headings are applied. ${startAnew}</p><//>`}
    ${reading.columns.length > 0 && html`<${Columns} columns=${reading.columns} hasControls=${source === "history"} onCorrect=${correct} />`}
    <${Questions} key="questions" questions=${reading.questions} corrections=${corrections} onCorrect=${correct} />
    ${failure}
    ${isFresh && reading.errors.length > 0 && (!isAsking || reading.errors.some(({ path }) => path.startsWith("rows["))) && html`
      <${Failure} title="The file cannot be used as it is read" error=${{ faults: reading.errors }} />`}
    ${reading.periods.length > 0 && html`
      <div key="found" class=${isFresh ? "stack tight" : "stack tight stale"} aria-busy=${String(!isFresh)}>
        <${Found} reading=${reading} onCorrect=${correct} />
      </div>`}
    ${source === "sales" && html`<${Warnings} title="To check" warnings=${reading.notices} />`}
    <${MoreCorrections} key="more" reading=${reading} corrections=${corrections} hasOwnPeriods=${source !== "sales"} onCorrect=${correct} />
    ${!isRecalled && made > 0 && html`<p class="small muted">You have made ${count(made, "correction")}. ${startAnew}</p>`}`;
}

function Found({ reading, onCorrect }) {
  const { periods, calendar, revenue, summed, left_out: leftOut } = reading;
  const named = ({ label, start, end }) => (start && end ? `${label} (${days(start, end)})` : label);
  const span = periods.length > 1 ? `from ${named(periods[0])} to ${named(periods.at(-1))}` : named(periods[0]);
  const keep = (rows) => onCorrect({ key: `keep ${rows}`, parameters: { keep_rows: rows.join() } });
  const line = (what) => ({ code, reason, count: many, rows }) => html`
    <li>
      ${count(many, "row")} ${what}: ${reason}${rows.length > 0 && ` (${many === 1 ? "row" : "rows"} ${many > rows.length ? `${rows.slice(0, 5).join(", ")} and others` : some(rows)})`}.
      ${code === "total" && many === rows.length && html` <button class="link" onClick=${() => keep(rows)}>Keep ${many === 1 ? "it" : "them"}</button>`}
    </li>`;
  return html`
    <p>
      <strong>${units(reading.units)} units</strong>${reading.products && ` of ${count(reading.products.length, "product")}`}${revenue != null && `, worth ${money(revenue)},`} in ${count(reading.zone_count, "zone")}${" "}
      and ${count(periods.length, "period")}, ${span}. ${calendar}
    </p>
    ${periods.length > 1 && html`<${Chart} label="The units and the mean price by period, as they were read." option=${readingChart(periods)} height="14rem" />`}
    ${summed.length + leftOut.length > 0 && html`<ul class="small" aria-label="Rows">${summed.map(line("summed"))}${leftOut.map(line("left out"))}</ul>`}`;
}
