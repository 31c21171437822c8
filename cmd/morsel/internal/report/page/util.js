// Numbers, colours and elements. Text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const whole = (n) => n.toLocaleString('en-US');
const css = (hex) => '#' + hex.toString(16).padStart(6, '0');
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);

function number(x, digits = 4) {
  const size = Math.abs(x), rounded = Number(x.toPrecision(digits));
  return (size !== 0 && (size < 1e-4 || size >= 1e7) ? rounded.toExponential() : String(rounded)).replace(/^-/, '−');
}

// ticks returns about count round numbers from low to high.
function ticks(low, high, count = 5, least = 0) {
  const rough = Math.max(high / count - low / count, least);
  if (!(rough > 1e-300 && rough > 1e-13 * Math.abs(low))) return [];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10, 20].find((factor) => factor * power >= rough);
  const list = [];
  for (let i = Math.ceil(low / step); i * step <= high + step * 1e-9; i++) list.push(i * step + 0);
  return list;
}

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const label = (x, y, text, anchor = 'middle') => shape('text', { x, y, 'text-anchor': anchor }, text);

// keyEntry returns the entry of a legend, with a sample of a line or of a colour.
function keyEntry(name, hex, line) {
  const sample = line
    ? shape('line', { x1: 0, y1: 5, x2: 24, y2: 5, ...line })
    : shape('rect', { x: 12, width: 12, height: 10, fill: css(hex) });
  return element('span', shape('svg', {}, sample), name);
}

// scaleColor returns the colour at t, from 0 to 1, along the scale of a field.
function scaleColor({ ramp, root }, t) {
  const at = (root ? Math.sqrt(t) : t) * (ramp.length - 1), i = Math.min(Math.floor(at), ramp.length - 2);
  let hex = 0;
  for (const shift of [16, 8, 0]) {
    const a = ramp[i] >> shift & 255, b = ramp[i + 1] >> shift & 255;
    hex |= Math.round(a + (at - i) * (b - a)) << shift;
  }
  return hex;
}

// sums undoes the differences in which long lists are stored.
function sums(list, stride) {
  const out = Int32Array.from(list ?? []);
  for (let i = stride; i < out.length; i++) out[i] += out[i - stride];
  return out;
}

async function unpack(text) {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'))).json();
}
