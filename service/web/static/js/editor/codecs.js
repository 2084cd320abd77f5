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
};

export const listOf = (item) => ({
  write: (values) => (values ?? []).map(item.write).join(", "),
  read(typed) {
    const values = typed.split(/[\s,;]+/).map(item.read).filter((value) => value != null);
    return values.length ? values : null;
  },
});
