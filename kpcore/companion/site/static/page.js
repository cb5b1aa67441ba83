// Every picture opens at its full size, the toy's frame fits it, and the sidebar shows where we are.
"use strict";

addEventListener("message", ({ source, data }) => {
  const frame = document.querySelector("iframe.toy");
  if (source === frame?.contentWindow) frame.style.height = `${Number(data.toyHeight) + 1}px`;
});
// The toy may have told its height before this script listened.
document.querySelector("iframe.toy")?.contentWindow.postMessage("height?", "*");

document.addEventListener("DOMContentLoaded", () => {
  for (const picture of document.querySelectorAll("article img")) {
    if (picture.closest("a")) continue;
    const link = Object.assign(document.createElement("a"), { href: picture.src, title: "Enlarge", className: "enlarge" });
    picture.replaceWith(link);
    link.append(picture);
  }
  const [list, here] = [".sidebar-scroll", ".sidebar-scroll .current-page"].map((part) => document.querySelector(part));
  if (here) list.scrollTo({ top: here.offsetTop - list.clientHeight / 2, behavior: "instant" });
});
