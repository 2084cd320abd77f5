// The ways in which a file reaches the page: dropped, chosen or pasted.
import { html, useLayoutEffect, useRef, useState } from "../lib/ui.js";
import { Labelled } from "./controls.js";
import { Icon } from "./icon.js";

const ACCEPTED = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.json";

export const PASTED = "the pasted cells";
export const pastedFile = (text) => new File([text], PASTED);

/** Takes a file that is dropped on the page, outside any drop zone. */
export function useDrop(onFile) {
  const latest = useRef();
  latest.current = onFile;
  useLayoutEffect(() => {
    function drop({ target, dataTransfer: { files } }) {
      if (!files.length) return;
      document.activeElement?.blur(); // a box that has the focus would go on showing what the file replaces
      if (!target.closest(".dropzone")) latest.current(files[0]);
    }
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
      <${Icon} name="upload" busy=${busy} />
      <strong>${busy ? "Reading the file…" : label}</strong>
      <span class="muted small">${hint}</span>
    </label>`;
}

/** Takes cells as a file. A paste goes on at once, and what is typed waits for the button. */
export function Paste({ sample, onFile }) {
  const [typed, setTyped] = useState("");
  function input({ target, inputType }) {
    if (inputType === "insertFromPaste" && !typed && target.value.trim()) onFile(pastedFile(target.value));
    else setTyped(target.value);
  }
  return html`
    <${Labelled} id="cells" label="Or paste cells from Excel, with their headings" control=${(attributes) => html`
      <textarea ...${attributes} rows="3" wrap="off" placeholder=${sample} value=${typed} onInput=${input} />`} />
    ${typed.trim() && html`<button type="button" class="button" onClick=${() => onFile(pastedFile(typed))}>Use these cells</button>`}`;
}
