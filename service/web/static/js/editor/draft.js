// The request that is being edited. It holds the fields of a job and of every kind of study, under the API's own
// paths, so that a fault's path names its field. `kind` says which of them are sent. A portfolio's plan is a kind of its own.
//
// `editing` is never sent:
//   key        tells one form from another
//   source     the id of the plan that it was copied from, and that its search starts from
//   isUnsent   whether it has entries that would be lost with it
//   aside      by path, what a tick box has switched off
//   pinsOnly   the ids of the retailers whose own deals are the contract's, but for their pins
//   within     for a product of a portfolio: that portfolio's draft as `range`, and the product's `index`
import { sum, tidy } from "../lib/numbers.js";
import { SOLE_RETAILER, commonTo, given, hasChannel, haveSameOffers } from "../lib/season.js";
import { createStore } from "../lib/store.js";
import { whatIf, withoutStart } from "../lib/what-ifs.js";
import { leversOf, leversOfRange, scenarioOf } from "./levers.js";

export const draft = createStore("draft");
/** Unsent drafts whose place another has taken, the latest first. */
export const unfinished = createStore("unfinished");

const UNFINISHED_KEPT = 5;

const OWN_FIELDS = {
  plan: ["review", "ledger"],
  portfolio: ["review"],
  contract: ["kind", "retailer", "wholesale_prices", "wholesale_changes", "dropship_shares", "include_current"],
  sensitivity: ["kind", "attraction_step", "price_sensitivity_step", "lead_time_factors", "both_directions", "current_prices"],
  scenarios: ["kind", "scenarios"],
  protection: ["kind", "volume_floors"],
};

/** `origin` is the `file` that a request was built from, with the server's `notes` on it. */
export function draftOf(request, origin) {
  const editing = { key: Math.random(), source: request.start_from };
  if (request.products) return { kind: "portfolio", ...suggestedForRange(request), ...given(withoutStart(request)), editing };
  const pinsOnly = withPinsOnly(request.instance);
  return { kind: "plan", ...suggestedStudies(request), ...given(withoutStart(request)), origin, editing: { ...editing, pinsOnly } };
}

export const noting = (values, notes) => ({ ...values, editing: { ...values.editing, ...notes } });

export function replaceDraft(next) {
  if (draft.get()?.editing?.isUnsent) unfinished.set([draft.get(), ...(unfinished.get() ?? [])].slice(0, UNFINISHED_KEPT));
  draft.set(next);
}

/** Opens the editor on the request of a job, a study or a portfolio. */
export function edit(request, origin) {
  replaceDraft(noting(draftOf(request, origin), { isUnsent: Boolean(origin) }));
  location.hash = "#/edit";
}

/** `source` is the id of the job or the portfolio that has the request's plan, if there is one. */
export const editCopy = (request, source) => edit({ ...whatIf("copy", request), start_from: source });

/** A study simulates each of its plans, which takes much longer. So it has the uncertainty only where that was asked of a study. */
export const hasRisk = (values, kind = values.kind) => Boolean(values.uncertainty) && (!isStudy(kind) || values.riskInStudies);
export const isStudy = (kind) => kind !== "plan" && kind !== "portfolio";

export function bodyOf(values, kind = values.kind) {
  const subject = values.products ? ["name", "resources", "trade_budget", "retailers", "min_units", "products"] : ["instance", "baseline"];
  const fields = ["reference", "options", ...subject, ...(hasRisk(values, kind) ? ["uncertainty"] : []), ...OWN_FIELDS[kind]];
  const body = Object.fromEntries(fields.map((field) => [field, values[field]]));
  return values.products ? withoutNulls(body) : body;
}

/** A null field has its default anyway, and thousands of products' would count against the limits of a request. */
function withoutNulls(value) {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(given(value)).map(([name, inner]) => [name, withoutNulls(inner)]));
}

export const validatorOf = (values) => (values.products ? "portfolios/validate" : "validate");

/** What names the draft's periods and zones. */
export const draftedSeason = () => valueAt("instance") ?? commonTo(valueAt("products"));

export const stepsOf = (path) => path.match(/[^.[\]]+/g);

export const within = (holder, path) => stepsOf(path).reduce((value, step) => value?.[step], holder);
export const valueAt = (path) => within(draft.get(), path);

