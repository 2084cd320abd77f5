// The guard rails.
import { Card } from "../components/layout.js";
import { html } from "../lib/ui.js";
import { Check, Field, Pins } from "./field.js";

const RULES = "instance.rules.direct_price";

export const GuardRailsCard = ({ full }) => html`
  <${Card} title="Guard rails" about="Limits on your own price, which direct and dropship customers pay.">
    <div class="fields">
      <${Field} path="${RULES}.current" blank="None" />
      <${Field} path="${RULES}.min" blank="No limit" />
      <${Field} path="${RULES}.max" blank="No limit" />
      <${Field} path="${RULES}.max_change" blank="No limit" hint="From one period to the next." />
      <${Field} path="${RULES}.max_changes" blank="No limit" hint="In the whole season." />
      <${Field} path="instance.rules.min_direct_fill_rate" blank="100"
        hint="Below 100, the plan may refuse orders." />
      ${full && html`<${Field} path="${RULES}.max_undercut" blank="No limit" hint="Below any store or online price." />`}
      <${Check} path="${RULES}.markdown_only" hint="The price never rises." />
    </div>
    <${Pins} title="Pin the price in some periods" path="${RULES}.pinned" blank="Free" />
  <//>`;
