// Runs inside a page under test, and leaves what the browser made of it in <pre id="probe">.
const requests = [];
document.addEventListener("securitypolicyviolation", (e) => requests.push(e.blockedURI));

addEventListener("load", () => setTimeout(() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const charts = all("svg").filter((svg) => svg.getBoundingClientRect().width > 0);
  const sticksOut = (text) => {
    const inner = text.getBoundingClientRect(), outer = text.ownerSVGElement.getBoundingClientRect();
    return inner.left < outer.left || inner.right > outer.right || inner.top < outer.top || inner.bottom > outer.bottom;
  };
  const root = document.documentElement;
  const found = {
    requests,
    title: document.title,
    tags: [...new Set(all("body *").map((e) => e.localName))],
    cells: all("td").map((e) => e.innerText),
    charts: charts.map((svg) => ({width: svg.viewBox.baseVal.width, text: all("text", svg).map((e) => e.textContent)})),
    clipped: charts.flatMap((svg) => all("text", svg).filter(sticksOut).map((e) => e.textContent)),
    scrollsSideways: root.scrollWidth > root.clientWidth,
  };
  const pre = document.createElement("pre");
  pre.id = "probe";
  pre.textContent = JSON.stringify(found);
  document.body.append(pre);
}, 200));
