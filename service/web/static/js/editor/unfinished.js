// Forms with entries that have not been sent. Neither another form nor a closed tab takes them away unasked.
import { Notice } from "../components/messages.js";
import { html } from "../lib/ui.js";
import { draft, replaceDraft, unfinished } from "./draft.js";

addEventListener("beforeunload", (event) => draft.get()?.editing?.isUnsent && event.preventDefault());

export function Unfinished() {
  const forms = unfinished.use() ?? [];
  const discard = (form) => unfinished.set(forms.filter((other) => other !== form));
  function resume(form) {
    discard(form);
    replaceDraft(form);
  }
  return forms.length > 0 && html`
    <${Notice} tone="info">
      ${forms.map((form) => html`
        <p class="row small">
          <span>You had not finished ${(form.instance ?? form).name ?? (form.products ? "a portfolio" : "a season")}.</span>
          <button type="button" class="link" onClick=${() => resume(form)}>Go back to it</button>
          <button type="button" class="link" onClick=${() => discard(form)}>Discard it</button>
        </p>`)}
    <//>`;
}
