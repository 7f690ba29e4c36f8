// Choosing a design needs no server, so the ring moves at once. See components/results/explorer.py.
window.dash_clientside = {
  ...window.dash_clientside,
  explorer: {
    choose(click, _marks, rows, front) {
      const { callback_context: context, no_update: unchanged } = window.dash_clientside;
      const source = context.triggered_id;
      if (!context.triggered[0]?.value) return unchanged;
      let index = front?.marks[source.name];
      if (source === "front") index = click.points[0].customdata;
      if (source === "design-list") index = rows.length ? Number(rows[0].id) : undefined;
      // Forget the click, so that the same point can be chosen again later.
      if (source === "front") window.dash_clientside.set_props("front", { clickData: null });
      return index === undefined ? unchanged : { index, edits: [] };
    },

    // Plotly takes a while over 1,000 points, so the ring is moved by hand now, and redrawn later.
    mark({ index, edits }, front) {
      if (!front) return window.dash_clientside.no_update;
      const { x, y } = front.figure.data[0];
      const chart = document.querySelector("#front .js-plotly-plot");
      const { xaxis, yaxis } = chart?._fullLayout ?? {};
      const ring = chart?.querySelector(".point[style*='stroke-width: 3px']");
      if (xaxis?.d2p) ring?.setAttribute("transform", `translate(${xaxis.d2p(x[index])},${yaxis.d2p(y[index])})`);
      const names = Object.keys(front.marks).filter((name) => front.marks[name] === index);
      return [`Design ${index + 1} of ${x.length}`, ...(edits.length ? ["with your changes"] : names)].join(" · ");
    },

    // The design is drawn first. The tab below and the front follow, unless another click comes.
    settle() {
      window.reefgridTimers?.forEach(clearTimeout);
      const touch = (id) => document.getElementById("design-plan") && window.dash_clientside.set_props(id, { data: Date.now() });
      window.reefgridTimers = [setTimeout(touch, 150, "result-settled"), setTimeout(touch, 700, "result-ringed")];
    },

    drawFront(front, changed, brushed, _ringed, { index, edits }) {
      if (!front) return window.dash_clientside.no_update;
      const data = [...front.figure.data];
      data[0] = { ...data[0], selectedpoints: brushed };
      const place = (at, x, y) => (data[data.length + at] = { ...data.at(at), x: [x], y: [y] });
      place(-2, data[0].x[index], data[0].y[index]);
      if (edits.length && changed) place(-1, ...front.figure.layout.meta.axes.map((key) => changed[key]));
      return { ...front.figure, data };
    },

    // The ranges that are drawn on the parallel axes filter the front and the list.
    brush(restyled) {
      const axes = (restyled && document.querySelector("#parallel .js-plotly-plot")?.data?.[0]?.dimensions) || [];
      const limited = axes.filter((axis) => axis.constraintrange?.length);
      const within = ({ values, constraintrange: ranges }, at) =>
        (Array.isArray(ranges[0]) ? ranges : [ranges]).some(([low, high]) => low <= values[at] && values[at] <= high);
      const kept = limited.length ? [...axes[0].values.keys()].filter((at) => limited.every((axis) => within(axis, at))) : null;
      window.reefgridBrushed = kept && new Set(kept);
      window.dash_clientside.set_props("result-brushed", { data: kept });
      window.dash_ag_grid?.getApiAsync("design-list").then((api) => api.onFilterChanged(), () => {});
      return kept
        ? `${kept.length} of ${axes[0].values.length} designs are in your ranges. The front and the list show them.`
        : "Drag along an axis to keep a range of it. Click beside the range to clear it.";
    },
  },
};
window.dashAgGridFunctions = {
  ...window.dashAgGridFunctions,
  reefgridIsBrushed: ({ data }) => !window.reefgridBrushed || window.reefgridBrushed.has(Number(data.id)),
};
