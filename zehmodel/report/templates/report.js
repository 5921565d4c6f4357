const INK = "#26323c";
const SOFT = "#55626d";
const config = {
  font: getComputedStyle(document.body).fontFamily,
  background: null,
  padding: 2,
  view: { stroke: null },
  axis: {
    labelColor: SOFT, labelFontSize: 12, labelLimit: 90, titleColor: INK, titleFontSize: 12, titleFontWeight: 400,
    titlePadding: 8, gridColor: "#e9edf0", domainColor: "#aab4bc", tickColor: "#aab4bc",
  },
  axisQuantitative: { tickCount: 6 },
  axisX: { labelAngle: 0, labelOverlap: "parity", labelSeparation: 8 },
  legend: {
    orient: "top", offset: 8, labelColor: INK, labelFontSize: 12, titleColor: INK, titleFontSize: 12,
    titleFontWeight: 400, symbolOpacity: 1, symbolStrokeWidth: 2, symbolSize: 90, layout: { top: { margin: 10 } },
  },
  line: { strokeWidth: 2 },
};

// Draws the charts that are on show and not yet drawn at their present width.
async function drawCharts() {
  document.body.ariaBusy = "true";
  for (const chart of document.querySelectorAll(".chart")) {
    const width = chart.parentElement.clientWidth;
    if (!width || chart.drawnWidth === width) continue;
    chart.drawnWidth = width;
    chart.drawing?.finalize();
    const spec = { ...JSON.parse(chart.nextElementSibling.textContent), width };
    spec.autosize = { type: "fit", contains: "padding" };
    chart.drawing = await vegaEmbed(chart, spec, { config, mode: "vega-lite", renderer: "svg", actions: false });
  }
  document.body.ariaBusy = "false";
}

let queue = Promise.resolve();
function redraw() {
  queue = queue.then(drawCharts).catch(console.error);
}

const buttons = document.querySelectorAll("nav button");
for (const button of buttons) {
  button.addEventListener("click", () => {
    for (const other of buttons) other.ariaPressed = String(other === button);
    for (const part of document.querySelectorAll("[data-scenario]")) part.hidden = part.dataset.scenario !== button.value;
    redraw();
  });
}
addEventListener("resize", redraw);
redraw();
