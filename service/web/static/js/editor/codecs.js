// Between a field's value and its text. What is not plainly a number goes to the server as it was typed: the server
// knows the other spellings, and says what is ambiguous about "1,250".
import { tidy } from "../lib/numbers.js";

const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i;

export const text = {
  write: (value) => String(value ?? ""),
  read: (typed) => typed.trim() || null,
};

export const number = {
  write: text.write,
  read(typed) {
    const bare = typed.trim().replace("−", "-");
    return PLAIN_NUMBER.test(bare) ? Number(bare) : bare || null;
  },
};

export const percent = {
  write: (value) => text.write(typeof value === "number" ? tidy(value * 100) : value?.replace(/%$/, "")),
  read(typed) {
    const value = number.read(typed.replace(/%\s*$/, ""));
    return typeof value === "number" ? tidy(value / 100) : value && `${value}%`;
  },
  // The server's advice is for fractions.
  explain(message) {
    const [range] = /(above 0 and )?below 1\b/.exec(message) ?? [];
    if (range) return `Is out of range: enter a percentage ${range}00.`;
    const [, most = 1] = /fraction of at most (\d+)/.exec(message) ?? [];
    if (/\bfraction\b/.test(message)) return `Is out of range: enter a percentage, up to ${100 * most}.`;
    return message.replace(/[\d.]+ for (\d+%)/, "$1");
  },
};

export const listOf = (item) => ({
  write: (values) => (values ?? []).map(item.write).join(", "),
  read(typed) {
    const values = typed.split(/[\s,;]+/).map(item.read).filter((value) => value != null);
    return values.length ? values : null;
  },
  explain: item.explain,
});
