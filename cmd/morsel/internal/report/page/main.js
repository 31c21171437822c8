// Drawings holds the panels, and turns the user's gestures into views.
class Drawings {
  constructor(data) {
    this.data = data;
    const stage = this.stage = new Stage(data.scene);
    const ids = ['signal', 'compressed', 'reconstruction', 'error', 'matching', 'leak', 'rounding', ...data.partNames];
    this.panels = ids.filter(byId).map((id) => new Panel(id, stage));
    for (const { canvas } of this.panels) this.listen(canvas);
    byId('vector').append(...data.names.map((name) => element('option', name)));
    byId('vector').disabled = data.names.length === 1;
    byId('zoom-in').onclick = () => this.magnify(1.5);
    byId('zoom-out').onclick = () => this.magnify(1 / 1.5);
    byId('reset').onclick = () => {
      stage.reset();
      this.moved();
    };
  }

  show(frame) {
    const { signals, partFields } = this.data, vector = byId('vector').selectedIndex;
    const [compressed, reconstruction, error, leak, rounding] = frame.outcomes[vector], [gradient, harmonic, curl] = partFields ?? [];
    const fields = { signal: signals[vector], compressed, reconstruction, error, leak, rounding, matching: frame.matching, gradient, harmonic, curl };
    for (const panel of this.panels) panel.show(fields[panel.id], panel.id === 'matching' ? frame : undefined);
    if (this.width !== this.panels[0].canvas.clientWidth) this.render(2);
    else this.draw();
  }

  render(density) {
    const { stage } = this;
    this.width = this.panels[0].canvas.clientWidth;
    stage.render(this.width, density);
    this.draw();
    byId('hint').textContent = stage.planar
      ? 'Drag to move, Ctrl + wheel to zoom.'
      : `Drag to turn, Shift + drag to move, Ctrl + wheel to zoom. View: ${Math.round(stage.turn)},${Math.round(stage.tilt)}`;
  }

  draw() {
    for (const panel of this.panels) panel.draw();
  }

  // moved draws coarsely at once, and finely when the view comes to rest.
  moved() {
    clearTimeout(this.resting);
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.render(1);
      this.resting = setTimeout(() => this.render(2), 150);
    });
  }

  // magnify zooms about a place, given from the middle of the drawing.
  magnify(factor, x = 0, y = 0) {
    const { stage } = this, zoom = clamp(stage.zoom * factor, 0.25, 200), scale = stage.scale * zoom / stage.zoom;
    stage.focus = [x, y].map((at, a) => stage.focus[a] + at / stage.scale - at / scale);
    Object.assign(stage, { zoom, scale });
    this.moved();
  }

  drag(dx, dy, shift) {
    const { stage } = this;
    if (stage.planar || shift) {
      stage.focus = [dx, dy].map((d, a) => stage.focus[a] - d / stage.scale);
    } else {
      stage.turn = (stage.turn - dx / 2) % 360;
      stage.tilt = (stage.tilt + dy / 2) % 360;
    }
    this.moved();
  }

  listen(canvas) {
    const { stage } = this;
    let last = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      last = event;
    };
    canvas.onlostpointercapture = () => { last = null; };
    canvas.onpointerleave = () => { byId('tip').hidden = true; };
    canvas.onpointermove = (event) => {
      this.tell(last ? -1 : stage.markAt(event.offsetX - stage.margin.left, event.offsetY), event);
      if (!last) return;
      this.drag(event.clientX - last.clientX, event.clientY - last.clientY, event.shiftKey);
      last = event;
    };
    canvas.onkeydown = (event) => {
      const way = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] }[event.key];
      if (!way) return;
      event.preventDefault();
      this.drag(...way, event.shiftKey);
    };
    canvas.addEventListener('wheel', (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.magnify(1.01 ** -clamp(event.deltaY, -30, 30), event.offsetX - stage.margin.left - stage.width / 2, event.offsetY - stage.height / 2);
    }, { passive: false });
  }

  // tell shows the name and the values of a mark next to the pointer.
  tell(mark, event) {
    const tip = byId('tip'), { cells } = this.stage;
    tip.hidden = mark < 0 || !cells;
    if (tip.hidden) return;
    const rows = this.panels.filter((panel) => !panel.frame && panel.field.codes.length > 0).map((panel) => {
      const v = panel.value(mark);
      return `${panel.id}: ${v === null ? 'none' : number(v)}`;
    });
    tip.replaceChildren(element('b', cells[mark]), '\n' + rows.join('\n'));
    tip.style.left = Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20) + 'px';
    tip.style.top = Math.min(event.clientY + 14, innerHeight - tip.offsetHeight) + 'px';
  }
}

function showFigures(data, frame) {
  const own = data.bounded ? {
    bound: frame.bound,
    promises: frame.promises && `Promised, and checked: ${frame.promises}.`,
    largest: number(frame.largest),
    change: frame.kept === null ? '–' : number(frame.kept, 2),
  } : {
    pairs: whole(frame.pairs),
    kept: whole(data.width * (frame.critical[data.degree] ?? 0)),
    loss: number(frame.loss),
  };
  const texts = {
    ...own,
    relative: data.norm > 0 ? number(100 * (frame.loss / data.norm), 3) + '%' : '–',
    bytes: whole(frame.bytes) + ' bytes',
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  byId('slider').setAttribute('aria-valuetext', texts.bound ?? texts.pairs + ' pairs');
}

async function main() {
  const data = await unpack(byId('data').textContent), slider = byId('slider');
  byId('data').remove();
  const drawings = data.scene && new Drawings(data);
  const update = () => {
    const frame = data.frames[slider.value];
    showFigures(data, frame);
    drawings?.show(frame);
    if (data.bounded) drawBounds(data, frame);
    else drawCurves(data, frame, drawings ? Math.max(drawings.stage.height + drawings.stage.margin.bottom, 240) : 280);
    if (data.parts) drawParts(data, frame);
    drawSizes(data, frame);
  };
  Object.assign(slider, { max: data.frames.length - 1, value: data.chosen, disabled: data.frames.length === 1, oninput: update });
  if (drawings) byId('vector').onchange = update;
  addEventListener('resize', update);
  update();
}

main().then(() => { document.body.dataset.state = 'ready'; }, (error) => {
  Object.assign(byId('failure'), { hidden: false, textContent: `This browser cannot show the report: ${error}` });
  document.body.dataset.state = 'failed';
  throw error;
});
