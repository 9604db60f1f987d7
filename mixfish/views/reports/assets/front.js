"use strict";
// Shows the map and the effects of the design that was clicked.
(() => {
  const controls = document.querySelectorAll("#front [data-design], #choices [data-design]");
  const choose = (name) => {
    controls.forEach((control) => control.setAttribute("aria-pressed", control.dataset.design === name));
    document.querySelectorAll(".chosen").forEach((part) => (part.hidden = part.dataset.design !== name));
  };
  controls.forEach((control) => {
    control.addEventListener("click", () => choose(control.dataset.design));
    control.addEventListener("keydown", (event) => event.key === "Enter" && choose(control.dataset.design));
  });
  if (controls.length) choose(controls[0].dataset.design);
})();
