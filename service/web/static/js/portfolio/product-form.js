// What a season's form has beside it while it edits a product of a portfolio.
import { SubmitButton } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { bodyOf, setValue } from "../editor/draft.js";
import { Field } from "../editor/field.js";
import { post } from "../lib/api.js";
import { number } from "../lib/codecs.js";
import { html } from "../lib/ui.js";
import { backToRange, rangeWith, rangeWithout } from "./drafts.js";

/** Throws the product's own faults, under the form's paths. The portfolio's form shows any others. */
export async function keepProduct(values) {
  const { instance: { sku }, editing: { within } } = values;
  // Takes follow a new SKU, so one that is missing or taken would mix them up before the server could object.
  if (!sku || within.range.products.some(({ instance }, index) => instance.sku === sku && index !== within.index)) {
    throw Object.assign(new Error(), { faults: [{ path: "instance.sku", wording: "Give it a SKU that no other product has." }] });
  }
  const range = rangeWith(values);
  const own = `products[${within.index}].`;
  await post("portfolios/validate", bodyOf(range, "portfolio")).catch((error) => {
    if (error.status !== 422) throw error;
    error.faults = error.faults.filter(({ path }) => path.startsWith(own)).map((fault) => ({ ...fault, path: fault.path.slice(own.length) }));
    if (error.faults.length) throw error;
  });
  backToRange(range);
}

export function ProductPanel({ values: { usage, editing: { within } }, busy, children }) {
  const { name, resources, products } = within.range;
  const use = (id) => (amount) => setValue("usage", Object.fromEntries(Object.entries({ ...usage, [id]: amount }).filter(([, each]) => each != null)));
  return html`
    <${Card} title="A product of ${name ?? "the portfolio"}" about="It is planned together with the others.">
      ${resources.map(({ id }) => html`
        <${Field} path="usage.${id}" label="Use of ${id}" codec=${number} unit="a unit" blank="0"
          value=${Object.hasOwn(usage, id) ? usage[id] : null} onValue=${use(id)} />`)}
      ${children}
      <${SubmitButton} busy=${busy}>Back to the portfolio<//>
      <p class="row small">
        <button type="button" class="link" onClick=${() => backToRange(within.range)}>Discard these changes</button>
        ${products.length > 1 && html`<button type="button" class="link" onClick=${() => backToRange(rangeWithout(within))}>Remove the product</button>`}
      </p>
    <//>`;
}
