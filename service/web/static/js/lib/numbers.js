export const sum = (items, of = (item) => item) => items.reduce((total, item) => total + of(item), 0);

/** The least and the greatest of the values that exist, or nulls. */
export function extent(values) {
  const known = values.filter((value) => value != null);
  if (!known.length) return [null, null];
  return [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
}

/** Money to four figures: a simulation knows no more. A smaller amount is rounded as it is written, and not twice. */
export const roughly = (value) => (Math.abs(value) < 1000 ? value : Number(value.toPrecision(4)));

/** For a mean, or a rule's price, which is on no list. */
export const roundedPrice = (value) => value && Number(value >= 1 ? value.toFixed(2) : value.toPrecision(3));

/** Without binary rounding: 7, never 7.000000000000001. */
export const tidy = (value) => Number(value.toPrecision(12));
