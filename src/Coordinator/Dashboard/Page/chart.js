import { clock, count, patch } from "./text.js";

const margin = { left: 48, right: 12, top: 10, bottom: 22 };
const timeSteps = [15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 21_600, 43_200].map(seconds => 1000 * seconds);
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  made.append(...children);
  return made;
}

// The least of 1, 2, 5, 10, 20 and so on that is no less than the value.
function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find(factor => power * factor >= value);
}

// The curve is broken where the coordinator has no figures, instead of being drawn across.
function unbroken(points, longestGap) {
  const runs = [];
  points.forEach((point, i) => i > 0 && point.time - points[i - 1].time <= longestGap ? runs.at(-1).push(point) : runs.push([point]));
  return runs;
}

// Time runs by the coordinator's clock, which the browser's may differ from.
export function drawChart(svg, history, minutes) {
  const points = history.map(point => ({ time: Date.parse(point.time), rate: point.rate }));
  const { width, height } = svg.getBoundingClientRect();
  const [right, bottom] = [width - margin.right, height - margin.bottom];
  if (right <= margin.left) {
    // It is out of sight, or has no room. Time would run backwards, and the ticks never end.
    return;
  }

  const [span, end] = [60_000 * minutes, points.at(-1)?.time ?? Date.now()];
  const highest = Math.max(4, ...points.map(point => point.rate));
  const rateStep = roundStep(highest / 4);
  const top = rateStep * Math.ceil(highest / rateStep);
  const x = time => Math.round(10 * (right - (right - margin.left) * (end - time) / span)) / 10;
  const y = rate => Math.round(10 * (bottom - (bottom - margin.top) * rate / top)) / 10;

  const shapes = [];
  for (let rate = 0; rate <= top; rate += rateStep) {
    shapes.push(
      shape("line", { class: "rule", x1: margin.left, x2: right, y1: y(rate), y2: y(rate) }),
      shape("text", { x: margin.left - 8, y: y(rate) + 4, "text-anchor": "end" }, compact.format(rate)));
  }

  const timeStep = timeSteps.find(step => width * step / span >= 90) ?? timeSteps.at(-1);
  for (let time = timeStep * Math.ceil((end - span) / timeStep); x(time) <= right - 14; time += timeStep) {
    shapes.push(shape("text", { x: x(time), y: height - 4, "text-anchor": "middle" }, clock(time, timeStep < 60_000)));
  }

  for (const run of unbroken(points, Math.max(15_000, span / 80))) {
    const line = `M${run.map(point => `${x(point.time)},${y(point.rate)}`).join("L")}h0`;
    shapes.push(shape("path", { class: "area", d: `${line}V${bottom}H${x(run[0].time)}Z` }), shape("path", { class: "trace", d: line }));
  }

  for (const point of points) {
    const place = { class: "point", x: x(point.time) - 4, y: margin.top, width: 8, height: bottom - margin.top };
    shapes.push(shape("rect", place, shape("title", {}, `${clock(point.time, true)}: ${count(point.rate)} a second`)));
  }

  patch(svg, shapes);
}
