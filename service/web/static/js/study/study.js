import { SaveButton } from "../components/controls.js";
import { Failure, Placeholder, Warnings } from "../components/messages.js";
import { SeasonHead, SubmissionHead, isPending } from "../components/submission.js";
import { editCopy } from "../editor/draft.js";
import { download, get } from "../lib/api.js";
import { useLoad } from "../lib/hooks.js";
import { worded } from "../lib/labels.js";
import { commonTo } from "../lib/season.js";
import { html, useRef } from "../lib/ui.js";
import { portfolioFacts } from "../portfolio/products.js";
import { Comparison } from "./comparison.js";
import { ContractStudy } from "./contract.js";
import { ProtectionStudy } from "./protection.js";

export const KIND_NAMES = { contract: "Contract study", sensitivity: "Sensitivity study", scenarios: "Scenarios", protection: "Protection study" };

export const endedCells = ({ counts }) => counts.total - counts.queued - counts.running;

const RangeHead = ({ request, facts, ...rest }) => html`
  <${SubmissionHead} ...${rest} title=${request.name ?? request.reference ?? "Unnamed portfolio"} onCopy=${() => editCopy(request)}
    facts=${[...facts, request.reference, ...portfolioFacts(request.products.length, { ...request, ...commonTo(request.products) })]} />`;

export function StudyPage({ id }) {
  const path = `studies/${id}`;
  const asked = useRef();
  async function load() {
    const study = await get(path);
    const [request, result] = await Promise.all([asked.current ?? get(`${path}/request`), get(`${path}/result?partial=true`)]);
    asked.current = request;
    const rows = result.rows.map((row) => ({ ...row, error: worded(row, "error") }));
    return { study, request, result: { ...result, rows } };
  }
  const loading = useLoad(load, [id], ({ study }) => isPending(study));
  if (!loading.value) return html`<${Placeholder} what="study" loading=${loading} />`;

  const { study, request, result } = loading.value;
  const save = (format) => () => download(`${path}/result?partial=true&format=${format}`, `study.${format}`);
  const View = { contract: ContractStudy, protection: ProtectionStudy }[result.kind] ?? Comparison;
  const products = request.products ?? [request];
  return html`
    <div class="stack">
      <${request.products ? RangeHead : SeasonHead} path=${path} noun="study" submission=${study} request=${request} facts=${[KIND_NAMES[study.kind]]}>
        <${SaveButton} save=${save("json")}>JSON<//>
        <${SaveButton} primary save=${save("xlsx")}>Download the study<//>
      <//>
      <${Failure} title="This page is out of date" error=${loading.error} retry=${loading.retry} />
      ${isPending(study) && html`
        <div class="stack tight">
          <p class="muted small">${endedCells(study)} of ${study.counts.total} plans made. The rows so far are below.</p>
          <progress aria-label="Plans made" value=${endedCells(study)} max=${study.counts.total}></progress>
        </div>`}
      <${View} result=${result} request=${request} instances=${products.map(({ instance }) => instance)} currency=${commonTo(products).currency}>
        ${!isPending(study) && html`<${Warnings} tone="info" title="Before you decide" warnings=${result.notes} />`}
      <//>
    </div>`;
}
