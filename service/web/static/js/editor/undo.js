// Taking back changes to the zones and periods. Only those since the last change elsewhere: that one would go with them.
import { draft, noting } from "./draft.js";

const KEPT = 50;
let earlier = [];
let latest = null;

const canUndo = () => earlier.length > 0 && latest === draft.get();

export function commit(next) {
  earlier = [...(canUndo() ? earlier : []), draft.get()].slice(-KEPT);
  latest = noting(next, { isUnsent: true });
  draft.set(latest);
}

export function undo() {
  if (!canUndo()) return;
  latest = earlier.pop();
  draft.set(latest);
}

/** Whether the change to take back is the one that brought in a file. */
export const isFileLast = () => canUndo() && earlier.at(-1).origin !== latest.origin;

export function useCanUndo() {
  draft.use();
  return canUndo();
}
