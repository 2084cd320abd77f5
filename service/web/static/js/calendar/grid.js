// A calendar with periods across. Each row has a lane for the plan's events, and under it one for those that it is compared with.
import { Switch } from "../components/controls.js";
import { Search, hasWords } from "../components/table.js";
import { briefly, count, fixed, price } from "../lib/format.js";
import { tidy } from "../lib/numbers.js";
import { NO_DEAL, retailerName } from "../lib/season.js";
import { html, useLayoutEffect, useMemo, useRef, useState } from "../lib/ui.js";
import { differs, eventAt, runsOf } from "./rows.js";

const ROWS_SHOWN = 250;
const ROWS_WITHOUT_A_SEARCH = 8;
const TINTS = ["brand", "online", "plum", "clay", "olive", "sky"];
const ROOMY_PERIODS = 14;
const SHORT_NAME = 4;
const STATES = { pinned: "Pinned", added: "To be added", removed: "To be removed" };
const FILTERS = {
  all: ["All products", () => true],
  changed: ["With a change", differs],
  dealing: ["With a deal", ({ planned }) => planned.some((deal) => deal !== NO_DEAL)],
};

export const spanOf = ({ first, last }, periods) => (first === last ? periods[first] : `${periods[first]} to ${periods[last]}`);
export const netPrice = ({ contract, offers }, id) => tidy(contract.wholesale_price - (offers.find((offer) => offer.id === id)?.discount ?? 0));

/**
 * `rows` are those of rows.js. Several products are shown one retailer at a time, beginning with one that has a change.
 * `names` are the two lanes', `pins` are by a row's key, and `onPick(row, run)` gets an event or an empty period.
 */
export function Calendar({ rows, periods, names, currency, pins, onPick }) {
  const isRange = rows.some(({ product }) => product !== rows[0].product);
  const byRetailer = useMemo(() => Map.groupBy(rows, ({ id }) => id), [rows]);
  const [retailer, setRetailer] = useState((rows.find(differs) ?? rows[0]).id);
  const [query, setQuery] = useState("");
  const [filter, setFilter] = useState("all");
  const own = isRange ? byRetailer.get(retailer) : rows;
  const found = own.filter((row) => FILTERS[filter][1](row) && hasWords(isRange ? `${row.sku} ${row.title ?? ""}` : row.id, query));
  const tints = useMemo(() => tintsOf(rows), [rows]);
  const hasSecondLane = rows.some(({ today }) => today.some((deal) => deal !== NO_DEAL));
  const isLong = own.length > ROWS_WITHOUT_A_SEARCH || query !== "" || filter !== "all";
  const hasTabs = isRange && byRetailer.size > 1;
  const grid = useRef();
  useLayoutEffect(() => keepOneTabStop(grid.current));
  const pick = useRef();
  pick.current = onPick;
  const look = useMemo(() => ({ periods, names, currency, tints, isRange, hasSecondLane, pick }), [rows]);
  const isUpright = periods.length > ROOMY_PERIODS && periods.some((name) => name.length > SHORT_NAME);
  return html`
    ${(hasTabs || isLong) && html`
      <div class="spread">
        <div class="row tabs" role="group" aria-label="Retailer">
          ${hasTabs && [...byRetailer.keys()].map((id) => html`
            <button type="button" aria-pressed=${String(id === retailer)} onClick=${() => setRetailer(id)}>${retailerName(id)}</button>`)}
        </div>
        ${isLong && html`
          <div class="row">
            <${Search} label="Find a ${isRange ? "product" : "retailer"} in the calendar" onQuery=${setQuery} />
            ${isRange && html`
              <${Switch} label="Which rows" options=${Object.entries(FILTERS).map(([key, [name]]) => [key, name])} value=${filter} onChange=${setFilter} />`}
          </div>`}
      </div>`}
    <div class="calendar scroller" style=${{ "--periods": periods.length }}>
      <table aria-label="Deal calendar" ref=${grid} onKeyDown=${move} class=${periods.length > ROOMY_PERIODS ? "dense" : ""}>
        <thead class=${isUpright ? "upright" : ""}>
          <tr><th scope="col">${isRange ? "Product" : "Retailer"}</th>${periods.map((name) => html`<th scope="col" title=${name}><span>${briefly(name)}</span></th>`)}</tr>
        </thead>
        ${found.slice(0, ROWS_SHOWN).map((row) => html`<${Lanes} key=${row.key} row=${row} pins=${pins?.[row.key]} look=${look} />`)}
        ${isRange && html`
          <tfoot>
            <tr>
              <th scope="row">Products on a deal</th>
              ${periods.map((_, period) => html`<td>${own.filter(({ key, planned }) => (pins?.[key]?.[period] ?? planned[period]) !== NO_DEAL).length || ""}</td>`)}
            </tr>
          </tfoot>`}
      </table>
    </div>
    <div class="spread">
      <ul class="legend row">
        ${[...tints].map(([kind, tint]) => html`<li><span class="swatch offered" style=${{ "--tint": tint }}></span>${kind}</li>`)}
        ${hasSecondLane && html`<li><span class="swatch second"></span>${names[1]}</li>`}
        ${own.some(({ events, todaysEvents }) => [...events, ...todaysEvents].some(loses)) && html`<li><span class="loses"></span>Loses you money</li>`}
      </ul>
      ${isLong && html`
        <p class="muted small" role="status">
          ${found.length > ROWS_SHOWN ? `The first ${ROWS_SHOWN} of ${fixed(found.length, 0)}: search for the others.` : count(found.length, isRange ? "product" : "retailer")}
        </p>`}
    </div>`;
}

