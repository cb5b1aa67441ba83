// The toy's frame fits it, a notebook can be found, pictures enlarge, and the sidebar shows where we are.
"use strict";

addEventListener("message", ({ source, data }) => {
  const frame = document.querySelector("iframe.toy");
  if (source === frame?.contentWindow) frame.style.height = `${Number(data.toyHeight) + 1}px`;
});
// The toy may have told its height before this script listened.
document.querySelector("iframe.toy")?.contentWindow.postMessage("height?", "*");

// From the disk, a browser shows a notebook as raw text instead of saving it. Say where it lies.
function locate(event) {
  event.preventDefault();
  const link = event.currentTarget;
  const note = document.querySelector(".downloads [role=status]");
  const path = decodeURIComponent(link.pathname).replace(/^\/(?=\w:)/, ""); // C:/… on Windows
  note.textContent = `This site is on your disk, and so is the notebook. Copy it, and open the copy in Jupyter: ${path}`;
}

document.addEventListener("DOMContentLoaded", () => {
  if (location.protocol === "file:") {
    document.querySelector(".downloads a[href$='.ipynb']")?.addEventListener("click", locate);
  }
  for (const picture of document.querySelectorAll("article img")) {
    if (picture.closest("a")) continue;
    const link = Object.assign(document.createElement("a"), { href: picture.src, title: "Enlarge", className: "enlarge" });
    picture.replaceWith(link);
    link.append(picture);
  }
  const [list, here] = [".sidebar-scroll", ".sidebar-scroll .current-page"].map((part) => document.querySelector(part));
  if (here) list.scrollTo({ top: here.offsetTop - list.clientHeight / 2, behavior: "instant" });
});
