// Where and when stores are likely to run out: a heat map that is a table, so that 500 zones can be sorted, searched and paged.
import { Switch } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { LongTable } from "../components/table.js";
import { chance, fixed, periodName } from "../lib/format.js";
import { sum } from "../lib/numbers.js";
import { hasChannel } from "../lib/season.js";
import { html, useMemo, useState } from "../lib/ui.js";

const QUANTITIES = { as_planned: "As planned", hedged: "With the hedge" };

const Heat = ({ value }) => html`<span class="heat" style=${{ "--heat": `${100 * value}%` }}>${value < 0.005 ? "–" : chance(value)}</span>`;

export function RunOutsCard({ plan: { risk, periods }, instance }) {
  const [shown, show] = useState("as_planned");
  const chances = risk[shown].stock_out_chance;
  const rows = useMemo(
    () => instance.zones.filter((zone) => hasChannel([zone], "store", "online")).map(({ id }) => ({ id, byPeriod: chances[id] })),
    [chances],
  );
  if (!rows.length) return null;
  const total = rows.length > 1 && { id: "Average", byPeriod: periods.map((_, t) => sum(rows, (row) => row.byPeriod[t]) / rows.length) };
  const columns = [
    { title: "Zone", value: (row) => row.id },
    { title: "Periods out", value: (row) => sum(row.byPeriod), show: (value) => fixed(value, 1) },
    ...periods.map((period, t) => ({ title: periodName(period, t), value: (row) => row.byPeriod[t], show: (value) => html`<${Heat} value=${value} />` })),
  ];
  return html`
    <${Card} title="Where stores may run out" about="The chance in each period. “Periods out” is how many a store can expect in the season."
      action=${risk.hedged?.gain.mean > 0 && html`<${Switch} label="With which quantities" options=${QUANTITIES} value=${shown} onChange=${show} />`}>
      <div class="heat-map">
        <${LongTable} label="Chance of running out" search="Find a store" columns=${columns} rows=${rows} total=${total}
          firstOrder=${{ index: 1, direction: "descending" }} />
      </div>
    <//>`;
}
