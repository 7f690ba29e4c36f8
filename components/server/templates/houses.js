// The map on which a resident finds their own house. It is fetched only when it is asked for.
async function findHouse() {
  const { houses, roads } = await (await fetch(`${location.pathname}?houses`)).json();
  const canvas = make("canvas");
  const answer = make("ul", { ariaLive: "polite" }, make("li", {}, _("Drag the map, zoom in, and tap your house.")));
  const button = (label, ariaLabel, onclick) => make("button", { type: "button", ariaLabel, onclick }, label);
  const controls = make("nav", {}, button("−", _("Zoom out"), () => zoom(0.5)), button("+", _("Zoom in"), () => zoom(2)));
  const dialog = make("dialog", { onclose: () => dialog.remove() }, canvas, answer, controls);
  controls.append(make("button", { className: "main", onclick: () => dialog.close() }, _("Close")));
  document.body.append(dialog);
  dialog.showModal();

  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const range = (at) => houses.reduce(([low, high], own) => [Math.min(low, own[at]), Math.max(high, own[at])], [Infinity, -Infinity]);
  const [[west, east], [north, south]] = [range(0), range(1)];
  const whole = Math.min(width / (east - west + 60), height / (south - north + 60));
  const view = { x: (west + east) / 2, y: (north + south) / 2, scale: whole };
  let mine;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });

  function draw() {
    const pen = canvas.getContext("2d");
    const trace = (points, x = 0, y = 0) => {
      for (let at = 0; at < points.length; at += 2) pen[at ? "lineTo" : "moveTo"](x + points[at], y + points[at + 1]);
    };
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    pen.transform(view.scale, 0, 0, view.scale, width / 2 - view.x * view.scale, height / 2 - view.y * view.scale);
    pen.beginPath();
    roads.forEach((road) => trace(road));
    Object.assign(pen, { strokeStyle: "#c9bfa8", lineWidth: Math.max(4, 2 / view.scale), fillStyle: "#3d4852" }).stroke();
    for (const [x, y, , ...outline] of houses) {
      const half = Math.max(3, 1.5 / view.scale);
      pen.beginPath();
      if (outline.length && view.scale > 0.6) trace(outline, x, y);
      else pen.rect(x - half, y - half, 2 * half, 2 * half);
      pen.fill();
    }
    pen.beginPath();
    if (mine) pen.arc(mine[0], mine[1], 6 + 10 / view.scale, 0, 7);
    Object.assign(pen, { strokeStyle: "#d55e00", lineWidth: 3 / view.scale }).stroke();
  }

  function zoom(factor) {
    view.scale = Math.min(Math.max(view.scale * factor, whole), Math.max(8, whole));
    draw();
  }

  function tap({ offsetX, offsetY }) {
    const [x, y] = [view.x + (offsetX - width / 2) / view.scale, view.y + (offsetY - height / 2) / view.scale];
    const away = (own) => Math.hypot(own[0] - x, own[1] - y);
    mine = houses.reduce((best, own) => (away(own) < away(best) ? own : best));
    const said = (bit) => (mine[2] & (1 << bit) ? `✓ ${_("Connected")}` : `✗ ${_("Not connected")}`);
    answer.replaceChildren(...given.plans.map((plan, bit) => make("li", {}, `${plan}: `, make("b", {}, said(bit)))));
    draw();
  }

  const fingers = new Map();
  const spread = ([a, b] = [...fingers.values()]) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  let travelled = 0;
  canvas.onpointerdown = (event) => {
    travelled = fingers.size ? Infinity : 0;
    fingers.set(event.pointerId, event);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const before = fingers.get(event.pointerId);
    if (!before) return;
    const [dx, dy] = [event.clientX - before.clientX, event.clientY - before.clientY];
    const wasSpread = fingers.size === 2 && spread();
    fingers.set(event.pointerId, event);
    travelled += Math.hypot(dx, dy);
    view.x -= dx / view.scale / fingers.size;
    view.y -= dy / view.scale / fingers.size;
    zoom(wasSpread ? spread() / wasSpread : 1);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    fingers.delete(event.pointerId);
    if (travelled < 8) tap(event);
  };
  draw();
}
