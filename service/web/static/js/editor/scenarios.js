import { Menu } from "../components/controls.js";
import { Icon } from "../components/icon.js";
import { TypedBox } from "../components/typed-box.js";
import { percentage } from "../lib/codecs.js";
import { html, useState } from "../lib/ui.js";
import { setValue, valueAt } from "./draft.js";
import { forget } from "./faults.js";
import { leversOf, leversOfRange, scenarioOf } from "./levers.js";

/** The list of scenarios, and a line to add one. */
export function Scenarios({ values }) {
  const levers = values.products ? leversOfRange(values) : leversOf(values.instance);
  const [wanted, setLever] = useState(null);
  const names = Object.keys(levers);
  const lever = wanted in levers ? wanted : names[0];
  const [percent, setPercent] = useState(-10);
  const scenarios = valueAt("scenarios");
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
      <${Menu} id="lever" label="What changes" names=${names} value=${names.indexOf(lever)} onChange=${(index) => setLever(names[index])} />
      <${TypedBox} id="lever-change" label="By how much" unit="%" codec=${percentage} value=${percent} onValue=${setPercent} />
      <button type="button" class="button" aria-disabled=${String(!isNew)} onClick=${() => isNew && replace([...scenarios, addition])}>Add</button>
    </div>`;
}
