// What the server found wrong with the draft, and which field each fault belongs to.
import { post } from "../lib/api.js";
import { codecAt, doubtOf } from "../lib/codecs.js";
import { betweenClicks } from "../lib/pointer.js";
import { createStore } from "../lib/store.js";
import { bodyOf, draft, validatorOf, valueAt } from "./draft.js";

export const faults = createStore();

const isWithin = (path, field) => path === field || path.startsWith(`${field}.`) || path.startsWith(`${field}[`);

/** The server can say of text that the page did not understand only that it is no number. */
function inOwnWords(fault) {
  const doubt = fault.path && doubtOf(codecAt(fault.path), valueAt(fault.path));
  return doubt ? { ...fault, wording: doubt.problem ?? "Can be read in more than one way." } : fault;
}

/** A function from a field to the faults within it. */
export function useFaultsAt() {
  const found = faults.use() ?? [];
  return (field) => found.filter(({ path }) => isWithin(path, field));
}

/** The faults that no field of `form` shows. */
export function unplaced(found, form) {
  const fields = [...form.querySelectorAll("[name]")].map((field) => field.name);
  return found.filter(({ path }) => !fields.some((field) => isWithin(path, field)));
}

export function forget(field) {
  if (faults.get()) faults.set(faults.get().filter(({ path }) => !isWithin(path, field)));
}

/** A portfolio's product as it can be checked by itself: its takes may name what only the others have. */
const alone = (product) =>
  JSON.parse(JSON.stringify(product), (name, value) => (name === "takes" && Array.isArray(value) ? value.map(({ share, after }) => ({ share, after })) : value));

let lastRefused = null;

/** Asks the server about the draft as it stands. The answer is dropped if the draft has changed, or was sent and checked in full. */
export async function check() {
  const asked = draft.get();
  // A portfolio's form changes no product, so one stands for all. It may lack a retailer who has terms.
  const body = bodyOf({ ...asked, products: asked.products?.slice(0, 1).map(alone) }, "plan");
  const all = await post(validatorOf(asked), asked.editing?.within ? alone(body) : body).then(() => [], (error) => error.faults);
  const found = asked.products ? all.filter(({ path }) => !/^retailers\[\d+\]\.id$/.test(path)) : all;
  await betweenClicks(); // the press that left the field may not have ended, and a fault moves what is below it
  const ofStudy = (faults.get() ?? []).filter(({ path }) => !/^(instance|options|baseline|uncertainty|review|reference|name|resources|trade_budget|retailers|min_units|products)\b/.test(path));
  if (asked === draft.get() && asked !== lastRefused) faults.set([...found.map(inOwnWords), ...ofStudy]);
}

/** Sends the draft somewhere, and shows what is wrong with it at the fields of `form`. */
export async function showingFaults(form, send) {
  try {
    await send();
  } catch (error) {
    setTimeout(() => showFirstFault(form.current));
    if (!error.faults?.length) throw error;
    lastRefused = draft.get();
    faults.set(error.faults.map(inOwnWords));
  }
}

export function showFirstFault(form) {
  const field = form?.querySelector('[aria-invalid="true"]');
  if (!field) form?.querySelector("[role=alert]")?.scrollIntoView({ block: "center" });
  for (let fold = field?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.setAttribute("open", "");
  field?.focus({ preventScroll: true });
  field?.scrollIntoView({ block: "center" });
}
