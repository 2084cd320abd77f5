// The draft as a file, to keep or to send to someone.
import { Icon } from "../components/icon.js";
import { download, save } from "../lib/api.js";
import { html } from "../lib/ui.js";
import { bodyOf, validatorOf } from "./draft.js";

/** `run` takes the download, and shows its faults. JSON needs no server, so a draft with faults can be kept too. */
export function DownloadButtons({ values, run }) {
  const request = () => bodyOf(values, "plan");
  const formats = {
    Workbook: () => download(`${validatorOf(values)}?format=xlsx`, "request.xlsx", request()),
    JSON: () => save(new Blob([JSON.stringify(request(), null, values.products ? 0 : 1)], { type: "application/json" }), "request.json"),
  };
  return html`
    <span class="muted small">Download the request</span>
    ${Object.entries(formats).map(([name, fetchIt]) => html`
      <button type="button" class="button" aria-label="Download the request: ${name}" onClick=${() => run(fetchIt)}><${Icon} name="download" />${name}</button>`)}`;
}
