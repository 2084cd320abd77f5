// A copy, an override or a study that is made from a plan: its name, and starting its search from that plan.
import { get, newIdempotencyKey, post } from "./api.js";
import { LONGEST_NAME } from "./season.js";

const SUFFIX = / \((?<kind>copy|override)(?: (?<number>\d+))?\)$/;
const LONGEST_STEM = LONGEST_NAME - " (override 9999)".length;
const NAMES_CHECKED = 100;

const stemOf = (name) => [...name.replace(SUFFIX, "")].slice(0, LONGEST_STEM).join("");
const nameOf = (request) => (request.instance ?? request).name;
const withName = (request, name) => (request.instance ? { ...request, instance: { ...request.instance, name } } : { ...request, name });

export const isOverride = (request) => SUFFIX.exec(nameOf(request))?.groups.kind === "override";

/** `kind` is "copy" or "override". It has no reference and no callback, so an ERP does not mistake it for its own job. */
export function whatIf(kind, request) {
  const stem = stemOf(nameOf(request) ?? request.reference ?? (request.products ? "Unnamed portfolio" : "Unnamed season"));
  return withName({ ...withoutStart(request), reference: null, callback_url: null }, `${stem} (${kind})`);
}

/** A stored request has the plan that its own search started from. */
export const withoutStart = ({ start, start_from: source, ...request }) =>
  request.products ? { ...request, products: request.products.map(withoutStart) } : request;

/** The second copy of a name is "copy 2". */
async function numbered(collection, request) {
  const name = nameOf(request);
  const { kind } = SUFFIX.exec(name)?.groups ?? {};
  if (!kind) return request;
  const stem = stemOf(name);
  const { items } = await get(`${collection}?${new URLSearchParams({ search: `${stem} (${kind}`, limit: NAMES_CHECKED })}`);
  if (!items.some((item) => item.name === name)) return request;
  const numbers = items.filter((item) => item.name?.startsWith(`${stem} (${kind}`)).map((item) => Number(SUFFIX.exec(item.name)?.groups.number ?? 1));
  return withName(request, `${stem} (${kind} ${Math.max(...numbers) + 1})`);
}

/**
 * Gives `submit(collection, request, source)`, for one request. `source` is the id of the plan to start from, if any.
 * It may be called again after a failure, and makes no second job.
 */
export function newSubmission() {
  const key = newIdempotencyKey();
  let named;
  return async (collection, request, source) => {
    named ??= await numbered(collection, request);
    const afresh = () => post(collection, named, { "Idempotency-Key": key });
    if (!source) return afresh();
    return post(collection, { ...named, start_from: source }, { "Idempotency-Key": `${key}-from-plan` }).catch((error) => {
      if (error.faults?.some(({ path }) => path === "start_from")) return afresh(); // deleted, or for other products
      throw error;
    });
  };
}
