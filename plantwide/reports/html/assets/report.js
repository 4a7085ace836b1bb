"use strict";

// Draws the plots under `root`. The promise is kept when all are drawn.
function drawPlots(root) {
  const config = {
    responsive: true,
    displaylogo: false,
    typesetMath: false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
  };
  return Promise.all([...root.querySelectorAll(".plot")].map(async (plot) => {
    const { data, layout } = JSON.parse(plot.dataset.figure);
    plot.style.height = `${layout.height ?? 420}px`;
    await Plotly.newPlot(plot, data, layout, config);
    plot.dataset.drawn = "true";
  }));
}

// On paper a plot is scaled as a picture, because there is no time to lay it out again.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) {
    const [width, height] = [svg.getAttribute("width"), svg.getAttribute("height")];
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    svg.closest(".plot").style.setProperty("--shape", `${width} / ${height}`);
  }
});
addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) svg.removeAttribute("viewBox");
});

for (const kind of ["pointerover", "focusin"]) {
  addEventListener(kind, ({ target }) => {
    const part = target.closest?.(".drawing [tabindex]");
    if (part) part.closest(".drawing").querySelector(".readout").textContent = part.querySelector("title").textContent;
  });
}

drawPlots(document);
