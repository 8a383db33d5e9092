// The plotly figures of a front and of a plan. explorer.py and sketch.py make their data.
"use strict";

// seaborn's "colorblind" palette as in the printed figures, with the burns' red set apart.
const PALETTE = ["#0173b2", "#029e73", "#de8f05", "#cc78bc", "#ca9161", "#56b4e9", "#5d3a9b", "#949494"];
const [COAST, BURN, GUIDE, FAINT] = [PALETTE[0], "#d55e00", "#777777", "#c3cad3"];
const LAYOUT = { font: { family: "system-ui, sans-serif", size: 13 }, hoverlabel: { align: "left" } };
const LEGEND_ON_TOP = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
const FLAT_AXIS = { zeroline: false, automargin: true, exponentformat: "none" };
const AXES = ["x", "y", "z"];
const CAMERA = { eye: { x: 0.5, y: -1.2, z: 1.7 }, center: { x: 0, y: 0, z: -0.2 } };
const BOX_DIAGONAL = 1.75; // of a 3-D scene: as much as that camera sees whole

// plotly reads its labels as HTML, and these may be a user's.
const literal = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const rounded = (value) => (value === null ? "" : String(Number(value.toPrecision(6))));
const titled = (label) => ({ title: { text: literal(label) }, ...FLAT_AXIS });
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

function frontChart(front, chosen, isInRange) {
  const [across, up, third] = front.figures.slice(0, front.objectives);
  const points = across.values.map((_, point) => point);
  const figuresOf = (point) => front.figures.map(({ label, values }) => `${literal(label)}: ${rounded(values[point])}`);
  const hover = (point) => [`<b>Point ${point}</b>`, ...figuresOf(point)].join("<br>");
  const shades = third && {
    color: third.values,
    colorscale: "Viridis",
    colorbar: { title: { text: literal(third.label), side: "right" }, thickness: 12 },
  };
  const marker = {
    color: COAST,
    ...shades,
    size: points.map((point) => (front.plans[point] || !front.scene ? 8 : 4)),
    opacity: points.map((point) => (isInRange(point) ? 1 : 0.1)),
    line: { width: 0 },
  };
  const ring = { symbol: "circle-open", size: 17, color: BURN, line: { width: 3 } };
  return {
    data: [
      { mode: "markers", x: across.values, y: up.values, marker, text: points.map(hover), hoverinfo: "text" },
      { mode: "markers", x: [across.values[chosen]], y: [up.values[chosen]], marker: ring, hoverinfo: "skip" },
    ],
    layout: {
      ...LAYOUT,
      xaxis: titled(across.label),
      yaxis: titled(up.label),
      margin: { l: 60, r: 10, t: 30, b: 50 },
      showlegend: false,
      hovermode: "closest",
      uirevision: "keep the zoom",
    },
  };
}

function parallelChart(front) {
  const objectives = front.figures.slice(0, front.objectives);
  const dimensions = objectives.map(({ label, values }) => ({ label: literal(label), values }));
  return {
    data: [{ type: "parcoords", dimensions, line: { color: objectives[2].values, colorscale: "Viridis" } }],
    layout: { ...LAYOUT, margin: { l: 80, r: 80, t: 60, b: 30 } },
  };
}

// Each spacecraft has its own colour while those last. Beyond that, they are told apart by whether they burn.
function groupsOf(flights) {
  if (flights.length <= PALETTE.length) {
    return flights.map((flight, k) => ({ name: literal(flight.name), colour: PALETTE[k], flights: [flight] }));
  }
  return [
    { name: "left alone", colour: FAINT, flights: flights.filter((flight) => !flight.isManoeuvred) },
    { name: "manoeuvred", colour: COAST, flights: flights.filter((flight) => flight.isManoeuvred) },
  ];
}

// One trace for many lines: plotly lifts the pen at a null.
function lines(strokes, name, line) {
  const coordinates = AXES.map((axis) => [axis, strokes.flatMap((stroke) => [...stroke[axis], null])]);
  return { type: "scatter3d", mode: "lines", name, line, hoverinfo: "skip", ...Object.fromEntries(coordinates) };
}

