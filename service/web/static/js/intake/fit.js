// What the history says about customers and retailers, and how well that held on periods that the fit did not see.
import { Card, Figure, Figures } from "../components/layout.js";
import { LongTable } from "../components/table.js";
import { count, fixed, percent, precise, some } from "../lib/format.js";
import { BEHAVIOURS, retailerName } from "../lib/season.js";
import { html } from "../lib/ui.js";

const errorOf = ([behaviour, title]) => ({
  title,
  value: ({ backtest }) => backtest[behaviour],
  show: (error, { pricing }) => (pricing.behaviour === behaviour ? html`<span class="pill good">Closest: ${percent(error)}</span>` : percent(error)),
});

const RETAILER_COLUMNS = [
  { title: "Retailer", value: ({ id }) => retailerName(id) },
  ...Object.entries(BEHAVIOURS).map(errorOf),
  { title: "Pass-through", value: (retailer) => retailer.pass_through, show: (value) => percent(value) },
];

const PROMOTION_COLUMNS = [
  { title: "Promotion", value: ({ id }) => id },
  { title: "Ran in", value: ({ share }) => share, show: (value) => percent(value) },
  { title: "Price cut", value: (promotion) => promotion.price_cut, show: (value) => percent(value) },
  { title: "Your discount", value: ({ discount }) => discount, show: (value) => (value < 0.01 ? precise(value, 2) : fixed(value, 2)) },
  { title: "Lift", value: ({ lift }) => lift, show: (value) => fixed(value, 2) },
];

export function FitCard({ fit: { summary, zones, left_out: leftOut, set_aside: setAside, retailers, promotions } }) {
  const tested = retailers.filter(({ backtest }) => Object.keys(backtest).length);
  const used = zones.filter(({ id }) => !leftOut.some((zone) => zone.id === id));
  const omitted = [
    leftOut.length > 0 && `${count(leftOut.length, "zone")} (${some(leftOut.map(({ id }) => id))})`,
    summary.rows_skipped > 0 && `${count(summary.rows_skipped, "row")} without a figure`,
    setAside.length > 0 && "the sales named under “To check”",
  ].filter(Boolean);
  return html`
    <${Card} title="What the history says"
      about="${count(summary.periods, "period")}, from ${summary.first_period} to ${summary.last_period}${summary.seasonal ? ", with a seasonal shape" : ""}.">
      <${Figures}>
        <${Figure} label="Forecast error" value=${percent(summary.holdout_error)}>
          ${summary.holdout_error == null
            ? "The history is too short to test the fit."
            : `In a zone's units for a period, on the last ${count(summary.holdout_periods, "period")}, which the fit had not seen.`}
        <//>
        <${Figure} label="Elasticity" value=${fixed(summary.elasticity, 1)}>
          ${summary.elasticity != null && `A price rise of 1% loses ${fixed(-summary.elasticity, 1)}% of the units.`}
        <//>
        <${Figure} label="Zones fitted" value=${fixed(used.length, 0)}>
          ${omitted.length ? `Left out: ${omitted.join(" and ")}.` : "Nothing was left out."}
        <//>
      <//>
      ${tested.length > 0 && html`
        <div>
          <h3>How retailers set their prices</h3>
          <p class="muted small">How far each behaviour missed the real shelf prices, on periods that the fit had not seen.</p>
        </div>
        <${LongTable} label="Retailer behaviours" columns=${RETAILER_COLUMNS} rows=${tested} />`}
      ${promotions.length > 0 && html`
        <div>
          <h3>Past promotions</h3>
          <p class="muted small">The lift is what a promotion added beyond its price cut: 0.5 raises the odds of a sale by 65%.</p>
        </div>
        <${LongTable} label="Past promotions" columns=${PROMOTION_COLUMNS} rows=${promotions} />`}
    <//>`;
}
