const POINT = 0, LINE = 1, POLYGON = 2;

// A Stage is the scene as it is seen now. Shapes are numbered from 1: first the
// points, then the lines, then the polygons.
class Stage {
  constructor(scene) {
    Object.assign(this, scene, {
      points: sums(scene.points, 3), corners: sums(scene.corners, 1), lines: sums(scene.lines, 1),
      dots: sums(scene.dots, 1), sides: scene.sides ?? [],
    });
    this.first = [1, 1 + this.points.length / 3];
    this.first.push(this.first[LINE] + this.lines.length / 2);
    this.plain = new Int32Array(this.first[POLYGON] + this.sides.length)
      .fill(scene.colors.outline).fill(scene.colors.face, this.first[POLYGON]).fill(0xffffff, 0, 1);
    if (this.carrier === POINT && this.sides.length > 0) {
      this.plain.fill(scene.colors.face, 1, this.first[LINE]);
      for (const p of this.dots) this.plain[1 + p] = scene.colors.outline;
    }
    if (this.carrier === LINE) this.plain.fill(scene.colors.paired, this.first[LINE], this.first[POLYGON]);
    this.seen = new Float64Array(this.points.length);
    this.margin = this.planar ? { left: 44, bottom: 34 } : { left: 0, bottom: 0 };
    this.middle = [0, 0, 0];
    this.points.forEach((x, i) => { this.middle[i % 3] = Math.max(this.middle[i % 3], x / 2); });
    this.reset();
  }

  // reset restores the first view, and measures the scene in it.
  reset() {
    this.turn = this.planar ? 0 : this.view.turn;
    this.tilt = this.planar ? 0 : this.view.tilt;
    this.zoom = 1;
    const rows = this.rotation(), low = [Infinity, Infinity], high = [-Infinity, -Infinity];
    for (let i = 0; i < this.points.length; i += 3) {
      for (let a = 0; a < 2; a++) {
        const x = this.along(rows[a], this.points, i);
        low[a] = Math.min(low[a], x);
        high[a] = Math.max(high[a], x);
      }
    }
    this.extent = [0, 1].map((a) => Math.max(high[a] - low[a], 1));
    this.focus = [0, 1].map((a) => (low[a] + high[a]) / 2);
    if (this.planar) {
      const digits = Math.max(...ticks(this.origin[1], this.origin[1] + this.extent[1] * this.step).map((y) => number(y, 12).length), 3);
      this.margin.left = 26 + 6.5 * digits;
    }
  }

  // rotation returns the directions to the right, downwards and to the viewer.
  rotation() {
    const [a, b] = [this.turn, this.tilt].map((degrees) => degrees * Math.PI / 180);
    const [sa, ca, sb, cb] = [Math.sin(a), Math.cos(a), Math.sin(b), Math.cos(b)];
    return [[ca, 0, -sa], [sa * sb, this.downward ? 1 : -cb, ca * sb], [sa * cb, sb, ca * cb]];
  }

  along(row, list, i) {
    const m = this.middle;
    return row[0] * (list[i] - m[0]) + row[1] * (list[i + 1] - m[1]) + row[2] * (list[i + 2] - m[2]);
  }

  // project returns a list of points in the raster's pixels.
  project(list, out = new Float64Array(list.length)) {
    const rows = this.rotation(), k = this.scale * this.density;
    const shift = [this.raster.width / 2 - k * this.focus[0], this.raster.height / 2 - k * this.focus[1], 0];
    for (let i = 0; i < list.length; i += 3) {
      for (let a = 0; a < 3; a++) out[i + a] = k * this.along(rows[a], list, i) + shift[a];
    }
    return out;
  }

  // coordinate returns the user's x or y at a place in a planar drawing.
  coordinate(axis, at) {
    const offset = (at - [this.width, this.height][axis] / 2) / this.scale + this.focus[axis];
    return this.origin[axis] + this.step * (this.middle[axis] + offset * this.rotation()[axis][axis]);
  }

