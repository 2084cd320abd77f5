// How the server is asked for a season. A long history goes to a worker, which keeps its fit for the further answers.
import { Spinner } from "../components/icon.js";
import { WAITING_FOR } from "../job/search.js";
import { get, post, remove } from "../lib/api.js";
import { html, useEffect, useMemo, useState } from "../lib/ui.js";

const LONG_BYTES = 250_000;
const PAUSE_MS = 400;
const ON_A_WORKER = { Prefer: "respond-async" };
const CLOSED = new Error("The file is being read anew.");
const DOING = { ...WAITING_FOR, reading: "Reading the file.", fitting: "Fitting demand to the history.", building: "Putting the season together." };

export const Fitting = ({ progress: { phase, share, stalled } }) => html`
  <p class="doing" role="status"><${Spinner} />${stalled ? "No worker is at it. It goes on once one is." : (DOING[phase] ?? DOING.reading)}</p>
  <progress aria-label="The fit" value=${share} max="1"></progress>`;

/** Gives `build(query, parts)`, whose parts are texts by name, and a worker's `progress`. Another `reading` starts anew. */
export function useBuilder(file, source, reading) {
  const [progress, setProgress] = useState(null);
  const builder = useMemo(() => (source === "history" && file.size > LONG_BYTES ? onAWorker(file, setProgress) : atOnce(file)), [file, reading]);
  useEffect(() => builder.close, [builder]);
  return { build: builder.build, progress };
}

function upload(parts) {
  const form = new FormData();
  for (const [name, content] of Object.entries(parts)) if (content) form.set(name, new Blob([content]), name);
  return form;
}

const atOnce = (file) => ({ build: (query, parts) => post(`seasons?${query}`, upload({ file, ...parts })), close() {} });

function onAWorker(file, onProgress) {
  let kept, isClosed;
  let turn = Promise.resolve();
  const forget = (id) => id && remove(`seasons/${id}`).catch(() => {});

  async function submit(query, parts) {
    const further = upload(parts);
    const again = kept && post(`seasons/${kept}/answers?${query}`, [...further].length ? further : undefined, ON_A_WORKER);
    const answer = await again?.catch((error) => (error.status === 404 ? null : Promise.reject(error))); // it is kept for a day
    return answer ?? post(`seasons?${query}`, upload({ file, ...parts }), ON_A_WORKER);
  }

  async function build(query, parts) {
    if (isClosed) throw CLOSED;
    let job = await submit(query, parts);
    if (!job.links) return job; // the fit still held, so this is the season
    forget(kept);
    kept = job.id;
    try {
      while (!job.finished_at && !isClosed) {
        onProgress(job.progress);
        await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
        if (!isClosed) job = await get(`seasons/${job.id}`).catch((error) => (error.passing ? job : Promise.reject(error)));
      }
      if (!isClosed) return await get(`seasons/${job.id}/result`);
    } finally {
      if (!isClosed) onProgress(null);
    }
    forget(kept);
    throw CLOSED;
  }

  return {
    // One at a time, since the next may need only the fit that is under way.
    build: (query, parts) => (turn = turn.catch(() => {}).then(() => build(query, parts))),
    close() {
      isClosed = true;
      onProgress(null);
      forget(kept);
      kept = null;
    },
  };
}