function burnMarks(flights, units) {
  const owner = (flight) => (flights.length > 1 ? `${literal(flight.name)}: ` : "");
  return {
    type: "scatter3d",
    mode: "markers",
    name: "burn",
    marker: { color: BURN, size: 4 },
    ...Object.fromEntries(AXES.map((axis) => [axis, flights.flatMap((flight) => flight.marks[axis])])),
    text: flights.flatMap((flight) => flight.marks.deltaV.map((size) => `${owner(flight)}${size} ${units.speed}`)),
    hoverinfo: "text",
  };
}

function globe({ x, radius }) {
  const steps = Array.from({ length: 49 }, (_, k) => k / 48);
  const grid = (at) => steps.map((down) => steps.map((round) => at(Math.PI * down, 2 * Math.PI * round)));
  return {
    type: "surface",
    x: grid((polar, azimuth) => x + radius * Math.sin(polar) * Math.cos(azimuth)),
    y: grid((polar, azimuth) => radius * Math.sin(polar) * Math.sin(azimuth)),
    z: grid((polar) => radius * Math.cos(polar)),
    colorscale: [[0, "#b9c4d0"], [1, "#b9c4d0"]],
    showscale: false,
    opacity: 0.6, // Burns on the far side stay in sight.
    lighting: { ambient: 0.9, diffuse: 0.3, specular: 0 },
    hoverinfo: "skip",
    contours: Object.fromEntries(AXES.map((axis) => [axis, { highlight: false }])),
  };
}

// A dot as well as a name, since a body drawn to scale may be smaller than a pixel.
function nameTag({ name, x, radius }) {
  const place = { x: [x], y: [0], z: [radius] };
  const look = { mode: "markers+text", marker: { size: 1.5, color: GUIDE }, hoverinfo: "skip", showlegend: false };
  return { type: "scatter3d", ...place, ...look, text: [literal(name)] };
}

function boxAround(shapes) {
  return AXES.map((axis) => {
    const values = shapes.flatMap((shape) => shape[axis].flat()).filter((value) => value !== null);
    return { low: least(values), high: greatest(values) };
  });
}

const longestSide = (box) => greatest(box.map(({ low, high }) => high - low));

// The nearest body, and any other that would not shrink the path to a speck.
function bodiesInView(bodies, box) {
  const gap = (body) => Math.max(box[0].low - body.x, body.x - box[0].high, 0);
  const reach = Math.max(least(bodies.map(gap)), longestSide(box));
  return bodies.filter((body) => gap(body) <= reach);
}

// The same scale on all three axes, and some depth even for a flat path.
function equalAxes(box, unit) {
  const sides = box.map(({ low, high }) => 1.05 * Math.max(high - low, longestSide(box) / 4));
  const look = { tickfont: { size: 11 }, zeroline: false, showspikes: false };
  const scene = { aspectmode: "manual", aspectratio: {} };
  box.forEach(({ low, high }, k) => {
    const range = [(low + high - sides[k]) / 2, (low + high + sides[k]) / 2];
    const nticks = sides[k] < longestSide(box) / 2 ? 3 : 5;
    scene[`${AXES[k]}axis`] = { title: { text: `${AXES[k]} (${unit})` }, range, nticks, ...look };
    scene.aspectratio[AXES[k]] = (BOX_DIAGONAL * sides[k]) / Math.hypot(...sides);
  });
  return scene;
}

