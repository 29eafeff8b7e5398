// The zoomable overview. A "row" is a place on the axis on which all contigs lie end to end.
// Names reach the page only through textContent and fillText, so they stay text.
"use strict";

const STEPS = 250, NOTHING = 255; // as browser.py packs shares
const MARGIN = 104, RULER = 26, SPACE = 12, LANE = 14, NUMBERS = 12, MOST_LANES = 6;
const LEAST_SPAN = 20, LISTED = 8;
const INK = "#1f2328", FAINT = "#59636e", LINE = "#d8dee4", BLANK = "#eef0f3", GREY = "#8c959f";

const byId = (id) => document.getElementById(id);
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const number = (value) => value.toLocaleString("en-US");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function runningTotals(steps, first) {
  const totals = new Float64Array(steps.length + 1).fill(first);
  steps.forEach((step, n) => (totals[n + 1] = totals[n] + step));
  return totals;
}

/** The index of the last of the sorted values that is at most `value`, or 0. */
function locate(sorted, value) {
  let low = 0, high = sorted.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (sorted[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** A row of lanes, as browser.py packs it. A feature without introns is one exon. */
function unpacked({ name, steps, lengths, names, colours, kinds, strands, confidence, cuts, exonConfidence }) {
  let counted = 0;
  const features = Array.from(runningTotals(steps, 0).slice(1), (start, n) => {
    const end = start + lengths[n], edges = [...runningTotals(cuts?.[n] ?? [], start), end];
    const exons = Array.from({ length: edges.length / 2 }, (_, k) => ({
      start: edges[2 * k],
      end: edges[2 * k + 1],
      confidence: exonConfidence && exonConfidence[counted++] / 1000,
    }));
    const looks = { name: names[kinds[n]], colour: colours?.[kinds[n]] ?? GREY, strand: strands[n] };
    return { start, end, exons, ...looks, confidence: confidence && confidence[n] / 1000 };
  });
  const lane = exonConfidence ? LANE + NUMBERS : LANE;
  return { name, features, lane, strands: [..."+-."].filter((s) => strands.includes(s)), visible: [] };
}

const data = JSON.parse(byId("data").textContent);
const offsets = runningTotals(data.lengths, 0);
const widths = data.widths.flatMap(([width, count]) => Array(count).fill(width));
const edges = runningTotals(widths, data.first);
const whole = [edges[0], edges.at(-1)];
const tracks = data.tracks.map((t) => ({ ...t, mean: bytes(t.mean), peak: bytes(t.peak) }));
const gc = data.gc && bytes(data.gc);
const calls = unpacked({ ...data.features, name: "calls" });
const annotations = data.annotations.map(unpacked);
const canvas = byId("genome"), pen = canvas.getContext("2d");
let [left, right] = whole;

const plotWidth = () => Math.max(canvas.clientWidth - MARGIN, 1);
const xOf = (row) => MARGIN + ((row - left) / (right - left)) * plotWidth();
const rowOf = (x) => left + ((x - MARGIN) / plotWidth()) * (right - left);
const contigOf = (row) => Math.min(locate(offsets, row), data.contigs.length - 1);

function placeText(start, end) {
  const [first, last] = [contigOf(start), contigOf(end - 1)];
  if (first !== last) return "";
  return `${data.contigs[first]}:${number(start - offsets[first] + 1)}-${number(end - offsets[first])}`;
}

function sizeText(bases) {
  if (data.units.symbol !== "base") return `${number(bases)} ${data.units.symbol}s`;
  const [unit, size] = [["Gb", 1e9], ["Mb", 1e6], ["kb", 1e3], ["b", 1]].find((u) => bases >= u[1]);
  return `${+(bases / size).toFixed(1)} ${unit}`;
}

/** The mean and the maximum of a packed track between two rows; null where it has no value. */
function summary(values, start, end) {
  let sum = 0, weight = 0, peak = 0;
  for (let n = locate(edges, start); n < values.length && edges[n] < end; n++) {
    if (values[n] === NOTHING) continue;
    const width = Math.min(edges[n + 1], end) - Math.max(edges[n], start);
    sum += values[n] * width;
    weight += width;
    peak = Math.max(peak, values[n]);
  }
  return weight > 0 ? { mean: sum / weight / STEPS, peak: peak / STEPS } : null;
}

function gcAround(row) {
  const half = Math.max(50, (2 * (right - left)) / plotWidth());
  return summary(gc, Math.max(row - half, whole[0]), row + half)?.mean ?? null;
}

function write(text, x, y, align, colour = FAINT, most = Infinity) {
  let shown = text.slice(0, 200);
  while (shown.length > 1 && pen.measureText(shown).width > most) shown = shown.slice(0, -2) + "…";
  Object.assign(pen, { textAlign: align, fillStyle: colour });
  pen.fillText(shown, x, y);
}

function box(colour, x, y, width, height) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

function frame(name, top, height, low, high) {
  write(name, 0, top + height / 2, "left", INK, MARGIN - 12);
  write(high, MARGIN - 6, top + 4, "right");
  write(low, MARGIN - 6, top + height - 4, "right");
  box(FAINT, MARGIN, top + height, plotWidth(), 1);
}

/** Far out, every maximum is near 1 and a rare label's mean near 0, so the mean gets the height. */
function drawPosterior(track, top, height) {
  const columns = (values) =>
    Array.from({ length: plotWidth() }, (_, n) => summary(values, rowOf(MARGIN + n), rowOf(MARGIN + n + 1)));
  const means = columns(track.mean), isCoarse = (right - left) / plotWidth() > data.coarse;
  const peaks = isCoarse ? means.map(() => null) : columns(track.peak);
  const highest = Math.max(...means.map((column) => column?.mean ?? 0));
  const ceiling = isCoarse ? data.ceilings.find((value) => value >= highest) ?? 1 : 1;
  means.forEach((column, n) => {
    if (!column) return box(BLANK, MARGIN + n, top, 1, height);
    if (peaks[n]) box(track.colour + "48", MARGIN + n, top + height, 1, -height * peaks[n].peak);
    box(track.colour, MARGIN + n, top + height, 1, (-height * column.mean) / ceiling);
  });
  for (let x = MARGIN; data.threshold !== null && !isCoarse && x < canvas.clientWidth; x += 8) {
    box(FAINT + "99", x, Math.round(top + height * (1 - data.threshold)), 4, 1);
  }
  frame(track.name, top, height, "0", `${ceiling}`);
}

/** Lanes as {strand, features}. Overlapping features of an annotation get their own, if few do. */
function lanesOf(track) {
  return track.strands.flatMap((strand) => {
    const own = track.visible.filter((feature) => feature.strand === strand), lanes = [];
    for (const feature of track === calls ? [] : own) {
      const free = lanes.find((lane) => lane.at(-1).end <= feature.start);
      if (free) free.push(feature);
      else if (lanes.push([feature]) > MOST_LANES) break;
    }
    const areApart = lanes.length && lanes.length <= MOST_LANES && own.length < plotWidth() / 8;
    return (areApart ? lanes : [own]).map((features) => ({ strand, features }));
  });
}

/** Where a span lies on the canvas, as its left edge and its width of at least a pixel. */
function pixelsOf({ start, end }) {
  const x = Math.max(xOf(start), MARGIN);
  return [x, Math.max(Math.min(xOf(end), canvas.clientWidth) - x, 1)];
}

function drawLane(features, top, faint) {
  let written = MARGIN; // up to where numbers reach
  for (const feature of features) {
    const [from, whole] = pixelsOf(feature), size = xOf(feature.end) - xOf(feature.start);
    const strength = Math.max(faint, Math.min(size, 1));
    pen.globalAlpha = strength;
    if (feature.exons.length > 1) box(feature.colour, from, top + LANE / 2, whole, 1);
    for (const exon of size < 3 ? [{ start: feature.start, end: feature.end }] : feature.exons) {
      if (exon.end <= left || exon.start >= right) continue;
      const [x, width] = pixelsOf(exon), isScored = exon.confidence !== undefined;
      pen.globalAlpha = strength * (isScored ? 0.25 + 0.75 * exon.confidence : 1);
      box(feature.colour, x, top + 1, width, LANE - 2);
      pen.globalAlpha = 1;
      const middle = clamp(x + width / 2, MARGIN + 14, canvas.clientWidth - 14);
      if (!isScored || width < 3 || middle - 14 < written) continue;
      write(exon.confidence.toFixed(2), middle, top + LANE + NUMBERS / 2, "center");
      written = middle + 14;
    }
  }
  pen.globalAlpha = 1;
}

function drawLanes(track, lanes, top, height) {
  write(track.name, 0, top + height / 2, "left", INK, MARGIN - 20);
  // Where many share a pixel, faint marks add up to their density.
  const faint = clamp(plotWidth() / track.visible.length, 0.01, 1);
  lanes.forEach(({ strand, features }, n) => {
    const y = top + n * track.lane;
    if (strand !== "." && strand !== lanes[n - 1]?.strand) write(strand, MARGIN - 6, y + LANE / 2, "right");
    drawLane(features, y, faint);
  });
}

function drawGc(top, height) {
  const shares = Array.from({ length: plotWidth() }, (_, n) => gcAround(rowOf(MARGIN + n + 0.5)));
  const known = shares.filter((share) => share !== null);
  const low = Math.floor(Math.min(...known, 0.49) * 10) / 10;
  const high = Math.ceil(Math.max(...known, 0.51) * 10) / 10;
  pen.beginPath();
  shares.forEach((share, n) => {
    const y = top + (height * (high - share)) / (high - low);
    if (share !== null) pen[shares[n - 1] == null ? "moveTo" : "lineTo"](MARGIN + n + 0.5, y);
  });
  pen.strokeStyle = INK;
  pen.stroke();
  frame("GC", top, height, `${Math.round(100 * low)}%`, `${Math.round(100 * high)}%`);
}

/** Coordinates within one contig; across several, their names and borders. */
function drawRuler(height) {
  const [first, last] = [contigOf(left), contigOf(right - 1)];
  if (first === last) {
    const rough = Math.max(((right - left) * 110) / plotWidth(), 1);
    const unit = 10 ** Math.floor(Math.log10(rough));
    const step = unit * [1, 2, 5, 10].find((n) => n * unit >= rough);
    const origin = offsets[first];
    for (let at = Math.ceil((left - origin + 1) / step) * step; at + origin <= right; at += step) {
      const x = Math.round(xOf(origin + at - 0.5));
      box(LINE, x, RULER - 8, 1, 6);
      if (x < canvas.clientWidth - 36) write(number(at), x, 8, "center");
    }
    return;
  }
  for (let n = first; n <= last; n++) {
    const [from, to] = [offsets[n], offsets[n + 1]].map((row) => xOf(clamp(row, left, right)));
    if (n > first && to - from > 3) box(FAINT + "80", Math.round(from), 0, 1, height);
    if (to - from < 16) continue;
    const name = data.contigs[n].replace(to - from < 50 ? /^chr(?=.)/ : /^$/, "");
    write(name, (from + to) / 2, 8, "center", FAINT, to - from - 2);
  }
}

function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

function listLongest() {
  const { visible } = calls;
  const row = (cell, texts) => element("tr", ...texts.map((text) => element(cell, text)));
  const longest = [...visible].sort((a, b) => b.end - b.start - (a.end - a.start)).slice(0, LISTED);
  const rows = longest.map(({ start, end, name, strand, confidence }) => {
    const link = element("a", placeText(start, end));
    link.href = "#overview";
    link.onclick = () => show(2 * start - end, 2 * end - start);
    const label = strand === "." ? name : `${name} (${strand})`;
    return row("td", [link, label, number(end - start), confidence.toFixed(3)]);
  });
  const title = `${rows.length < visible.length ? "longest of " : ""}${number(visible.length)} in view`;
  const head = element("thead", row("th", [title, "label", "length", "confidence"]));
  byId("listing").className = "scroll";
  byId("listing").replaceChildren(element("table", head, element("tbody", ...rows)));
}

function draw() {
  const panels = tracks.map((t) => [tracks.length < 3 ? 96 : 52, drawPosterior.bind(null, t)]);
  for (const track of [calls, ...annotations]) {
    const lanes = lanesOf(track);
    panels.push([track.lane * Math.max(lanes.length, 1), drawLanes.bind(null, track, lanes)]);
  }
  if (gc) panels.push([64, drawGc]);
  const height = panels.reduce((sum, [size]) => sum + size + SPACE, RULER);
  canvas.style.height = `${height}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
  let top = RULER;
  for (const [size, drawPanel] of panels) {
    drawPanel(top, size);
    top += size + SPACE;
  }
  drawRuler(height - SPACE);
}

function say(text, wrong) {
  byId("message").textContent = text;
  byId("message").className = wrong ? "wrong" : "";
}

function show(start, end) {
  const span = Math.min(Math.max(Math.round(end - start), LEAST_SPAN), whole[1] - whole[0]);
  left = clamp(Math.round((start + end - span) / 2), whole[0], whole[1] - span);
  right = left + span;
  for (const track of [calls, ...annotations]) {
    track.visible = track.features.filter((feature) => feature.start < right && feature.end > left);
  }
  const contigs = contigOf(right - 1) - contigOf(left) + 1;
  byId("region").value = placeText(left, right);
  byId("region").placeholder = `A region, such as ${data.contigs[contigOf(left)]}`;
  say(sizeText(span) + (contigs > 1 ? ` in ${number(contigs)} ${data.units.sequence}s` : ""), false);
  draw();
  listLongest();
}

function zoom(factor, centre = (left + right) / 2) {
  show(centre - (centre - left) * factor, centre + (right - centre) * factor);
}

function goToTyped() {
  const text = byId("region").value.trim();
  const typed = data.contigs.includes(text) ? null : /^(.+):([\d,]+)-([\d,]+)$/.exec(text);
  const name = typed ? typed[1] : text, contig = data.contigs.indexOf(name);
  if (contig < 0) return say(`No ${data.units.sequence} is named "${name}".`, true);
  const length = data.lengths[contig];
  const [first, last] = typed ? typed.slice(2).map((n) => +n.replaceAll(",", "")) : [1, length];
  if (!(first >= 1 && first <= Math.min(last, length))) {
    return say(`${name} runs from 1 to ${number(length)}.`, true);
  }
  const [start, end] = [offsets[contig] + first - 1, offsets[contig] + Math.min(last, length)];
  if (end <= whole[0] || start >= whole[1]) return say(`${text} was not decoded.`, true);
  show(start, end);
}

function showTip(x) {
  const tip = byId("tip"), [start, end] = [rowOf(x), rowOf(x + 1)];
  tip.hidden = x < MARGIN || start >= right;
  if (tip.hidden) return;
  const row = Math.floor(start), contig = contigOf(row);
  const lines = [`${data.contigs[contig]}:${number(row - offsets[contig] + 1)}`];
  for (const track of tracks) {
    lines.push(`${track.name}: ${summary(track.mean, start, end)?.mean.toFixed(2) ?? "no data"}`);
  }
  if (gc && gcAround(row) !== null) lines.push(`GC: ${Math.round(100 * gcAround(row))}%`);
  const isHere = (span) => span.start < end && span.end > start;
  for (const track of [calls, ...annotations]) {
    for (const feature of track.visible.filter(isHere).slice(0, 3)) {
      const source = track === calls ? "" : `${track.name}: `, exon = feature.exons.find(isHere);
      lines.push(`${source}${feature.name} at ${placeText(feature.start, feature.end)}`);
      if (exon?.confidence === undefined) continue;
      lines.push(`exon at ${placeText(exon.start, exon.end)}: ${exon.confidence.toFixed(3)}`);
    }
  }
  tip.textContent = lines.join("\n");
  const fits = x + 16 + tip.offsetWidth < canvas.clientWidth;
  tip.style.left = `${fits ? x + 16 : Math.max(x - 16 - tip.offsetWidth, 0)}px`;
}

let grabbed = null; // the row under the pointer while it drags
canvas.onpointerdown = (event) => {
  grabbed = rowOf(event.offsetX);
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointerup = canvas.onpointercancel = () => (grabbed = null);
canvas.onpointerleave = () => (byId("tip").hidden = true);
canvas.onpointermove = (event) => {
  const shift = grabbed === null ? 0 : grabbed - rowOf(event.offsetX);
  if (shift) show(left + shift, right + shift);
  showTip(event.offsetX);
};
canvas.ondblclick = (event) => zoom(event.shiftKey ? 4 : 1 / 4, rowOf(event.offsetX));
canvas.onwheel = (event) => {
  if (!event.ctrlKey && !event.metaKey) return; // a plain turn scrolls the page
  event.preventDefault();
  zoom(2 ** clamp(event.deltaY / 100, -1, 1), rowOf(event.offsetX));
};
canvas.onkeydown = (event) => {
  const shift = { ArrowLeft: -0.25, ArrowRight: 0.25 }[event.key] * (right - left);
  const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
  if (shift) show(left + shift, right + shift);
  if (factor) zoom(factor);
};
byId("in").onclick = () => zoom(1 / 3);
byId("out").onclick = () => zoom(3);
byId("all").onclick = () => show(...whole);
byId("go").onclick = goToTyped;
byId("region").onkeydown = (event) => event.key === "Enter" && goToTyped();
addEventListener("resize", draw);
show(...whole);
