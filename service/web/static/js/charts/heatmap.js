import { money, percent, percentChange, precise, price, words } from "../lib/format.js";
import { extent } from "../lib/numbers.js";
import { NARROW, colour, nameAxis, tooltip } from "./style.js";

const PLAIN_BLOCK = "#f7f8f7";
const VIABLE = ["#b5e0d7", "#0d6b63"];
const NOT_VIABLE = ["#f1f3f2", "#c3cbc8"];
const [CELL_WIDTH, CELL_HEIGHT, AXES] = [52, 46, 80]; // in pixels: the least that a figure needs, and what the axes take

const distinct = (values) => [...new Set(values)].sort((a, b) => (a ?? -1) - (b ?? -1));
export const hasShares = (rows) => rows.some((row) => row.dropship_share != null);

const moved = (change) => (change ? percentChange(change) : "As today");
export const wholesaleOf = (row, currency) => (row.wholesale_price == null ? moved(row.wholesale_change) : price(row.wholesale_price, currency));

/** The axes as [across, down]. Prices go across, unless they do not fit and the shares are fewer. */
function axesOf(rows, width) {
  const axis = (field, name, write) => ({ field, name, write, values: distinct(rows.map((row) => row[field])) });
  const prices = rows[0].wholesale_price == null
    ? axis("wholesale_change", "Wholesale price", moved)
    : axis("wholesale_price", "Wholesale price", (value) => price(value));
  const shares = { ...axis("dropship_share", "Dropship share", (share) => (share == null ? "None" : percent(share))), hidden: !hasShares(rows) };
  return prices.values.length * CELL_WIDTH > width - AXES && shares.values.length < prices.values.length ? [shares, prices] : [prices, shares];
}

/** In a narrow cell the figure is smaller, and in a narrower one it stands upright. */
function layoutOf(rows, width) {
  const [across, down] = axesOf(rows, width);
  const cellWidth = (width - AXES) / across.values.length;
  return { across, down, compact: cellWidth < CELL_WIDTH, upright: cellWidth < 0.7 * CELL_WIDTH };
}

export const heatmapHeight = (rows) => (width) => {
  const { down, upright } = layoutOf(rows, width);
  return down.values.length * (upright ? CELL_WIDTH + 12 : CELL_HEIGHT) + 56;
};

/**
 * One side's profit by wholesale price and dropship share, with those of `described` in the tooltip.
 * Viable contracts are green; `marks(row)` flags a cell.
 */
export const contractHeatmap = (rows, side, described, currency, marks) => (width) => {
  const { across, down, compact, upright } = layoutOf(rows, width);
  const groups = [
    { shades: VIABLE, rows: rows.filter((row) => row.profit && row.viable) },
    { shades: NOT_VIABLE, rows: rows.filter((row) => row.profit && !row.viable) },
    { shades: [PLAIN_BLOCK, PLAIN_BLOCK], rows: rows.filter((row) => !row.profit) },
  ].map((group) => ({ ...group, range: rangeOf(group.rows.map((row) => side.profit(row) ?? 0)) }));

  function cell(row, [least, most]) {
    const profit = side.profit(row) ?? 0;
    const dark = row.viable && profit - least > 0.6 * (most - least);
    const figure = row.profit ? short(profit) : row.status === "infeasible" ? "×" : "…";
    const text = [marks(row), figure].filter(Boolean).join(compact && !upright ? "\n" : " ");
    return {
      row: row.index,
      value: [...[across, down].map(({ field, values }) => values.indexOf(row[field])), profit],
      label: { formatter: () => text, color: dark ? "#fff" : colour("ink"), fontWeight: marks(row) ? 700 : 400, lineHeight: 14 },
    };
  }

  const drawn = ({ name, values, write, hidden }, nameGap) =>
    ({ ...nameAxis(values.map(write)), show: !hidden, name, nameGap, nameLocation: "middle", axisLine: { show: false } });
  return {
    grid: { left: 2, right: 2, top: 2, bottom: 2, outerBoundsMode: "same", outerBoundsContain: "all" },
    tooltip: tooltip("item", ({ data }) => describe(rows[data.row], described, currency)),
    xAxis: drawn(across, 30),
    yAxis: drawn(down, width < NARROW ? 42 : 50),
    visualMap: groups.map(({ shades, range: [min, max] }, seriesIndex) => ({
      show: false, seriesIndex, dimension: 2, min, max, inRange: { color: shades },
    })),
    series: groups.map((group) => ({
      type: "heatmap",
      data: group.rows.map((row) => cell(row, group.range)),
      label: { show: true, fontSize: compact ? 10 : 12, rotate: upright ? 90 : 0 },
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
