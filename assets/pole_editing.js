// Moving, adding, deleting and pinning poles on a design's map. Each is one more of the choice's
// edits, which the server draws. See components/studies/village/edit_tools.py.
(() => {
  const REACH_PX = 14;
  const SVG = "http://www.w3.org/2000/svg";
  const { frameOf, layerOf, metaOf, onDraw } = window.reefgridMap;
  let tool = "pan";
  let shownOn;
  let isWaiting = false; // the poles on the map are not yet those that the last edit left

  const editor = () => document.querySelector(".pole-editor");
  const chartOf = () => editor() && document.querySelector("#design-plan .js-plotly-plot");
  const choice = () => window.dash_component_api.getLayout("result-choice").props.data;

  function show() {
    if (!editor()) return;
    if (shownOn !== editor()) [shownOn, tool] = [editor(), "pan"];
    editor().dataset.tool = tool;
    editor().toggleAttribute("data-has-edits", choice().edits.length > 0);
    for (const button of editor().querySelectorAll("[data-pole-tool]")) {
      button.setAttribute("aria-pressed", button.dataset.poleTool === tool);
      if (button.dataset.poleTool === tool) editor().querySelector(".map-hint").textContent = button.dataset.hint;
    }
  }

  function setEdits(edits) {
    isWaiting = metaOf(chartOf()).poles;
    window.dash_clientside.set_props("result-choice", { data: { ...choice(), edits } });
  }

  function poleAt(chart, [east, north]) {
    const away = metaOf(chart).poles.map(([x, y]) => Math.hypot(x - east, y - north));
    const least = away.reduce((a, b) => Math.min(a, b));
    return least < REACH_PX * frameOf(chart).metresAPixel ? away.indexOf(least) : undefined;
  }

  function sketch(chart, ...points) {
    const layer = layerOf(chart, "map-choice", () => document.createElementNS(SVG, "svg"));
    const path = document.createElementNS(SVG, "path");
    path.setAttribute("class", "sketch");
    path.setAttribute("d", points.length ? `M${points.map(frameOf(chart).pixelsAt).join("L")}` : "");
    layer.replaceChildren(path);
  }

  const isOnMap = ({ target }) => tool !== "pan" && target.closest?.("#design-plan .draglayer") && chartOf();
  const heldBy = (event) => tool === "move" && isOnMap(event) && poleAt(chartOf(), frameOf(chartOf()).metresAt(event.touches?.[0] ?? event)) !== undefined;

  document.addEventListener("pointerdown", (down) => {
    const chart = !down.button && isOnMap(down);
    if (!chart || isWaiting === metaOf(chart).poles) return;
    const pole = poleAt(chart, frameOf(chart).metresAt(down));
    const isHeld = heldBy(down);
    const over = new AbortController();
    const options = { capture: true, signal: over.signal };
    document.addEventListener("pointermove", (event) => isHeld && sketch(chart, metaOf(chart).poles[pole], frameOf(chart).metresAt(event)), options);
    document.addEventListener("pointerup", (event) => {
      over.abort();
      sketch(chart);
      const isDragged = Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 3;
      const [x_m, y_m] = frameOf(chart).metresAt(event);
      const isMade = tool === "move" ? isHeld && isDragged : !isDragged && (tool === "add" || pole !== undefined);
      if (isMade) setEdits([...choice().edits, { action: tool, pole, x_m, y_m }]);
    }, options);
  }, true);

  // A drag that starts on a pole is ours. Any other pans the map.
  for (const type of ["mousedown", "touchstart"]) {
    document.addEventListener(type, (event) => heldBy(event) && event.stopPropagation(), true);
  }

  document.addEventListener("click", ({ target }) => {
    const { poleTool, poleUndo } = target.closest?.(".pole-editor button")?.dataset ?? {};
    if (poleTool) tool = poleTool;
    if (poleUndo) setEdits(poleUndo === "all" ? [] : choice().edits.slice(0, -1));
    if (poleTool) show();
  });

  onDraw(show);
})();