export function setValue(path, value) {
  const values = draft.get();
  const inRetailer = path.startsWith("instance.retailers[");
  const next = noting(replaced(inRetailer ? withRetailers(values) : values, stepsOf(path), value), { isUnsent: true });
  draft.set(inRetailer ? withoutBareRetailer(next) : path.startsWith("instance.contract.deals") ? withOffersPassedOn(next) : next);
}

/** Keeps the value at `path` for when its tick box is ticked again. */
export const putAside = (path) => draft.set(noting(draft.get(), { aside: { ...draft.get().editing?.aside, [path]: valueAt(path) } }));
export const asideAt = (path) => draft.get().editing?.aside?.[path];

// A request can pin one retailer's deals only in a copy of the contract's. In the form, that copy follows the contract.
const withPinsOnly = ({ contract: { deals: shared }, retailers }) =>
  (retailers ?? []).filter(({ contract }) => haveSameOffers(contract?.deals, shared) && (contract.deals.pinned || shared.pinned)).map(({ id }) => id);

export const hasPinsOnly = (id) => Boolean(draft.get().editing?.pinsOnly?.includes(id));
export const hasOwnOffers = ({ id, own }) => Boolean(own.contract?.deals) && !hasPinsOnly(id);

function withOffersPassedOn(values) {
  const { contract: { deals: shared }, retailers } = values.instance;
  const follow = (own) => replaced(own, ["contract", "deals"], shared && { ...shared, pinned: own.contract.deals.pinned });
  return replaced(values, RETAILERS, retailers?.map((own) => (own.contract?.deals && hasPinsOnly(own.id) ? follow(own) : own)));
}

// A request lists its only retailer just for as long as something is set for it: the paper's methods refuse the list.
const RETAILERS = ["instance", "retailers"];
const withRetailers = (values) => replaced(values, RETAILERS, values.instance.retailers ?? [{ id: SOLE_RETAILER }]);

function withoutBareRetailer(values) {
  const [{ id, pricing, contract, prices }, ...others] = values.instance.retailers;
  const isBare = id === SOLE_RETAILER && !others.length && !Object.keys(given({ ...pricing, ...contract, prices })).length;
  return isBare ? replaced(values, RETAILERS, null) : values;
}

export function replaced(holder, [step, ...rest], value) {
  const inner = rest.length ? replaced(holder?.[step], rest, value) : value;
  return Array.isArray(holder) ? holder.with(Number(step), inner) : { ...holder, [step]: inner };
}

/** Wholesale prices in round steps of about 4% around today's, errors of a fifth in demand, and the usual worries. */
function suggestedStudies(request) {
  const { instance, baseline } = request;
  const today = instance.contract.wholesale_price;
  const step = Number((0.04 * today || 1).toPrecision(1));
  const prices = [-2, -1, 0, 1, 2].map((steps) => tidy(today + steps * step)).filter((value) => value >= 0);
  return {
    ...usualStudies(request, instance.zones, leversOf(instance)),
    wholesale_prices: request.wholesale_changes ? null : prices,
    current_prices: instance.zones.some((zone) => zone.demand) ? { direct: todaysPrice(instance, baseline) } : null,
  };
}

const suggestedForRange = (request) => ({
  ...usualStudies(request, request.products.flatMap(({ instance }) => instance.zones), leversOfRange(request)),
  ...(!request.wholesale_prices && { wholesale_changes: [-0.04, -0.02, 0, 0.02, 0.04] }),
});

function usualStudies({ kind, uncertainty }, zones, levers) {
  return {
    dropship_shares: hasChannel(zones, "dropship") ? [0.1, 0.2, 0.3, 0.4] : null,
    riskInStudies: Boolean(kind && uncertainty),
    include_current: true,
    attraction_step: 0.2,
    price_sensitivity_step: 0.2,
    lead_time_factors: [2],
    both_directions: true,
    scenarios: [["Customers", -20], ["Customers", 20], ["Unit cost", 10]].map(([name, percent]) => scenarioOf(levers, name, percent)),
  };
}

/** Where the request does not say, the middle of the price list, for the planner to correct. */
function todaysPrice({ rules, prices }, baseline) {
  const known = baseline?.direct_prices ?? (Array.isArray(prices) ? prices : [prices.min, prices.max]);
  return rules.direct_price.current ?? Number((sum(known) / known.length).toPrecision(4));
}
