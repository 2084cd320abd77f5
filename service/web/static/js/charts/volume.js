// Profit against volume.
import { money, units } from "../lib/format.js";
import { colour, frame, line, tooltip, valueAxis } from "./style.js";

const AXIS = { scale: true, boundaryGap: ["8%", "8%"], nameLocation: "middle" };

/** Each point is { name, units, profit }. `curve` is joined by a line, and the `others` have a protection less. */
export const volumeChart = ({ curve, others, plan, today }, currency) => (width) => {
  const data = (points) => points.filter(Boolean).map(({ name, units: sold, profit }) => ({ name, value: [sold, profit] }));
  const marks = (name, tint, points, extra) => ({ type: "scatter", name, color: colour(tint), data: data(points), symbolSize: 10, z: 3, ...extra });
  const labelled = (position) => ({ symbolSize: 16, z: 4, itemStyle: { opacity: 1 }, label: { show: true, position, color: colour("ink"), fontWeight: 600, formatter: ({ name }) => name } });
  const series = [
    line("The best plan for each volume", "dropship", data(curve.toSorted((a, b) => a.units - b.units)), { showSymbol: true, symbolSize: 9, lineStyle: { width: 2 } }),
    marks("Retailers unprotected", "online", others, { symbol: "triangle" }),
    marks(plan?.name ?? "", "direct", [plan], labelled("top")),
    marks(today?.name ?? "", "store", [today], { symbol: "diamond", ...labelled("top") }),
  ].filter((each) => each.data.length);
  const { grid, legend } = frame(width, series);
  return {
    grid: { ...grid, right: 28 },
    legend: { ...legend, formatter: (name) => name, data: series.filter(({ label }) => !label).map(({ name }) => name) },
    tooltip: tooltip("item", ({ name, value: [sold, profit] }) => ({
      title: name,
      lines: [{ name: "Units sold", value: units(sold) }, { name: "Your profit", value: money(profit, currency) }],
    })),
    xAxis: valueAxis({ ...AXIS, name: "Units sold", nameGap: 26 }),
    yAxis: valueAxis({ ...AXIS, name: "Your profit", nameGap: 52 }),
    series,
  };
};
