// Every picture opens at its full size, and the sidebar shows where we are.
"use strict";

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
