// A Raster records which shape each pixel shows and how it is lit. All panels
// share one, so that a new signal or number of pairs costs only a recolouring.
class Raster {
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.shape = new Int32Array(width * height); // 0 is the background
    this.depth = new Float32Array(width * height);
    this.light = new Uint8Array(width * height);
    this.crossings = [];
  }

  clear() {
    this.shape.fill(0);
    this.depth.fill(-Infinity);
    this.light.fill(255);
  }

  // polygon fills corners[from..to) of the points xyz with a shape or, if that is
  // negative, each pixel with the shape -shape + its nearest corner.
  polygon(xyz, corners, from, to, shape, light) {
    const { width, height, crossings, depth } = this;
    let top = Infinity, bottom = -Infinity;
    for (let i = from; i < to; i++) {
      top = Math.min(top, xyz[3 * corners[i] + 1]);
      bottom = Math.max(bottom, xyz[3 * corners[i] + 1]);
    }
    for (let row = Math.max(Math.ceil(top - 0.5), 0); row < height && row + 0.5 < bottom; row++) {
      const y = row + 0.5;
      let count = 0;
      for (let i = from, p = 3 * corners[to - 1]; i < to; i++) {
        const q = 3 * corners[i];
        if (xyz[p + 1] <= y !== xyz[q + 1] <= y) {
          // From the lower number, so that neighbours agree to the last bit.
          const a = Math.min(p, q), b = Math.max(p, q), t = (y - xyz[a + 1]) / (xyz[b + 1] - xyz[a + 1]);
          const x = xyz[a] + t * (xyz[b] - xyz[a]);
          let j = count;
          for (; j > 0 && crossings[j - 2] > x; j -= 2) {
            crossings[j] = crossings[j - 2];
            crossings[j + 1] = crossings[j - 1];
          }
          crossings[j] = x;
          crossings[j + 1] = xyz[a + 2] + t * (xyz[b + 2] - xyz[a + 2]);
          count += 2;
        }
        p = q;
      }
      for (let j = 0; j < count; j += 4) {
        const left = crossings[j], right = crossings[j + 2], slope = (crossings[j + 3] - crossings[j + 1]) / (right - left);
        for (let x = Math.max(Math.ceil(left - 0.5), 0); x < width && x + 0.5 < right; x++) {
          const pixel = row * width + x, z = crossings[j + 1] + (x + 0.5 - left) * slope;
          if (z < depth[pixel]) continue;
          depth[pixel] = z;
          this.light[pixel] = light;
          this.shape[pixel] = shape > 0 ? shape : nearest(xyz, corners, from, to, x + 0.5, y) - shape;
        }
      }
    }
  }

  // line joins the points a and b, with one shape for each half.
  line(xyz, a, b, thickness, first, second) {
    const steep = Math.abs(xyz[3 * b + 1] - xyz[3 * a + 1]) > Math.abs(xyz[3 * b] - xyz[3 * a]) ? 1 : 0;
    const u = xyz[3 * a + steep], v = xyz[3 * a + 1 - steep], z = xyz[3 * a + 2];
    const du = xyz[3 * b + steep] - u, dv = xyz[3 * b + 1 - steep] - v, dz = xyz[3 * b + 2] - z;
    const long = steep ? this.height : this.width, wide = steep ? this.width : this.height;
    const half = thickness / 2 * Math.sqrt(1 + (dv / du) ** 2), end = Math.max(u, u + du);
    for (let i = Math.max(Math.ceil(Math.min(u, u + du) - 0.5), 0); i < long && i + 0.5 < end; i++) {
      const t = (i + 0.5 - u) / du, center = v + t * dv;
      for (let j = Math.max(Math.ceil(center - half - 0.5), 0); j < wide && j + 0.5 < center + half; j++) {
        this.cover(steep ? i * this.width + j : j * this.width + i, z + t * dz, 2 + 2 * thickness, t < 0.5 ? first : second);
      }
    }
  }

  disc(xyz, p, radius, shape) {
    const cx = xyz[3 * p], cy = xyz[3 * p + 1];
    for (let y = Math.max(Math.floor(cy - radius), 0); y < this.height && y < cy + radius; y++) {
      for (let x = Math.max(Math.floor(cx - radius), 0); x < this.width && x < cx + radius; x++) {
        if ((x + 0.5 - cx) ** 2 + (y + 0.5 - cy) ** 2 > radius * radius) continue;
        this.cover(y * this.width + x, xyz[3 * p + 2], 2 + 3 * radius, shape);
      }
    }
  }

  // cover sets a pixel that is not more than slack behind what is there.
  cover(pixel, z, slack, shape) {
    if (z + slack < this.depth[pixel]) return;
    this.depth[pixel] = Math.max(z, this.depth[pixel]);
    this.shape[pixel] = shape;
  }

  // paint writes each pixel's colour, given as 0xRRGGBB by shape, into an image.
  paint(image, colors) {
    const { shape, light } = this, out = image.data;
    for (let pixel = 0, i = 0; pixel < shape.length; pixel++, i += 4) {
      const hex = colors[shape[pixel]], k = light[pixel] + 1;
      out[i] = (hex >> 16) * k >> 8;
      out[i + 1] = (hex >> 8 & 255) * k >> 8;
      out[i + 2] = (hex & 255) * k >> 8;
      out[i + 3] = 255;
    }
  }
}

function nearest(xyz, corners, from, to, x, y) {
  let best = 0, least = Infinity;
  for (let i = from; i < to; i++) {
    const p = corners[i], dx = xyz[3 * p] - x, dy = xyz[3 * p + 1] - y, d = dx * dx + dy * dy;
    if (d < least) {
      least = d;
      best = p;
    }
  }
  return best;
}
