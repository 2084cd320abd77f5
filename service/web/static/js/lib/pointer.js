// A click is lost if its target moves between the press and the release.

let release = () => {};
let released = Promise.resolve();

/** Resolves once no click is under way, and the layout may change. */
export const betweenClicks = () => released;

addEventListener("pointerdown", ({ button, target }) => {
  release();
  // A menu swallows the release.
  if (button === 0 && !target.closest("select")) released = new Promise((resolve) => (release = () => setTimeout(resolve)));
});
for (const type of ["pointerup", "pointercancel", "contextmenu"]) addEventListener(type, () => release());