  // visible reports whether a projected point is in the picture and not hidden.
  visible(xyz, i) {
    const { width, height, depth } = this.raster, x = Math.floor(xyz[i]), y = Math.floor(xyz[i + 1]);
    return x >= 0 && y >= 0 && x < width && y < height && xyz[i + 2] + (3 + this.gap / 3) * this.density >= depth[y * width + x];
  }

  // render fills the raster for panels of a width, with density pixels to a CSS pixel.
  render(panelWidth, density) {
    this.density = density;
    this.width = Math.max(Math.floor(panelWidth - this.margin.left), 50);
    this.height = Math.round(this.width * (this.planar ? clamp(this.extent[1] / this.extent[0], this.wide ? 0.25 : 0.5, 1.2) : 0.9));
    this.scale = this.zoom * 0.93 * Math.min(this.width / this.extent[0], this.height / this.extent[1]);
    const [w, h] = [this.width, this.height].map((n) => Math.round(n * density));
    if (this.raster?.width !== w || this.raster.height !== h) {
      this.raster = new Raster(w, h);
      this.image = new ImageData(w, h);
    }
    this.gap = this.spacing * this.scale; // the usual length of an edge, in CSS pixels
    this.thickness = clamp(this.gap / 12, this.detailed && !(this.planar && this.carrier === LINE) ? 1.6 : 1.2, 3);
    this.project(this.points, this.seen);
    this.raster.clear();
    this.renderPolygons();
    this.renderLines();
    const radius = clamp(this.gap / 6, this.sides.length > 0 && !this.detailed ? 0.6 : 1.6, 5);
    for (const p of this.dots) this.raster.disc(this.seen, p, radius * density, 1 + p);
  }

  renderPolygons() {
    const { seen, corners, sides } = this;
    for (let i = 0, from = 0; i < sides.length; from += sides[i++]) {
      const to = from + sides[i], shape = this.carrier === POINT ? -1 : this.first[POLYGON] + i;
      this.raster.polygon(seen, corners, from, to, shape, this.planar ? 255 : lighting(seen, corners, from, to));
    }
  }

  renderLines() {
    const { seen, lines, density, carrier } = this;
    const count = carrier === LINE || this.gap > 7 ? lines.length / 2 : this.loose;
    for (let i = 0; i < count; i++) {
      const a = lines[2 * i], b = lines[2 * i + 1], shape = this.first[LINE] + i;
      if (carrier === POINT && i < this.loose && !this.detailed) this.raster.line(seen, a, b, this.thickness * density, 1 + a, 1 + b);
      else this.raster.line(seen, a, b, carrier === LINE ? this.thickness * density : Math.max(0.6 * density, 1), shape, shape);
    }
  }

  // markAt returns the mark at or next to a place in CSS pixels, or −1.
  markAt(x, y) {
    const { width, height, shape } = this.raster, first = this.first[this.carrier];
    const end = this.first[this.carrier + 1] ?? Infinity;
    for (const [dx, dy] of [[0, 0], [2, 0], [0, 2], [-2, 0], [0, -2]]) {
      const column = Math.floor((x + dx) * this.density), row = Math.floor((y + dy) * this.density);
      const found = column >= 0 && column < width && row < height ? shape[row * width + column] : 0;
      if (found >= first && found < end) return found - first;
    }
    return -1;
  }
}

// lighting returns the brightness of a polygon, up to 255, from either side.
function lighting(xyz, corners, from, to) {
  let x = 0, y = 0, z = 0;
  for (let i = from, p = 3 * corners[to - 1]; i < to; i++) {
    const q = 3 * corners[i];
    x += (xyz[p + 1] - xyz[q + 1]) * (xyz[p + 2] + xyz[q + 2]);
    y += (xyz[p + 2] - xyz[q + 2]) * (xyz[p] + xyz[q]);
    z += (xyz[p] - xyz[q]) * (xyz[p + 1] + xyz[q + 1]);
    p = q;
  }
  return 168 + 87 * (Math.abs(0.866 * z - 0.3 * x - 0.4 * y) / Math.sqrt(x * x + y * y + z * z) || 0);
}
