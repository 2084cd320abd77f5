// One product of a portfolio in a season's form, and the way back.
import { draft, draftOf, noting } from "../editor/draft.js";
import { faults } from "../editor/faults.js";

function show(values) {
  faults.set(null);
  draft.set(values);
  scrollTo(0, 0);
}

/** Of the portfolio that is being edited. */
export function editProduct(index) {
  const range = draft.get();
  show(noting(draftOf(range.products[index]), { within: { range, index }, isUnsent: range.editing.isUnsent }));
}

export const backToRange = (range) => show(range);

/** The portfolio with the product as `values` have it. Takes follow a new SKU. */
export function rangeWith({ instance, baseline, usage, editing: { within: { range, index } } }) {
  const before = range.products[index].instance.sku;
  const products = range.products.with(index, { ...range.products[index], instance, baseline, usage });
  const renamed = before === instance.sku ? products : withTakes(products, (take) => ({ ...take, skus: take.skus?.map((sku) => (sku === before ? instance.sku : sku)) }));
  return noting({ ...range, products: renamed }, { isUnsent: true });
}

/** Takes from the product go with it. */
export function rangeWithout({ range, index }) {
  const { sku } = range.products[index].instance;
  const products = withTakes(range.products.toSpliced(index, 1), (take) => ({ ...take, skus: take.skus?.filter((other) => other !== sku) }));
  return noting({ ...range, products }, { isUnsent: true });
}

const withTakes = (products, edited) =>
  JSON.parse(JSON.stringify(products), (name, value) => (name === "takes" && Array.isArray(value) ? value.map(edited).filter(({ skus }) => skus?.length !== 0) : value));
