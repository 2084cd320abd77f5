// What the second plan earns against the first, and how much of that is proven.
import { Figure, Figures, toneOf } from "../components/layout.js";
import { money, moneyChange, percentChange } from "../lib/format.js";
import { html } from "../lib/ui.js";

const ROUNDING = 0.005;

export function Verdict({ a, b, override }) {
  const profit = (side, label) => html`
    <${Figure} label=${label} value=${money(side.plan.profit.manufacturer, side.currency)}>The manufacturer's profit.<//>`;
  const retailers = b.plan.profit.retailer - a.plan.profit.retailer;
  const isComparable = a.currency === b.currency;
  const hasOneRetailer = [a, b].every((side) => side.retailers?.length === 1);
  return html`
    <${Figures}>
      ${isComparable && html`<${Difference} a=${a.plan} b=${b.plan} currency=${a.currency} override=${override} />`}
      ${profit(a, override ? "A, as planned" : "Plan A")}${profit(b, override ? "B, with the override" : "Plan B")}
      ${isComparable && html`
        <${Figure} label="For the retailer${hasOneRetailer ? "" : "s"}" value=${moneyChange(retailers, a.currency)} tone=${toneOf(Math.round(retailers / ROUNDING))}>
          B against A. The gaps bound only the manufacturer's profit.
        <//>`}
    <//>`;
}

/** Each request's best plan may earn up to its gap more, so the difference between the best is known only as a range. */
function Difference({ a, b, currency, override }) {
  const sign = override ? -1 : 1; // a cost is a loss, written without its minus
  const amount = sign * (b.profit.manufacturer - a.profit.manufacturer);
  const [below, above] = (override ? [b, a] : [a, b]).map(({ quality }) => quality.absolute_gap);
  const [least, most] = [amount - below, amount + above];
  const write = (value) => (override ? money : moneyChange)(value, currency);
  const figure = (value, note) => html`
    <${Figure} lead label=${override ? "What the override costs" : "B against A, for the manufacturer"} value=${value}>${note}<//>`;

  if (below == null || above == null) return figure(write(amount), "Not proven: one of the plans may be far from its best.");
  const isExact = most - least < ROUNDING;
  if (isExact && Math.abs(amount) < ROUNDING) return figure("Nothing", "Both plans are optimal, and earn the same.");
  // More pins never raise the best profit.
  const range = override === "adds" && least < 0 ? `is at most ${write(most)}` : `lies between ${write(least)} and ${write(most)}`;
  if (least < ROUNDING && most > -ROUNDING) {
    return figure("Too small to tell", `${write(amount)} here, which is within the plans' gaps: it ${range}. A lower “Gap to stop at” narrows that.`);
  }
  const share = a.profit.manufacturer > Math.abs(amount) ? `${percentChange((sign * amount) / a.profit.manufacturer)} in profit. ` : "";
  const gain = override && amount < 0 ? "It is a gain, since it replaces an earlier pin. " : "";
  return figure(write(amount), gain + share + (isExact ? "Both plans are optimal." : `Allowing for the plans' gaps, it ${range}.`));
}