const loses = (event) => event?.gain < -0.005;

/** An offer from a history is named like "Feature, 18% off", with a depth of its own in each product. */
const kindOf = (id) => id.replace(/(^|, )([\d.]+% off|regular price).*$/, "") || "Price cut";

/** For a narrow bar. The colour says the rest. */
const shortened = (id) => /, ([\d.]+% off)/.exec(id)?.[1] ?? id;

/** A colour for each kind of offer that is run, unless there are too many to tell apart. */
function tintsOf(rows) {
  const kinds = [...new Set(["planned", "today"].flatMap((lane) => rows.flatMap((row) => row[lane])).filter((id) => id !== NO_DEAL).map(kindOf))].sort();
  return new Map(kinds.length > TINTS.length ? [] : kinds.map((kind, index) => [kind, `var(--${TINTS[index]})`]));
}

/** A row is drawn again only when its pins change, so that a keystroke in the search costs little. */
function Lanes({ row, pins, look }) {
  return useMemo(() => {
    const planned = runsOf(row.planned.map((offer, period) => withPin(offer, pins?.[period])));
    const second = runsOf(row.today.map((offer) => ({ offer, isSecond: true })));
    return html`
      <tbody>
        <tr>
          <th scope="row" rowspan=${look.hasSecondLane ? 2 : 1}>
            <div>${look.isRange ? html`${row.sku} <span class="muted">${row.title !== row.sku && row.title}</span>` : retailerName(row.id)}</div>
          </th>
          ${planned.map((run) => cellOf(row, run, look))}
        </tr>
        ${look.hasSecondLane && html`<tr class="second">${second.map((run) => cellOf(row, run, look))}</tr>`}
      </tbody>`;
  }, [row, pins, look]);
}

function withPin(offer, pin) {
  if (pin == null) return { offer };
  if (pin === offer) return { offer, state: "pinned" };
  return pin === NO_DEAL ? { offer, state: "removed" } : { offer: pin, state: "added" };
}

function cellOf(row, run, { periods, names, currency, tints, pick }) {
  const { offer, state, first, last, isSecond } = run;
  const isEmpty = offer === NO_DEAL;
  if (isEmpty && isSecond) return html`<td></td>`;
  const event = state === "added" ? null : eventAt(isSecond ? row.todaysEvents : row.events, first);
  const label = [isSecond && names[1], STATES[state], `${isEmpty ? "No deal" : offer}, ${spanOf(run, periods)}`].filter(Boolean).join(": ");
  const kind = [isEmpty ? "vacant" : "event", state, loses(event) && "loses"].filter(Boolean).join(" ");
  return html`
    <td key=${first} colspan=${last - first + 1}>
      <button type="button" class=${kind} tabindex="-1" data-period=${first} aria-label=${label} title=${label}
        style=${isEmpty ? null : { "--tint": tints.get(kindOf(offer)) ?? "var(--brand)" }} onClick=${() => pick.current?.(row, { ...run, event })}>
        ${!isEmpty && html`<strong>${tints.size && (first === last || periods.length > ROOMY_PERIODS) ? shortened(offer) : offer}</strong>${!isSecond && html` <span>${price(netPrice(row, offer), currency)}</span>`}`}
      </button>
    </td>`;
}

/** The calendar is one stop for the Tab key, and the arrows move within it. */
function keepOneTabStop(table) {
  if (!table.querySelector('[tabindex="0"]')) table.querySelector("button")?.setAttribute("tabindex", "0");
}

function move(event) {
  const { key, target, currentTarget: table } = event;
  const lane = target.closest("tr");
  const buttonsOf = (line) => [...(line?.querySelectorAll("button") ?? [])];
  const beside = (step) => buttonsOf(lane)[buttonsOf(lane).indexOf(target) + step];
  function across(step) {
    const lanes = [...table.querySelectorAll("tbody tr:has(button)")];
    const buttons = buttonsOf(lanes[lanes.indexOf(lane) + step]);
    return buttons.findLast(({ dataset }) => Number(dataset.period) <= Number(target.dataset.period)) ?? buttons[0];
  }
  const next = {
    ArrowLeft: () => beside(-1),
    ArrowRight: () => beside(1),
    ArrowUp: () => across(-1),
    ArrowDown: () => across(1),
    Home: () => buttonsOf(lane)[0],
    End: () => buttonsOf(lane).at(-1),
  }[key]?.();
  if (!next) return;
  event.preventDefault();
  table.querySelector('[tabindex="0"]')?.setAttribute("tabindex", "-1");
  next.setAttribute("tabindex", "0");
  next.focus();
}
