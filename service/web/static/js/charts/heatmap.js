import { money, percent, precise, price, words } from "../lib/format.js";
import { extent } from "../lib/numbers.js";
import { NARROW, colour, nameAxis, tooltip } from "./style.js";

const PLAIN_BLOCK = "#f7f8f7";
const VIABLE = ["#b5e0d7", "#0d6b63"];
const NOT_VIABLE = ["#f1f3f2", "#c3cbc8"];
const LABEL_WIDTH = 52;

const distinct = (values) => [...new Set(values)].sort((a, b) => (a ?? -1) - (b ?? -1));
export const sharesIn = (rows) => distinct(rows.map((row) => row.dropship_share));

/**
 * One side's profit by wholesale price and dropship share, with those of `described` in the tooltip.
 * Viable contracts are green; `marks(row)` flags a cell.
 */
export const contractHeatmap = (rows, side, described, currency, marks) => (width) => {
  const prices = distinct(rows.map((row) => row.wholesale_price));
  const shares = sharesIn(rows);
  const roomy = (width - 90) / prices.length > LABEL_WIDTH;
  const groups = [
    { shades: VIABLE, rows: rows.filter((row) => row.profit && row.viable) },
    { shades: NOT_VIABLE, rows: rows.filter((row) => row.profit && !row.viable) },
    { shades: [PLAIN_BLOCK, PLAIN_BLOCK], rows: rows.filter((row) => !row.profit) },
  ].map((group) => ({ ...group, range: rangeOf(group.rows.map((row) => side.profit(row) ?? 0)) }));

  function cell(row, [least, most]) {
    const profit = side.profit(row) ?? 0;
    const dark = row.viable && profit - least > 0.6 * (most - least);
    const figure = row.profit ? short(profit) : row.status === "infeasible" ? "×" : "…";
    const text = [marks(row), roomy || !row.profit ? figure : ""].filter(Boolean).join(" ");
    return {
      row: row.index,
      value: [prices.indexOf(row.wholesale_price), shares.indexOf(row.dropship_share), profit],
      label: { formatter: () => text, color: dark ? "#fff" : colour("ink"), fontWeight: marks(row) ? 700 : 400 },
    };
  }

  const named = (name, nameGap) => ({ name, nameGap, nameLocation: "middle", axisLine: { show: false } });
  return {
    grid: { left: 2, right: 2, top: 2, bottom: 2, outerBoundsMode: "same", outerBoundsContain: "all" },
    tooltip: tooltip("item", ({ data }) => describe(rows[data.row], described, currency)),
    xAxis: { ...nameAxis(prices.map((value) => price(value))), ...named("Wholesale price", 30) },
    yAxis: {
      ...nameAxis(shares.map((share) => (share == null ? "None" : percent(share)))),
      ...named("Dropship share", width < NARROW ? 42 : 50),
    },
    visualMap: groups.map(({ shades, range: [min, max] }, seriesIndex) => ({
      show: false, seriesIndex, dimension: 2, min, max, inRange: { color: shades },
    })),
    series: groups.map((group) => ({
      type: "heatmap",
      data: group.rows.map((row) => cell(row, group.range)),
      label: { show: true, fontSize: 12 },
      itemStyle: { borderColor: "#fff", borderWidth: 3, borderRadius: 6 },
      emphasis: { itemStyle: { borderColor: colour("night"), borderWidth: 2 } },
    })),
  };
};

/** A lone value is the top of its range. */
function rangeOf(values) {
  const [least, most] = extent(values);
  return least === most ? [(most ?? 0) - 1, most ?? 0] : [least, most];
}

function short(value) {
  const [scale, suffix] = [[1e9, "bn"], [1e6, "m"], [1e4, "k"]].find(([from]) => Math.abs(value) >= from) ?? [];
  return scale ? precise(value / (suffix === "k" ? 1e3 : scale)) + suffix : precise(value);
}

function describe(row, sides, currency) {
  const profits = [...(row.profit ? sides : [])].map(({ name, profit }) => ({ name, value: money(profit(row), currency) }));
  const verdict = row.profit ? (row.viable ? "Viable" : "Not viable") : (row.error ?? words(row.status));
  return { title: words(row.name), lines: [...profits, { name: verdict }] };
}
