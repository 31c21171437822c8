// Charts, drawn afresh into their svg elements.

const DASHES = ['none', '7 3', '2 3'];

// chartFrame draws the axes of a chart whose values rise from 0 to top, or else
// logarithmically from a floor. It returns the maps to pixels from a share of
// the width and from a value.
function chartFrame(svg, height, top, xName, yName, floor = 0) {
  top ||= 1;
  const rise = (v) => (floor ? Math.log10(Math.max(v / floor, 1)) : Math.max(v, 0));
  const marks = floor ? Array.from({ length: rise(top) + 1 }, (_, n) => floor * 10 ** n) : ticks(0, top);
  const text = (v) => (floor && v === floor ? '≤ ' : '') + number(v, 12);
  const left = 30 + 7 * Math.max(...marks.map((v) => text(v).length), 1);
  const right = svg.getBoundingClientRect().width - 12, bottom = height - 38;
  const x = (share) => left + share * (right - left), y = (v) => bottom - rise(v) / rise(top) * (bottom - 8);
  svg.setAttribute('height', height);
  svg.replaceChildren(
    ...marks.flatMap((v) => [
      shape('line', { x1: left, x2: right, y1: y(v), y2: y(v), class: 'grid' }),
      label(left - 6, y(v) + 4, text(v), 'end')]),
    shape('path', { d: `M${left} 8V${bottom}H${right}`, fill: 'none', class: 'axis' }),
    label(x(0.5), height - 4, xName),
    shape('g', { transform: `translate(11 ${bottom / 2}) rotate(-90)` }, label(0, 0, yName)));
  return { x, y, below: bottom + 16 };
}

function drawCurves(data, frame, height) {
  const svg = byId('curves'), most = Math.max(1, ...data.curves.map((c) => c.pairs.at(-1)));
  const top = Math.max(...data.curves.flatMap((c) => c.mean.map((v, i) => v + c.sd[i])));
  const { x, y, below } = chartFrame(svg, height, 1.04 * top, 'pairs', data.floor ? 'loss (logarithmic)' : 'loss', data.floor);
  for (const pairs of ticks(0, most, 4, 1)) svg.append(label(x(pairs / most), below, whole(pairs)));
  const entries = data.curves.map((c, n) => {
    const points = (side) => c.pairs.map((pairs, i) => `${x(pairs / most)},${y(c.mean[i] + side * c.sd[i])}`);
    const stroke = css(data.series[n]), line = { stroke, 'stroke-width': 2, 'stroke-dasharray': DASHES[n], fill: 'none' };
    svg.append(
      shape('polygon', { points: [...points(1), ...points(-1).reverse()].join(' '), fill: stroke, opacity: 0.18 }),
      shape('polyline', { points: points(0).join(' '), ...line }));
    return keyEntry(c.name + (c.runs > 1 ? ` (mean ± s.d. of ${c.runs} seeds)` : ''), 0, line);
  });
  svg.append(shape('circle', { cx: x(frame.pairs / most), cy: y(frame.loss), r: 5, fill: css(data.series[0]), stroke: '#fff' }));
  byId('curves-key').replaceChildren(...entries);
}

// drawBounds draws the size of each archive. Their bounds rise by even factors.
function drawBounds({ frames, series }, frame) {
  const svg = byId('curves'), chosen = frames.indexOf(frame);
  const { x, y, below } = chartFrame(svg, 300, 1.04 * Math.max(...frames.map((f) => f.bytes)), 'bound (logarithmic)', 'bytes');
  const at = (i) => x((i + 0.5) / frames.length);
  svg.append(
    ...frames.flatMap((f, i) => (frames.length < 8 || i % 2 === 0 ? label(at(i), below, f.bound) : [])),
    shape('polyline', { points: frames.map((f, i) => `${at(i)},${y(f.bytes)}`).join(' '), stroke: css(series[0]), 'stroke-width': 2, fill: 'none' }),
    shape('circle', { cx: at(chosen), cy: y(frame.bytes), r: 5, fill: css(series[0]), stroke: '#fff' }));
}

// drawBars draws a group of bars for each category, one from each row of values.
function drawBars(svg, top, xName, yName, categories, rows, colors) {
  const { x, y, below } = chartFrame(svg, 220, 1.04 * top, xName, yName), share = 0.7 / rows.length;
  categories.forEach((name, j) => {
    const at = (offset) => x((j + offset) / categories.length);
    svg.append(label(at(0.5), below, name), ...rows.map((row, i) => shape('rect', {
      x: at(0.15 + i * share) + 1, width: Math.max(at(share) - at(0) - 2, 1), y: y(row[j]), height: y(0) - y(row[j]), fill: css(colors[i]),
    })));
  });
}

function fillTable(id, head, ...rows) {
  const row = (tag, cells) => element('tr', ...cells.map((text) => element(tag, text)));
  byId(id).replaceChildren(row('th', head), ...rows.map((cells) => row('td', cells)));
}

function drawParts(data, frame) {
  const names = ['signal', 'reconstruction', 'error'], rows = [data.parts, frame.after, frame.change];
  const top = Math.max(...data.parts, ...data.frames.flatMap((f) => [...f.after, ...f.change]));
  drawBars(byId('parts'), top, 'part', 'norm', data.partNames, rows, data.series);
  byId('parts-key').replaceChildren(...names.map((name, i) => keyEntry(name, data.series[i])));
  const norm = (v) => number(v, v < 1e-8 * data.norm ? 1 : 6);
  fillTable('parts-table', ['norm', ...names], ...data.partNames.map((name, j) => [name, ...rows.map((row) => norm(row[j]))]));
}

function drawSizes(data, frame) {
  const sizes = [...data.plain, { name: 'archive', bytes: frame.bytes }];
  const top = Math.max(...[...sizes, ...data.frames].map((size) => size.bytes));
  drawBars(byId('sizes'), top, 'stored as', 'bytes', sizes.map((size) => size.name), [sizes.map((size) => size.bytes)], data.series);
  fillTable('sizes-table', ['', 'before', 'after'],
    ...data.plain.map(({ name, bytes }) => [`bytes, from ${name}`, whole(bytes), whole(frame.bytes)]),
    ...(frame.critical ?? []).map((count, n) => [data.cells[n], whole(data.sizes[n]), whole(count)]));
}
