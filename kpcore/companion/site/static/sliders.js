// Range inputs that swap ready-made pictures. Without this file the paper's figure stays.
"use strict";

function enliven(viewer) {
  const picture = viewer.querySelector("img");
  const status = viewer.querySelector("[role=status]");
  const reset = viewer.querySelector("button");
  const paper = { src: picture.getAttribute("src"), alt: picture.alt, status: status.textContent };
  const sliders = [...viewer.querySelectorAll(".slider")].map((box) => ({
    box,
    input: box.querySelector("input"),
    label: box.querySelector("label").textContent,
    stops: JSON.parse(box.dataset.stops),
  }));

  // Show the stop of the `active` slider, or with none the paper's figure.
  function show(active) {
    for (const slider of sliders) {
      const { box, input, stops } = slider;
      if (slider !== active) input.value = input.defaultValue;
      const stop = stops[input.value];
      const text = stop.value + (input.value === input.defaultValue ? ` (${box.dataset.origin})` : "");
      input.setAttribute("aria-valuetext", text);
      box.querySelector(".value").textContent = text;
      box.querySelector("code").textContent =
        slider === active ? stop.command : viewer.querySelector(".controls").dataset.command;
      box.classList.toggle("resting", Boolean(active) && slider !== active);
    }
    const stop = active?.stops[active.input.value];
    const view = stop && `${active.label} = ${stop.value}. ${stop.note}`.trim();
    picture.src = stop ? stop.picture : paper.src;
    picture.closest("a").href = picture.src;
    picture.alt = stop ? `${paper.alt}, with ${view}` : paper.alt;
    status.textContent = view ?? paper.status;
    reset.disabled = !stop;
  }

  for (const slider of sliders) {
    slider.input.addEventListener("input", () => show(slider));
    const preload = () => {
      slider.loaded ??= slider.stops.map((stop) => Object.assign(new Image(), { src: stop.picture }));
    };
    for (const sign of ["pointerenter", "focus"]) slider.input.addEventListener(sign, preload);
  }
  reset.addEventListener("click", () => {
    show(null);
    sliders[0].input.focus({ preventScroll: true }); // the button has just lost the keyboard
  });
  show(null);
  viewer.querySelector(".controls").hidden = false;
  viewer.classList.add("live");
}

document.addEventListener("DOMContentLoaded", () => {
  for (const controls of document.querySelectorAll(".viewer .controls")) enliven(controls.parentNode);
});
