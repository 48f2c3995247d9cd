// Measures each framed report as the browser lays it out, and leaves the findings in #found.
const pixel = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });

function luminance(colours) {
  for (const colour of ["white", ...colours]) {
    pixel.fillStyle = colour;
    pixel.fillRect(0, 0, 1, 1);
  }
  const [r, g, b] = [...pixel.getImageData(0, 0, 1, 1).data].map((v) =>
    v <= 10 ? v / 3294.6 : ((v / 255 + 0.055) / 1.055) ** 2.4,
  );
  return 0.2126 * r + 0.7152 * g + 0.0722 * b;
}

function inspect(frame) {
  const page = frame.contentDocument;
  const all = (selector) => [...page.querySelectorAll(selector)];
  const style = (element) => frame.contentWindow.getComputedStyle(element);
  const behind = (element) =>
    element ? [...behind(element.parentElement), style(element).backgroundColor] : [];
  const contrast = (element) => {
    const pair = [luminance([style(element).color]), luminance(behind(element))];
    return (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05);
  };
  all("details").forEach((details) => (details.open = true));
  const texts = all("h1, h3, p, a, code, small, .badge, .status, .hit, .role, th");
  return {
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    background: luminance(behind(page.body)),
    contrast: Math.min(...texts.map(contrast)),
    unreachable: all("a, summary, .scroll, .source, .log").filter((element) => {
      element.focus();
      return element.tabIndex < 0 || page.activeElement !== element;
    }).length,
    looks: all(".legend .badge").map((badge) => {
      const { backgroundColor, backgroundImage, borderStyle } = style(badge);
      return backgroundColor + backgroundImage + borderStyle;
    }),
    spilling: all(".attack g").filter((g) => g.getBBox().width > g.children[1].getBBox().width)
      .length,
    boxes: all(".attack g").length,
    foreign: all("script, img, iframe").length,
    loaded: frame.contentWindow.performance.getEntriesByType("resource").length,
  };
}

addEventListener("load", () => {
  const frames = [...document.querySelectorAll("iframe")];
  document.querySelector("#found").textContent = JSON.stringify(
    Object.fromEntries(frames.map((frame) => [frame.name, inspect(frame)])),
  );
});
