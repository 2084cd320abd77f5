import { precise, units } from "../lib/format.js";
import { bars, frame, line, nameAxis, seriesTooltip, valueAxis } from "./style.js";

/** A file's sales over time, in which a misread shows. */
export const readingChart = (periods) => (width) => {
  const prices = periods.map(({ price }) => price && Number(price.toPrecision(4)));
  const series = [bars("Units", "store", periods.map((period) => period.units))];
  if (prices.some(Boolean)) series.push(line("Mean price", "direct", prices, { yAxisIndex: 1, connectNulls: true }));
  return {
    ...frame(width, series),
    tooltip: seriesTooltip((value) => (value < 100 ? precise(value) : units(value))),
    xAxis: nameAxis(periods.map(({ label }) => label)),
    yAxis: [valueAxis(), valueAxis({ min: 0, show: series.length > 1, splitLine: { show: false } })],
    series,
  };
};
