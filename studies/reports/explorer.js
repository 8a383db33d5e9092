// Ties each front on the page to the plan of its chosen point. Users' text goes in as textContent only.
"use strict";

const UNWANTED_BUTTONS = ["select2d", "lasso2d", "sendChartToCloud"];
const CONFIG = { displaylogo: false, responsive: true, modeBarButtonsToRemove: UNWANTED_BUTTONS };
const ANY_EPOCH = "2030-01-31T12:00:00";

function element(tag, content, className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...[content].flat());
  return made;
}

class Explorer {
  constructor(root, front) {
    this.root = root;
    this.front = front;
    this.count = front.figures[0].values.length;
    this.part("choice").hidden = this.part("stepper").hidden = this.count === 1;
    this.part("parallel").hidden = this.count === 1 || front.objectives < 3;
    this.part("export").hidden = !front.scene;
    this.slider = Object.assign(root.querySelector("input"), { max: this.count - 1 });
    this.slider.addEventListener("input", () => this.choose(this.slider.valueAsNumber));
    this.choose(front.knee);
    if (this.count > 1) this.offerChoice();
  }

  part(name) {
    return this.root.querySelector(`.${name}`);
  }

  draw(name, { data, layout }) {
    Plotly.react(this.part(name), data, layout, CONFIG);
  }

  offerChoice() {
    const { plans, scene, objectives } = this.front;
    const planned = Object.keys(plans).length;
    const advice = ["Hover over a point for its figures, and click it to choose it."];
    if (scene && planned < this.count) advice.push(`This page has room for the plans of the ${planned} larger dots.`);
    if (objectives > 2) advice.push("Drag along an axis below to narrow the choice.");
    this.part("front-caption").textContent = advice.join(" ");
    this.part("front").on("plotly_click", (click) => this.choose(this.nearestPlanned(click.points[0].pointIndex)));
    if (objectives > 2) {
      this.draw("parallel", parallelChart(this.front));
      this.part("parallel").on("plotly_restyle", () => this.drawFront());
    }
  }

  // Small dots crowd the larger ones, so a click on one means its neighbour. The slider reaches every point.
  nearestPlanned(point) {
    const { figures, plans } = this.front;
    if (plans[point]) return point;
    const axes = figures.slice(0, 2).map(({ values }) => ({ values, span: greatest(values) - least(values) || 1 }));
    const distance = (other) => Math.hypot(...axes.map(({ values, span }) => (values[other] - values[point]) / span));
    const nearestFirst = Object.keys(plans).map(Number).sort((a, b) => distance(a) - distance(b));
    return nearestFirst[0] ?? point;
  }

  isInRange(point) {
    const dimensions = this.part("parallel").data?.[0].dimensions ?? [];
    return dimensions.every(({ values, constraintrange: marked }) => {
      const stretches = Array.isArray(marked?.[0]) ? marked : [marked];
      return !marked || stretches.some(([low, high]) => low <= values[point] && values[point] <= high);
    });
  }

  drawFront() {
    if (this.count > 1) this.draw("front", frontChart(this.front, this.point, (point) => this.isInRange(point)));
  }

  choose(point) {
    const { figures, plans, parts, scene, knee } = this.front;
    const plan = plans[point];
    this.point = this.slider.value = point;
    this.part("chosen").textContent = `Point ${point}` + (point === knee ? " (the knee)" : "");
    const entry = ({ label, values }) => element("div", [element("dt", label), element("dd", rounded(values[point]))]);
    this.part("figures").replaceChildren(...figures.map(entry));
    this.part("flight").hidden = !scene;
    this.part("plan").hidden = !plan;
    this.part("path").style.visibility = plan ? "visible" : "hidden";
    this.part("path-caption").textContent = "This point's plan is not on the page. The commands below write it.";
    if (scene) this.showCommands();
    this.drawFront();
    if (plan) {
      this.showFlights(plan.flights.map((number) => parts[number]), parts[plan.endOrbits]);
      this.showBurns(parts[plan.burns]);
    }
  }

  showCommands() {
    const { exportCommand, scene } = this.front;
    const start = `${exportCommand} --point ${this.point}` + (scene.needsEpoch ? ` --epoch ${ANY_EPOCH}` : "");
    this.part("commands").textContent =
      `${start} --out plan-${this.point}.${scene.suffix}\n${start} --format burns --out burns-${this.point}.csv`;
    this.part("export-caption").hidden = !scene.needsEpoch;
  }

  showFlights(flights, endOrbits) {
    const { scene } = this.front;
    const laps = (which) => flights.reduce((sum, flight) => sum + flight.laps[which], 0);
    const [drawn, flown] = [laps("drawn"), laps("flown")];
    const thinned = drawn < flown ? ` Of ${flown} revolutions, ${drawn} are drawn.` : "";
    this.part("path-caption").textContent = `To scale, in ${scene.axes} axes. Drag to turn it.${thinned}`;
    this.draw("path", pathChart(flights, endOrbits, scene));
    const hasPasses = flights.every((flight) => flight.passes);
    this.part("timeline-heading").textContent = hasPasses ? "Passes" : "The orbit over time";
    this.draw("timeline", (hasPasses ? passesChart : historyChart)(flights, scene));
  }

  showBurns({ columns, rows, count, totals }) {
    const sums = Object.entries(totals).map(([label, total]) => `${label} ${rounded(total)}`);
    const cut = rows.length < count ? ` The first and last ${rows.length / 2} are shown; an export has them all.` : "";
    this.part("burns-caption").textContent = count
      ? `${count} in all: ${sums.join(", ")}. The orbit is the osculating one after each burn.${cut}`
      : "This design makes no burn.";
    const line = (tag, cells) => element("tr", cells.map((cell) => element(tag, cell, "number")));
    const table = [element("thead", line("th", columns)), element("tbody", rows.map((cells) => line("td", cells)))];
    this.part("burns").replaceChildren(...(count ? table : []));
  }
}

const fronts = JSON.parse(document.getElementById("fronts").textContent);
document.querySelectorAll(".explorer").forEach((root, k) => new Explorer(root, fronts[k]));
