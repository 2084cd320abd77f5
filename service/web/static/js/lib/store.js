import { useLayoutEffect, useState } from "./ui.js";

const PREFIX = `omniprice:${location.pathname}:`;
const stores = [];

/** Every store holds the data of whoever had the key. */
export function clearStores() {
  stores.forEach((store) => store.set(null));
  using("localStorage", (own) => Object.keys(own).forEach((key) => key.startsWith(PREFIX) && own.removeItem(key)));
}

/** A value that views share. Given a name, it also outlives a reload of this tab. */
export function createStore(name) {
  const listeners = new Set();
  let value = name ? recall("sessionStorage", name) : null;
  // Kept only on leaving: a 500-zone draft is too large to write at every keystroke.
  if (name) ["pagehide", "visibilitychange"].forEach((leaving) => addEventListener(leaving, () => keep("sessionStorage", name, value)));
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

/** Values by key that all tabs of this browser share, and that outlive them. */
export const remembered = (topic) => ({
  get: (key) => recall("localStorage", `${topic}:${key}`),
  set: (key, value) => keep("localStorage", `${topic}:${key}`, value),
});

const recall = (storage, name) => using(storage, (own) => JSON.parse(own.getItem(PREFIX + name)));

function keep(storage, name, value) {
  using(storage, (own) => {
    own.removeItem(PREFIX + name);
    own.setItem(PREFIX + name, JSON.stringify(value));
  });
}

function using(storage, use) {
  try {
    return use(window[storage]);
  } catch {
    return null; // it is full or switched off
  }
}
