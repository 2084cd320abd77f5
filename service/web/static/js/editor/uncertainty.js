// How far demand may be from the forecast.
import { html } from "../lib/ui.js";
import { asideAt, hasRisk, isStudy, putAside, setValue } from "./draft.js";
import { Check, Field, change } from "./field.js";

export const USUAL_UNCERTAINTY = { season: 0.15, zone: 0.1, period: 0.2 };

const hasOffers = ({ instance, products = [{ instance }] }) =>
  products.some(({ instance: own }) => [own, ...(own.retailers ?? [])].some(({ contract }) => contract?.deals?.offers?.length));

/** Without a baseline there are no prices for customers' reaction to be measured from. */
export function Uncertainty({ values, hasBaseline }) {
  const { kind, uncertainty } = values;
  function toggle(on) {
    if (!on) putAside("uncertainty");
    if (isStudy(kind)) setValue("riskInStudies", on);
    if (on || !isStudy(kind)) change("uncertainty", on ? (uncertainty ?? asideAt("uncertainty") ?? USUAL_UNCERTAINTY) : null);
  }
  const isUsual = Object.entries(USUAL_UNCERTAINTY).every(([name, usual]) => uncertainty?.[name] === usual);
  const field = (name) => html`<${Field} path="uncertainty.${name}" blank="0" />`;
  return html`
    <${Check} label="What if demand is not as forecast?" hint=${isStudy(kind) && "Each plan then takes some seconds more."}
      checked=${hasRisk(values)} onToggle=${toggle} />
    ${hasRisk(values) && html`
      <p class="muted small">
        Say how far off the forecast may be. About one time in three, it should be off by more.${" "}
        ${!isUsual && html`
          <button type="button" class="link" onClick=${() => change("uncertainty", { ...uncertainty, ...USUAL_UNCERTAINTY })}>Use the usual values</button>`}
      </p>
      <div class="fields halves">
        ${Object.keys(USUAL_UNCERTAINTY).map(field)}
        ${(hasBaseline || Boolean(uncertainty.price_sensitivity)) && field("price_sensitivity")}
        ${(hasOffers(values) || Boolean(uncertainty.deals)) && field("deals")}
        <${Field} path="uncertainty.service_level" blank="None" wide
          hint="The share of the demand that you want to meet. You are shown the stock for it, and what that costs." />
      </div>`}`;
}
