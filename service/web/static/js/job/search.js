// The search while it runs, and its trace afterwards.
import { Chart } from "../charts/chart.js";
import { convergenceChart } from "../charts/convergence.js";
import { Card, Figure, Figures } from "../components/layout.js";
import { Notice, Waiting } from "../components/messages.js";
import { duration, gap, money } from "../lib/format.js";
import { fieldAt } from "../lib/labels.js";
import { html, useRef } from "../lib/ui.js";

export const WAITING_FOR = {
  queued: "Waiting for a free solver.",
  warming_up: "Loading the solver. On a new server this takes some 20 seconds, once, outside your time limit.",
};

export const SEARCHING = {
  calendar: "Choosing the deals, with what each takes from other periods, retailers and products.",
  bound: "Proving how much any other plan could earn.",
  branch_and_bound: "Going through the choices that are left, to close the last of the gap.",
};

const isDrawable = (points) => points.some((point) => point.manufacturer_profit != null || point.upper_bound != null);

const Convergence = ({ points, currency, until }) => html`
  <${Chart} label="The best profit and the proven upper bound over time" option=${convergenceChart(points, currency, until)} />`;

/** `children` say what is being done, where more is known than the trace. Without `hasTotal`, there is no profit before the end. */
export function LiveSearch({ progress, points, options, currency, hasTotal = true, children }) {
  const limit = options.time_limit;
  const latest = progress.seconds == null ? points.at(-1) : progress; // a portfolio reports its own time
  const seconds = Math.min(useSecondsSince(latest, progress.stalled || progress.phase in WAITING_FOR), limit);
  return html`
    <${Figures}>
      ${hasTotal && html`
        <${Figure} lead label="Best profit so far" value=${money(progress.best_profit, currency)}>The manufacturer's, over the season.<//>
        <${Figure} label="Proven upper bound" value=${money(progress.upper_bound, currency)}>No plan can earn more.<//>
        <${Figure} label="Gap" value=${gap(progress.gap)}>The search ends at ${gap(options.gap)}.<//>`}
      <${Figure} label="Time" value=${duration(seconds)}>
        Of at most ${duration(limit)}.<progress aria-label="Time used" value=${seconds} max=${limit}></progress>
      <//>
    <//>
    ${progress.stalled && html`
      <${Notice} tone="warn" title="No worker is reporting on this job">
        The job is not lost: it goes on when a worker takes it up. If this lasts, tell whoever runs the server.
      <//>`}
    ${children}
    ${(isDrawable(points) || !children) && html`
      <${Card} title="The search" about="The best plan rises and the bound falls. The optimum lies between them.">
        ${isDrawable(points)
          ? html`<${Convergence} points=${points} currency=${currency} until=${seconds} />`
          : html`<${Waiting}>${WAITING_FOR[progress.phase] ?? "Looking for a first plan."}<//>`}
        ${!children && SEARCHING[progress.phase] && html`<p class="muted small">${SEARCHING[progress.phase]}</p>`}
      <//>`}`;
}

export const EndedSearch = ({ points, quality, currency }) =>
  isDrawable(points) && html`
    <${Card} title="The search" about="${duration(quality.seconds)} with the method “${fieldAt("options.method").choices[quality.method]}”. The optimum lies between the two lines.">
      <${Convergence} points=${points} currency=${currency} until=${quality.seconds} />
    <//>`;

/** Seconds of solving, counted on from the latest point: the server's clock may not be this browser's. */
function useSecondsSince(point, paused) {
  const seen = useRef();
  if (!point || paused) return point?.seconds ?? 0;
  if (seen.current?.seconds !== point.seconds) seen.current = { seconds: point.seconds, at: performance.now() };
  return point.seconds + (performance.now() - seen.current.at) / 1000;
}
