// The panel that says what to run, and how hard to try.
import { Radio, SubmitButton } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { numbers, percents } from "../lib/codecs.js";
import { price } from "../lib/format.js";
import { fieldAt } from "../lib/labels.js";
import { hasChannel, retailersOf } from "../lib/season.js";
import { html } from "../lib/ui.js";
import { attractiveness } from "../study/rows.js";
import { setValue, valueAt } from "./draft.js";
import { faults } from "./faults.js";
import { Check, Field, Select } from "./field.js";
import { Scenarios } from "./scenarios.js";
import { Uncertainty } from "./uncertainty.js";

function Parties({ retailers, currency, isRelative }) {
  const terms = new Set(retailers.map(({ contract }) => String([isRelative || contract.wholesale_price, contract.dropship && contract.dropship_share])));
  const [pays, ...other] = new Set(retailers.filter(({ id }) => id === valueAt("retailer")).map(({ contract }) => contract.wholesale_price));
  const ids = [...new Set(retailers.map(({ id }) => id))];
  const options = [[null, terms.size > 1 ? "Those with the contract's terms" : "All retailers"], ...ids.map((id) => [id, id])];
  return ids.length > 1 && html`
    <${Select} path="retailer" options=${options}
      hint=${typeof pays === "number" && !other.length && `Today it pays ${price(pays, currency)}.`} />`;
}

function ContractGrid({ values }) {
  const instances = (values.products ?? [values]).map(({ instance }) => instance);
  const isRelative = "wholesale_changes" in values;
  return html`
    <${Parties} retailers=${instances.flatMap(retailersOf)} currency=${instances[0].currency} isRelative=${isRelative} />
    ${isRelative
      ? html`<${Field} path="wholesale_changes" codec=${percents} hint="Each product's own price moves by as much." />`
      : html`<${Field} path="wholesale_prices" codec=${numbers} />`}
    ${instances.some(({ zones }) => hasChannel(zones, "dropship")) && html`
      <${Field} path="dropship_shares" codec=${percents}
        hint="Each price is also tried without dropship." />`}
    <${Check} path="include_current" />`;
}

const attractionHint = (step) => typeof step === "number" && `Makes a channel ${attractiveness(step)}.`;

const SensitivitySteps = ({ values: { instance } }) => html`
  <div class="fields halves">
    <${Field} path="attraction_step" blank="+2" hint=${attractionHint(valueAt("attraction_step") ?? 2)} />
    <${Field} path="price_sensitivity_step" blank="−4" />
    <${Field} path="lead_time_factors" codec=${numbers} unit="times" blank="2, 3" />
    ${instance?.zones.some((zone) => zone.demand) && html`
      <${Field} path="current_prices.direct" />
      <${Field} path="current_prices.store" blank="The same" />
      <${Field} path="current_prices.online" blank="The same" />`}
    <${Check} path="both_directions" hint="Price sensitivity leaves demand at today's prices as it is." />
  </div>`;

const VolumeFloors = () => html`<${Field} path="volume_floors" codec=${numbers} blank="Around its own floor" />`;

const SEASON_PLAN = { plan: { name: "Season plan", about: "Prices, production and deliveries." } };
const RANGE_PLAN = { portfolio: { name: "Range plan", about: "The most profit in total." } };
const STUDIES = {
  contract: { name: "Contract study", about: "Which price and share to sign.", Settings: ContractGrid },
  sensitivity: { name: "Sensitivity study", about: "Which demand figures matter most.", Settings: SensitivitySteps },
  scenarios: { name: "Scenarios", about: "What if the season goes otherwise.", Settings: Scenarios },
  protection: { name: "Protection study", about: "What your floors cost you.", Settings: VolumeFloors },
};

const ADVICE = { auto: " (recommended)", exact: " (small seasons)", kkt_sa: " (one zone)", kkt_rd: " (one zone)" };
const METHODS = Object.entries(fieldAt("options.method").choices).map(([method, label]) => [method, label + (ADVICE[method] ?? "")]);

/** Each kind sends other fields, so the faults of the last one no longer apply. */
function choose(kind) {
  faults.set(null);
  setValue("kind", kind);
}

/** A plan or a kind of study, with that kind's settings. */
export function WhatToRun({ values }) {
  const Settings = STUDIES[values.kind]?.Settings;
  return html`
    <fieldset>
      <legend class="unseen">What to run</legend>
      ${Object.entries({ ...(values.products ? RANGE_PLAN : SEASON_PLAN), ...STUDIES }).map(([kind, { name, about }]) => html`
        <${Radio} name="kind" title=${name} about=${about} checked=${values.kind === kind} onChange=${() => choose(kind)} />`)}
    </fieldset>
    ${Settings && html`<${Settings} values=${values} />`}`;
}

export function RunPanel({ values, busy, children }) {
  const { kind, baseline } = values;
  return html`
    <${Card} title="What to run">
      <${WhatToRun} values=${values} />
      <${Uncertainty} values=${values} hasBaseline=${Boolean(baseline)} />
      <details>
        <summary>Solver settings</summary>
        <div class="fields halves">
          <${Field} path="options.time_limit" unit="s a plan" blank="60" />
          <${Field} path="options.gap" blank="0.1" />
          <${Select} path="options.method" options=${METHODS} wide />
        </div>
      </details>
      ${children}
      <${SubmitButton} busy=${busy}>${kind === "plan" ? "Make the plan" : "Run the study"}<//>
    <//>`;
}
