// A plan's deal calendar beside today's, with the overrides that are made on it.
import { SaveButton, Tick } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { Failure } from "../components/messages.js";
import { chosenPins, decisionsOf, startOverride } from "../job/pins.js";
import { download } from "../lib/api.js";
import { count, fixed, periodName } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { sum } from "../lib/numbers.js";
import { NO_DEAL, baselineWords } from "../lib/season.js";
import { html, useMemo, useState } from "../lib/ui.js";
import { newSubmission } from "../lib/what-ifs.js";
import { EventDialog } from "./event.js";
import { Calendar } from "./grid.js";
import { rowsOf, runsOf } from "./rows.js";

/** `id` is the job's or the portfolio's. Without it, the calendar cannot be overridden. `tables` are a job's. */
export function CalendarCard({ id, path, plan, tables, request, currency, children }) {
  const rows = useMemo(() => rowsOf(plan, request), [plan, request]);
  const decisions = useMemo(() => decisionsOf(plan, tables, request), [plan, request]);
  const earlier = useMemo(() => chosenPins(id, request, decisions), [decisions]);
  const [pins, setPins] = useState(earlier);
  const [picked, pick] = useState(null);
  const periods = plan.periods.map(periodName);
  const { column, whose } = baselineWords(plan);
  const names = ["Plan", column];

  function pin(offer, first, last) {
    const { key } = picked.row;
    setPins({ ...pins, [key]: pins[key].map((pinned, period) => (period >= first && period <= last ? offer : pinned)) });
    pick(null);
  }
  const events = (lane) => sum(rows, (row) => runsOf(row[lane].map((offer) => ({ offer }))).filter(({ offer }) => offer !== NO_DEAL).length);
  const about = [
    events("planned") ? `${count(events("planned"), "event")}.` : "The plan runs no deal.",
    events("today") > 0 && `${whose} ${fixed(events("today"), 0)} are outlined.`,
    `Choose one for its figures${id ? ", or to pin, remove or add an event" : ""}.`,
  ];
  const changed = rows.filter(({ key }) => pins[key]?.some((pinned, period) => pinned !== earlier[key][period]));
  return rows.length > 0 && html`
    <${Card} title="Deal calendar" about=${about.filter(Boolean).join(" ")} action=${html`<${SaveCalendar} path=${path} />`}>
      <${Calendar} rows=${rows} periods=${periods} names=${names} currency=${currency} pins=${pins}
        onPick=${(row, run) => (run.offer !== NO_DEAL || (id && row.offers.length)) && pick({ row, run })} />
      ${changed.length > 0 && html`
        <${Changes} id=${id} request=${request} decisions=${decisions} pins=${pins} rows=${changed.length} onDiscard=${() => setPins(earlier)} />`}
      ${children}
      ${picked && html`
        <${EventDialog} ...${picked} periods=${periods} names=${names} currency=${currency} onPin=${id && pin} onDismiss=${() => pick(null)} />`}
    <//>`;
}

function Changes({ id, request, decisions, pins, rows, onDiscard }) {
  const action = useAction();
  const [keep, setKeep] = useState(false);
  const submit = useMemo(newSubmission, [pins, keep]);
  return html`
    <div class="overrides spread" role="group" aria-label="Your overrides">
      <p><strong>You have changed ${count(rows, "row")}.</strong> This plan stays as it is: a second one is made, and the two are compared.</p>
      <div class="row">
        <${Tick} label="Keep all other ${request.products ? "" : "prices and "}deals" checked=${keep} onToggle=${setKeep} />
        <button type="button" class="button" onClick=${onDiscard}>Discard</button>
        <button type="button" class="button primary" aria-disabled=${String(Boolean(action.busy))}
          onClick=${() => action.run(() => startOverride(submit, id, request, decisions, pins, keep))}>Plan with these</button>
      </div>
    </div>
    <${Failure} title="It was not started" error=${action.error} instance=${request.instance} />`;
}

/** Given `retailer`, the file has only that one's deals, so it can be sent there. */
export function SaveCalendar({ path, retailer }) {
  const query = retailer == null ? "" : `?${new URLSearchParams({ retailer })}`;
  const save = () => download(`${path}/deal-calendar${query}`, "deal-calendar.csv");
  return html`<div class="row"><${SaveButton} save=${save}>Download ${query ? "its own" : "the"} calendar<//></div>`;
}
