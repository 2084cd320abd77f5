// How an amount of money is spread over the simulated seasons.
import { percent } from "../lib/format.js";
import { bars, colour, frame, tooltip, valueAxis } from "./style.js";

/** Losses are red. The band runs from the 10th percentile to the 90th, and the line is the mean. */
export const spreadChart = ({ edges, shares }, { p10, mean, p90 }, write) => (width) => {
  const data = shares.map((share, bar) => ({
    value: [(edges[bar] + edges[bar + 1]) / 2, share],
    itemStyle: { color: colour(edges[bar] < 0 ? "bad" : "brand") },
  }));
  const describe = ({ dataIndex: bar }) =>
    ({ title: `${write(edges[bar])} to ${write(edges[bar + 1])}`, lines: [{ name: "Share of the seasons", value: percent(shares[bar]) }] });
  const marks = {
    markArea: { silent: true, itemStyle: { color: colour("brand-soft") }, data: [[{ xAxis: p10 }, { xAxis: p90 }]] },
    markLine: {
      silent: true, symbol: "none", lineStyle: { color: colour("ink") }, data: [{ xAxis: mean }],
      label: { formatter: () => `Average ${write(mean)}`, color: colour("ink") },
    },
  };
  return {
    grid: { ...frame(width).grid, top: 24 },
    tooltip: tooltip("axis", ([hit]) => describe(hit)),
    xAxis: valueAxis({ scale: true, splitLine: { show: false } }),
    yAxis: valueAxis({ splitNumber: 4, axisLabel: { formatter: percent } }),
    series: [bars("Seasons", "brand", data, { barCategoryGap: "12%", ...marks })],
  };
};
