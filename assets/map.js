// What every map has beyond its figure: a scale bar that follows the zoom, details on a click, and
// tiles if the planner has switched them on. See components/site/site_plan.py.
(() => {
  const TILES = "reefgrid-tiles";
  const TILE_PX = 256;
  const MOST_ZOOM = 19;
  const REACH_PX = 24;
  const listeners = [];

  const metaOf = (chart) => chart.layout?.meta ?? {};
  const chosenTiles = () => JSON.parse(localStorage.getItem(TILES));

  // The plot's place in its chart, and the way between metres and its pixels.
  function frameOf(chart) {
    const { xaxis: x, yaxis: y } = chart._fullLayout;
    const box = chart.getBoundingClientRect();
    return {
      style: `left:${x._offset}px;top:${y._offset}px;width:${x._length}px;height:${y._length}px`,
      x: x.range,
      y: y.range,
      metresAPixel: (x.range[1] - x.range[0]) / x._length,
      metresAt: ({ clientX, clientY }) => [x.p2d(clientX - box.left - x._offset), y.p2d(clientY - box.top - y._offset)],
      pixelsAt: ([east, north]) => [x.d2p(east), y.d2p(north)],
    };
  }

  // A layer of our own over the plot, or under it.
  function layerOf(chart, name, make, isUnder) {
    const holder = chart.querySelector(".svg-container");
    let layer = holder.querySelector(`:scope > .${name}`);
    if (!layer) {
      layer = make();
      layer.classList.add("map-overlay", name);
      holder[isUnder ? "prepend" : "append"](layer);
    }
    layer.style.cssText = frameOf(chart).style;
    return layer;
  }

  function fitScaleBar(chart) {
    const [west, east] = frameOf(chart).x;
    const length = 10 ** Math.floor(Math.log10((east - west) / 4));
    const start = west + (east - west) / 40;
    const { x0, x1 } = chart.layout.shapes[0];
    if (Math.abs(x0 - start) + Math.abs(x1 - x0 - length) < length / 50) return;
    const text = `${length.toLocaleString("en")} m`;
    const bar = { "shapes[0].x0": start, "shapes[0].x1": start + length };
    window.Plotly.relayout(chart, { ...bar, "annotations[0].x": start, "annotations[0].text": text });
  }

  // Over a site, degrees are metres times a constant to within a part in a few thousand.
  function drawTiles(chart) {
    const { origin } = metaOf(chart);
    const tiles = origin && chosenTiles();
    if (!tiles) return chart.querySelector(".map-tile-layer")?.remove();
    const layer = layerOf(chart, "map-tile-layer", () => document.createElement("div"), true);
    const frame = frameOf(chart);
    const latitude = (origin[1] * Math.PI) / 180;
    const flattening = 1 - 0.00669438 * Math.sin(latitude) ** 2;
    const worldEast = (2 * Math.PI * 6378137 * Math.cos(latitude)) / flattening ** 0.5;
    const worldNorth = (worldEast * (1 - 0.00669438)) / flattening;
    const zoom = Math.max(0, Math.min(MOST_ZOOM, Math.round(Math.log2(worldEast / TILE_PX / frame.metresAPixel))));
    const count = 2 ** zoom;
    const column = (east) => count * (origin[0] / 360 + 0.5 + east / worldEast);
    const row = (north) => count * (0.5 - Math.asinh(Math.tan(latitude)) / (2 * Math.PI) - north / worldNorth);
    const [width, height] = [worldEast, worldNorth].map((world) => world / count / frame.metresAPixel);
    const known = new Map([...layer.querySelectorAll("img")].map((image) => [image.dataset.url, image]));
    const images = [];
    for (let x = Math.floor(column(frame.x[0])); x < column(frame.x[1]) && images.length < 80; x++) {
      for (let y = Math.max(0, Math.floor(row(frame.y[1]))); y < Math.min(count, row(frame.y[0])); y++) {
        const url = tiles.url.replace("{z}", zoom).replace("{x}", ((x % count) + count) % count).replace("{y}", y);
        // OpenStreetMap's policy asks for the page's origin, which our pages otherwise withhold.
        const image = known.get(url) ?? Object.assign(new Image(), { referrerPolicy: "origin", alt: "", src: url });
        image.dataset.url = url;
        const [left, top] = [(x - column(frame.x[0])) * width, (y - row(frame.y[1])) * height];
        image.style.cssText = `left:${left}px;top:${top}px;width:${width + 0.5}px;height:${height + 0.5}px`;
        images.push(image);
      }
    }
    layer.replaceChildren(...images, Object.assign(document.createElement("span"), { className: "map-credit", textContent: tiles.credit }));
  }

  function refresh(chart) {
    if (!metaOf(chart).is_map || !chart._fullLayout?.xaxis?._length) return;
    chart.querySelector(".map-details")?.remove();
    fitScaleBar(chart);
    drawTiles(chart);
    listeners.forEach((listener) => listener(chart));
  }

  // Of the nearest node or cable. A large map has no markers to hover over, and lists them instead.
  function showDetails(chart, event) {
    chart.querySelector(".map-details")?.remove();
    const frame = frameOf(chart);
    const [east, north] = frame.metresAt(event);
    const marked = chart.data.flatMap(({ x, y, hovertext }) => (hovertext ?? []).map((text, at) => [x[at], y[at], text]));
    const away = ([x, y]) => Math.hypot(x - east, y - north);
    const nearest = [...marked, ...metaOf(chart).details].reduce((a, b) => (away(b) < away(a) ? b : a), [Infinity, 0]);
    if (away(nearest) > Math.max(REACH_PX * frame.metresAPixel, 10)) return;
    const text = new DOMParser().parseFromString(nearest[2].replaceAll("<br>", "\n"), "text/html").body.textContent;
    const [left, top] = frame.pixelsAt(nearest);
    const details = Object.assign(document.createElement("div"), { className: "map-details", textContent: text });
    details.style.cssText = `left:${Math.max(0, Math.min(left + 16, chart.clientWidth - 270))}px;top:${top + 40}px`;
    chart.querySelector(".svg-container").append(details);
  }

  // Plotly lays a cover over the page while the button is down, so no click event arrives.
  document.addEventListener("pointerdown", (down) => {
    const chart = down.target.closest?.(".draglayer")?.closest(".js-plotly-plot");
    if (!chart || !metaOf(chart).is_map || !metaOf(chart).details) return;
    const up = (event) => Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < 4 && showDetails(chart, event);
    document.addEventListener("pointerup", up, { once: true, capture: true });
  }, true);

  function watch() {
    for (const chart of document.querySelectorAll(".js-plotly-plot")) {
      // Plotly forgets its listeners when Dash draws a chart anew.
      if (!chart.on || !metaOf(chart).is_map || chart._ev.listeners("plotly_afterplot").includes(chart.refreshMap)) continue;
      chart.refreshMap = () => refresh(chart);
      chart.on("plotly_afterplot", chart.refreshMap);
      chart.on("plotly_relayout", chart.refreshMap);
      refresh(chart);
    }
  }
  setInterval(watch, 150);

  window.reefgridMap = {
    frameOf,
    layerOf,
    metaOf,
    chosenTiles,
    onDraw: (listener) => listeners.push(listener),
    chooseTiles(tiles) {
      localStorage.setItem(TILES, JSON.stringify(tiles));
      document.querySelectorAll(".js-plotly-plot").forEach(refresh);
    },
  };
})();
