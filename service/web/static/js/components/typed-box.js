// The box in which a number, a date, a list or a name is typed.
import { doubtOf } from "../lib/codecs.js";
import { betweenClicks } from "../lib/pointer.js";
import { html, useRef, useState } from "../lib/ui.js";
import { Labelled } from "./controls.js";

/**
 * `codec` is one of lib/codecs.js. `onValue` gets the value at each keystroke, and `onDone` the end of an entry.
 * What the codec does not understand is said once the box is left or has a `fault`, with a button for each way to read it.
 * The other properties are those of `Labelled`.
 */
export function TypedBox({ codec, value, onValue, onDone, blank, fault, children, ...rest }) {
  const [typed, setTyped] = useState(null); // while it has the focus, "1." must not turn into "1"
  const input = useRef();
  const doubt = (typed === null || fault) && doubtOf(codec, value);
  function type({ target }) {
    setTyped(target.value);
    onValue(codec.read(target.value));
  }
  async function leave() {
    await betweenClicks(); // a question moves what is below it
    if (document.activeElement !== input.current) setTyped(null);
  }
  function choose(reading) {
    setTyped(null);
    onValue(reading.value);
    onDone?.();
    input.current.focus();
  }
  const control = (attributes) => html`
    <input ...${attributes} ref=${input} value=${typed ?? codec.write(value)} placeholder=${blank} autocomplete="off"
      onInput=${type} onChange=${onDone} onBlur=${leave} />`;
  return html`
    <${Labelled} ...${rest} fault=${doubt?.problem ?? fault} control=${control}>
      ${doubt?.readings && html`
        <span class="readings">
          ${doubt.readings.map((reading) => html`<button type="button" class="button" onClick=${() => choose(reading)}>${reading.label}</button>`)}
        </span>`}
      ${children}
    <//>`;
}
