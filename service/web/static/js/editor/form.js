// What the form of a season and that of a portfolio share: sending the draft, and the summary of its faults.
import { Faults, Notice } from "../components/messages.js";
import { count } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { html, useMemo } from "../lib/ui.js";
import { newSubmission } from "../lib/what-ifs.js";
import { bodyOf, draft, isStudy, noting } from "./draft.js";
import { faults, showFirstFault, showingFaults, unplaced } from "./faults.js";

/** Gives { busy, error, onSubmit }. What was started takes the form's place. `instead` starts nothing. */
export function useSubmit(form, values, instead) {
  const action = useAction();
  const submit = useMemo(newSubmission, [values]);
  async function send() {
    const collection = isStudy(values.kind) ? "studies" : values.products ? "portfolios" : "jobs";
    const { id } = await submit(collection, bodyOf(values), values.editing?.source);
    if (draft.get() === values) draft.set(noting(values, { isUnsent: false }));
    location.hash = `#/${collection}/${id}`;
  }
  function onSubmit(event) {
    event.preventDefault();
    action.run(() => showingFaults(form, instead ?? send));
  }
  return { ...action, onSubmit };
}

export function FaultSummary({ form, inCells = [], instance }) {
  const found = faults.use() ?? [];
  if (!found.length || !form.current) return null;
  const elsewhere = unplaced(found, form.current).filter(({ path }) => !inCells.some((cell) => cell.path === path));
  return html`
    <${Notice} tone="bad" title="${count(found.length, "thing")} to correct">
      ${elsewhere.length > 0 && html`<${Faults} faults=${elsewhere} instance=${instance} />`}
      ${elsewhere.length < found.length && html`
        <p><button type="button" class="link" onClick=${() => showFirstFault(form.current)}>Go to the first field</button></p>`}
    <//>`;
}
