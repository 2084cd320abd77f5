import { html, useLayoutEffect, useRef, useState } from "../lib/ui.js";
import { Icon } from "./icon.js";
import { Spinner } from "./messages.js";

const ACCEPTED = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.json";

/** Takes a file that is dropped on the page, outside any drop zone. */
export function useDrop(onFile) {
  const latest = useRef();
  latest.current = onFile;
  useLayoutEffect(() => {
    const drop = ({ target, dataTransfer: { files } }) => files.length && !target.closest(".dropzone") && latest.current(files[0]);
    addEventListener("drop", drop);
    return () => removeEventListener("drop", drop);
  }, []);
}

/** Takes one file: dropped, or chosen by mouse or keyboard. */
export function Dropzone({ label, hint, busy, onFile }) {
  const [over, setOver] = useState(false);
  function hover(event) {
    event.preventDefault();
    setOver(event.type === "dragover");
  }
  function drop(event) {
    hover(event);
    if (event.dataTransfer.files.length) onFile(event.dataTransfer.files[0]);
  }
  function choose({ target }) {
    if (target.files.length) onFile(target.files[0]);
    target.value = ""; // so that the same file, once corrected, can be chosen again
  }
  return html`
    <label class=${over ? "dropzone over" : "dropzone"} ondragover=${hover} ondragleave=${hover} ondrop=${drop}>
      <input class="unseen" type="file" accept=${ACCEPTED} onChange=${choose} />
      ${busy ? html`<${Spinner} />` : html`<${Icon} name="upload" />`}
      <strong>${busy ? "Reading the file…" : label}</strong>
      <span class="muted small">${hint}</span>
    </label>`;
}
