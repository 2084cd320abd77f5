// Numbers and dates as the page writes them. A missing value is a dash.

const LOCALE = "en-GB";
const formats = new Map();

function write(value, options) {
  if (value == null) return "–";
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat(LOCALE, { signDisplay: "negative", ...options }));
  return formats.get(key).format(value).replace("-", "−");
}

const decimals = (least, most = least) => ({ minimumFractionDigits: least, maximumFractionDigits: most });
const inCurrency = (currency) => (/^[A-Za-z]{3}$/.test(currency ?? "") ? { style: "currency", currency } : {});
const moneyDigits = (value) => decimals(Math.abs(value) >= 100 || Math.abs(value) < 0.005 || Number.isInteger(value) ? 0 : 2);

/** Small amounts show cents. In a column, `scale` is its largest amount, so that all have the same digits. */
export const money = (value, currency, scale = value) => write(value, { ...inCurrency(currency), ...moneyDigits(scale) });
export const moneyChange = (value, currency, scale = value) =>
  write(value, { ...inCurrency(currency), ...moneyDigits(scale), signDisplay: "exceptZero" });
/** A listed price, with every digit that it has. */
export const price = (value, currency) =>
  write(value, { ...inCurrency(currency), ...decimals(Number.isInteger(value) ? 0 : 2, 9) });
export const fixed = (value, digits) => write(value, decimals(digits));
export const units = (value) => write(value, decimals(0, Math.abs(value) < 100 ? 1 : 0));
export const change = (value, digits = 0) => write(value, { ...decimals(digits), signDisplay: "exceptZero" });
export const precise = (value, digits = 4) => write(value, { maximumSignificantDigits: digits });
export const significant = (value, digits) => write(value, { minimumSignificantDigits: digits, maximumSignificantDigits: digits });
/** With every digit, and with spaces between the thousands, which no reader takes for a decimal mark. */
export const spaced = (value) => write(value, decimals(0, 12)).replaceAll(",", "\u202f");
export const compact = (value) => write(value, { notation: "compact", maximumSignificantDigits: 5 });
export const percent = (fraction) => write(fraction, { style: "percent", ...decimals(0, 1) });
export const percentChange = (fraction) =>
  write(fraction, { style: "percent", ...decimals(1), signDisplay: "exceptZero" });
/** In whole percent. What is only likely, or only unlikely, is never rounded to a certainty. */
export const chance = (fraction) =>
  write(fraction > 0 && fraction < 1 ? Math.min(Math.max(fraction, 0.01), 0.99) : fraction, { style: "percent", ...decimals(0) });
/** Rounded up, so that it never claims more than was proven. */
export const gap = (fraction) =>
  write(fraction, { style: "percent", ...decimals(0, fraction < 0.01 ? 2 : 1), roundingMode: "ceil" });

export const count = (number, one, many = `${one}s`) => `${fixed(number, 0)} ${number === 1 ? one : many}`;
/** The first few names, and how many more there are. */
export const some = (names, shown = 5) => names.slice(0, shown).join(", ") + (names.length > shown ? ` and ${names.length - shown} more` : "");
export const words = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
export const periodName = (period, index) => period?.label ?? `Period ${index + 1}`;
const DAYS = new Intl.DateTimeFormat(LOCALE, { dateStyle: "long", timeZone: "UTC" });
const DAYS_OF_A_YEAR = new Intl.DateTimeFormat(LOCALE, { day: "numeric", month: "short", timeZone: "UTC" });
/** For a narrow column: a name that is a date loses its year. */
export const briefly = (name) => (/^\d{4}-\d\d-\d\d$/.test(name) && Date.parse(name) ? DAYS_OF_A_YEAR.format(new Date(name)) : name);
export const day = (iso) => DAYS.format(new Date(iso));
export const days = (first, last) => DAYS.formatRange(new Date(first), new Date(last));
export const moment = (iso) => new Date(iso).toLocaleString(LOCALE, { dateStyle: "medium", timeStyle: "short" });

export function duration(seconds) {
  if (seconds < 60) return `${fixed(seconds, seconds < 10 ? 1 : 0)} s`;
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)} min ${whole % 60} s`;
}
