import { duration, money, precise } from "../lib/format.js";
import { frame, line, seriesTooltip, valueAxis } from "./style.js";

const GAPS_IN_VIEW = 25;

/** The best profit and the proven bound, closing in on each other. `until` is now, in seconds of solving. */
export const convergenceChart = (points, currency, until = 0) => (width) => {
  const last = points.at(-1);
  const drawn = until > last.seconds ? [...points, { ...last, seconds: until }] : points;
  const trace = (field) => drawn.filter((point) => point[field] != null).map((point) => [point.seconds, point[field]]);
  const shape = { step: "end", showSymbol: drawn.length < 4 };
  const series = [
    line("Best plan so far", "direct", trace("manufacturer_profit"), { ...shape, lineStyle: { width: 3 } }),
    line("Proven upper bound", "store", trace("upper_bound"), shape),
  ];
  return {
    ...frame(width, series),
    tooltip: seriesTooltip((value) => money(value, currency), (hit) => `After ${duration(hit.value[0])}`),
    xAxis: valueAxis({ min: 0, splitLine: { show: false }, axisLabel: { formatter: (seconds) => `${precise(seconds)} s` } }),
    yAxis: valueAxis({ scale: true, ...nearTheEnd(last) }),
    series,
  };
};

/** First plans and bounds can be so far off that the rest would be one flat line, so the axis leaves them out. */
function nearTheEnd({ manufacturer_profit: profit, upper_bound: bound }) {
  if (profit == null || bound == null) return { min: null, max: null };
  const reach = Math.max(GAPS_IN_VIEW * (bound - profit), 0.02 * Math.abs(bound));
  return {
    min: ({ min }) => (min < profit - reach ? profit - reach : null),
    max: ({ max }) => (max > bound + reach ? bound + reach : null),
    axisLabel: { ...valueAxis().axisLabel, showMinLabel: false, showMaxLabel: false },
  };
}
