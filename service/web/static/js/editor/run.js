// The panel that says what to run, and how hard to try.
import { Radio, SubmitButton } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { price } from "../lib/format.js";
import { hasChannel, retailersOf } from "../lib/season.js";
import { html } from "../lib/ui.js";
import { attractiveness } from "../study/rows.js";
import { listOf, number, percent } from "./codecs.js";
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
    <${Select} path="retailer" label="Whose terms to vary" options=${options}
      hint=${typeof pays === "number" && `Today it pays ${price(pays, instance.currency)}.`} />`;
}

const ContractGrid = ({ instance }) => html`
  ${instance.retailers?.length > 1 && html`<${Parties} instance=${instance} />`}
  <${Field} path="wholesale_prices" label="Wholesale prices to try" codec=${listOf(number)} unit=${instance.currency} />
  ${hasChannel(instance.zones, "dropship") && html`
    <${Field} path="dropship_shares" label="Dropship shares to try" codec=${listOf(percent)} unit="%"
      hint="Each price is also tried without dropship." />`}
  <${Check} path="include_current" label="Compare with today's contract" />`;

const attractionHint = (step) => typeof step === "number" && `Makes a channel ${attractiveness(step)}.`;

const SensitivitySteps = ({ instance: { currency, zones } }) => html`
  <div class="fields halves">
    <${Field} path="attraction_step" label="Attraction" blank="+2" hint=${attractionHint(valueAt("attraction_step") ?? 2)} />
    <${Field} path="price_sensitivity_step" label="Price sensitivity" codec=${percent} unit="%" blank="−4" />
    <${Field} path="lead_time_factors" label="Lead-time sensitivity" codec=${listOf(number)} unit="times" blank="2, 3" />
    ${zones.some((zone) => zone.demand) && html`
      <${Field} path="current_prices.direct" unit=${currency} />
      <${Field} path="current_prices.store" label="Store price today" unit=${currency} blank="The same" />
      <${Field} path="current_prices.online" label="Online price today" unit=${currency} blank="The same" />`}
    <${Check} path="both_directions" label="Try each step up and down" hint="Price sensitivity leaves demand at today's prices as it is." />
  </div>`;

const KINDS = {
  plan: { name: "Season plan", about: "Prices, production and deliveries." },
  contract: { name: "Contract study", about: "Which price and share to sign.", Settings: ContractGrid },
  sensitivity: { name: "Sensitivity study", about: "Which demand figures matter most.", Settings: SensitivitySteps },
  scenarios: { name: "Scenarios", about: "What if the season goes otherwise.", Settings: Scenarios },
};

const METHODS = {
  auto: "Automatic (recommended)",
  exact: "Exact (small seasons)",
  hierarchical_sa: "Hierarchical, annealing",
  hierarchical_rd: "Hierarchical, decomposition",
  kkt_sa: "KKT, annealing (one zone)",
  kkt_rd: "KKT, decomposition (one zone)",
};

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
          <${Field} path="options.gap" codec=${percent} unit="%" blank="0.1" />
          <${Select} path="options.method" options=${Object.entries(METHODS)} wide />
        </div>
      </details>
      ${children}
      <${SubmitButton} busy=${busy}>${kind === "plan" ? "Make the plan" : "Run the study"}<//>
    <//>`;
}
