"use strict";
// The timeline and the heat map. Times are minutes on the site's clock, handed to Plotly as if they were UTC.

const DAY = 1440;
const MOST_POINTS = 3000;
const PANEL_PIXELS = { stack: 210, lines: 105, states: 20 };
const PANEL_GAP = 34;

function unpack(text) {
  return new Float32Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

function readSteps(steps) {
  const midnight = Date.parse(steps.midnight);
  const minutes = unpack(steps.minutes);
  for (const line of steps.panels.flatMap((panel) => panel.lines)) line.values = unpack(line.values);
  return {
    ...steps,
    minutes,
    start: minutes[0],
    end: minutes.at(-1) + steps.stepMinutes,
    stamp: (minute) => new Date(midnight + minute * 60000).toISOString().slice(0, 19),
    minuteOf: (stamp) => (Date.parse(`${stamp.replace(" ", "T")}${stamp.length > 10 ? "Z" : ""}`) - midnight) / 60000,
  };
}

// The steps in view, or their daily means where they are too many to read.
function pointsIn(steps, from, to) {
  const daily = (to - from) / steps.stepMinutes > MOST_POINTS && to - from > 35 * DAY;
  const grain = daily ? DAY : steps.stepMinutes;
  const groups = new Map();
  steps.minutes.forEach((minute, step) => {
    const start = daily ? Math.floor(minute / DAY) * DAY : minute;
    if (start <= from - grain || start > to) return;
    if (!groups.has(start)) groups.set(start, []);
    groups.get(start).push(step);
  });
  const starts = [...groups.keys()];
  const members = [...groups.values()];
  return {
    daily,
    edges: [...starts, starts.at(-1) + grain].map(steps.stamp),
    means: (values) => members.map((group) => group.reduce((sum, step) => sum + values[step], 0) / group.length),
  };
}

function timelineTrace(panel, line, row, points) {
  const means = points.means(line.values);
  if (panel.style === "states") {
    const colorscale = [[0, "#F4F6F8"], [1, line.colour]];
    const look = { colorscale, zmin: 0, zmax: 1, showscale: false, hoverinfo: "skip" };
    return { type: "heatmap", x: points.edges, y: [row + 0.1, row + 0.9], z: [means], ...look };
  }
  const stacked = { stackgroup: line.values.some((value) => value < 0) ? "use" : "supply", fillcolor: line.colour };
  return {
    type: "scatter",
    mode: "lines",
    name: line.label,
    x: points.edges,
    y: [...means, means.at(-1)],
    line: { shape: "hv", color: line.colour, width: panel.style === "stack" ? 0 : 1.5 },
    hovertemplate: `%{y:,.4~r} ${panel.unit}`,
    hoveron: "points",
    ...(panel.style === "stack" ? stacked : {}),
  };
}

function timelineFigure(steps, from, to) {
  const points = pointsIn(steps, from, to);
  const heights = steps.panels.map(({ style, lines }) => PANEL_PIXELS[style] * (style === "states" ? lines.length : 1));
  const height = heights.reduce((sum, pixels) => sum + pixels + PANEL_GAP, 0);
  const hoverformat = points.daily ? "%a %-d %b" : "%a %-d %b, %H:%M";
  const tickformatstops = [
    { dtickrange: [null, 86399999], value: "%H:%M\n%a %-d %b" },
    { dtickrange: [86400000, "M1"], value: "%-d %b" },
  ];
  const range = [from, to].map(steps.stamp);
  const xaxis = { type: "date", range, anchor: "free", position: 0, hoverformat, tickformatstops };
  const layout = { xaxis, height: height + 50, hovermode: "x unified", showlegend: false, annotations: [] };
  const data = [];
  let top = height;
  steps.panels.forEach((panel, number) => {
    const suffix = number ? number + 1 : "";
    top -= PANEL_GAP;
    const domain = [Math.max(0, top - heights[number]) / height, top / height];
    const rows = { tickvals: panel.lines.map((_, row) => row + 0.5), ticktext: panel.lines.map((line) => line.component) };
    const scale = panel.style === "states" ? { ...rows, showgrid: false, zeroline: false } : { tickformat: ",~r", nticks: 6, rangemode: "tozero" };
    layout[`yaxis${suffix}`] = { domain, fixedrange: true, ...scale, ...(panel.unit === "%" && { range: [-2, 102] }) };
    const text = `<b>${panel.label}</b> ${panel.unit}`;
    const corner = { xref: "paper", yref: "paper", x: 0, y: domain[1], xanchor: "left", yanchor: "bottom" };
    layout.annotations.push({ text, showarrow: false, ...corner });
    data.push(...panel.lines.map((line, row) => ({ ...timelineTrace(panel, line, row, points), yaxis: `y${suffix}` })));
    top -= heights[number];
  });
  return { data, layout, daily: points.daily };
}

// Buttons wrap more tightly on a phone than Plotly's legend. Each hides and shows the lines of one name.
function buildLegend(steps, hidden, redraw) {
  const lines = steps.panels.filter(({ style }) => style !== "states").flatMap((panel) => panel.lines);
  for (const line of new Map(lines.map((line) => [line.label, line])).values()) {
    const entry = Object.assign(document.createElement("button"), { textContent: line.name });
    entry.style.setProperty("--colour", line.colour);
    entry.addEventListener("click", () => {
      if (!hidden.delete(line.label)) hidden.add(line.label);
      entry.classList.toggle("off");
      redraw();
    });
    document.getElementById("timeline-legend").append(entry);
  }
}

async function startTimeline(steps) {
  const place = document.getElementById("chart-timeline");
  const controls = document.getElementById("timeline-controls");
  const slider = controls.querySelector("input");
  const hidden = new Set();
  let view;

  function show(from, length) {
    length = Math.min(Math.max(length, steps.stepMinutes), steps.end - steps.start);
    from = Math.max(steps.start, Math.min(from, steps.end - length));
    view = { from, length };
    const figure = timelineFigure(steps, from, from + length);
    figure.data = figure.data.filter(({ name }) => !hidden.has(name));
    document.getElementById("timeline-grain").textContent = figure.daily ? steps.words.means : steps.words.steps;
    slider.max = Math.ceil((steps.end - length) / DAY);
    slider.value = from / DAY;
    for (const button of controls.querySelectorAll("[data-days]")) {
      button.setAttribute("aria-pressed", Math.min(button.dataset.days * DAY, steps.end - steps.start) === length);
    }
    return draw(place, figure);
  }

  controls.addEventListener("click", ({ target }) => {
    if (target.dataset.days) show(Math.floor(view.from / DAY) * DAY, target.dataset.days * DAY);
    if (target.dataset.move) show(view.from + target.dataset.move * view.length, view.length);
  });
  slider.addEventListener("input", () => show(slider.value * DAY, view.length));
  // A year that starts in January opens in mid April, when most of a plant is at work.
  await show(steps.days > 60 ? Math.floor(steps.days * 0.285) * DAY : 0, 7 * DAY);
  place.on("plotly_relayout", (change) => {
    if (!("xaxis.range[0]" in change || "xaxis.range[1]" in change)) return;
    const [from, to] = place.layout.xaxis.range.map(steps.minuteOf);
    show(from, to - from);
  });
  place.on("plotly_doubleclick", () => setTimeout(() => show(0, Infinity)));
  buildLegend(steps, hidden, () => show(view.from, view.length));
}

function heatFigure(steps, panel, line) {
  const slot = Math.min(DAY, Math.max(steps.stepMinutes, 15));
  const days = Math.floor(steps.minutes.at(-1) / DAY) + 1;
  const cells = Array.from({ length: Math.ceil(DAY / slot) }, () => Array.from({ length: days }, () => []));
  steps.minutes.forEach((minute, step) => {
    const value = panel.style === "stack" ? Math.abs(line.values[step]) : line.values[step];
    cells[Math.floor((minute % DAY) / slot)][Math.floor(minute / DAY)].push(value);
  });
  const mean = (cell) => (cell.length ? cell.reduce((sum, value) => sum + value) / cell.length : null);
  const heat = {
    type: "heatmap",
    z: cells.map((row) => row.map(mean)),
    x: Array.from({ length: days }, (_, day) => steps.stamp(day * DAY)),
    y: [...cells.keys(), cells.length].map((row) => (row * slot) / 60),
    colorscale: [[0, "#FAFBFC"], [0.75, line.full], [1, line.dark]],
    colorbar: { thickness: 10, outlinewidth: 0, tickformat: ",~r", title: { text: panel.unit } },
    hovertemplate: `%{x|%a %-d %b}<br><b>%{z:,.4~r} ${panel.unit}</b><extra></extra>`,
    hoverongaps: false,
    ...(line.values.every((value) => value === 0) && { zmin: 0, zmax: 1 }),
  };
  const yaxis = { title: { text: steps.words.hour }, range: [0, 24], dtick: 6, fixedrange: true, zeroline: false };
  const xaxis = { type: "date", tickformat: "%-d %b", showgrid: false, ...(days < 8 ? { dtick: 86400000 } : {}) };
  return { data: [heat], layout: { height: 300, xaxis, yaxis } };
}

function startHeatMap(steps) {
  const select = document.getElementById("heat-choice");
  const choices = [];
  for (const panel of steps.panels) {
    const group = Object.assign(document.createElement("optgroup"), { label: panel.title });
    for (const line of panel.lines) group.append(new Option(line.name, choices.push([panel, line]) - 1));
    select.append(group);
  }
  // Opens on an on/off unit that often runs, if there is one: PV output would only show day and night.
  const isOften = ({ values }) => values.reduce((sum, value) => sum + value) > 0.05 * values.length;
  const unit = steps.panels.find(({ style }) => style === "states")?.lines.find(isOften)?.component;
  select.value = Math.max(0, choices.findIndex(([, line]) => line.component === unit));
  const show = () => draw(document.getElementById("chart-heat"), heatFigure(steps, ...choices[select.value]));
  select.addEventListener("change", show);
  return show();
}

if (report.steps) {
  const steps = readSteps(report.steps);
  drawings.splice(1, 0, () => startTimeline(steps), () => startHeatMap(steps));
}
