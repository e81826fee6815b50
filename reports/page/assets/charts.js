"use strict";
// Draws every chart in one style, and keeps each as wide as its container, on screen and on paper.

const report = JSON.parse(document.getElementById("report-data").textContent);
const pageStyle = getComputedStyle(document.body);
const colourOf = (name) => pageStyle.getPropertyValue(`--${name}`).trim();
const isTouch = matchMedia("(pointer: coarse)").matches;

const axisLook = {
  automargin: true,
  ticklabelstandoff: 4,
  gridcolor: colourOf("shade"),
  zerolinecolor: colourOf("muted"),
  title: { standoff: 8, font: { size: 12 } },
};
const template = {
  layout: {
    font: { family: pageStyle.fontFamily, size: 12, color: colourOf("ink") },
    margin: { l: 10, r: 10, t: 10, b: 10 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 },
    xaxis: axisLook,
    yaxis: axisLook,
  },
};
const { months, days, separators } = report.locale;
const plotConfig = {
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
  modeBarButtons: [["toImage"]],
  locale: "report",
  locales: {
    report: {
      dictionary: { "Download plot as a PNG": "PNG" },
      format: { months, shortMonths: months, days, shortDays: days, decimal: separators[0], thousands: separators[1] },
    },
  },
};

// A hidden frame has no width, which Plotly refuses.
const NARROWEST = 200;
const widths = new Map();

function draw(place, { data, layout }) {
  widths.set(place, place.clientWidth);
  // On a touch screen a drag scrolls the page.
  const whole = { template, width: Math.max(NARROWEST, place.clientWidth), dragmode: isTouch ? false : "zoom", ...layout };
  return Plotly.react(place, data, whole, plotConfig);
}

function fitCharts() {
  for (const [place, width] of widths) {
    if (width === place.clientWidth || place.clientWidth < NARROWEST) continue;
    widths.set(place, place.clientWidth);
    Plotly.relayout(place, { width: place.clientWidth });
  }
}

function startPicker(picker) {
  const figures = picker.dataset.figures.trim().split(" ").map((number) => report.figures[number]);
  const selects = [...picker.querySelectorAll("select")];
  const show = () => {
    const chosen = figures.find(({ choice }) => selects.every((select, at) => select.value === choice[at]));
    return draw(picker.querySelector(".chart"), structuredClone(chosen));
  };
  selects.forEach((select, at) => {
    for (const name of new Set(figures.map(({ choice }) => choice[at]))) select.add(new Option(name, name));
    select.addEventListener("change", show);
  });
  return show();
}

const drawings = [
  ...[...document.querySelectorAll("[data-figure]")].map((place) => {
    const figure = report.figures[place.dataset.figure];
    place.style.minHeight = `${figure.layout.height}px`;
    return () => draw(place, figure);
  }),
  ...[...document.querySelectorAll(".picker")].map((picker) => () => startPicker(picker)),
];

addEventListener("DOMContentLoaded", async () => {
  // One at a time, so that the summary can be read and scrolled meanwhile.
  while (drawings.length) {
    await new Promise((resume) => setTimeout(resume));
    await drawings.shift()?.();
  }
  document.body.dataset.drawn = "all";
});
addEventListener("resize", fitCharts);

let folded = [];
addEventListener("beforeprint", () => {
  document.body.classList.add("paper");
  folded = document.querySelectorAll("details:not([open])");
  for (const table of folded) table.open = true;
  while (drawings.length) drawings.shift()();
  fitCharts();
});
addEventListener("afterprint", () => {
  document.body.classList.remove("paper");
  for (const table of folded) table.open = false;
  fitCharts();
});
