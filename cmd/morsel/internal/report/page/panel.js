// A Panel shows one field on the stage, over its colour bar.
class Panel {
  constructor(id, stage) {
    Object.assign(this, { id, stage });
    this.canvas = element('canvas');
    this.canvas.tabIndex = 0;
    this.canvas.setAttribute('role', 'img');
    this.canvas.setAttribute('aria-label', byId(id).textContent);
    this.legend = element('figcaption');
    this.colors = new Int32Array(stage.plain.length);
    byId(id).append(this.canvas, this.legend);
  }

  // show sets the field and, for the panel of the pairs, their frame.
  show(field, frame) {
    const { stage, colors } = this, { codes, low, high } = field, first = stage.first[stage.carrier];
    Object.assign(this, { field, frame });
    const table = Int32Array.from({ length: 1024 }, (_, i) => scaleColor(field, i / 1023));
    colors.set(stage.plain);
    if (codes.length === 0) colors.fill(stage.colors.face, stage.first[LINE] + stage.loose); // the edges would hide the arrows
    for (let mark = 0; mark < codes.length; mark++) {
      if (codes[mark] === null) continue;
      const v = this.value(mark), t = ((field.absolute ? Math.abs(v) : v) / 2 - low / 2) / (high / 2 - low / 2);
      colors[first + mark] = table[Math.round(1023 * clamp(t, 0, 1))];
    }
    for (const polygon of frame?.partners ?? []) colors[stage.first[POLYGON] + polygon] = stage.colors.partner;
    this.showLegend();
  }

  value(mark) {
    const code = this.field.codes[mark];
    return code === null ? null : this.field.base + code * this.field.step;
  }

  showLegend() {
    const { field, frame, legend } = this, { colors } = this.stage;
    const entries = element('div');
    entries.className = 'key';
    if (field.binary) entries.append(keyEntry('critical', colors.critical), keyEntry('paired', colors.paired));
    if (frame?.partners) entries.append(keyEntry('paired face', colors.partner));
    if (frame?.arrows) entries.append(keyEntry('pair', 0, { stroke: css(colors.arrow), 'stroke-width': 2 }));
    if (frame?.rings) entries.append('○ critical cell');
    if (!frame && field.codes.includes(null)) entries.append(keyEntry(field.cyclic ? 'no heading' : 'paired, with no value', this.stage.plain[this.stage.first[this.stage.carrier]]));
    legend.replaceChildren(...field.binary ? [] : [colorBar(field, legend.clientWidth)], entries);
  }

  draw() {
    const { stage, canvas } = this, { density, margin, raster } = stage;
    const left = Math.round(margin.left * density);
    canvas.width = raster.width + left;
    canvas.height = raster.height + Math.round(margin.bottom * density);
    const pen = canvas.getContext('2d');
    raster.paint(stage.image, this.colors);
    pen.putImageData(stage.image, left, 0);
    pen.translate(left, 0);
    pen.save();
    pen.rect(0, 0, raster.width, raster.height);
    pen.clip();
    if (stage.carrier === LINE && this.field.absolute && this.field.codes.length <= MOST_FLOWS) drawFlows(this, pen);
    if (this.field.vectors) drawVectors(this, pen);
    pen.restore();
    if (this.frame) this.drawPairs(pen);
    pen.scale(density, density);
    pen.font = '11px system-ui, sans-serif';
    pen.fillStyle = '#1d232b';
    pen.strokeStyle = '#808690';
    pen.lineWidth = 1;
    pen.textBaseline = 'middle';
    pen.textAlign = 'center';
    if (stage.planar) this.drawAxes(pen);
    else this.drawTriad(pen);
  }

  drawPairs(pen) {
    const { stage } = this, size = Math.min(stage.gap / 6, 6) * stage.density;
    const arrows = stage.project(this.frame.arrows ?? []), rings = stage.project(this.frame.rings ?? []);
    pen.fillStyle = pen.strokeStyle = css(stage.colors.arrow);
    pen.lineWidth = size / 3.5;
    for (let i = 0; i < arrows.length; i += 6) {
      if (!stage.visible(arrows, i) || !stage.visible(arrows, i + 3)) continue;
      const [x, y, , tipX, tipY] = arrows.subarray(i);
      segment(pen, x, y, tipX, tipY);
      arrowhead(pen, tipX, tipY, tipX - x, tipY - y, size);
    }
    pen.strokeStyle = css(stage.colors.critical);
    pen.lineWidth = 1.5 * stage.density;
    for (let i = 0; i < rings.length; i += 3) {
      if (!stage.visible(rings, i)) continue;
      pen.beginPath();
      pen.arc(rings[i], rings[i + 1], 6 * stage.density, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  drawAxes(pen) {
    const { stage } = this, { width, height } = stage;
    const marks = (axis, length) => {
      const a = stage.coordinate(axis, 0), b = stage.coordinate(axis, length);
      return ticks(Math.min(a, b), Math.max(a, b), Math.max(length / 65, 5)).map((v) => [(v - a) / (b - a) * length, number(v, 12)]);
    };
    segment(pen, 0, 0, 0, height);
    segment(pen, 0, height, width, height);
    for (const [x, text] of marks(0, width)) {
      segment(pen, x, height, x, height + 4);
      if (x + pen.measureText(text).width / 2 < width) pen.fillText(text, x, height + 12);
    }
    pen.fillText(stage.axes[0], width / 2, height + 26);
    pen.fillText(stage.axes[1], 6 - stage.margin.left, height / 2);
    pen.textAlign = 'right';
    for (const [y, text] of marks(1, height)) {
      segment(pen, -4, y, 0, y);
      if (y > 5) pen.fillText(text, -7, y);
    }
  }

  drawTriad(pen) {
    const [across, down] = this.stage.rotation(), x = 32, y = this.stage.height - 32;
    ['x', 'y', 'z'].forEach((name, a) => {
      segment(pen, x, y, x + 19 * across[a], y + 19 * down[a]);
      pen.fillText(name, x + 26 * across[a], y + 26 * down[a]);
    });
  }
}

function segment(pen, x0, y0, x1, y1) {
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
}

function arrowhead(pen, x, y, dx, dy, size) {
  const k = size / 2 / Math.hypot(dx, dy), u = k * dx, v = k * dy;
  pen.beginPath();
  pen.moveTo(x + 1.4 * u, y + 1.4 * v);
  pen.lineTo(x - u - v, y - v + u);
  pen.lineTo(x - u + v, y - v - u);
  pen.fill();
}

function colorBar(field, width) {
  const steps = 64, left = 0.14 * width, length = 0.76 * width, bar = shape('svg', { height: 48, class: 'bar' });
  for (let i = 0; i < steps; i++) {
    const fill = css(scaleColor(field, (i + 0.5) / steps));
    bar.append(shape('rect', { x: left + length * i / steps, y: 2, width: length * (1 - i / steps), height: 10, fill }));
  }
  for (const v of ticks(field.low, field.high, 6)) {
    const x = left + length * (v / 2 - field.low / 2) / (field.high / 2 - field.low / 2);
    bar.append(shape('line', { x1: x, x2: x, y1: 12, y2: 16, class: 'axis' }), label(x, 28, number(v, 12)));
  }
  bar.append(label(left + length / 2, 44, field.label + (field.saturated ? ' (some lie beyond the bar)' : '')));
  return bar;
}
