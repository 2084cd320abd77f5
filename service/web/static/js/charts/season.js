// A plan over time. `rows` are those of its table of periods.
import { percent, price, units, words } from "../lib/format.js";
import { roundedPrice } from "../lib/numbers.js";
import { bars, colour, frame, line, nameAxis, seriesTooltip, valueAxis } from "./style.js";

const NEXT_TO_NOTHING = 1e-9; // the axis would scale it up to a full bar
const PRICE_AXIS = { scale: true, boundaryGap: ["10%", "10%"] };

function byPeriod(rows, width, write, series, axis) {
  const shown = series.filter(({ data }) => data.some((value) => Math.abs(value) > NEXT_TO_NOTHING));
  return {
    ...frame(width, shown),
    tooltip: seriesTooltip(write),
    xAxis: nameAxis(rows.map((row) => row.period)),
    yAxis: valueAxis(axis),
    series: shown,
  };
}

export const RETAILER_TINTS = ["plum", "sky", "olive", "clay"];

/** `baseline` is { name, prices }. With `retailers`, each has a line. Without, the stores and the online channel have one each. */
export const pricesChart = (rows, currency, baseline, retailers) => (width) => {
  const steps = (name, tint, data, lineStyle = { width: 2 }, z = 2) =>
    line(name, tint, data, { step: "middle", showSymbol: rows.length <= 30, symbolSize: 6, lineStyle, z });
  const retail = retailers?.map(({ id, index, periods }) => steps(id, RETAILER_TINTS[index], periods.map((row) => roundedPrice(row.shelf_price)))) ?? [
    steps("Retailer online", "online", rows.map((row) => roundedPrice(row.mean_online_price))),
    steps("Stores", "store", rows.map((row) => roundedPrice(row.store_price))),
  ];
  const series = [
    steps(rows.some((row) => row.dropship_sales) ? "Direct and dropship" : "Direct", "direct", rows.map((row) => row.direct_price), { width: 3 }, 5),
    ...retail,
    { ...steps(baseline.name, "line-strong", baseline.prices, { type: "dashed", width: 1.5 }, 1), symbol: "none" },
  ];
  return byPeriod(rows, width, (value) => price(value, currency), series, PRICE_AXIS);
};

/** `pairs` have a row of each plan, or of one. */
export const comparedPricesChart = (pairs) => (width) => {
  const prices = [["Direct", "direct", (row) => row.direct_price], ["Shelf", "store", (row) => roundedPrice(row.shelf_price)]];
  const series = prices.flatMap(([name, tint, value]) =>
    [["a", "dashed"], ["b", "solid"]].map(([side, type]) =>
      line(`${name} ${side.toUpperCase()}`, tint, pairs.map((pair) => (pair[side] ? value(pair[side]) : null)), {
        step: "middle", symbol: pairs.length > 1 ? "none" : "circle", showSymbol: true, lineStyle: { type, width: 2 },
      })));
  return byPeriod(pairs, width, (value) => price(value), series, PRICE_AXIS);
};

export const salesChart = (rows) => (width) => {
  const series = ["direct", "dropship", "online", "store"].map((channel) =>
    bars(words(channel), channel, rows.map((row) => row[`${channel}_sales`]), { stack: "sales" }),
  );
  return byPeriod(rows, width, units, [...series, bars("Short", "short", rows.map((row) => row.shortage), { stack: "sales" })]);
};

export const factoryChart = (rows, capacities) => (width) =>
  byPeriod(rows, width, units, [
    bars("Production", "dropship", rows.map((row) => row.production)),
    line("Warehouse stock", "direct", rows.map((row) => row.warehouse_stock), { showSymbol: rows.length === 1 }),
    line("Capacity", "line-strong", capacities, { step: "middle", symbol: "none", lineStyle: { type: "dashed", width: 1.5 } }),
  ]);

export const hedgeChart = (rows) => (width) =>
  byPeriod(rows, width, units, [
    bars("As planned", "dropship", rows.map((row) => row.planned)),
    bars("Hedged", "direct", rows.map((row) => row.hedged), { barGap: "8%" }),
  ]);

export const runOutsChart = (rows) => (width) =>
  byPeriod(rows, width, percent, [bars("The average store", "hot", rows.map((row) => row.chance))], { splitNumber: 3, axisLabel: { formatter: percent } });

/** A whole season: rows that are done have `planned` and `actual`, and the others have `ahead`. */
export const reviewChart = (rows, write, aheadName) => (width) =>
  byPeriod(rows, width, write, [
    line("Planned", "night", rows.map((row) => row.planned), { showSymbol: true, symbolSize: 6, lineStyle: { width: 1.5 } }),
    bars("Actual", "store", rows.map((row) => row.actual), { stack: "season" }),
    ...(aheadName ? [bars(aheadName, "dropship", rows.map((row) => row.ahead), { stack: "season" })] : []),
  ]);

export const storesChart = (rows) => (width) =>
  byPeriod(rows, width, units, [
    bars("Delivered", "store", rows.map((row) => row.replenishment), { itemStyle: { color: colour("store"), opacity: 0.75 } }),
    line("Stock in stores", "night", rows.map((row) => row.store_stock), { showSymbol: rows.length === 1 }),
  ]);
