// The open page: its tab in the address, undo and redo, and drawing it anew.
// See components/server/undo.py, and `tabs` in components/widgets/ui.py.
(() => {
  const turns = []; // stores and their data, which have not reached the outbox yet
  let isLastRefused = false;

  function withQuery(name, value) {
    const address = new URL(location);
    address.searchParams.set(name, value);
    history.replaceState(history.state, "", address);
  }

  // Dash draws a page only for a new address. This adds no step to the browser's Back button.
  function redraw() {
    withQuery("visit", Math.random().toString(36).slice(2, 8));
    dispatchEvent(new PopStateEvent("popstate"));
  }

  function warn(message) {
    window.dash_clientside.set_props("notifications", {
      sendNotifications: [{ id: `warning${Date.now()}`, action: "show", color: "red", autoClose: 12000, message }],
    });
  }

  function step(direction) {
    if (!document.querySelector("[data-history]")) return;
    if (window.reefgridServer.isAway()) return warn("Undo and redo need the server. Try again when it is back.");
    // A refused value was never saved. To undo it is to show what was.
    if (direction === "undo" && isLastRefused) return redraw();
    const project = location.pathname.split("/")[2];
    sendInTurn("history-request", { direction, project });
  }

  // One at a time, since Dash merges changes of a store that follow each other quickly.
  function sendInTurn(id, data) {
    if (turns.push({ id, data: { ...data, at: performance.now() } }) === 1) sendNext();
  }

  function sendNext() {
    while (turns.length && !window.dash_component_api.getLayout(turns[0].id)) turns.shift(); // its page is gone
    if (turns.length) window.dash_clientside.set_props(turns[0].id, { data: turns[0].data });
  }

  document.addEventListener("click", ({ target }) => {
    const direction = target.closest?.("[data-history]")?.dataset.history;
    if (direction) step(direction);
  });

  document.addEventListener("keydown", (event) => {
    // On a Cyrillic or an Arabic keyboard, only the key's place says that it is Z.
    const letter = /^[a-z]$/i.test(event.key) ? event.key.toLowerCase() : event.code?.replace("Key", "").toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(letter)) return;
    const { target } = event;
    // Text that is not saved yet has the browser's own undo.
    const isText = target.matches?.("textarea, input:not([type=checkbox], [type=radio], [readonly])");
    if (target.closest?.("[role=dialog]") || (isText && !target.closest(".saves-itself"))) return;
    event.preventDefault();
    step(letter === "y" || event.shiftKey ? "redo" : "undo");
  }, true);

  window.reefgridPage = {
    redraw,
    warn,
    sendInTurn,
    noteWrite(changed) {
      if (changed.includes(`${turns[0]?.id}.data`) && turns.shift()) setTimeout(sendNext);
    },
    setLastRefused(isRefused) {
      isLastRefused = isRefused;
    },
  };
  window.dash_clientside = {
    ...window.dash_clientside,
    page: { redraw, keepTab: (tab) => withQuery("tab", tab) },
  };
})();
