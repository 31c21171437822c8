// What a panel lays over its colours: flows along lines, and vectors.

const LEAST_GAP = 15, LONGEST_ARROW = 40; // in CSS pixels
const MOST_FLOWS = 30000;
const DARK = 140; // a level of green

// spread returns a test that accepts places which keep a gap from those before.
function spread(gap) {
  const taken = [];
  return (x, y) => !taken.some(([u, v]) => (x - u) ** 2 + (y - v) ** 2 < gap * gap) && taken.push([x, y]);
}

// drawFlows draws the lines of a plane as wide as their flow, the strongest on
// top. The strongest get arrowheads first, as far as there is room.
function drawFlows(panel, pen) {
  const { stage, field, colors } = panel, { seen, lines, density } = stage;
  const flows = field.codes.map((_, i) => i).filter((i) => panel.value(i));
  const share = (i) => Math.min(Math.abs(panel.value(i)) / field.high, 1);
  const widest = clamp(stage.gap / 2, 1.5, 5.5), width = (i) => Math.max(widest * Math.sqrt(share(i)), 0.8) * density;
  const ends = (i) => (panel.value(i) < 0 ? [1, 0] : [0, 1]).map((end) => 3 * lines[2 * i + end]);
  const paint = (i) => { pen.fillStyle = pen.strokeStyle = css(colors[stage.first[LINE] + i]); };
  flows.sort((i, j) => share(i) - share(j));
  pen.lineCap = 'round';
  for (const i of stage.planar ? flows : []) {
    const [a, b] = ends(i);
    paint(i);
    pen.lineWidth = width(i);
    segment(pen, seen[a], seen[a + 1], seen[b], seen[b + 1]);
  }
  const hasRoom = spread(LEAST_GAP * density);
  for (const i of field.directed ? flows.reverse() : []) {
    const [a, b] = ends(i), at = [0, 1, 2].map((k) => 0.42 * seen[a + k] + 0.58 * seen[b + k]);
    const dx = seen[b] - seen[a], dy = seen[b + 1] - seen[a + 1];
    if (Math.hypot(dx, dy) < 4 * density || !stage.visible(at, 0) || !hasRoom(at[0], at[1])) continue;
    paint(i);
    arrowhead(pen, at[0], at[1], dx, dy, 4 * density + 1.3 * (stage.planar ? width(i) : density));
  }
}

// arrowColor returns the colour of a vector's length. Over coloured cells it is
// ink instead, or white where they are dark.
function arrowColor(field, share, ink) {
  if (field.codes.length === 0) return scaleColor(field, share);
  return !field.cyclic && (scaleColor(field, share) >> 8 & 255) < DARK ? 0xffffff : ink;
}

// drawVectors draws an arrow about each site for which there is room. Its length
// follows the square root of the vector's, so that weak ones still show.
function drawVectors(panel, pen) {
  const { stage, field } = panel, { density } = stage;
  const sites = stage.project(stage.sites), [across, down] = stage.rotation();
  const longest = clamp(stage.gap, 1.5 * LEAST_GAP, LONGEST_ARROW) * density;
  const hasRoom = spread(field.codes.length > 0 && !field.cyclic ? longest : LEAST_GAP * density); // so that the colours show
  for (let i = 0; i < sites.length; i += 3) {
    const [x, y] = sites.subarray(i), v = field.vectors.slice(i, i + 3), size = Math.hypot(...v);
    if (!stage.visible(sites, i) || !hasRoom(x, y) || size === 0) continue;
    const share = Math.min(size / field.vectorLevels, 1);
    const length = longest * (field.cyclic ? 0.7 : 1) * Math.sqrt(share);
    const [dx, dy] = [across, down].map((row) => (row[0] * v[0] + row[1] * v[1] + row[2] * v[2]) / size * length / 2);
    const head = Math.min(6 * density, length / 2);
    pen.fillStyle = pen.strokeStyle = css(arrowColor(field, share, stage.colors.ink));
    pen.lineWidth = head / 4;
    segment(pen, x - dx, y - dy, x + 0.6 * dx, y + 0.6 * dy);
    arrowhead(pen, x + 0.6 * dx, y + 0.6 * dy, dx, dy, head);
  }
}
