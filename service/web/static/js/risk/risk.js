// What a plan is likely to earn when demand is not as forecast.
import { Chart } from "../charts/chart.js";
import { spreadChart } from "../charts/spread.js";
import { Card, Figure, toneOf } from "../components/layout.js";
import { Failure } from "../components/messages.js";
import { editCopy } from "../editor/draft.js";
import { USUAL_UNCERTAINTY } from "../editor/uncertainty.js";
import { chance, fixed, money, moneyChange, percent } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { roughly } from "../lib/numbers.js";
import { baselineWords } from "../lib/season.js";
import { html } from "../lib/ui.js";
import { differsFromPlan } from "./hedge.js";

/** Opens the form on a copy of the request, with the usual uncertainty unless it has its own. */
export function AskForRisk({ loadRequest, source }) {
  const { run, error } = useAction();
  async function ask() {
    const request = await loadRequest();
    editCopy({ ...request, uncertainty: request.uncertainty ?? USUAL_UNCERTAINTY }, source);
  }
  return html`
    <p class="small aside-question"><button class="link" onClick=${() => run(ask)}>What if demand is not as forecast?</button></p>
    <${Failure} title="That did not work" error=${error} />`;
}

/** `plan` may be a portfolio's. */
export function RiskCard({ plan, currency }) {
  const { draws, as_planned: planned, hedged } = plan.risk;
  const baseline = baselineWords(plan).name;
  const { profit, uplift } = planned;
  const level = hedged?.service_level;
  const amount = (value) => money(roughly(value), currency);
  const gain = (value) => moneyChange(roughly(value), currency);
  const isSame = uplift && !uplift.p10 && !uplift.p90 && !uplift.mean;
  const [subject, option] = uplift && !isSame
    ? [`The uplift on ${baseline}`, spreadChart(planned.uplift_histogram, uplift, gain)]
    : ["The manufacturer's profit", spreadChart(planned.profit_histogram, profit, amount)];
  return html`
    <${Card} title="If demand is not as forecast"
      about="Estimates from ${fixed(draws, 0)} simulated seasons. A weak season leaves stock unsold, and a strong one runs out.">
      <div class="pair">
        <dl class="figures outlook">
          <${Figure} label="Likely profit" value=${amount(profit.mean)}>
            On average. In 8 seasons out of 10, from ${amount(profit.p10)} to ${amount(profit.p90)}.
          <//>
          ${uplift && html`
            <${Figure} label="Chance to beat ${plan.review ? "the earlier plan" : baseline}" value=${isSame ? "No difference" : chance(uplift.chance_of_gain)}>
              ${isSame ? "Both earn the same in every season." : `In 8 seasons out of 10, the uplift is from ${amount(uplift.p10)} to ${amount(uplift.p90)}.`}
            <//>`}
          <${Figure} label="Fill rate" value=${percent(planned.fill_rate)}>The share of the demand that is met.<//>
          ${hedged && html`
            <${Figure} label="The hedge adds" value=${gain(hedged.gain.mean)} tone=${toneOf(hedged.gain.mean)}>
              ${differsFromPlan(hedged) ? "On average, with the quantities under “The hedge”." : "No other quantities were found that earn more on average."}
            <//>`}
          ${level && html`
            <${Figure} label="A service level of ${percent(level.target)} costs" value=${level.cost > 0 ? amount(level.cost) : "Nothing"}>
              ${!level.is_reached && `It is not reached${plan.products ? " for every product" : ""}: the hedge meets ${percent(hedged.fill_rate)}. `}
              The most profitable quantities would meet ${percent(level.fill_rate_without)} of the demand.
            <//>`}
        </dl>
        <div>
          <h3>${subject}</h3>
          <p class="muted small">The share of the seasons at each amount. The band holds 8 out of 10.</p>
          <${Chart} label="${subject} over the simulated seasons. The figures beside it give the range." option=${option} height="14rem" />
        </div>
      </div>
    <//>`;
}
