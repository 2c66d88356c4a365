// Plotly figures that stay in the page and are updated in place, and the gestures made on them.
// Python computes and lays out everything (chart.py, gestures.py). Users' text arrives in `data`.

const REACH = { mouse: 14, touch: 26 }; // pixels within which a pointer takes a mark
const KEY_STEP = 0.01; // of an axis, and five times that with Shift
const KEY_REST = 500; // milliseconds without a key, after which a move has ended
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const NEXT = { n: 1, N: 1, p: -1, P: -1, PageDown: 1, PageUp: -1 };
const TEST_POINT = 0;
const PHONE = 640; // pixels of width up to which figures stand one above the other
const MARGIN = 16; // pixels under a chart that fills the screen
const RETRY = 2000; // milliseconds without an answer, after which a gesture is sent again
const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  doubleClick: false,
  modeBarButtonsToRemove: ["select", "lasso", "zoomIn", "zoomOut", "autoScale", "resetScale"]
    .map((name) => `${name}2d`).concat("toImage"),
};
let loading, revision = 0;

function make(tag, parent, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function loadPlotly(src) {
  return loading ??= new Promise((resolve, reject) => {
    const onerror = () => reject(new Error("Plotly did not load. Reload the page."));
    make("script", document.head, { src, onerror, onload: () => resolve(globalThis.Plotly) });
  });
}

// Real colours and not CSS variables, so that a saved figure keeps them.
function template(element) {
  const style = getComputedStyle(element);
  const [color, paper, gridcolor, family] = [
    "text-color",
    "background-color",
    "border-color-light",
    "font",
  ]
    .map((name) => style.getPropertyValue(`--st-${name}`));
  const axis = { gridcolor, zerolinecolor: gridcolor, title: { font: { size: 13 }, standoff: 12 } };
  const wall = { gridcolor: "#999", showbackground: false, nticks: 5, tickfont: { size: 12 } };
  return {
    layout: {
      font: { color, family, size: 12 },
      paper_bgcolor: paper,
      plot_bgcolor: paper,
      margin: { pad: 6 },
      xaxis: { ...axis, showgrid: false },
      yaxis: axis,
      scene: { xaxis: wall, yaxis: wall, zaxis: wall },
      hoverlabel: { bgcolor: paper, bordercolor: gridcolor, font: { color, family } },
    },
  };
}

// Plotly's own reset would return to the axes of the first figure that the element held.
function resetAxes(element) {
  Object.assign(element, { spec: undefined, frame: undefined, resets: ++revision }).redraw();
}

// A saved figure has neither the page's font nor its captions. So it is laid out anew in a font that
// every machine has, and its legend names all that is drawn.
function save(element, format) {
  const { data, layout } = structuredClone({ data: element.data, layout: element.layout });
  layout.template.layout.font.family = "Arial, Helvetica, sans-serif";
  for (const part of data) {
    if (part.meta === "unlisted") part.showlegend = true;
  }
  for (const shape of layout.shapes ?? []) shape.showlegend = Boolean(shape.name);
  if (layout.meta === "unlisted") {
    // Such a figure has a title where its legend would be.
    layout.showlegend = true;
    layout.legend = { orientation: "h", x: 0, y: 0, yref: "container", yanchor: "bottom" };
  }
  const size = { width: Math.max(layout.width, 760), height: layout.height + 40 };
  const options = { ...element.savedAs, ...(format && { format }), scale: 2, ...size };
  globalThis.Plotly.downloadImage({ data, layout }, options);
}

const saveAsChosen = (element) => save(element), saveAsPng = (element) => save(element, "png");

// On a phone the sentence above a figure gains and loses lines, which would move the figure away
// from under the finger. So it keeps its height during a drag.
function holdSentence(isHeld) {
  const sentence = document.querySelector(".st-key-steady");
  if (!sentence) return;
  const height = isHeld ? `${sentence.getBoundingClientRect().height}px` : "";
  const overflow = isHeld ? "hidden" : "";
  Object.assign(sentence.style, { minHeight: height, maxHeight: height, overflow });
}

// All of a figure but its coordinates.
function scaffold(figure) {
  return JSON.stringify(
    figure,
    (key, value) => key === "path" || Array.isArray(value) && "xy".includes(key) ? 0 : value,
  );
}

// Plotly.react lays out the axes and the legend anew, which is most of a step's time. So while a
// mark moves, what is drawn is shifted instead. False if the drawing is not as expected.
function shift(element, { data, layout }) {
  const { _size: size } = element._fullLayout;
  const axis = (name) => element._fullLayout[`${name[0]}axis${name.slice(1)}`];
  const traces = [...element.querySelectorAll(".scatterlayer .trace")];
  const scatters = data.filter(({ type }) => type === "scatter");
  return traces.length === scatters.length && traces.every((trace) => {
    const { x, y, mode, xaxis = "x", yaxis = "y" } = data[trace.__data__[0].trace.index];
    const places = x.map((_, j) => `${axis(xaxis).l2p(x[j])},${axis(yaxis).l2p(y[j])}`);
    const points = trace.querySelectorAll(".point"),
      lines = trace.querySelectorAll(".js-line, .js-fill");
    points.forEach((point, j) => point.setAttribute("transform", `translate(${places[j]})`));
    lines.forEach((line) => line.setAttribute("d", `M${places.join("L")}`));
    return (!mode.includes("markers") || points.length === x.length) &&
      (!mode.includes("lines") || lines.length);
  }) && (layout.shapes ?? []).every(({ path, xref = "x", yref = "y" }, i) => {
    // What is laid over a whole picture, as a map's areas are, stays still while a mark moves.
    if (!path || xref.endsWith("domain")) return true;
    const along = (name, value) =>
      name === "paper"
        ? size.t + size.h * (1 - value)
        : axis(name)._offset + axis(name).l2p(+value);
    const inPixels = (_, command, a, b) =>
      command + along(command === "V" ? yref : xref, a) + (b ? `,${along(yref, b)}` : "");
    const shape = element.querySelector(`.shapelayer [data-index="${i}"] path`);
    shape?.setAttribute("d", path.replace(/([MLHV])([^A-Z,]+),?([^A-Z]*)/g, inPixels));
    return shape;
  });
}

class Chart {
  constructor(parent) {
    this.root = make("div", parent, { className: "chart" });
    this.row = make("div", this.root, { className: "figures" });
    this.sizes = new ResizeObserver(() => this.draw());
    this.sizes.observe(document.body);
  }

  async update(data, report) {
    this.root.ariaBusy = "true";
    const figures = this.row.children;
    while (figures.length > data.figures.length) this.discard(this.row.lastChild);
    data.figures.forEach(({ height, weight }, i) => {
      if (!figures[i]) this.sizes.observe(make("div", this.row, { role: "figure" }));
      Object.assign(figures[i].style, { minHeight: `${height}px`, flexGrow: weight });
    });
    if (data.live) {
      this.root.hand = this.hand ??= new (data.live.steps.length ? LineHand : Hand)(
        this.root,
        figures[0],
        data.live,
      );
    }
    // A reply to an earlier gesture than one that is already drawn is stale.
    if (this.hand?.receive(data.live, report) !== false) this.data = data;
    this.Plotly ??= await loadPlotly(data.plotly);
    this.draw();
  }

  draw() {
    if (!this.Plotly || !this.root.isConnected) return;
    const look = template(this.root), figures = [...this.row.children];
    const widths = figures.map((element) => element.clientWidth);
    // A chart may follow a hand that is on another, as the profiler follows the map.
    const isMoving = [...document.querySelectorAll(".chart")]
      .some(({ hand }) => hand?.dragging || hand?.resting || hand?.scrubbing);
    if (!isMoving) this.room = this.data.fills ? this.roomBelow() : 0;
    this.data.figures.forEach(({ spec, name, height: least }, i) => {
      const element = figures[i], height = Math.max(least, this.room ?? 0);
      element.style.height = `${height}px`;
      element.savedAs = { filename: name, format: this.data.image };
      const setting = [widths[i], height, look.layout.font.color].join();
      if (
        !widths[i] ||
        (element.spec === spec && element.setting === setting && (isMoving || !element.isShifted))
      ) return;
      const figure = JSON.parse(spec), frame = scaffold(figure);
      const isShifted = isMoving && element.frame === frame && element.setting === setting &&
        shift(element, figure);
      Object.assign(element, { spec, setting, frame, isShifted });
      if (isShifted) return;
      this.Plotly.react(element, figure.data, {
        ...figure.layout,
        // On a phone, a legend of the usual size can take half of the figure.
        ...(innerWidth <= PHONE && { legend: { ...figure.layout.legend, font: { size: 9 } } }),
        template: look,
        width: widths[i],
        height,
        datarevision: ++revision,
        uirevision: figure.layout.uirevision && `${figure.layout.uirevision} ${element.resets}`,
      }, {
        ...CONFIG,
        // The same functions every time. Plotly starts afresh on new ones, and two draws in a
        // row would then restart each other for ever.
        modeBarButtonsToAdd: [{
          name: "Download plot",
          icon: this.Plotly.Icons.camera,
          click: saveAsChosen,
        }, {
          name: "Download as PNG",
          icon: this.Plotly.Icons.disk,
          click: saveAsPng,
        }, {
          name: "Reset axes",
          icon: this.Plotly.Icons.home,
          click: resetAxes,
        }],
      });
      element.redraw = () => this.draw();
      element.removeAllListeners("plotly_doubleclick");
      element.on("plotly_doubleclick", () => resetAxes(element));
    });
    this.hand?.showRing();
    this.root.ariaBusy = String(Boolean(this.hand?.isWaiting));
  }

  // From a chart on the first screen down to the screen's edge, less the chart's own tools.
  roomBelow() {
    const scrolled = this.root.closest("[data-testid=stMain]")?.scrollTop ?? 0;
    const top = this.root.getBoundingClientRect().top + scrolled;
    return Math.floor(innerHeight - top - (this.hand?.tools.offsetHeight ?? 0) - MARGIN);
  }

  close() {
    [...this.row.children].forEach((figure) => this.discard(figure));
    this.sizes.disconnect();
  }

  discard(figure) {
    this.sizes.unobserve(figure);
    this.Plotly?.purge(figure);
    figure.remove();
  }
}

// Turns pointers, keys and scrubbers into gestures. One is with Python at a time. The rest wait,
// and a newer position of a mark replaces one that is still waiting, so the last always arrives.
class Hand {
  constructor(root, plane, live) {
    Object.assign(this, {
      root,
      plane,
      queue: [],
      sent: live.turn,
      answered: live.turn,
      scrubbers: {},
    });
    this.ring = make("div", root, { className: "ring", hidden: true });
    this.tools = make("div", root, { className: "tools" });
    this.modes = Object.entries(live.modes).map(([name, textContent]) => {
      const onclick = () => this.setMode(this.mode === name ? undefined : name);
      return make("button", this.tools, { name, textContent, onclick, ariaPressed: "false" });
    });
    const onclick = () => this.send("reset", null, [0, 0]);
    if (this.modes.length) {
      const undo = () => this.send("undo", null, [0, 0]);
      this.undo = make("button", this.tools, { textContent: "Undo", onclick: undo });
      this.reset = make("button", this.tools, { textContent: "Reset", onclick });
    }
    if (live.keys) Object.assign(plane, { tabIndex: 0, role: "application", ariaLabel: live.keys });
    // In the capture phase, to come before Plotly's own zooming.
    const listen = (type, handle) =>
      plane.addEventListener(type, handle, { capture: true, passive: false });
    listen("pointerdown", (event) => this.press(event));
    listen("pointermove", (event) => this.move(event));
    listen("pointerup", () => this.release());
    listen("pointercancel", () => this.release());
    listen("click", (event) => this.tap(event));
    listen("keydown", (event) => this.key(event));
    // A finger on a mark drags it. Anywhere else it scrolls the page.
    listen("touchstart", (event) => this.dragging && event.preventDefault());
    plane.onfocus = plane.onblur = () => this.showRing();
  }

  get isWaiting() {
    return this.answered < this.sent;
  }

  receive(live, report) {
    this.report = report;
    // browser.py hands a paste to the element that has this class.
    this.root.classList.toggle("takes-paste", live.takes_paste);
    this.root.paste = (text) => this.send("paste", null, [text, 0]);
    // When nothing is awaited, a lower turn comes from a restarted server.
    if (this.isWaiting && live.turn < this.answered) return false;
    const known = new Set(this.live?.marks.map(([id]) => id));
    const added = this.live && live.marks.find(([id]) => id < 0 && !known.has(id));
    if (added && !this.dragging) this.mark = added[0];
    const sent = this.isWaiting ? Math.max(this.sent, live.turn) : live.turn;
    Object.assign(this, { live, answered: live.turn, sent });
    if (this.reset) this.reset.disabled = !live.can_reset;
    if (this.undo) this.undo.disabled = !live.can_undo;
    this.flush();
    if (this.isWaiting) return true;
    if (!this.dragging && !this.resting) this.place = undefined;
    for (const scrub of live.scrubs) this.showScrubber(scrub);
    // A slider that no longer applies, such as Rows after a paste, must not stay on screen.
    for (const [name, input] of Object.entries(this.scrubbers)) {
      input.parentElement.hidden = !live.scrubs.some((scrub) => scrub.name === name);
    }
    return true;
  }

  send(kind, mark, [x, y], done = true) {
    const last = this.queue.at(-1);
    if (last?.kind === kind && last.mark === mark && ["move", "scrub"].includes(kind)) {
      this.queue.pop();
    }
    this.queue.push({ kind, mark, x, y, done });
    this.flush();
  }

  flush() {
    if (this.isWaiting || !this.queue.length) return;
    this.root.ariaBusy = "true";
    const gesture = { ...this.queue.shift(), turn: ++this.sent };
    const attempt = (count) => {
      if (!this.root.isConnected || !this.isWaiting || this.sent !== gesture.turn) return;
      // A server that has lost the session ignores gestures until the whole page is drawn again.
      if (count === 2) document.querySelector(".st-key-wake button")?.click();
      else this.report("gesture", { ...gesture, count });
      setTimeout(attempt, RETRY, count + 1);
    };
    attempt(1);
  }

  showScrubber({ name, label, texts, position }) {
    if (!this.scrubbers[name]) {
      const holder = make("label", this.tools, { textContent: label });
      this.scrubbers[name] = make("input", holder, { type: "range", name, ariaLabel: label });
      make("output", holder);
    }
    const input = this.scrubbers[name];
    const show = () => input.ariaValueText = input.nextSibling.value = texts[input.value];
    const moved = (done) => () => {
      // A thumb that ends where it began fires no change, so letting go ends the gesture too.
      if (!done || this.scrubbing) this.send("scrub", name, [show(), 0], done);
      this.scrubbing = !done;
    };
    const [oninput, end] = [moved(false), moved(true)];
    Object.assign(input, {
      max: texts.length - 1,
      oninput,
      onchange: end,
      onpointerup: end,
      onblur: end,
    });
    input.value = position;
    show();
  }

  setMode(mode) {
    this.mode = mode;
    for (const button of this.modes) button.ariaPressed = String(button.name === mode);
  }

  // Plotly has no public way from pixels to an axis's units.
  get axes() {
    return [this.plane._fullLayout.xaxis, this.plane._fullLayout.yaxis];
  }

  pixels(event) {
    const box = this.plane.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  toPixels(place) {
    return this.axes.map((axis, i) => axis._offset + axis.l2p(place[i]));
  }

  // It stays a pixel inside, since rounding could take it beyond the axes, where it is not drawn.
  toPlace(pixels) {
    return this.axes.map((axis, i) =>
      axis.p2l(Math.min(Math.max(pixels[i] - axis._offset, 1), axis._length - 1))
    );
  }

  isOnPlane(event) {
    return this.plane._fullLayout && event.target.classList.contains("nsewdrag");
  }

  // A mark on an axis is half outside the plane, and can be taken by either half.
  canTakeAt(event) {
    return this.plane._fullLayout && !event.target.closest(".modebar, .legend");
  }

  placeOf(mark) {
    return this.live.marks.find(([id]) => id === mark)?.slice(1);
  }

  markAt(event) {
    const [x, y] = this.pixels(event);
    let nearest, least = REACH[event.pointerType] ?? REACH.mouse;
    for (const [id, ...place] of this.live.marks) {
      const [markX, markY] = this.toPixels(place);
      // The test point is drawn larger, and on top.
      const distance = Math.hypot(markX - x, markY - y) - (id === TEST_POINT ? 5 : 0);
      if (distance < least) [nearest, least] = [id, distance];
    }
    return nearest;
  }

  press(event) {
    Object.assign(this, { tookMark: false, wasZooming: this.plane._fullLayout?.dragmode });
    this.isFinger = event.pointerType === "touch";
    if (event.button || !event.isPrimary || this.mode || !this.canTakeAt(event)) return;
    const mark = this.markAt(event);
    if (mark === undefined) return;
    this.release();
    event.preventDefault();
    this.plane.setPointerCapture(event.pointerId);
    this.plane.focus({ preventScroll: true, focusVisible: false });
    Object.assign(this, { mark, place: undefined, dragging: this.pixels(event), tookMark: true });
    holdSentence(true);
    this.showRing();
  }

  move(event) {
    if (!this.dragging) {
      const isOver = this.canTakeAt(event) && this.markAt(event) !== undefined;
      this.root.dataset.pointer = this.mode ?? (isOver ? "grab" : "");
      return;
    }
    const [x, y] = this.pixels(event);
    // A hand that merely trembles has not moved the mark.
    if (
      !event.isPrimary ||
      (!this.place && Math.hypot(x - this.dragging[0], y - this.dragging[1]) < 3)
    ) return;
    this.moveTo(this.toPlace([x, y]));
  }

  moveTo(place) {
    this.place = place;
    this.showRing();
    this.send("move", this.mark, place, false);
  }

  release() {
    clearTimeout(this.resting);
    if ((this.dragging || this.resting) && this.place) this.send("move", this.mark, this.place);
    this.dragging = this.resting = undefined;
    holdSentence(false);
    this.showRing();
  }

  tap(event) {
    if (this.tookMark || !this.isOnPlane(event)) return;
    // Plotly makes up a click with no position whenever a finger lifts, even after scrolling.
    // If it was a tap, the browser's own click follows.
    if (this.isFinger && !event.isTrusted) return;
    // While the toolbar's zoom is in use, clicks are for that.
    if (!this.mode && (this.wasZooming || event.detail > 1)) return;
    const mark = this.markAt(event);
    if (this.mode !== "remove") {
      this.send(this.mode ?? "tap", null, this.toPlace(this.pixels(event)));
    } else if (mark) this.send("remove", mark, [0, 0]);
    else return;
    this.setMode(undefined);
  }

  key(event) {
    const ids = this.live.marks.map(([id]) => id);
    if (event.key === "z" && (event.ctrlKey || event.metaKey)) return this.undo?.click();
    if (
      event.target !== this.plane || event.ctrlKey || event.metaKey || event.altKey || !ids.length
    ) return;
    const pixels = this.toPixels(this.place ?? this.placeOf(this.mark));
    if (event.key in ARROWS) {
      const [right, up] = ARROWS[event.key].map((sign) =>
        sign * KEY_STEP * (event.shiftKey ? 5 : 1)
      );
      const [across, upward] = this.axes;
      clearTimeout(this.resting);
      this.resting = setTimeout(() => this.release(), KEY_REST);
      this.moveTo(
        this.toPlace([pixels[0] + right * across._length, pixels[1] - up * upward._length]),
      );
    } else if (event.key in NEXT) {
      this.release();
      [this.mark, this.place] = [
        ids.at((ids.indexOf(this.mark) + NEXT[event.key]) % ids.length),
        undefined,
      ];
    } else if (this.modes.length && ["+", "Insert"].includes(event.key)) {
      this.release();
      this.send("add", null, this.toPlace([pixels[0] + REACH.mouse, pixels[1] - REACH.mouse]));
    } else if (this.modes.length && ["Delete", "Backspace"].includes(event.key) && this.mark) {
      this.release();
      this.send("remove", this.mark, [0, 0]);
    } else return;
    event.preventDefault();
    this.showRing();
  }

  // The ring is where the hand is now. The figure follows as fast as Python answers.
  showRing() {
    if (!this.placeOf(this.mark)) this.mark = this.live.marks[0]?.[0];
    const place = this.place ?? this.placeOf(this.mark);
    const isInUse = this.dragging || document.activeElement === this.plane;
    this.ring.hidden = !(isInUse && place && this.plane._fullLayout);
    if (!this.ring.hidden) {
      this.ring.style.translate = this.toPixels(place).map((p) => `${p}px`).join(" ");
    }
  }
}

// Takes a vertical line, one to each column of panels, from anywhere in that column.
class LineHand extends Hand {
  get axes() {
    return [this.axisOf(this.mark), this.plane._fullLayout.yaxis];
  }

  canTakeAt(event) {
    return this.isOnPlane(event);
  }

  axisOf(mark) {
    const layout = this.plane._fullLayout;
    return layout[`xaxis${mark ? mark + 1 : ""}`] ?? layout.xaxis;
  }

  markAt(event) {
    const [x] = this.pixels(event);
    // A finger away from every line scrolls the page.
    if (event.pointerType === "touch") return this.lineNear(x);
    return this.live.marks.find(([id]) => {
      const axis = this.axisOf(id), at = x - axis._offset;
      return at >= 0 && at <= axis._length;
    })?.[0];
  }

  // On a phone the columns are so narrow that two lines can be within a finger's reach.
  lineNear(x) {
    let nearest, least = REACH.touch;
    for (const [id, place] of this.live.marks) {
      const axis = this.axisOf(id), distance = Math.abs(x - axis._offset - axis.l2p(place));
      if (distance < least) [nearest, least] = [id, distance];
    }
    return nearest;
  }

  press(event) {
    super.press(event);
    if (this.tookMark && this.offTheLine(event)) this.moveTo(this.toPlace(this.pixels(event)));
  }

  offTheLine(event) {
    const [line] = this.toPixels(this.placeOf(this.mark));
    return event.pointerType !== "touch" && Math.abs(this.pixels(event)[0] - line) > 5;
  }

  key(event) {
    if (event.target !== this.plane || event.ctrlKey || event.metaKey || event.altKey) return;
    const [right, up] = ARROWS[event.key] ?? [0, -(NEXT[event.key] ?? 0)];
    if (right) {
      const [x, y] = this.place ?? this.placeOf(this.mark), [low, high] = this.axes[0].range;
      const moved = x + right * this.live.steps[this.mark] * (event.shiftKey ? 5 : 1);
      clearTimeout(this.resting);
      this.resting = setTimeout(() => this.release(), KEY_REST);
      this.moveTo([Math.min(Math.max(moved, low), high), y]);
    } else if (up) {
      this.release();
      const count = this.live.marks.length;
      [this.mark, this.place] = [(this.mark - up + count) % count, undefined];
    } else return;
    event.preventDefault();
    this.showRing();
  }
}

export default async function ({ data, parentElement, setStateValue }) {
  const chart = parentElement.chart ??= new Chart(parentElement);
  await chart.update(data, setStateValue);
  // Streamlit also calls this for an update that was overtaken.
  return () => chart.root.isConnected || chart.close();
}
