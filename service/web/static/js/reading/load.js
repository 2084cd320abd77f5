// A file's reading, kept up with the planner's corrections.
import { post } from "../lib/api.js";
import { useLoad } from "../lib/hooks.js";
import { useEffect } from "../lib/ui.js";
import { queryOf, recall, remember } from "./corrections.js";

/**
 * `route` reads the file, with the query's `fixed` pairs. `state` is { file, corrections, headings, isRecalled }, and `amend` changes a part of it.
 * Gives { reading, error, retry, isFresh, isUsable }.
 */
export function useReading(route, fixed, { file, corrections, headings }, amend) {
  const query = String(new URLSearchParams([...fixed, ...queryOf(corrections)]));
  async function load() {
    if (!(file instanceof Blob)) return {};
    return { file, query, reading: await post(`${route}?${query}`, file) };
  }
  const { value, error, retry } = useLoad(load, [file, query]);
  const reading = value?.file === file ? value?.reading : undefined;
  const isCurrent = Boolean(reading) && !error && value.query === query;
  useEffect(() => {
    if (!isCurrent) return;
    if (headings == null) {
      const recalled = recall(reading.headings_key);
      amend({ headings: reading.headings_key, corrections: recalled, isRecalled: recalled.length > 0 });
    } else if (!reading.errors.length) remember(headings, corrections, reading);
  }, [value, headings]);
  const isFresh = isCurrent && headings != null;
  return { reading, error, retry, isFresh, isUsable: isFresh && !reading.errors.length };
}

export const UNCORRECTED = { corrections: [], headings: null, isRecalled: false };
