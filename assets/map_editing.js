// Selecting and drawing on the Site page's map. The server's half is components/site/map_editor.py.
// A selection is drawn on a layer of our own, so it needs neither the server nor Plotly.
(() => {
  const REACH_PX = 10;
  const SVG = "http://www.w3.org/2000/svg";
  const { frameOf, layerOf, metaOf, chosenTiles, chooseTiles, onDraw } = window.reefgridMap;
  const nothing = () => ({ nodes: new Set(), roads: new Set(), areas: new Set() });
  let chosen = nothing();
  let tool = "pan";
  let sketch = []; // the points of a box, a loop, a road or an area that is being drawn
  let shift = [0, 0]; // of a move that is under way
  let shownOn; // the editor that all this belongs to
  let shapeCounts;

  const editor = () => document.querySelector(".map-editor");
  const chartOf = () => editor()?.querySelector(".js-plotly-plot");
  const pairs = (flat, [east, north] = [0, 0]) => flat.flatMap((x, at) => (at % 2 ? [] : [[x + east, flat[at + 1] + north]]));
  const pathOf = (points, isClosed) => (points.length ? `M${points.join("L")}${isClosed ? "Z" : ""}` : "");

  function isInside([x, y], ring) {
    let inside = false;
    ring.forEach(([x1, y1], at) => {
      const [x2, y2] = ring.at(at - 1);
      if (y1 > y !== y2 > y && x < x1 + ((x2 - x1) * (y - y1)) / (y2 - y1)) inside = !inside;
    });
    return inside;
  }

  function distanceTo([x, y], line) {
    return Math.min(...line.slice(1).map(([x2, y2], at) => {
      const [x1, y1] = line[at];
      const along = Math.max(0, Math.min(1, ((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2) || 0));
      return Math.hypot(x - x1 - along * (x2 - x1), y - y1 - along * (y2 - y1));
    }));
  }

  // As the kind of thing and its key: a building before a road, and that before an area.
  function thingAt(chart, point) {
    const { nodes, roads, areas } = metaOf(chart);
    const reach = REACH_PX * frameOf(chart).metresAPixel;
    const away = ([, x, y]) => Math.hypot(x - point[0], y - point[1]);
    const nearest = nodes.reduce((a, b) => (away(b) < away(a) ? b : a), ["", Infinity, 0, []]);
    const around = nodes.find(([, x, y, outline]) => isInside(point, pairs(outline, [x, y])));
    const node = away(nearest) < reach && !(around && nearest[3].length) ? nearest : around;
    if (node) return ["nodes", node[0]];
    const road = roads.findIndex((points) => distanceTo(point, pairs(points)) < reach);
    const area = areas.findIndex((points) => isInside(point, pairs(points)));
    return road >= 0 ? ["roads", road] : area >= 0 ? ["areas", area] : undefined;
  }

  function describe(picked) {
    const counts = [[picked.length, "node"], [chosen.roads.size, "road"], [chosen.areas.size, "area"]].filter(([count]) => count);
    if (!counts.length) return "Nothing is selected";
    if (picked.length === 1 && counts.length === 1) return `\u2068${picked[0][0]}\u2069: ${picked[0][4] || "no load"}`;
    return `${counts.map(([count, noun]) => `${count.toLocaleString("en")} ${noun}${count > 1 ? "s" : ""}`).join(", ")} selected`;
  }

  function show(chart = chartOf()) {
    if (!chart?.closest(".map-editor") || !metaOf(chart).nodes) return;
    const { nodes, roads, areas, origin } = metaOf(chart);
    if (shownOn !== editor()) [shownOn, chosen, tool, sketch] = [editor(), nothing(), "pan", []];
    // Roads and areas go by their place in a list, which an undo may have changed.
    if (shapeCounts !== (shapeCounts = `${roads.length} ${areas.length}`)) chosen = { ...nothing(), nodes: chosen.nodes };
    const { x, y, metresAPixel } = frameOf(chart);
    const dot = [-1, -1, 1, -1, 1, 1, -1, 1].map((side) => 7 * side * metresAPixel);
    const picked = nodes.filter(([name]) => chosen.nodes.has(name));
    const rings = picked.map(([, east, north, outline]) => pairs(outline.length ? outline : dot, [east + shift[0], north + shift[1]]));
    const paths = {
      chosen: [...rings, ...[...chosen.areas].map((at) => pairs(areas[at]))].map((ring) => pathOf(ring, true)).join(""),
      "chosen-road": [...chosen.roads].map((at) => pathOf(pairs(roads[at]))).join(""),
      sketch: pathOf(sketch, tool !== "road") + (sketch.length === 1 ? "l0,0" : ""),
    };
    const layer = layerOf(chart, "map-choice", () => document.createElementNS(SVG, "svg"));
    layer.setAttribute("viewBox", `${x[0]} ${-y[1]} ${x[1] - x[0]} ${y[1] - y[0]}`);
    layer.replaceChildren(...Object.entries(paths).map(([name, d]) => {
      const path = document.createElementNS(SVG, "path");
      Object.entries({ class: name, d, transform: "scale(1,-1)" }).forEach((attribute) => path.setAttribute(...attribute));
      return path;
    }));
    editor().dataset.tool = tool;
    editor().toggleAttribute("data-has-origin", Boolean(origin));
    editor().toggleAttribute("data-has-selection", picked.length + chosen.roads.size + chosen.areas.size > 0);
    document.getElementById("map-count").textContent = describe(picked);
    for (const button of editor().querySelectorAll("[data-map-tool], [data-map-tiles]")) {
      const { mapTool, mapTiles, hint } = button.dataset;
      button.setAttribute("aria-pressed", mapTool ? mapTool === tool : mapTiles === chosenTiles()?.url);
      if (mapTool === tool) document.getElementById("map-hint").textContent = hint;
    }
  }

  function send(action, more) {
    window.reefgridPage.sendInTurn("map-edit", { edit: { action, ...more } });
  }

  function endSketch() {
    if (sketch.length >= { road: 2, area: 3 }[tool]) send(tool, { points_m: sketch.flat() });
    sketch = [];
    show();
  }

  function select(things, isAdded) {
    if (!isAdded) chosen = nothing();
    for (const [kind, key] of things) {
      if (!(isAdded && things.length === 1 && chosen[kind].delete(key))) chosen[kind].add(key);
    }
  }

  function click(chart, point, event) {
    if (["building", "grid", "power house"].includes(tool)) return send(tool, { points_m: point });
    if (tool !== "road" && tool !== "area") return select([thingAt(chart, point)].filter(Boolean), event.shiftKey);
    const last = sketch.at(-1);
    const isAgain = last && Math.hypot(last[0] - point[0], last[1] - point[1]) < 4 * frameOf(chart).metresAPixel;
    return isAgain ? endSketch() : sketch.push(point);
  }

  function drag(start, point) {
    if (tool === "box") sketch = [start, [start[0], point[1]], point, [point[0], start[1]]];
    if (tool === "lasso") sketch.push(point);
    if (tool === "move") shift = [point[0] - start[0], point[1] - start[1]];
  }

  function drop(chart, event) {
    if (tool === "move" && chosen.nodes.size) send("move", { nodes: [...chosen.nodes], points_m: shift });
    shift = [0, 0];
    if (tool !== "box" && tool !== "lasso") return;
    select(metaOf(chart).nodes.filter(([, x, y]) => isInside([x, y], sketch)).map(([name]) => ["nodes", name]), event.shiftKey);
    sketch = [];
  }

  const isOnMap = ({ target }) => target.closest?.(".map-editor .draglayer") && metaOf(chartOf()).is_map;

  document.addEventListener("pointerdown", (down) => {
    if (down.button || !isOnMap(down)) return;
    const chart = chartOf();
    const start = frameOf(chart).metresAt(down);
    const held = tool === "move" && thingAt(chart, start);
    if (held?.[0] === "nodes" && !chosen.nodes.has(held[1])) select([held]);
    let isDragged = false;
    const over = new AbortController();
    const options = { capture: true, signal: over.signal };
    document.addEventListener("pointermove", (event) => {
      isDragged ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 4;
      if (!isDragged || tool === "pan") return;
      drag(start, frameOf(chart).metresAt(event));
      show();
    }, options);
    document.addEventListener("pointerup", (event) => {
      over.abort();
      if (isDragged) drop(chart, event);
      else click(chart, start, event);
      show();
    }, options);
  }, true);

  // With these tools a drag is ours. With the others, Plotly pans.
  for (const type of ["mousedown", "touchstart"]) {
    document.addEventListener(type, (event) => isOnMap(event) && ["box", "lasso", "move"].includes(tool) && event.stopPropagation(), true);
  }

  document.addEventListener("click", ({ target }) => {
    const { mapTool, mapAction, mapTiles, credit } = target.closest?.(".map-editor button")?.dataset ?? {};
    if (mapTool) [tool, sketch] = [mapTool, []];
    if (mapTiles) chooseTiles(chosenTiles()?.url === mapTiles ? null : { url: mapTiles, credit });
    if (mapAction) send(mapAction, Object.fromEntries(Object.entries(chosen).map(([kind, keys]) => [kind, [...keys]])));
    if (mapAction === "delete") chosen = nothing();
    if (mapTool || mapAction) show();
  });

  document.addEventListener("keydown", (event) => {
    if (!editor() || event.target.matches?.("input, textarea, select")) return;
    if (event.key === "Enter" && sketch.length) {
      event.preventDefault();
      endSketch();
    } else if (event.key === "Escape") {
      [sketch, chosen] = [[], sketch.length ? chosen : nothing()];
      show();
    }
  });

  onDraw(show);
})();