function pathChart(flights, endOrbits, { bodies, units }) {
  const strokes = (some, kind) => some.flatMap((flight) => flight.strokes.filter((stroke) => stroke.kind === kind));
  const isCrowded = flights.length > 1 || flights[0].laps.drawn > 30;
  const width = isCrowded ? 1.5 : 3;
  const coasts = groupsOf(flights).map(({ name, colour, flights: members }) =>
    lines(strokes(members, "coast"), flights.length > 1 ? name : "coast", { color: colour, width }),
  );
  const thrust = lines(strokes(flights, "burn"), "thrust", { color: BURN, width: isCrowded ? 2 : 7 });
  const ends = Object.entries(endOrbits).map(([name, orbit], k) =>
    lines([orbit], literal(name), { color: k ? "#222222" : GUIDE, width: 2, dash: k ? "dash" : "dot" }),
  );
  const paths = [...coasts, thrust, burnMarks(flights, units), ...ends].filter((trace) => trace.x.length);
  const inView = bodiesInView(bodies, boxAround(paths));
  const data = [...paths, ...inView.filter((body) => body.radius).map(globe), ...inView.map(nameTag)];
  const scene = { ...equalAxes(boxAround(data), units.length), camera: CAMERA };
  const margin = { l: 0, r: 0, t: 30, b: 0 };
  const layout = { ...LAYOUT, scene, margin, showlegend: true, legend: LEGEND_ON_TOP, uirevision: "keep the view" };
  return { data, layout };
}

function timeAxis({ units, epoch }) {
  return titled(`Time (${units.time})` + (epoch ? ` from ${epoch.slice(0, 19).replace("T", " ")} UTC` : ""));
}

// A panel for each quantity, side by side.
function historyChart(flights, scene) {
  const labels = Object.keys(flights[0].history.series);
  const layout = { ...LAYOUT, height: 280, margin: { l: 60, r: 10, t: 30, b: 50 }, showlegend: false };
  layout.grid = { rows: 1, columns: labels.length, pattern: "independent", xgap: 0.25 };
  const data = labels.flatMap((label, k) => {
    const panel = k ? k + 1 : "";
    layout[`xaxis${panel}`] = titled(`Time (${scene.units.time})`);
    layout[`yaxis${panel}`] = titled(label);
    return groupsOf(flights).flatMap(({ colour, flights: members }) =>
      members.map(({ name, history }) => ({
        mode: "lines",
        name: literal(name),
        x: history.time,
        y: history.series[label],
        xaxis: `x${panel}`,
        yaxis: `y${panel}`,
        line: { color: colour },
        hoverinfo: flights.length > 1 ? "x+y+name" : "x+y",
      })),
    );
  });
  return { data, layout };
}

function passesOf({ name, passes }) {
  const over = (target) => passes[target].map(([start, end]) => ({ name, target, start, end }));
  return Object.keys(passes).flatMap(over);
}

// A row for each target, and a bar for each pass. A bar's outline keeps a pass of seconds in sight.
function passesChart(flights, scene) {
  const targets = [...new Set(flights.flatMap((flight) => Object.keys(flight.passes)))].sort();
  const hover = ({ name, target, start, end }) =>
    `${literal(name)} over ${literal(target)}<br>${start} to ${end} ${scene.units.time}`;
  const data = groupsOf(flights).map(({ name, colour, flights: members }) => {
    const passes = members.flatMap(passesOf);
    return {
      type: "bar",
      orientation: "h",
      name,
      y: passes.map(({ target }) => targets.indexOf(target)),
      base: passes.map(({ start }) => start),
      x: passes.map(({ start, end }) => end - start),
      width: 0.6,
      marker: { color: colour, line: { color: colour, width: 2 } },
      hovertext: passes.map(hover),
      hoverinfo: "text",
    };
  });
  const rows = { tickvals: targets.map((_, row) => row), ticktext: targets.map(literal) };
  const layout = {
    ...LAYOUT,
    height: 120 + Math.min(40 * targets.length, 900),
    margin: { l: 20, r: 10, t: 40, b: 50 },
    xaxis: { ...timeAxis(scene), range: [0, greatest(flights.map((flight) => flight.end))], showgrid: true },
    yaxis: { ...FLAT_AXIS, ...rows, range: [targets.length - 0.5, -0.5] },
    barmode: "overlay",
    hovermode: "closest",
    showlegend: flights.length > 1,
    legend: LEGEND_ON_TOP,
  };
  return { data, layout };
}
