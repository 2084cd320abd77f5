// A shared line's load over time and, on the same periods below it, what more capacity would earn.
import { money, units } from "../lib/format.js";
import { bars, frame, line, nameAxis, tooltip, valueAxis } from "./style.js";

const AXIS_WIDTH = 44;

export const loadChart = (rows, hasWorth, amount, currency) => (width) => {
  const names = rows.map((row) => row.period);
  const series = [
    bars("Used", "dropship", rows.map((row) => row.used)),
    line("Capacity", "night", rows.map((row) => row.capacity), { step: "middle", symbol: "rect", symbolSize: [14, 2], showSymbol: true, lineStyle: { width: 1.5 } }),
    ...(hasWorth ? [bars("One more unit earns", "store", rows.map((row) => row.value_planned_again), { xAxisIndex: 1, yAxisIndex: 1 })] : []),
  ];
  const { grid: { top }, legend } = frame(width, series);
  const plots = hasWorth ? [{ top, bottom: 112 }, { height: 64, bottom: 24 }] : [{ top, bottom: 24 }];
  function describe([{ dataIndex }]) {
    const { period, used, capacity, value_planned_again: worth, value_as_planned: worthAsPlanned } = rows[dataIndex];
    const figures = { Used: units(used), Capacity: units(capacity), "One more unit, planned again": amount(worth), "One more unit, this plan": amount(worthAsPlanned) };
    return { title: period, lines: Object.entries(figures).map(([label, value]) => ({ name: label, value })) };
  }
  return {
    legend,
    grid: plots.map((plot) => ({ left: AXIS_WIDTH, right: 12, ...plot })),
    tooltip: tooltip("axis", describe),
    xAxis: plots.map((_, gridIndex) => ({ ...nameAxis(names, { show: gridIndex === plots.length - 1 }), gridIndex })),
    yAxis: [valueAxis({ splitNumber: 4 }), valueAxis({ gridIndex: 1, splitNumber: 2, axisLabel: { formatter: (value) => money(value, currency) } })].slice(0, plots.length),
    series,
  };
};
