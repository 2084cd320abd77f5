// The columns that a plan's tables share.
import { toneOf } from "../components/layout.js";
import { fixed, moneyChange, words } from "../lib/format.js";
import { CHANNELS, hasChannel } from "../lib/season.js";
import { html } from "../lib/ui.js";

export const column = (title, field, write) => ({ title, value: (row) => row[field], show: (value) => write(value) });

export const PERIOD = { title: "Period", value: (row) => row.index, show: (_, row) => row.name };

/** Whether an amount is more than 0 as it is written, in a column whose largest is `scale`. */
export const shows = (amount, scale) => Math.abs(amount) >= (scale >= 100 ? 0.5 : 0.005);

export const changeColumn = (title, value, currency, scale) => ({
  title,
  value,
  show: (amount) => html`<span class=${shows(amount, scale) && toneOf(amount)}>${moneyChange(amount, currency, scale)}</span>`,
});

/** Small seasons sell fractions of a unit, and a column reads best with one number of decimals. */
export function unitsFor(plan) {
  const digits = plan.capacity / plan.periods[0].zones.length < 20 ? 1 : 0;
  return (value) => fixed(value, digits);
}

/** The sales of each channel that the season has, and the units short if there are any. */
export function salesColumns(plan, instance, channels = CHANNELS) {
  const units = unitsFor(plan);
  const sales = (channel) => ({ title: `${words(channel)} sales`, value: (row) => row.sales[channel], show: units });
  const isShort = plan.periods.some(({ zones }) => zones.some((zone) => zone.short));
  return [
    ...channels.filter((channel) => hasChannel(instance.zones, channel)).map(sales),
    ...(isShort ? [column("Units short", "short", (value) => units(value || null))] : []),
  ];
}
