// How a planner has corrected the reading of a file, and what of that is remembered for the next one.
// A correction is { key, parameters }, and an answer also has its `question`, and `isProposed` if the page gave it. One replaces another with the same key.
import { remembered } from "../lib/store.js";

export const queryOf = (corrections) => corrections.flatMap(({ parameters }) => Object.entries(parameters));

/** Without parameters, the correction is taken back. */
export function corrected(corrections, correction) {
  const [role, column] = roleIn(correction);
  function clashes(other) {
    const [itsRole, itsColumn] = roleIn(other);
    return other.key === correction.key || (column && itsColumn === column) || (role && itsRole === role && !FOR_MANY_COLUMNS.includes(role));
  }
  const kept = [...corrections.filter((other) => !clashes(other)), ...(correction.parameters ? [correction] : [])];
  return isRange(kept) ? kept : kept.filter(({ parameters }) => !parameters.brands);
}

const FOR_MANY_COLUMNS = ["control", "ignore"];
const roleIn = ({ parameters }) => /^([^:]*):(.*)$/s.exec(parameters?.columns ?? "")?.slice(1) ?? [];

/** The rows that count as the product's, such as "SKU:K-100", or "all". What is answered about one product holds for no other. */
export const productOf = (corrections) => corrections.flatMap(({ parameters }) => parameters.where ?? parameters.products ?? []);

export const isRange = (corrections) => corrections.some(({ parameters }) => parameters.products);

const byHeadings = remembered("headings");

/** The server says which corrections hold for any file with these headings. */
export function remember(headings, corrections, { corrections: lasting }) {
  const holds = ({ parameters }) => Object.entries(parameters).every(([name, value]) => lasting[name]?.includes(value));
  byHeadings.set(headings, corrections.filter(holds));
}

export const recall = (headings) => byHeadings.get(headings) ?? [];
