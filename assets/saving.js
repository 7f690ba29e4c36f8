// Carries Dash's requests, so that no edit is lost. The server's half is components/server/saving.py.
//
// A request that writes waits in the outbox until the server has answered it, and they go one at a
// time. A request that reads waits for the outbox, so that no page shows or starts on old inputs.
(() => {
  const TYPING_PAUSE_MS = 400;
  const EXPECT_MS = 500; // from a key to the request that it causes
  const TICK_MS = 50;
  const RETRY_MS = 1000;
  const MOST_TRIES = 4; // of a request that fails although the server is well
  const STORED = "reefgrid-outbox";

  const plainFetch = window.fetch;
  const server = window.reefgridServer;
  const tab = crypto.getRandomValues(new Uint32Array(2)).join("-");
  const nothing = () => new Response(null, { status: 204 });
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  const outbox = restored();
  const latestRead = new Map(); // by callback
  let kinds; // by callback, of those that write: "in_order" or "independent"
  let count = 0;
  let visit = 0; // counts the pages that were drawn
  let isSending = false;
  let isStuck = false; // the server answers, but cannot store the first request
  let isPageStale = false;
  let typedAt = 0;
  let expected; // an input whose request has not come yet, and since when
  let refusedValues = 0;
  let hasFailed = false;

  // What a reload found unsent. The page that would have shown the answers is gone.
  function restored() {
    try {
      return JSON.parse(sessionStorage.getItem(STORED)).map((request) => ({ ...request, visit: -1, tries: 1 }));
    } catch {
      return [];
    }
  }

  function remember() {
    try {
      sessionStorage.removeItem(STORED);
      if (outbox.length) sessionStorage.setItem(STORED, JSON.stringify(outbox));
    } catch {
      // It is too large, or the window is private. The planner has been warned.
    }
  }

  function show() {
    const isWaiting = outbox.length && (server.isAway() || isStuck);
    const state = isWaiting || (!outbox.length && (refusedValues || hasFailed)) ? "unsaved" : outbox.length ? "saving" : "saved";
    const reason = isWaiting ? `${outbox.length} ${outbox.length > 1 ? "changes wait" : "change waits"}` : hasFailed ? "the last change failed" : "correct what is marked";
    const text = { saved: "Saved", saving: "Saving…", unsaved: `Not saved: ${reason}` }[state];
    for (const line of document.querySelectorAll(".save-state")) {
      if (line.textContent !== text) Object.assign(line, { textContent: text }).dataset.state = state;
    }
    server.showUnsent(outbox.length);
    // Dash stops asking once 12 requests are open, so it must not wait for these.
    if (isWaiting) outbox.forEach(release);
  }

  function release(request) {
    request.resolve?.(nothing());
    request.resolve = undefined;
  }

  // What Dash would have done with the answer, had it waited.
  function apply({ response = {}, sideUpdate = {} }) {
    for (const [name, props] of [...Object.entries(sideUpdate), ...Object.entries(response)]) {
      const id = name.startsWith("{") ? JSON.parse(name) : name;
      if (window.dash_component_api.getLayout(id)) window.dash_clientside.set_props(id, props);
    }
  }

  // The whole answer, or none if the server is away.
  async function ask({ address, headers, body }) {
    try {
      const answer = await plainFetch(address, { method: "POST", headers, body });
      if (![401, 502, 503, 504].includes(answer.status) || answer.headers.has("X-Reefgrid-Unsaved")) {
        server.needsKey(false);
        return new Response(answer.status === 204 ? null : await answer.arrayBuffer(), answer);
      }
      if (answer.status === 401) server.needsKey();
    } catch {
      // The check below says why.
    }
    await server.check();
    return undefined;
  }

  function givesUp(request) {
    request.failures = server.hasTrouble() ? 0 : (request.failures ?? 0) + 1;
    return request.failures >= MOST_TRIES;
  }

  async function send() {
    if (isSending) return;
    isSending = true;
    while (outbox.length) {
      show();
      if (server.isAway() || (outbox.length === 1 && Date.now() - typedAt < TYPING_PAUSE_MS)) {
        await pause(TICK_MS);
        continue;
      }
      const request = (isStuck && outbox.find(({ kind }) => kind === "independent")) || outbox[0];
      request.tries++;
      const answer = await ask(request);
      const cause = answer?.headers.get("X-Reefgrid-Unsaved");
      if (answer && request === outbox[0]) server.cannotStore((isStuck = Boolean(cause)) && decodeURIComponent(cause));
      if (cause || (!answer && !givesUp(request))) {
        show();
        await pause(RETRY_MS);
        continue;
      }
      outbox.splice(outbox.indexOf(request), 1);
      await finish(request, answer);
    }
    isSending = false;
    show();
    if (isPageStale) window.reefgridPage.redraw();
  }

  async function finish(request, answer) {
    hasFailed = !answer?.ok || answer.headers.has("X-Reefgrid-Failed");
    if (!answer?.ok) window.reefgridPage.warn("The server did not take this change. Reload the page, and make it again.");
    if (request.visit !== visit) isPageStale = visit > 0;
    else if (request.resolve) return request.resolve(answer?.ok ? answer : nothing());
    else if (answer?.status === 200) apply(await answer.json());
    return release(request);
  }

  function write(request, isTyped) {
    expected = undefined;
    request.headers["X-Reefgrid-Request"] = `${tab} ${++count}`;
    // The next letter of a word, or another press of a button that seems dead.
    const last = outbox.at(-1);
    if (last?.key === request.key && (isTyped ? !last.tries : !last.resolve && !last.tries)) release(outbox.pop());
    else if (last?.key === request.key && !last.resolve && last.isPress) return Promise.resolve(nothing());
    return new Promise((resolve) => {
      outbox.push(Object.assign(request, { resolve, visit, tries: 0 }));
      show();
      send();
    });
  }

  async function read(request, isPage) {
    latestRead.set(request.key, request);
    if (isPage) document.activeElement?.closest("[data-table]") && document.activeElement.blur();
    for (;;) {
      if (latestRead.get(request.key) !== request && !request.isJob) return nothing();
      const isExpecting = Date.now() - (expected?.at ?? 0) < EXPECT_MS;
      if (server.isAway() || isExpecting || (outbox.length && !isStuck)) {
        await pause(isExpecting || !server.isAway() ? TICK_MS / 5 : TICK_MS);
        continue;
      }
      const answer = await ask(request);
      if (answer && isPage) {
        [visit, refusedValues, isPageStale] = [visit + 1, 0, false];
        window.reefgridPage.setLastRefused(false);
        show();
      }
      if (answer) return answer;
      if (givesUp(request)) throw new Error("The server did not answer.");
      await pause(RETRY_MS);
    }
  }

  window.fetch = (address, options) => {
    if (!String(address).includes("_dash-update-component")) return plainFetch(address, options);
    const { output, outputs, inputs, changedPropIds: changed } = JSON.parse(options.body);
    // The server refuses to overwrite what another tab has changed since this revision.
    const revision = document.querySelector("[data-revision]")?.dataset.revision ?? "";
    const headers = { ...options.headers, "X-Reefgrid-Tab": `${tab} ${revision}` };
    kinds ??= JSON.parse(document.querySelector("[data-writers]")?.dataset.writers ?? "null");
    const request = { address, headers, body: options.body, kind: kinds?.[output], key: JSON.stringify([output, outputs]) };
    // A callback also fires when its buttons first appear.
    const isAct = changed.length && inputs.flat().some(({ property, value }) => value || ["value", "checked"].includes(property));
    if (!request.kind || !isAct) {
      return read({ ...request, isJob: String(address).includes("cacheKey") }, output.includes("_pages_content"));
    }
    window.reefgridPage.noteWrite(changed);
    const isPress = changed.every((id) => id.endsWith(".n_clicks"));
    return write({ ...request, key: request.key + changed, isPress }, changed.every((id) => id.endsWith(".value")));
  };

  document.addEventListener("input", ({ target }) => {
    if (!target.closest?.(".saves-itself, [data-table]")) return;
    expected = { target, at: Date.now() };
    if (target.type === "text" && !target.closest("[data-table]")) typedAt = Date.now();
  }, true);
  const endTyping = ({ type, key, target }) => {
    if (type === "keydown" && key !== "Enter") return;
    typedAt = 0;
    if (expected?.target === target && target.closest("[data-table]")) expected.at = Date.now();
  };
  document.addEventListener("focusout", endTyping, true);
  document.addEventListener("keydown", endTyping, true);

  window.addEventListener("beforeunload", (event) => {
    const isInCell = expected?.target.isConnected && expected.target.closest("[data-table]");
    if (outbox.length || isInCell || Date.now() - (expected?.at ?? 0) < EXPECT_MS) event.preventDefault();
  });
  window.addEventListener("pagehide", remember);
  window.addEventListener("pageshow", () => sessionStorage.removeItem(STORED));

  server.onChange(show);
  window.reefgridSaving = {
    setRefused(values) {
      refusedValues = values;
      show();
    },
  };
  send();
})();
