// The draft's zones, periods and forecast as sheets of cells.
//
// A sheet is { title, about, corner, items, rows, columns }. `items` is the list of the instance that it edits. A row has
// a `name` and the `index` of its item. A column has a `title`, a `codec`, and for a row: the `path` within the item,
// and optionally its own `get(item, row)` and `set(item, row, value)`.
import { codecAt, date, number, text } from "../lib/codecs.js";
import { words } from "../lib/format.js";
import { FIELDS, labelOf } from "../lib/labels.js";
import { CHANNELS, given, inPeriod, periodNames } from "../lib/season.js";
import { replaced, stepsOf, within } from "./draft.js";
import { withZones } from "./reshape.js";

const SHIPPED = ["direct", "dropship"];
const ZONE = "instance.zones.*.";
const STORE_AND_DELIVERY = FIELDS.filter(([path, { by_period }]) => !by_period && ["store.", "delivery."].some((part) => path.startsWith(ZONE + part)));

const field = (title, path, codec = number) => ({ title, codec, path: () => path });

/** A column for each period. Where `single`, one number stands for periods that are all alike. */
const byPeriod = (names, pathOf, single) =>
  names.map((title, t) => ({
    title,
    codec: number,
    path: (row, zone) => pathOf(row) + (Array.isArray(within(zone, pathOf(row))) ? `[${t}]` : ""),
    get: (zone, row) => inPeriod(within(zone, pathOf(row)), t),
    set(zone, row, value) {
      const before = within(zone, pathOf(row));
      const list = names.map((_, each) => (each === t ? (value ?? (single ? null : 0)) : inPeriod(before, each)));
      return replaced(zone, stepsOf(pathOf(row)), single && new Set(list).size === 1 ? list[0] : list);
    },
  }));

/** A forecast's channels, as words. A new one sells nothing yet, at the price of another. */
const channelsColumn = (names) => ({
  ...field("Channels", "forecast", text),
  get: ({ forecast }) => Object.keys(given(forecast)).join(", "),
  set(zone, _, typed) {
    if (!zone.forecast || !typed) return zone;
    const others = Object.values(given(zone.forecast));
    const leadTime = others.find((other) => other.lead_time != null)?.lead_time ?? 1;
    const added = (name) => ({ units: names.map(() => 0), price: others[0].price, ...(SHIPPED.includes(name) && { lead_time: leadTime }) });
    const listed = typed.toLowerCase().match(/[^\s,;]+/g) ?? [];
    const kept = new Map(Object.entries(zone.forecast));
    return listed.length ? { ...zone, forecast: Object.fromEntries(listed.map((name) => [name, kept.get(name) ?? added(name)])) } : zone;
  },
});

/** The sheets that this season has rows for, by their names. */
export function sheetsOf(instance) {
  const names = periodNames(instance);
  const zones = instance.zones.map((zone, index) => ({ name: String(zone.id ?? ""), index }));
  const channelsOf = (part, channels = CHANNELS) =>
    zones.flatMap(({ name, index }) =>
      channels.filter((channel) => instance.zones[index][part]?.[channel]).map((channel) => ({ name: `${name} · ${words(channel)}`, index, channel })));
  const hasForecast = instance.zones.some((zone) => zone.forecast);
  const inForecast = (title, about, name, channels) => ({
    title, about, corner: "Zone and channel", items: "zones", rows: channelsOf("forecast", channels),
    columns: byPeriod(names, ({ channel }) => `forecast.${channel}.${name}`, name !== "units"),
  });
  const inDemand = (name) => ({ channel }) => `demand.${channel}.${name}`;
  const sheets = {
    units: inForecast("Forecast", "The units that would sell without deals or stock-outs.", "units"),
    prices: inForecast("Forecast prices", "The prices at which the forecast's units sell.", "price"),
    leadTimes: inForecast("Lead times", "The lead times at which the forecast's units sell.", "lead_time", SHIPPED),
    customers: {
      title: "Customers", about: "Potential customers, whether they buy or not.", corner: "Zone", items: "zones",
      rows: zones.filter(({ index }) => instance.zones[index].market_size), columns: byPeriod(names, () => "market_size"),
    },
    demand: {
      title: "Demand", about: "Each channel's price sensitivity, and its attraction in each period.", corner: "Zone and channel", items: "zones",
      rows: channelsOf("demand"),
      columns: [{ title: "Price sensitivity", codec: number, path: inDemand("price_sensitivity") }, ...byPeriod(names, inDemand("attraction"), true)],
    },
    zones: {
      title: "Zones", noun: "zone", corner: "Zone", items: "zones", rows: zones,
      about: "An empty cost counts as 0. A new zone starts as a copy of the last, without sales. A new retailer starts with the terms of the one that it replaces.",
      columns: [
        field("Name", "id", text),
        field("Retailer", "retailer", text),
        ...(hasForecast ? [channelsColumn(names), field("Own elasticity", "customers.elasticity")] : []),
        ...STORE_AND_DELIVERY.map(([path, { label }]) => field(label, path.slice(ZONE.length), codecAt(path))),
      ],
    },
    periods: {
      title: "Periods", noun: "period", corner: "Period", items: "periods", rows: names.map((name, index) => ({ name, index })),
      about: "Price lists need the dates. A new period starts with the last one's forecast.",
      columns: Object.entries({ label: text, start: date, end: date }).map(([name, codec]) => field(labelOf(`periods.${name}`), name, codec)),
    },
  };
  return Object.fromEntries(Object.entries(sheets).filter(([, { rows }]) => rows.length));
}

export function textAt(instance, { items, rows, columns }, r, c) {
  const [row, { get, path, codec }] = [rows[r], columns[c]];
  const item = instance[items]?.[row.index];
  return codec.write(get ? get(item, row) : within(item, path(row)));
}

/** `values` with `cells` written into `sheet`, which has room for them. */
export function written(values, { items, rows, columns }, top, left, cells, spelling) {
  const list = [...(values.instance[items] ?? rows.map(() => ({})))];
  cells.forEach((line, r) => {
    const row = rows[top + r];
    line.forEach((cell, c) => {
      const { set, path, codec } = columns[left + c];
      const [item, value] = [list[row.index], codec.read(cell, spelling)];
      list[row.index] = set ? set(item, row, value) : replaced(item, stepsOf(path(row)), value);
    });
  });
  return items === "zones" ? withZones(values, list) : { ...values, instance: { ...values.instance, periods: list } };
}

/** Where a fault's `path` is shown, as { sheet, row, column }: in its own cell, or else in that of what holds it. */
export function cellOf(instance, sheets, path) {
  const [, items, index, rest] = /^instance\.(zones|periods)\[(\d+)\]\.(.+)/.exec(path) ?? [];
  const cells = Object.entries(sheets).flatMap(([sheet, { rows, columns, items: own }]) =>
    rows.flatMap((each, row) =>
      own === items && each.index === Number(index)
        ? columns.map(({ path: pathOf }, column) => ({ sheet, row, column, at: pathOf(each, instance[items]?.[index]) }))
        : []));
  return cells.find(({ at }) => at === rest) ?? cells.find(({ at }) => rest.startsWith(`${at}.`));
}
