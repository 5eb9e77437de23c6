// For the browser test, and no part of the page. Its value is each text whose contrast is below WCAG's 4.5 to 1.
(() => {
  const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });

  /**
   * @param {string[]} layers CSS colours, the lowest first
   * @returns {number} WCAG's relative luminance
   */
  function luminance(layers) {
    if (!canvas) throw new Error("no canvas");
    for (const colour of ["white", ...layers]) {
      canvas.fillStyle = colour;
      canvas.fillRect(0, 0, 1, 1);
    }
    const linear = [...canvas.getImageData(0, 0, 1, 1).data].map((byte) =>
      byte <= 10 ? byte / 255 / 12.92 : ((byte / 255 + 0.055) / 1.055) ** 2.4,
    );
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2];
  }

  /**
   * @param {Element | null} element
   * @returns {string[]}
   */
  function backgrounds(element) {
    return element ? [...backgrounds(element.parentElement), getComputedStyle(element).backgroundColor] : [];
  }

  /** @param {Element} element */
  function contrast(element) {
    const behind = backgrounds(element);
    const [one, other] = [luminance(behind) + 0.05, luminance([...behind, getComputedStyle(element).color]) + 0.05];
    return Math.max(one / other, other / one);
  }

  return [...document.querySelectorAll("body :not(script, title)")]
    .filter((element) => [...element.childNodes].some((node) => node instanceof Text && node.data.trim()))
    .filter((element) => contrast(element) < 4.5)
    .map((element) => `${element.textContent}: ${contrast(element).toFixed(2)}`);
})();
