
// Names come from the recording, so they only ever enter the page as text nodes.

const SIGNALS = ["position", "velocity", "effort"];
const UNITS = ["rad or m", "rad/s or m/s", "as recorded"];
const PARTS = ["periodic", "aperiodic"];
const COLORS = { periodic: "#0072b2", aperiodic: "#d55e00", event: "#c1121f", other: "#8a94a3" };
const MAX_EVENT_ROWS = 1000;
const LEAST_CYCLE_RANGE = 0.01; // Of the period, so that a steady cycle time looks steady.
const ZOOM_WITHOUT_CYCLE = 4; // Seconds that stand for the period: an event, and the move it fell in.
const AROUND = 0.25; // Of the period, which is shown on either side of an incident.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const { findings } = data;
let picked = null; // The incident that was clicked last.
const short = (value) =>
  value && Math.abs(value) < 1e-3 ? value.toExponential(2) : String(Number(value.toPrecision(3)));

function unpack(text, Type = Float32Array) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return new Type(bytes.buffer);
}

function append(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function appendRow(table, cells, pick) {
  const row = append(element(table), "tr");
  cells.forEach((text) => append(row, "td", text));
  row.tabIndex = 0;
  row.addEventListener("click", pick);
  row.addEventListener("keydown", (event) => event.key === "Enter" && pick());
}

/** The finite [x, low, high] of one channel among the `channels` that are interleaved. */
function points(x, low, high, channel, channels) {
  const at = (values, index) => values[index * channels + channel];
  return Array.from(x, (value, index) => [value, at(low, index), at(high, index)]).filter(
    (point) => point.every(Number.isFinite),
  );
}

function curve(rows, color) {
  const [x, low, high] = [0, 1, 2].map((column) => Float64Array.from(rows, (row) => row[column]));
  return { x, low, high, color };
}

/** One part of a joint's signal over time: the envelope, with the close-ups let in. */
function partCurve(joint, part, signal) {
  const channel = part * SIGNALS.length + signal;
  const channels = PARTS.length * SIGNALS.length;
  const low = unpack(joint.low);
  let rows = points(times, low, joint.high ? unpack(joint.high) : low, channel, channels);
  for (const closeup of joint.closeups) {
    const [x, values] = [unpack(closeup.times, Float64Array), unpack(closeup.values)];
    rows = rows
      .filter((row) => row[0] < x[0])
      .concat(points(x, values, values, channel, channels), rows.filter((row) => row[0] > x.at(-1)));
  }
  return curve(rows, COLORS[PARTS[part]]);
}

const holds = (cycle, { elapsed, duration }) => cycle.start <= elapsed + duration && elapsed < cycle.end;

/** The usual cycles, and on top those of the incident that is picked, or else of any. */
function cycleCurves(joint, signal) {
  const draw = (cycle, color) => {
    const values = unpack(joint.cycles[data.cycles.indexOf(cycle)]);
    return curve(points(unpack(cycle.phases), values, values, signal, SIGNALS.length), color);
  };
  const marked = data.cycles.filter((cycle) => (picked ? holds(cycle, picked) : cycle.event));
  const usual = data.cycles.filter((cycle) => !cycle.event && !marked.includes(cycle));
  return [
    ...usual.map((cycle) => draw(cycle, `${COLORS.periodic}55`)),
    ...marked.map((cycle) => draw(cycle, `${COLORS.aperiodic}cc`)),
  ];
}

/** The phases that the cycles on the page went through during an incident, or just around it. */
function phasesOf(incident) {
  return data.cycles.filter((cycle) => holds(cycle, incident)).flatMap((cycle) => {
    const [times, phases] = [cycle.times, cycle.phases].map((text) => unpack(text));
    return [incident.elapsed, incident.elapsed + incident.duration].map(
      (time) => phases[Math.min(bisect(times, time - cycle.start), phases.length - 1)],
    );
  });
}

function cycleNote() {
  if (!picked) return `${data.cycles.length} cycles of the last pattern learnt. Orange ones hold an event on some joint.`;
  const name = `Incident ${picked.number}, a ${picked.kind}`;
  return phasesOf(picked).length
    ? `${name}, in orange, beside the usual cycles. "Show all" brings back the others.`
    : `${name}, is in no cycle that this page keeps. The plots above show it.`;
}

function showIncident(incident) {
  picked = incident;
  select(incident.joint, incident.signal);
  const around = AROUND * (findings.period || ZOOM_WITHOUT_CYCLE);
  timeAxis.show(incident.elapsed - around, incident.elapsed + incident.duration + around);
  const phases = phasesOf(incident);
  if (phases.length) {
    phaseAxis.show(Math.min(...phases) - AROUND / 2, Math.max(...phases) + AROUND / 2);
    element("cycle-count").scrollIntoView({ block: "end" });
  } else {
    element("figures").scrollIntoView();
  }
}

function showAll() {
  picked = null;
  showSelection();
  [timeAxis, phaseAxis].forEach((axis) => axis.show());
}

/** A point for each cycle. */
function trend(starts, values, channel, channels, color) {
  return { ...curve(points(starts, values, values, channel, channels), color), dots: true };
}

function departure(joint, signal, color) {
  return trend(comparedStarts, unpack(joint.departures), signal, SIGNALS.length, color);
}

function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The last cycles' departure, and its ratio to that of the first cycles after the early ones. */
function wear(joint, signal) {
  const values = departure(joint, signal).low.slice(data.earlyCycles);
  const count = Math.min(data.earlyCycles, values.length >> 1);
  if (!count) return ["", ""];
  const [first, last] = [values.slice(0, count), values.slice(-count)].map(median);
  return [short(last), first > 0 ? `${(last / first).toFixed(1)}×` : ""];
}

function showValues(x) {
  for (const plot of timeAxis.plots) {
    const { x: at, low, high, dots } = plot.curves.at(-1);
    // A cycle's point stands at its start.
    const index = Math.min(Math.max(bisect(at, x) - (dots ? 1 : 0), 0), at.length - 1);
    const values = index < 0 ? [] : [low[index], high[index]].map((value) => value.toPrecision(5));
    const text = values.length ? `${[...new Set(values)].join(" to ")} at ${at[index].toFixed(3)} s` : "";
    element(`${plot.canvas.id}-value`).textContent = text;
  }
}

function showSelection() {
  const joint = data.joints[element("joint").selectedIndex];
  const signal = element("signal").selectedIndex;
  const label = `${SIGNALS[signal]} (${UNITS[signal]})`;
  const marks = findings.incidents.map((event) => ({
    x: event.elapsed,
    color: event.joint === joint.name ? COLORS.event : COLORS.other,
  }));
  partPlots.forEach((plot, part) => {
    const curves = [partCurve(joint, part, signal)];
    Object.assign(plot, { curves, marks, label, bands: data.blind }).draw();
    element(`${PARTS[part]}-value`).textContent = curves[0].x.length ? "" : "not recorded";
  });
  Object.assign(cyclePlot, { curves: cycleCurves(joint, signal), label }).draw();
  element("cycle-count").textContent = cycleNote();
  const others = data.joints.filter((other) => other !== joint);
  const faint = { dots: false, backdrop: true };
  const curves = others.map((other) => ({ ...departure(other, signal, `${COLORS.other}66`), ...faint }));
  curves.push(departure(joint, signal, COLORS.aperiodic));
  Object.assign(departurePlot, { curves, label: `RMS of ${SIGNALS[signal]}`, fromZero: true }).draw();
}

function select(name, signal) {
  element("joint").selectedIndex = data.joints.findIndex((joint) => joint.name === name);
  element("signal").selectedIndex = SIGNALS.indexOf(signal);
  showSelection();
}

function fillFigures() {
  const figures = {
    Period: findings.period ? `${findings.period.toPrecision(6)} s` : "no cycle found",
    "Locked after": findings.period ? `${(findings.lock_time - findings.start_time).toFixed(2)} s` : "never",
    Watched: `${(100 * findings.locked_share).toFixed(0)}% of the time`,
    Duration: `${findings.duration.toFixed(1)} s`,
    Rows: findings.rows.toLocaleString("en"),
    Incidents: findings.incidents.length,
  };
  for (const [name, value] of Object.entries(figures)) {
    const figure = append(element("figures"), "div");
    append(figure, "dt", name);
    append(figure, "dd", value);
  }
  element("source").textContent = `Read from ${findings.source}`;
  findings.warnings.forEach((text) => append(element("warnings"), "li", text));
  element("departure-note").textContent = data.earlyCycles
    ? `Each cycle against the median of the first ${data.earlyCycles} that were followed, at equal ` +
      "phase; grey lines are the other joints. Wear shows as a slow rise."
    : "No cycle was followed from its start to its end.";
  if (data.stride > 1) {
    element("resolution").textContent =
      `A point spans the lowest to the highest of ${data.stride} samples; ` +
      "around the strongest events, every sample is shown.";
  }
}

function fillIncidents() {
  const { incidents } = findings;
  const strongest = [...incidents].sort((a, b) => b.score - a.score).slice(0, MAX_EVENT_ROWS);
  const limit = incidents.length > MAX_EVENT_ROWS ? `The ${MAX_EVENT_ROWS} strongest. ` : "";
  element("event-count").textContent = incidents.length
    ? `${limit}Click one to see it beside the usual cycles. The score is the peak in standard deviations.`
    : "None.";
  for (const incident of strongest.sort((a, b) => a.elapsed - b.elapsed)) {
    const { joint, signal, elapsed, time, peak, score, kind, duration, ended, joints } = incident;
    const cells = [joint, signal, elapsed.toFixed(3), time.toFixed(3), short(peak), short(score), kind];
    const lasted = duration.toFixed(2) + (ended ? "" : " so far");
    appendRow("events", [...cells, lasted, joints.slice(1).join(", ")], () => showIncident(incident));
  }
}

function fillJoints() {
  const rows = data.joints.flatMap(({ name }) =>
    Object.entries(findings.joints[name]).map(([signal, figures]) => ({ name, signal, ...figures })),
  );
  const cell = (value) => (typeof value === "number" ? short(value) : "");
  for (const { name, signal, rms, aperiodic_rms: aperiodic, periodicity, detectable } of rows) {
    const still = rms === null ? "" : "still";
    const share = periodicity === null ? still : `${(100 * periodicity).toFixed(2)}%`;
    const joint = data.joints.find((item) => item.name === name);
    const cells = [name, signal, cell(rms), cell(aperiodic), share, ...wear(joint, SIGNALS.indexOf(signal))];
    appendRow("joints", [...cells, cell(detectable)], () => {
      select(name, signal);
      element("figures").scrollIntoView();
    });
  }
  element("by-joint").hidden = !rows.length;
}

const times = unpack(data.times, Float64Array);
const comparedStarts = unpack(data.comparedStarts, Float64Array);
const timeAxis = new Axis(findings.duration, "time since the first sample (s)");
const phaseAxis = new Axis(1, "phase (cycles)");
const partPlots = PARTS.map((part) => new Plot(element(part), timeAxis, showValues));
const cyclePlot = new Plot(element("cycles"), phaseAxis);
const cycleTimePlot = new Plot(element("cycle-time"), timeAxis, showValues);
const departurePlot = new Plot(element("departure"), timeAxis, showValues);
const [cycleStarts, cycleTimes] = [data.cycleStarts, data.cycleTimes].map((text) => unpack(text, Float64Array));
Object.assign(cycleTimePlot, {
  curves: [trend(cycleStarts, cycleTimes, 0, 1, COLORS.periodic)],
  label: "s",
  least: LEAST_CYCLE_RANGE * findings.period,
}).draw();

data.joints.forEach(({ name }) => append(element("joint"), "option", name));
SIGNALS.forEach((signal) => append(element("signal"), "option", signal));
element("joint").addEventListener("change", showSelection);
element("signal").addEventListener("change", showSelection);
element("zoom-in").addEventListener("click", () => timeAxis.zoom(0.5));
element("zoom-out").addEventListener("click", () => timeAxis.zoom(2));
element("reset").addEventListener("click", showAll);
element("by-cycle").hidden = !findings.period;
fillFigures();
fillIncidents();
fillJoints();
select(...data.opening);
