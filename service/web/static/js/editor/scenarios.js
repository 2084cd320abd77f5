import { Switch } from "../components/controls.js";
import { Icon } from "../components/icon.js";
import { html, useState } from "../lib/ui.js";
import { number } from "./codecs.js";
import { setValue, valueAt } from "./draft.js";
import { forget } from "./faults.js";
import { leversOf, scenarioOf } from "./levers.js";

/** The list of scenarios, and a line to add one. */
export function Scenarios({ instance }) {
  const levers = leversOf(instance);
  const [wanted, setLever] = useState(null);
  const lever = wanted in levers ? wanted : Object.keys(levers)[0];
  const [typed, setTyped] = useState("-10");
  const scenarios = valueAt("scenarios");
  const percent = number.read(typed);
  const addition = typeof percent === "number" && scenarioOf(levers, lever, percent);
  const isNew = addition && !scenarios.some(({ name }) => name === addition.name);
  function replace(next) {
    forget("scenarios");
    setValue("scenarios", next);
  }
  return html`
    <ul class="scenarios" aria-label="Scenarios">
      ${scenarios.map((scenario) => html`
        <li>
          <span>${scenario.name}</span>
          <button type="button" class="link" aria-label="Remove ${scenario.name}"
            onClick=${() => replace(scenarios.filter((other) => other !== scenario))}><${Icon} name="remove" /></button>
        </li>`)}
    </ul>
    <div class="new-scenario">
      <${Switch} label="What changes" options=${Object.keys(levers).map((name) => [name, name])} value=${lever} onChange=${setLever} />
      <div class="control">
        <input aria-label="By how many percent" value=${typed} onInput=${({ target }) => setTyped(target.value)} />
        <span class="unit">%</span>
      </div>
      <button type="button" class="button" aria-disabled=${String(!isNew)} onClick=${() => isNew && replace([...scenarios, addition])}>Add</button>
    </div>`;
}
