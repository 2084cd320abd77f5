// Filling the zones' demand from sales history.
import { Dropzone } from "../components/dropzone.js";
import { Failure, Notice, Warnings } from "../components/messages.js";
import { Options } from "../components/switch.js";
import { download, post } from "../lib/api.js";
import { count } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { given } from "../lib/season.js";
import { html, useState } from "../lib/ui.js";
import { setValue, valueAt } from "./draft.js";

const POOLING = { none: "Fit each zone alone", sensitivities: "Share the sensitivities", all: "Share everything" };
const NAMES_SHOWN = 5;

/** `filled` is the last fit, with the zones as they were before it. */
export function History({ filled, setFilled }) {
  const [settings, setSettings] = useState({ controls: "", pool: "none" });
  const action = useAction();

  async function fill(file, { controls, pool }) {
    const query = new URLSearchParams({ pool, ...(controls.trim() && { controls }) });
    const { zones: fits, warnings } = await post(`demand-fits?${query}`, file);
    const before = filled?.before ?? valueAt("instance.zones");
    const fitted = new Map(fits.map((zone) => [zone.id, zone]));
    // A channel that the history cannot tell keeps the demand that it had, and a forecast stays as it is.
    const refitted = (zone) => (zone.forecast ? zone : { ...zone, demand: { ...zone.demand, ...given(fitted.get(zone.id)?.demand) } });
    setValue("instance.zones", before.map(refitted));
    setFilled({ file, controls: controls.trim(), before, fitted, warnings });
  }
  function adjust({ target }) {
    const next = { ...settings, [target.dataset.setting]: target.value };
    setSettings(next);
    if (filled) action.run(() => fill(filled.file, next));
  }
  function undo() {
    setValue("instance.zones", filled.before);
    setFilled(null);
  }

  return html`
    ${filled && html`<${Filled} ...${filled} onUndo=${undo} />`}
    <${Failure} title="The history could not be used" error=${action.error} />
    <${Dropzone} label="Fill the demand from sales history" hint="Drop a CSV, workbook or JSON file here, or choose one"
      accept=".csv,.txt,.xlsx,.xls,.ods,.json" busy=${action.busy} onFile=${(file) => action.run(() => fill(file, settings))} />
    <div class="fields">
      <div class="field">
        <label for="controls">Other columns that move sales</label>
        <div class="control">
          <input id="controls" data-setting="controls" placeholder="Such as promotion" onChange=${adjust} />
        </div>
      </div>
      <div class="field">
        <label for="pool">Where history is thin</label>
        <div class="control">
          <select id="pool" data-setting="pool" onChange=${adjust}><${Options} options=${POOLING} /></select>
        </div>
      </div>
    </div>
    <p class="muted small">
      History has the columns zone, period, channel, price, units and market_size, and may have lead_time.${" "}
      <button type="button" class="link" onClick=${() => action.run(() => download("templates/history.csv", "history.csv"))}>Get a template</button>
    </p>`;
}

function Filled({ file, controls, before, fitted, warnings, onUndo }) {
  const ids = new Set(before.map((zone) => zone.id));
  const forecast = before.filter((zone) => zone.forecast).map((zone) => zone.id);
  const kept = before.filter((zone) => !zone.forecast && !Object.keys(given(fitted.get(zone.id)?.demand)).length).map((zone) => zone.id);
  const strangers = [...fitted.keys()].filter((id) => !ids.has(id));
  return html`
    <${Notice} tone=${kept.length || strangers.length ? "warn" : "good"}
      title="Demand of ${ids.size - kept.length - forecast.length} of ${count(ids.size, "zone")} now comes from ${file.name}">
      ${kept.length > 0 && html`<p>No usable history, so unchanged: ${some(kept)}.</p>`}
      ${forecast.length > 0 && html`<p>Given as a forecast, so unchanged: ${some(forecast)}.</p>`}
      ${strangers.length > 0 && html`<p>In the history but not in this season, so left out: ${some(strangers)}.</p>`}
      ${controls && html`<p>It allows for ${controls}. The plan assumes a season without.</p>`}
      <p>The forecast error is measured on periods that the fit did not see. <button type="button" class="link" onClick=${onUndo}>Undo</button></p>
    <//>
    <${Warnings} title="What the history cannot tell" warnings=${warnings} />`;
}

const some = (names) =>
  names.slice(0, NAMES_SHOWN).join(", ") + (names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : "");
