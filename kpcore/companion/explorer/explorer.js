// Run All ends at the footer below the explorer, which grows afterwards: keep it in view meanwhile.
setTimeout(() => {
  const cell = element.closest?.(".jp-Cell");
  if (!cell?.matches(".jp-mod-active, :has(~ .jp-mod-active)")) return;
  const show = () => cell.scrollIntoView({ block: "end" });
  const watcher = new ResizeObserver(show);
  const stop = () => watcher.disconnect();
  [cell, cell.parentElement].forEach((part) => watcher.observe(part));
  for (const event of ["wheel", "pointerdown", "keydown"]) addEventListener(event, stop, { once: true, capture: true });
  setTimeout(stop, 20000);
});
