// Which part of a network a picture shows, and the gestures and keys that change that.

import { between, distance, plus } from "./drawing.js";

/** @import { Point } from "./drawing.js" */
/** @typedef {{move(pixel: Point): void, end(event: PointerEvent): void}} Drag */

const [LEAST_ZOOM, MOST_ZOOM] = [0.1, 60];
const MOST_STRETCH = 1.8;
const TAP = 4; // pixels that a pointer may stray in a click

/** @type {Record<string, Point>} */
export const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Maps places, in metres with y upwards, to pixels. */
export class Camera {
  /** @type {Point} */
  size = [0, 0];
  /** @type {Point} */
  #centre = [0, 0];
  /** @type {Point} Pixels for each metre along each axis, at a zoom of 1. */
  #scale = [1.5, 1.5];
  zoom = 1;
  isMoved = false; // whether the user has zoomed or panned since the last fit

  /**
   * @param {Point[]} places
   * @param {Point} margin
   * @param {boolean} toScale whether distances must be true. If not, a tall network is widened.
   */
  fit(places, margin, toScale) {
    const [[left, right], [bottom, top]] = [0, 1].map((axis) => {
      const values = places.length ? places.map((place) => place[axis]) : [0];
      return [Math.min(...values), Math.max(...values)];
    });
    const [wide, high] = [right - left, top - bottom].map((extent, axis) => {
      return Math.max(this.size[axis] - 2 * margin[axis], this.size[axis] / 3) / extent;
    });
    const scale = Number.isFinite(Math.min(wide, high)) ? Math.min(wide, high) : 1.5;
    const stretch = toScale || !Number.isFinite(wide) ? 1 : Math.min(wide / scale, MOST_STRETCH);
    this.#centre = [(left + right) / 2, (bottom + top) / 2];
    this.#scale = [scale * stretch, scale];
    this.zoom = 1;
    this.isMoved = false;
  }

  /** @type {(place: Point) => Point} */
  pixelOf(place) {
    const [dx, dy] = plus(place, this.#centre, -1);
    return plus([this.size[0] / 2, this.size[1] / 2], [dx * this.#scale[0], -dy * this.#scale[1]], this.zoom);
  }

  /** @type {(pixel: Point) => Point} */
  placeOf(pixel) {
    const [dx, dy] = plus(pixel, this.size, -0.5);
    return plus(this.#centre, [dx / this.#scale[0], -dy / this.#scale[1]], 1 / this.zoom);
  }

  /**
   * The place of a pixel, kept within the picture, and with no more digits than a pixel is worth.
   * @type {(pixel: Point) => Point}
   */
  tidyPlaceOf(pixel) {
    const [x, y] = pixel.map((value, axis) => Math.max(12, Math.min(value, this.size[axis] - 12)));
    const digits = Math.min(Math.max(Math.ceil(Math.log10(this.#scale[0] * this.zoom)), 0), 20);
    const [east, north] = this.placeOf([x, y]).map((metres) => Number(metres.toFixed(digits)));
    return [east, north];
  }

  /** @param {Point} pixel */
  shows(pixel) {
    return pixel.every((value, axis) => value >= 0 && value <= this.size[axis]);
  }

  /** @param {Point} pixels */
  pan(pixels) {
    this.#centre = this.placeOf(plus(plus([0, 0], this.size, 0.5), pixels, -1));
    this.isMoved = true;
  }

  /**
   * @param {number} factor
   * @param {Point} pixel the point that stays where it is
   */
  zoomBy(factor, pixel = plus([0, 0], this.size, 0.5)) {
    const place = this.placeOf(pixel);
    this.zoom = Math.min(Math.max(this.zoom * factor, LEAST_ZOOM), MOST_ZOOM);
    this.pan(plus(pixel, this.pixelOf(place), -1));
  }
}

/**
 * Turns a mouse or fingers into taps, drags, pans and zooms.
 * @param {SVGSVGElement} svg
 * @param {Camera} camera
 * @param {object} on
 * @param {(target: Element, pixel: Point) => Drag | null} on.grab a drag of what is under the pointer; else it pans
 * @param {(target: Element, pixel: Point, event: PointerEvent) => void} on.tap
 * @param {() => void} on.moved
 * @param {boolean} wheelZooms whether the wheel zooms without Ctrl, and so does not scroll the page
 */
export function followGestures(svg, camera, on, wheelZooms) {
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  /** @type {{target: Element, start: Point, isTap: boolean, drag: Drag | null} | null} */
  let press = null;
  /** @type {(event: MouseEvent) => Point} */
  const pixelAt = ({ clientX, clientY }) => {
    const { left, top } = svg.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };

  svg.addEventListener("pointerdown", (event) => {
    if (event.button || press?.drag || !(event.target instanceof Element)) return;
    pointers.set(event.pointerId, pixelAt(event));
    press = pointers.size === 1 ? { target: event.target, start: pixelAt(event), isTap: true, drag: null } : null;
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), pixelAt(event)];
    if (!before || (press?.isTap && distance(press.start, now) <= TAP)) return;
    if (press?.isTap) press = { ...press, isTap: false, drag: on.grab(press.target, press.start) };
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, now);
    if (press?.drag) return press.drag.move(now);
    camera.pan(plus([0, 0], plus(now, before, -1), 1 / pointers.size));
    if (other) camera.zoomBy((distance(other, now) || 1) / (distance(other, before) || 1), between(other, now, 0.5));
    on.moved();
  });
  /** @param {PointerEvent} event */
  const release = (event) => {
    if (!pointers.delete(event.pointerId) || !press) return;
    const { target, start, isTap, drag } = press;
    press = null;
    drag?.end(event);
    if (isTap && event.type === "pointerup") on.tap(target, start, event);
  };
  svg.addEventListener("pointerup", release);
  svg.addEventListener("pointercancel", release);
  /** @param {WheelEvent} event */
  const turn = (event) => {
    if (!wheelZooms && !event.ctrlKey) return;
    event.preventDefault();
    camera.zoomBy(Math.exp(-Math.max(-100, Math.min(event.deltaY, 100)) / 400), pixelAt(event));
    on.moved();
  };
  svg.addEventListener("wheel", turn, { passive: false });
}
