// On a plan that protects its volume or its retailers: what that costs. A study finds out, and its reference ties it to the plan.
import { productsOf } from "../calendar/rows.js";
import { Card } from "../components/layout.js";
import { Failure, Warnings } from "../components/messages.js";
import { isPending } from "../components/submission.js";
import { get } from "../lib/api.js";
import { useAction, useLoad } from "../lib/hooks.js";
import { baselineWords, retailersOf } from "../lib/season.js";
import { html, useMemo } from "../lib/ui.js";
import { newSubmission, withoutStart } from "../lib/what-ifs.js";
import { Protection } from "../study/protection.js";
import { endedCells } from "../study/study.js";

const NEAR_THE_FLOOR = 1.03;
const HIGHER_VOLUMES = [1.01, 1.025, 1.05, 1.1];

const protectsRetailers = (request) =>
  request.retailers?.some((terms) => terms.no_worse_off || terms.min_trading_margin > 0) ||
  productsOf(request).some(({ instance }) =>
    instance.rules.retailers_no_worse_off || retailersOf(instance).some(({ contract }) => contract.retailer_min_trading_margin > 0));

/** `id` is the job's or the portfolio's, and `units` are those that it sells, where they are known. */
export function ProtectionCard({ request, ...rest }) {
  const floor = request.products ? request.min_units : request.instance.rules.min_units;
  const held = [floor > 0 && "its volume", protectsRetailers(request) && "its retailers' margins"].filter(Boolean);
  return held.length > 0 && html`<${Costs} request=${request} floor=${floor} held=${held} ...${rest} />`;
}

function Costs({ id, plan, request, floor, held, units, currency }) {
  const reference = `Protection of ${id}`;
  const action = useAction();
  async function load() {
    const { items: [study] } = await get(`studies?${new URLSearchParams({ reference, limit: 1 })}`);
    return { study, result: study && (await get(`studies/${study.id}/result?partial=true`)) };
  }
  const loading = useLoad(load, [id], ({ study }) => study && isPending(study));
  const { study, result } = loading.value ?? {};
  const submit = useMemo(newSubmission, [study?.id]);
  async function start() {
    // Below the volume that the plan would sell anyway, a floor changes nothing.
    const floors = units && !(units < NEAR_THE_FLOOR * floor) ? HIGHER_VOLUMES.map((factor) => Number((factor * units).toPrecision(4))) : null;
    const { uncertainty, review, ledger, callback_url: callback, ...subject } = withoutStart(request);
    await submit("studies", { ...subject, kind: "protection", reference, volume_floors: floors }, id);
    loading.retry();
  }
  const canStart = loading.value && (!study || ["cancelled", "failed"].includes(study.status));
  return html`
    <${Card} title="What protection costs" about="This plan protects ${held.join(" and ")}.${study ? "" : " A few more plans show what you give up for that, and your profit at other volumes."}${
      request.retailers?.some((terms) => terms.max_supported != null) ? " The limit on leaflets and displays stays in each. To see what that costs, raise it in a copy." : ""}"
      action=${canStart
        ? html`<button class="button" aria-disabled=${String(Boolean(action.busy))} onClick=${() => action.run(start)}>Work it out</button>`
        : study && html`<a class="small" href="#/studies/${study.id}">Open the study</a>`}>
      ${study && isPending(study) && html`
        <p class="muted small" role="status">${endedCells(study)} of ${study.counts.total} plans made. You can leave this page, and come back.</p>
        <progress aria-label="Plans made" value=${endedCells(study)} max=${study.counts.total}></progress>`}
      ${result?.rows.some(({ profit }) => profit) && html`
        <${Protection} result=${result} request=${request} currency=${currency} names=${["This plan", baselineWords(plan).column]} />`}
      ${result?.complete && html`<${Warnings} tone="info" warnings=${result.notes.filter(({ code }) => code !== "tied")} />`}
      <${Failure} title="That did not work" error=${action.error ?? loading.error} />
    <//>`;
}
