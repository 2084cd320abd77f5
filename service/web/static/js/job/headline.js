// What matters first: both profits, the uplift, how close to optimal the plan is, and how far the model can be trusted.
import { Figure, Figures, toneOf } from "../components/layout.js";
import { gap, money, moneyChange, percent, percentChange } from "../lib/format.js";
import { roughly } from "../lib/numbers.js";
import { html } from "../lib/ui.js";
import { Backtest } from "./backtest.js";

const WHY_IT_ENDED = {
  time_limit: " The time ran out: a longer limit may do better.",
  cancelled: " It was stopped early.",
};

/** `several` is whether there is more than one retailer, and `baseline` names what the uplift is measured against. */
export function Headline({ plan: { profit, quality, uplift, against, warnings, evidence, backtest, review, risk }, several, baseline, currency, shared }) {
  const sellsNothing = warnings.some(({ code }) => code === "next_to_nothing_sells");
  // Without buffer stock, a range would tell more of stock-outs than of the deals.
  const likely = (risk?.hedged ?? risk?.as_planned)?.uplift;
  const loss = (value) => (value < 0 ? "loss" : "");
  return html`
    <${Figures}>
      <${Figure} lead label="Manufacturer's profit" value=${money(profit.manufacturer, currency)}>Over ${review ? "the periods that are left" : "the season"}.<//>
      <${Figure} label=${several ? "Retailers' profit" : "Retailer's profit"} value=${money(profit.retailer, currency)} tone=${loss(profit.retailer)}>
        Together you earn ${money(profit.supply_chain, currency)}.
      <//>
      ${uplift && !sellsNothing && html`
        <${Figure} label="Uplift on ${baseline}"
          value=${moneyChange(uplift.manufacturer, currency)} tone=${toneOf(uplift.manufacturer)}>
          ${uplift.relative != null && html`${percentChange(uplift.relative)} for the manufacturer.<br />`}
          ${moneyChange(uplift.retailer, currency)} for the ${several ? "retailers" : "retailer"}.
          ${likely?.p10 < likely?.p90 && html`
            <br /><span title="In 8 seasons out of 10">Likely ${[likely.p10, likely.p90].map((end) => moneyChange(roughly(end), currency)).join(" to ")} for you${risk.hedged && ", with the hedge's buffer stock"}.</span>`}
        <//>`}
      ${against && html`
        <${Figure} label="Against ${against.name}" value=${moneyChange(against.change.manufacturer, currency)} tone=${toneOf(against.change.manufacturer)}>
          ${moneyChange(against.change.retailer, currency)} for the ${several ? "retailers" : "retailer"}.<br />
          <a href=${against.link}>See the plan for ${against.name}</a>
        <//>`}
      ${sellsNothing
        ? html`<${Figure} label="How close to the best" value="Nothing sells" tone="loss">Check the input, as the warning says.<//>`
        : html`<${Closeness} quality=${uplift ? quality : { ...quality, gap_to_uplift: null }} evidence=${evidence} currency=${currency} shared=${shared} />`}
    <//>
    ${backtest && !review && !sellsNothing && html`<${Backtest} backtest=${backtest} />`}`;
}

function Closeness({ quality, evidence, currency, shared }) {
  const [verdict, proof] = verdictOf(shared?.quality ?? quality, currency);
  const caveat = !evidence && quality.gap != null && " The proof is about the model only.";
  return html`
    ${shared
      ? html`
        <${Figure} label="How close the portfolio is to the best" value=${verdict}>
          This product shares its limits with others, so the proof is <a href=${shared.link}>the portfolio's</a>, for their total.
        <//>`
      : html`<${Figure} label="How close to the best" value=${verdict}>${proof}${WHY_IT_ENDED[quality.stop_reason]}${caveat}<//>`}
    ${evidence && html`
      <${Figure} label="Forecast error" value=${evidence.forecast_error == null ? "Not known" : percent(evidence.forecast_error)}>${evidence.message}<//>`}`;
}

function verdictOf({ stop_reason: reason, gap: fraction, absolute_gap: amount, gap_to_uplift: ofUplift }, currency) {
  if (reason === "optimal") return ["Optimal", "Proven: no plan earns the manufacturer more."];
  if (fraction == null) return ["Not proven", "The plan keeps every rule, but a better one may exist."];
  const most = money(amount >= 100 ? Math.ceil(amount) : Math.ceil(amount * 100) / 100, currency);
  return [`Within ${gap(fraction)}`, `Proven: no plan beats this one by more than ${most}${ofUplift ? `, which is ${gap(ofUplift)} of the uplift` : ""}.`];
}
