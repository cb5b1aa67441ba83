// Run All ends at the explorer's cell, which grows afterwards: keep it in view meanwhile.
setTimeout(() => {
  const cell = element.closest?.(".jp-Cell.jp-mod-active");
  if (!cell) return;
  const show = () => cell.scrollIntoView({ block: "end" });
  const watcher = new ResizeObserver(show);
  const stop = () => watcher.disconnect();
  [cell, cell.parentElement].forEach((part) => watcher.observe(part));
  for (const event of ["wheel", "pointerdown", "keydown"]) addEventListener(event, stop, { once: true, capture: true });
  setTimeout(stop, 20000);
});
