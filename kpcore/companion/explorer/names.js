// ipywidgets gives a screen reader no name for a slider, for its field, or for a picture.
if (!window.kpcoreNames) {
  const unnamed = ".kpcore-explorer :is(.noUi-handle, .kpcore-field input, img):not([aria-label])";
  window.kpcoreNames = setInterval(() => {
    for (const part of document.querySelectorAll(unnamed)) {
      const label = part.closest(".kpcore-control")?.querySelector(".widget-label");
      const name = label ? label.textContent : "The figure for these values";
      if (name) part.setAttribute("aria-label", name);
    }
  }, 500);
}
