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

function Parties({ instance }) {
  const retailers = retailersOf(instance);
  const terms = new Set(retailers.map(({ contract }) => String([contract.wholesale_price, contract.dropship && contract.dropship_share])));
  const pays = retailers.find(({ id }) => id === valueAt("retailer"))?.contract.wholesale_price;
  const options = [[null, terms.size > 1 ? "Those with the contract's terms" : "All retailers"], ...retailers.map(({ id }) => [id, id])];
  return html`
    <${Select} path="retailer" options=${options}
      hint=${typeof pays === "number" && `Today it pays ${price(pays, instance.currency)}.`} />`;
}

const ContractGrid = ({ instance }) => html`
  ${instance.retailers?.length > 1 && html`<${Parties} instance=${instance} />`}
  <${Field} path="wholesale_prices" codec=${numbers} />
  ${hasChannel(instance.zones, "dropship") && html`
    <${Field} path="dropship_shares" codec=${percents}
      hint="Each price is also tried without dropship." />`}
  <${Check} path="include_current" />`;

const attractionHint = (step) => typeof step === "number" && `Makes a channel ${attractiveness(step)}.`;

const SensitivitySteps = ({ instance: { zones } }) => html`
  <div class="fields halves">
    <${Field} path="attraction_step" blank="+2" hint=${attractionHint(valueAt("attraction_step") ?? 2)} />
    <${Field} path="price_sensitivity_step" blank="−4" />
    <${Field} path="lead_time_factors" codec=${numbers} unit="times" blank="2, 3" />
    ${zones.some((zone) => zone.demand) && html`
      <${Field} path="current_prices.direct" />
      <${Field} path="current_prices.store" blank="The same" />
      <${Field} path="current_prices.online" blank="The same" />`}
    <${Check} path="both_directions" hint="Price sensitivity leaves demand at today's prices as it is." />
  </div>`;

const KINDS = {
  plan: { name: "Season plan", about: "Prices, production and deliveries." },
  contract: { name: "Contract study", about: "Which price and share to sign.", Settings: ContractGrid },
  sensitivity: { name: "Sensitivity study", about: "Which demand figures matter most.", Settings: SensitivitySteps },
  scenarios: { name: "Scenarios", about: "What if the season goes otherwise.", Settings: Scenarios },
};

const ADVICE = { auto: " (recommended)", exact: " (small seasons)", kkt_sa: " (one zone)", kkt_rd: " (one zone)" };
const METHODS = Object.entries(fieldAt("options.method").choices).map(([method, label]) => [method, label + (ADVICE[method] ?? "")]);

/** Each kind sends other fields, so the faults of the last one no longer apply. */
function choose(kind) {
  faults.set(null);
  setValue("kind", kind);
}

export function RunPanel({ values, busy, children }) {
  const { kind, instance, baseline } = values;
  const { Settings } = KINDS[kind];
  return html`
    <${Card} title="What to run">
      <fieldset>
        <legend class="unseen">What to run</legend>
        ${Object.entries(KINDS).map(([value, { name, about }]) => html`
          <${Radio} name="kind" title=${name} about=${about} checked=${kind === value} onChange=${() => choose(value)} />`)}
      </fieldset>
      ${Settings && html`<${Settings} instance=${instance} />`}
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
