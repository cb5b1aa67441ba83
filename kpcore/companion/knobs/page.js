// The page's own part: it says when its kernel has gone, and keeps the view in its address.
addEventListener("DOMContentLoaded", () => {
  const SILENCE = 5000; // milliseconds without a beat, after which the connection counts as cut

  const notice = document.createElement("div");
  notice.className = "kpcore-notice";
  notice.setAttribute("role", "alert");
  notice.innerHTML = `This page has lost its connection or its kernel, so the knobs do nothing.
    If <code>make knobs</code> has ended, start it again, and first open the address that it prints.
    <button>Reload</button>`;
  notice.querySelector("button").onclick = () => location.reload();

  function setGone(gone) {
    document.body.classList.toggle("kpcore-gone", gone);
    document.getElementById("rendered_cells").inert = gone;
    if (gone) document.body.prepend(notice);
    else notice.remove();
  }

  const { kernelId } = JSON.parse(document.getElementById("jupyter-config-data").textContent);
  const lifeline = new WebSocket(`ws://${location.host}/lifeline/${kernelId}`);
  let timer;
  lifeline.onclose = () => setGone(true);
  lifeline.onmessage = () => {
    setGone(false);
    clearTimeout(timer);
    timer = setTimeout(setGone, SILENCE, true);
  };

  // The kernel writes this link. It has no token, which a cookie holds by now.
  let shown;
  const follower = new MutationObserver(() => {
    const link = document.querySelector(".kpcore-link a");
    if (!link) return;
    const figure = new URL(link.href).searchParams.get("figure");
    if (shown && figure !== shown) history.pushState(null, "", link.href); // a step for Back
    else if (link.href !== location.href) history.replaceState(null, "", link.href);
    shown = figure;
  });
  follower.observe(document.body, { childList: true, subtree: true });
  addEventListener("popstate", () => {
    follower.disconnect();
    location.reload();
  });
});
