// Between a box's value and its text. A codec has `write(value)`, `parse(text, spelling)`, which answers as the readers
// of typed.js do, and `read(text, spelling)`, which gives the value to keep.
//
// Text that is not understood is kept too, with a mark that makes the server refuse it. It would take "10.000" for 10.
import { fieldAt } from "./labels.js";
import { tidy } from "./numbers.js";
import { EITHER_WAY, readDate, readList, readNumber } from "./typed.js";

const MARK = " (not understood)";

export const isUnread = (value) => typeof value === "string" && value.endsWith(MARK);

function codecOf(parse, write) {
  function read(typed, spelling) {
    return typed.trim() ? (parse(typed, spelling).value ?? typed.trim() + MARK) : null;
  }
  const writeAny = (value) => (typeof value === "string" ? value.replace(MARK, "") : value == null ? "" : write(value));
  return { parse, read, write: writeAny };
}

/** The { problem, readings } of a value that was not understood, or else null. */
export const doubtOf = (codec, value) => (isUnread(value) ? codec.parse(codec.write(value)) : null);

/** So that it reads back without a question. */
const written = (value) => (EITHER_WAY.test(Math.abs(value)) ? `${value}0` : String(value));

function converted({ readings, ...outcome }, convert) {
  if (!outcome.problem) return { value: convert(outcome.value) };
  return { ...outcome, readings: readings?.map((reading) => ({ ...reading, value: convert(reading.value) })) };
}
const asFraction = (percentage) => tidy(percentage / 100);

export const text = codecOf((typed) => ({ value: typed.trim() }), String);
export const date = codecOf(readDate, String);
export const number = codecOf(readNumber, written);
/** A number of percent: 2.5% is 2.5. */
export const percentage = codecOf((typed, spelling) => readNumber(typed, { ...spelling, inPercent: true }), written);
/** A fraction that is typed in percent: 2.5% is 0.025. */
export const percent = codecOf((typed, spelling) => converted(percentage.parse(typed, spelling), asFraction), (value) => written(tidy(value * 100)));

const listOf = (item) => (values) => values.map(item.write).join(", ");
export const numbers = codecOf(readList, listOf(number));
export const percents = codecOf((typed) => converted(readList(typed, { inPercent: true }), (values) => values.map(asFraction)), listOf(percent));

/** For a number or a date of a request. */
export const codecAt = (path) => (/\.(start|end)$/.test(path) ? date : fieldAt(path).unit === "fraction" ? percent : number);
