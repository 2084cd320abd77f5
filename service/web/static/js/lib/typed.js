// Numbers, dates and lists as people type them, by the rules that interchange/values has for files.
//
// A reader gives { value }, or the `problem` in a planner's words. Where the text can mean several things, it also gives
// those `readings`, each as { value, label }. A `spelling` is { mark, order }: the decimal mark, and "day first" or "month first".
// It settles "1,250" and "01/02/2027", and a reading has the one that leads to it.
import { day, spaced } from "./format.js";

const CODES = "USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|TRY|BRL|MXN|ZAR|KRW|SGD|HKD|AED";
const CURRENCY = String.raw`(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺₪₫฿₴₱]|${CODES}|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|元|円)`;
const NUMBER = new RegExp(
  String.raw`^(?<sign>[-+]?) ?${CURRENCY}? ?(?<innerSign>[-+]?)(?<digits>[\d.,][\d.,' ]*?)(?<exponent>[eE][-+]?\d{1,3})?` +
    String.raw` ?(?:(?<percent>%)|${CURRENCY})?(?<lastSign>-?)$`,
);
const GROUPED = /^[1-9]\d{0,2}([.,' ])(?:\d{2,3}\1)*\d{3}$/; // pairs are Indian lakhs
export const EITHER_WAY = /^[1-9]\d{0,2}[.,]\d{3}$/;
const MARKS = [".", ","];
const LONGEST = 64;

const ODATA = /^\\?\/Date\((-?\d{1,15})(?:([-+])(\d{2})(\d{2}))?\)\\?\/$/;
const TIME = /(?:T|,? +)(?<hour>\d{1,2}):(?<minute>\d{2})(?::\d{2}(?:[.,]\d+)?)? ?(?:[AP]M)? ?(?:(?<utc>Z|UTC|GMT|[-+]00:?00)|[-+]\d{2}(?::?\d{2})?)?$/i;
const YEAR_FIRST = /^(\d{4})(?:[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})[.日Z]?|(\d{2})(\d{2}))$/;
const YEAR_LAST = /^(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{2})\.?$/;
const ORDERS = ["day first", "month first"];
/** How the names begin, without accents, in the languages of interchange/values/dates.py. */
const MONTHS = [
  /^(jan|ene|gen|sty|янв)/, /^(feb|fev|lut|фев)/, /^(mar|mae|mrz|maa|mrt|мар)/, /^(apr|avr|abr|kwi|апр)/,
  /^(may|mai|maj|mag|mei|ма[ия])/, /^(jun|juin|giu|cze|июн)/, /^(jul|juil|lug|lip|июл)/, /^(aug|aou|ago|sie|авг)/,
  /^(sep|set|wrz|сен)/, /^(oct|okt|ott|out|paz|окт)/, /^(nov|lis|ноя)/, /^(dec|dez|dic|des|gru|дек)/,
];

const asking = (text, readings) => ({ problem: `What does ${text.trim()} mean?`, readings });
const theOnly = (values) => (new Set(values).size === 1 ? values[0] : undefined);

/** What these texts show about their spelling, where some can be read in only one way and none shows the opposite. */
export function spellingOf(texts) {
  const markIn = (digits) => digits && ownMark(digits) && plain(digits, ownMark(digits)) && ownMark(digits);
  return {
    mark: theOnly(texts.map((text) => /[.,]/.test(text) && markIn(partsOf(text)?.digits)).filter(Boolean)),
    order: theOnly(texts.map((text) => ownOrder(YEAR_LAST.exec(text.trim()))).filter(Boolean)),
  };
}

/** In a box that is `inPercent`, the sign may be typed or left out: 2.5% is 2.5. */
export function readNumber(text, { mark, inPercent } = {}) {
  const parts = partsOf(text);
  if (parts && !mark && !parts.exponent && EITHER_WAY.test(parts.digits)) {
    const outcomes = MARKS.map((each) => ({ ...readNumber(text, { mark: each, inPercent }), spelling: { mark: each } }));
    if (outcomes[0].problem) return { problem: outcomes[0].problem };
    const readings = outcomes.map((outcome) => ({ ...outcome, label: spaced(outcome.value) }));
    return asking(text, readings.sort((one, other) => Math.abs(other.value) - Math.abs(one.value)));
  }
  const digits = parts && plain(parts.digits, ownMark(parts.digits) ?? mark ?? (parts.digits.includes(",") ? "," : "."));
  const value = digits ? Number(parts.sign + parts.innerSign + parts.lastSign + digits + (parts.exponent ?? "")) : NaN;
  if (!Number.isFinite(value)) return { problem: `“${text.trim()}” is not a number. Type one like 1250.5.` };
  return parts.percent && !inPercent ? { problem: "This is not a percentage. Type the amount itself." } : { value };
}

function partsOf(text) {
  if (text.trim().length > LONGEST) return null;
  const usual = text.trim().normalize("NFKC").replace(/[−–]/g, "-").replaceAll("’", "'");
  return NUMBER.exec(usual.replace(/^\( *(.*?) *\)$/, "-$1").replace(/^'/, ""))?.groups; // brackets are an accountant's minus
}

function ownMark(digits) {
  const marks = digits.match(/[.,]/g);
  if (!marks || EITHER_WAY.test(digits)) return null;
  const last = marks.at(-1);
  return marks.indexOf(last) === marks.length - 1 ? last : MARKS.find((mark) => mark !== last);
}

/** The digits as JavaScript reads them, or null. */
function plain(digits, mark) {
  const [grouped, ...decimals] = digits.split(mark);
  const whole = GROUPED.test(grouped) ? grouped.replace(/\D/g, "") : grouped;
  return decimals.length < 2 && /^\d+$/.test(whole + decimals) ? `${whole}.${decimals}` : null;
}

/**
 * Numbers with commas, semicolons or spaces between them. A comma or a space may also be part of a number, so each way to
 * split the text is tried. Between semicolons, it is part of one if it can be.
 */
export function readList(text, { inPercent } = {}) {
  const pieces = text.trim().split(/[;\t\n]|,\s|,$/);
  const [whole, ...finer] = [null, /\s+(?=[-−+€£$]?\d)/, /,/, /,|\s+(?=[-−+€£$]?\d)/].map((separator) => {
    const entries = pieces.flatMap((piece) => (separator ? piece.split(separator) : piece)).map((entry) => entry.trim()).filter(Boolean);
    if (separator && entries.some((entry) => /^0\d/.test(entry))) return []; // 52,05 is not 52 and 05
    const { mark } = spellingOf(entries);
    return (mark ? [mark] : MARKS).map((each) => entries.map((entry) => readNumber(entry, { mark: each, inPercent }).value));
  }).map((lists) => lists.filter((values) => values.length && !values.includes(undefined)));
  const lists = text.includes(";") && whole.length ? whole : [whole, ...finer].flat();
  const readings = [...new Map(lists.map((value) => [String(value), { value, label: value.map(spaced).join(" and ") }])).values()];
  if (readings.length) return readings.length > 1 ? asking(text, readings) : { value: readings[0].value };
  const problem = pieces.filter((piece) => piece.trim()).map((piece) => readNumber(piece, { mark: ".", inPercent }).problem).find(Boolean);
  return { problem: problem ?? "Type numbers with semicolons between them, like 49.9; 52.5." };
}

/** The value is like 2027-01-04. With points, the day comes first. */
export function readDate(text, { order } = {}) {
  const timed = fromOData(text.normalize("NFKC").trim());
  const { hour, minute, utc } = TIME.exec(timed)?.groups ?? {};
  if (utc && hour >= 13 && minute % 30 === 0) return { problem: `${hour}:${minute} UTC may be midnight of the next day where you are. Type the date alone.` };
  const bare = timed.replace(TIME, "");
  const yearLast = YEAR_LAST.exec(bare);
  const known = ownOrder(yearLast) ?? order;
  const value = text.length <= LONGEST && isoDate(...partsOfDate(bare, known));
  if (!value) return { problem: `“${text.trim()}” is not a date. Type one like 4 Jan 2027, or 2027-01-04.` };
  if (!yearLast || known || yearLast[2] === "." || Number(yearLast[1]) === Number(yearLast[3])) return { value };
  const reading = (each) => ({ ...readDate(text, { order: each }), spelling: { order: each } });
  return asking(text, ORDERS.map(reading).map((each) => ({ ...each, label: day(each.value) })));
}

/** "/Date(1799020800000)/" as a date and a time. Any other text stays as it is. */
function fromOData(text) {
  const [, milliseconds, sign = "+", hours = 0, minutes = 0] = ODATA.exec(text) ?? [];
  const offset = Number(`${sign}60000`) * (60 * hours + Number(minutes));
  return new Date(Number(milliseconds) + offset).toJSON()?.replace("Z", offset ? "" : "Z") ?? text;
}

function ownOrder(yearLast) {
  const [isDayFirst, isMonthFirst] = [yearLast?.[1] > 12, yearLast?.[3] > 12];
  return isDayFirst === isMonthFirst ? null : ORDERS[isDayFirst ? 0 : 1];
}

/** [year, month, day], or as much as there is. */
function partsOfDate(text, order) {
  const [yearFirst, yearLast] = [YEAR_FIRST.exec(text), YEAR_LAST.exec(text)];
  if (yearFirst) return yearFirst.slice(1).filter(Boolean);
  if (yearLast) return (order === "month first" ? [4, 1, 3] : [4, 3, 1]).map((group) => yearLast[group]);
  const numbers = text.match(/\d+/g) ?? [];
  const words = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().match(/\p{L}+/gu) ?? [];
  const month = words.map((word) => MONTHS.findIndex((name) => name.test(word)) + 1).findLast(Boolean); // "mardi" is a weekday
  if (numbers.length !== 2) return [];
  return numbers[0].length === 4 ? [numbers[0], month, numbers[1]] : [numbers[1], month, numbers[0]];
}

function isoDate(year = "", month, dayOfMonth) {
  const fullYear = year.length === 2 ? (year < 69 ? "20" : "19") + year : year; // as in POSIX
  const iso = [fullYear, ...[month, dayOfMonth].map((part) => String(part).padStart(2, "0"))].join("-");
  return fullYear.length === 4 && new Date(iso).toJSON()?.startsWith(iso) ? iso : null;
}
