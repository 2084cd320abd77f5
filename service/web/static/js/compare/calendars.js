// Two plans' deal calendars, one under the other.
import { EventDialog } from "../calendar/event.js";
import { Calendar } from "../calendar/grid.js";
import { differs, rowsOf } from "../calendar/rows.js";
import { Card } from "../components/layout.js";
import { count, periodName } from "../lib/format.js";
import { NO_DEAL } from "../lib/season.js";
import { html, useMemo, useState } from "../lib/ui.js";

const NAMES = ["B", "A"];

/** Of the products and retailers that both have. Each side is { plan, request }, and their periods are the same. */
export function CalendarsCard({ first, second, currency }) {
  const rows = useMemo(() => {
    if ([first, second].some(({ plan }) => plan.products && !plan.events)) return [];
    const inA = new Map(rowsOf(first.plan, first.request).map((row) => [row.key, row]));
    const shared = rowsOf(second.plan, second.request).filter(({ key, offers }) => inA.has(key) && offers.length);
    return shared.map((row) => ({ ...row, today: inA.get(row.key).planned, todaysEvents: inA.get(row.key).events, terms: inA.get(row.key) }));
  }, [first.plan, second.plan]);
  const [picked, pick] = useState(null);
  const shown = { periods: second.plan.periods.map(periodName), names: NAMES, currency };
  const changed = rows.filter(differs).length;
  return rows.length > 0 && html`
    <${Card} title="Deal calendars" about="${changed ? `They differ in ${count(changed, "row")}.` : "They are the same."} A's events are outlined, under B's.">
      <${Calendar} rows=${rows} ...${shown} onPick=${(row, run) => run.offer !== NO_DEAL && pick({ row: run.isSecond ? row.terms : row, run })} />
      ${picked && html`<${EventDialog} ...${picked} ...${shown} onDismiss=${() => pick(null)} />`}
    <//>`;
}
