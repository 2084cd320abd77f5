// Overriding a price or a deal: the season is planned again with it pinned, and the two plans are compared.
import { Menu, Tick } from "../components/controls.js";
import { Dialog } from "../components/dialog.js";
import { Failure } from "../components/messages.js";
import { periodName, some } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { html, useMemo, useState } from "../lib/ui.js";
import { newSubmission } from "../lib/what-ifs.js";
import { chosenPins, decisionsOf, startOverride } from "./pins.js";

export function Override({ id, plan, tables, request }) {
  const decisions = useMemo(() => decisionsOf(plan, tables, request), [plan]);
  const [open, setOpen] = useState(false);
  const [form, setForm] = useState({ what: 0, from: 0, to: 0, option: null, keep: false, keepPins: true });
  return decisions.length > 0 && html`
    <button class="button" onClick=${() => setOpen(true)}>Override</button>
    ${open && html`
      <${OverrideDialog} id=${id} plan=${plan} request=${request} decisions=${decisions} form=${form} setForm=${setForm} onDismiss=${() => setOpen(false)} />`}`;
}

function OverrideDialog({ id, plan, request, decisions, form, setForm, onDismiss }) {
  const action = useAction();
  const start = useMemo(newSubmission, [form]);
  const { what, from, to, keep, keepPins } = form;
  const chosen = decisions[what];
  const positionOf = (value) => chosen.options.findIndex(([known]) => known === value);
  const option = form.option ?? Math.max(positionOf(chosen.planned[from]), 0);
  const now = new Set(chosen.planned.slice(from, to + 1).map((value) => chosen.options[positionOf(value)]?.[1] ?? "none"));
  const periods = plan.periods.map(periodName);
  const set = (changes) => setForm({ ...form, ...changes });
  const earlier = chosenPins(id, request, decisions);
  const pinnedIn = (key) => periods.filter((_, period) => earlier[key][period] != null);
  const earlierPins = decisions.filter(({ key }) => pinnedIn(key).length)
    .map(({ key, name }) => `${name} in ${pinnedIn(key).length === periods.length ? "every period" : some(pinnedIn(key), 3)}.`);

  function submit() {
    const pinOf = (key) => (pin, period) =>
      key === chosen.key && period >= from && period <= to ? chosen.options[option][0] : keepPins ? pin : null;
    const pins = Object.fromEntries(Object.entries(earlier).map(([key, pinned]) => [key, pinned.map(pinOf(key))]));
    return startOverride(start, id, request, decisions, pins, keep);
  }
  return html`
    <${Dialog} title="Override the plan" confirm="See what it costs" onConfirm=${() => action.run(submit)} onDismiss=${onDismiss}>
      <p class="muted small">This plan stays as it is. A second one is made with your choice, under the same guard rails.</p>
      <div class="fields halves override">
        <${Menu} wide id="what" label="What to override" names=${decisions.map(({ name }) => name)} value=${what}
          onChange=${(next) => set({ what: next, option: null })} />
        <${Menu} id="from" label="From" names=${periods} value=${from} onChange=${(next) => set({ from: next, to: Math.max(next, to) })} />
        <${Menu} id="to" label="To" names=${periods} value=${to} onChange=${(next) => set({ from: Math.min(next, from), to: next })} />
        <${Menu} wide id="option" label="Set it to" names=${chosen.options.map(([, name]) => name)} value=${option}
          onChange=${(next) => set({ option: next })} hint="The plan has: ${[...now].join(", ")}." />
        <${Tick} label="Keep all other prices and deals" hint="Otherwise they are planned again around yours." checked=${keep}
          onToggle=${(on) => set({ keep: on })} />
        ${earlierPins.length > 0 && !keep && html`
          <${Tick} label="Keep the earlier pins" hint=${earlierPins.slice(0, 4).join(" ") + (earlierPins.length > 4 ? " And more." : "")}
            checked=${keepPins} onToggle=${(on) => set({ keepPins: on })} />`}
      </div>
      <${Failure} title="It was not started" error=${action.error} instance=${request.instance} />
    <//>`;
}
