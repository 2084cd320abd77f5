import { useLayoutEffect, useState } from "./ui.js";

const stores = [];

/** Every store holds the data of whoever had the key. */
export const clearStores = () => stores.forEach((store) => store.set(null));

/** A value that views share. Given a name, it also outlives a reload of this tab. */
export function createStore(name) {
  const listeners = new Set();
  let value = name ? recall(name) : null;
  // Kept only on leaving: a 500-zone draft is too large to write at every keystroke.
  if (name) ["pagehide", "visibilitychange"].forEach((leaving) => addEventListener(leaving, () => keep(name, value)));
  const store = {
    get: () => value,
    set(next) {
      value = next;
      listeners.forEach((listener) => listener({}));
    },
    use() {
      const [, redraw] = useState();
      useLayoutEffect(() => {
        listeners.add(redraw);
        return () => listeners.delete(redraw);
      }, []);
      return value;
    },
  };
  stores.push(store);
  return store;
}

const storageKey = (name) => `omniprice:${location.pathname}:${name}`;

function recall(name) {
  try {
    return JSON.parse(sessionStorage.getItem(storageKey(name)));
  } catch {
    return null;
  }
}

function keep(name, value) {
  try {
    sessionStorage.removeItem(storageKey(name));
    sessionStorage.setItem(storageKey(name), JSON.stringify(value));
  } catch {
    // Storage is full or switched off. The value lasts until the page is reloaded.
  }
}
