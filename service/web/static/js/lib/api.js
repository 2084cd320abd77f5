// Calls to the public API. Paths are relative, so the page works under any prefix.
import { createStore } from "./store.js";

export const apiKey = createStore("key");
/** While the server wants a key: { refused, answer(key or null) }. */
export const keyQuestion = createStore();

const LONGEST_ENDING = 50;

/** A problem document from the server, or a failure to reach it (status 0). */
class Problem extends Error {
  constructor(status, document) {
    super(document.detail_wording ?? document.detail ?? document.title ?? `The server answered ${status}.`);
    this.status = status;
    this.faults = document.errors ?? [];
  }

  get passing() {
    return [0, 502, 503, 504].includes(this.status);
  }
}

export async function get(path) {
  return (await send(path)).json();
}

/** A file or a form goes as it is, and anything else as JSON. */
function posting(content, headers = {}) {
  if (content instanceof FormData) return { method: "POST", body: content, headers };
  const isFile = content instanceof Blob;
  const body = isFile || content === undefined ? content : JSON.stringify(content);
  return { method: "POST", body, headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json", ...headers } };
}

export async function post(path, content, headers) {
  return (await send(path, posting(content, headers))).json();
}

/** With one, a request that is sent again after a lost answer makes no second job. */
export const newIdempotencyKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export async function remove(path) {
  await send(path, { method: "DELETE" });
}

/**
 * Saves what `path` answers, to `content` if there is any. A plain link would not carry the key.
 * Gives the products that a portfolio's file lacks: their `count`, and the first `skus`. For a price list, also its `vat`.
 */
export async function download(path, fallbackName, content) {
  const [owner] = /^(jobs|studies|portfolios)\/[\w-]+(?=\/)/.exec(path) ?? [];
  const [response, record] = await Promise.all([send(path, content && posting(content)), owner && get(owner)]);
  const name = nameIn(response) ?? fallbackName;
  save(await response.blob(), record ? ownFileName(name, record) : name);
  const skus = response.headers.get("X-Left-Out")?.split(",").filter(Boolean).map(decodeURIComponent) ?? [];
  return { count: Number(response.headers.get("X-Left-Out-Count")), skus, vat: response.headers.get("X-VAT") };
}

/** Saves a file that is to be sent out, and so must not have the plan's name. */
export async function downloadAsNamed(path) {
  const response = await send(path);
  save(await response.blob(), nameIn(response));
}

/** Shows a page of the API in a new tab. That is opened first, since a browser allows it only right after a click. */
export async function openPage(path) {
  const tab = open();
  try {
    const response = await send(path);
    if (tab) tab.location = URL.createObjectURL(await response.blob());
    else save(await response.blob(), nameIn(response));
  } catch (error) {
    tab?.close();
    throw error;
  }
}

const nameIn = (response) => /filename="([^"]+)"/.exec(response.headers.get("Content-Disposition") ?? "")?.[1];

/** The server names a file by its SKU, which many plans share. So the end of the plan's name and the start of its id follow. */
function ownFileName(serversName, { name, id }) {
  const [, stem, extension] = /^(.*?)(\.\w+)?$/.exec(serversName);
  const words = (name?.match(/[\p{L}\p{N}]+/gu) ?? []).filter((word) => !stem.split("-").includes(word));
  const ending = [...words.join("-")].slice(-LONGEST_ENDING).join("");
  return [stem, ending, id.slice(0, 4)].filter(Boolean).join("-") + (extension ?? "");
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function send(path, options = {}) {
  const key = apiKey.get();
  const headers = { ...options.headers, ...(key && { "X-API-Key": key }) };
  const response = await fetch(path, { ...options, headers }).catch(() => {
    throw new Problem(0, { detail: "The server cannot be reached. Check your connection and try again." });
  });
  if (response.ok) return response;
  if (response.status === 401 && (key !== apiKey.get() || (await askForKey(Boolean(key))))) return send(path, options);
  throw new Problem(response.status, await response.json().catch(() => ({})));
}

let pendingAnswer = null;

/** Whether a key was given. Calls that are refused together share one question. */
function askForKey(refused) {
  pendingAnswer ??= new Promise((resolve) => {
    const answer = (key) => {
      pendingAnswer = null;
      apiKey.set(key);
      keyQuestion.set(null);
      resolve(Boolean(key));
    };
    keyQuestion.set({ refused, answer });
  });
  return pendingAnswer;
}
