// Any chart as SVG or PNG, on white. Plotly's own button has one format, and Dash can pass it no more.
(() => {
  function download(chart, format) {
    const frame = chart.ownerDocument.defaultView;
    const layout = { ...chart.layout, paper_bgcolor: "white", plot_bgcolor: "white" };
    const size = { width: chart.clientWidth, height: chart.clientHeight, scale: format === "png" ? 3 : 1 };
    frame.Plotly.downloadImage({ data: chart.data, layout }, { format, filename: "reefgrid-chart", ...size });
  }

  document.addEventListener("pointerover", ({ target }) => {
    const tools = target.closest?.(".js-plotly-plot")?.querySelector(".modebar-group");
    if (!tools || tools.querySelector("[data-format]")) return;
    for (const format of ["svg", "png"]) {
      const button = Object.assign(document.createElement("button"), { className: "modebar-btn picture-button", textContent: format.toUpperCase() });
      button.dataset.format = format;
      tools.append(button);
    }
  });

  document.addEventListener("click", ({ target }) => {
    const { format, chart, print } = target.closest?.("[data-format], [data-print]")?.dataset ?? {};
    const report = document.getElementById("report-frame")?.contentWindow;
    const source = chart ? report.document.getElementById(chart) : target.closest?.(".js-plotly-plot");
    if (print) report.print();
    else if (format && source?.data) download(source, format);
  });
})();
