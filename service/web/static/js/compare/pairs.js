// Matching the zones, retailers and periods of two plans. A pair is { name, a, b }, and lacks the side that has no match.

/** In the first plan's order, followed by what only the second has. */
export function paired(first, second, nameOf) {
  const pairs = new Map(first.map((a) => [nameOf(a), { name: nameOf(a), a }]));
  for (const b of second) pairs.set(nameOf(b), { name: nameOf(b), ...pairs.get(nameOf(b)), b });
  return [...pairs.values()];
}

/** By their first days, or else by their names. Seasons that share neither, such as two years', are matched in order. */
export function pairedPeriods(first, second) {
  const matches = (field) => {
    const [ours, theirs] = [first, second].map((rows) => new Set(rows.map((row) => row[field]).filter(Boolean)));
    return ours.size === first.length && theirs.size === second.length && [...ours].some((key) => theirs.has(key));
  };
  const field = ["start", "period"].find(matches) ?? "index";
  const pairs = paired(first, second, (row) => row[field]);
  if (field === "start") pairs.sort((one, other) => one.name.localeCompare(other.name));
  return pairs.map(({ a, b }, index) => ({ a, b, index, period: [...new Set([a?.period, b?.period].filter(Boolean))].join(" / ") }));
}
