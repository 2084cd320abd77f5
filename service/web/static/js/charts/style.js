// What all charts share.
import { compact } from "../lib/format.js";

export const NARROW = 460;

/** A colour of base.css. */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export function theme() {
  const text = { color: colour("muted"), fontSize: 12 };
  const axis = {
    axisLabel: { ...text, hideOverlap: true },
    axisLine: { lineStyle: { color: "#c9d1ce" } },
    axisTick: { show: false },
    nameTextStyle: text,
    splitLine: { lineStyle: { color: "#edf0ee" } },
  };
  return {
    textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
    legend: { textStyle: text },
    categoryAxis: axis,
    valueAxis: { ...axis, axisLine: { show: false } },
    tooltip: { borderColor: colour("line"), borderRadius: 8, textStyle: { color: colour("ink"), fontSize: 13 } },
  };
}

const shortened = (name) => (name.length > 20 ? `${name.slice(0, 19)}…` : name);

/** The plot with its legend above it. The library leaves no room for a legend that wraps, so its lines are estimated from `series`. */
export function frame(width, series = []) {
  let [lines, used] = [1, 0];
  for (const needed of series.map(({ name }) => 33 + 6.5 * shortened(name).length)) {
    [lines, used] = used + needed > width ? [lines + 1, needed] : [lines, used + needed];
  }
  return {
    grid: { left: 2, right: 12, top: 14 + 26 * lines, bottom: 2, outerBoundsMode: "same", outerBoundsContain: "all" },
    legend: { left: 0, top: 0, padding: [2, 0], itemWidth: 14, itemHeight: 10, itemGap: 14, formatter: shortened },
  };
}

export const valueAxis = (extra) => ({ type: "value", axisLabel: { formatter: compact }, ...extra });

/** Axis labels are users' text, of any length. */
export const nameAxis = (names, { width = 110, ...label } = {}) => ({
  type: "category",
  data: names,
  axisLabel: { width, overflow: "truncate", ...label },
});

export const line = (name, tint, data, extra) => ({ type: "line", name, data, color: colour(tint), showSymbol: false, symbol: "circle", ...extra });

export const bars = (name, tint, data, extra) => ({ type: "bar", name, data, color: colour(tint), barMaxWidth: 36, ...extra });

/** A tooltip from `describe(hit)`, which gives { title, lines: [{ name, value, tint }] }. It is built of nodes, so names stay text. */
export function tooltip(trigger, describe) {
  function formatter(hit) {
    const { title, lines } = describe(hit);
    const box = element("div", element("strong", title));
    box.className = "tooltip";
    for (const { name, value = "", tint } of lines) {
      const dot = element("i");
      dot.style.background = tint ?? "";
      box.append(element("p", tint ? dot : "", name, element("b", value)));
    }
    return box;
  }
  return { trigger, confine: true, formatter };
}

/** A tooltip with each series' value at the pointer. */
export const seriesTooltip = (write, title = (hit) => hit.name) =>
  tooltip("axis", (hits) => ({
    title: title(hits[0]),
    lines: hits.filter((hit) => hit.value != null).map((hit) => ({ name: hit.seriesName, value: write([hit.value].flat().at(-1)), tint: hit.color })),
  }));

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}
