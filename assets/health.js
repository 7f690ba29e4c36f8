// Asks /health all the time, and says on every page when the server is away or cannot work.
// Dash loads these files in the order of their names, and saving.js needs this one.
(() => {
  const ASK_EVERY_MS = 2500;
  const ASK_AGAIN_MS = 1000;
  const PATIENCE_MS = 6000;
  const plainFetch = window.fetch;
  const listeners = [];
  let health = {}; // null while the server is away
  let heardAt = new Date();
  let storageFault = "";
  let lacksKey = false;
  let unsent = 0;
  let asking;

  const isAway = () => health === null;

  function trouble() {
    const time = heardAt.toLocaleTimeString([], { hour: "2-digit", minute: "2-digit" });
    if (isAway()) return `The server cannot be reached. This page shows what it knew at ${time}. Check that Reefgrid runs, and your connection.`;
    if (lacksKey) return "The server asks for the planner's key again. Open Reefgrid in a new tab, and type it there.";
    if (health.disk) return "The server's disk is full. Free some space on it, or delete old runs and empty the bin under Projects.";
    if (health.database === "down") return "The server cannot reach its database, so this page may be out of date.";
    if (health.broker === "down") return storageFault || "Redis does not answer, so runs wait until it is back. Your edits are still saved.";
    return storageFault;
  }

  function show() {
    const cause = trouble();
    const isKept = cause && unsent && (isAway() || lacksKey || storageFault);
    const text = cause + (isKept ? " Keep this tab open: your changes wait here, and will be saved as soon as possible." : "");
    const banner = document.getElementById("server-trouble");
    if (banner && banner.textContent !== text) banner.textContent = text;
    document.documentElement.toggleAttribute("data-stale", isAway() || health.database === "down");
  }

  async function ask() {
    try {
      const answer = await plainFetch("/health", { cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) });
      health = await answer.json(); // a proxy's own error page is no JSON
      heardAt = new Date();
    } catch {
      health = null;
    }
    asking = undefined;
    listeners.forEach((listener) => listener());
  }

  const check = () => (asking ??= ask());

  (async () => {
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, trouble() ? ASK_AGAIN_MS : ASK_EVERY_MS));
      if (!document.hidden || trouble()) await check();
    }
  })();

  window.reefgridServer = {
    check,
    isAway,
    hasTrouble: () => isAway() || lacksKey || Boolean(health.disk),
    onChange: (listener) => listeners.push(listener),
    needsKey(isNeeded = true) {
      lacksKey = isNeeded;
    },
    cannotStore(cause) {
      storageFault = cause || "";
    },
    showUnsent(count) {
      unsent = count;
      show();
    },
  };
})();
