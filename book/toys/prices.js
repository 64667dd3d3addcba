// The stepper through FNPR's purchases. It only draws: the library has worked out every market beforehand.
"use strict";

Toys.prices = (root, { names, slots, requests, plans, markets }) => {
  const { Board, paint, silhouette } = Toys.board;
  const last = markets.length - 1;
  const decades = Math.ceil(-Math.log10(markets[0].totalCost)); // on the scale of the total cost, which ends at 1
  const ticks = Array.from({ length: decades + 1 }, (_, n) => (10 ** (n - decades)).toFixed(decades - n));

  root.innerHTML = `
    <p class="toy-lead">Step through the purchases. Prices are in multiples of δ, and k stands for a thousand.</p>
    <div class="toy-stepper">
      <button data-step="-1">Back</button>
      <input type="range" min="0" max="${last}" value="0" autocomplete="off" aria-label="Purchases made">
      <button data-step="1">Buy</button>
    </div>
    <svg class="toy-prices" role="img" aria-label="The price of a unit of memory at each node in each slot"></svg>
    <div class="toy-ledger">
      <div class="toy-requests"></div>
      <div>
        Total cost <b data-show="total"></b>
        <div class="toy-bar"></div>
        <div class="toy-ticks" aria-hidden="true">${ticks.map((tick) => `<span>${tick}</span>`).join("")}</div>
      </div>
      <p class="toy-status" aria-live="polite"></p>
    </div>`;
  const find = (selector) => root.querySelector(selector);
  const slider = find("input");
  const grid = new Board(find(".toy-prices")).resize(names, slots, 40);
  const short = (price) => (price < 999.5 ? price.toFixed(price < 10 ? 2 : 0) : `${(price / 1000).toFixed(1)}k`);

  /** Each cell's price, shaded where it is dear, and the outline of the plan that was just bought. */
  function memoryPrices({ memoryPrices: prices, bought }) {
    const [least, most] = [Math.min(...prices.flat()), Math.max(...prices.flat())];
    const cells = prices.flatMap((row, node) => row.map((price, t) => `
      <g style="--share: ${(price - least) / (most - least || 1)}">${grid.cell(node, t + 1, "toy-heat")}
      <text x="${grid.x(node)}" y="${grid.y(t + 1)}">${short(price)}</text></g>`));
    const plan = plans[bought];
    const outline = plan ? silhouette(grid, { cells: plan.cells, colour: requests[plan.request].colour }, 3) : "";
    return grid.frame() + grid.title("Price β of a unit of memory") + cells.join("") + outline;
  }

  /** A row for each request. Its bar has a piece for each of its plans, and the wider ones show their attempts. */
  function requestRows({ requestPrices, copies, scale }) {
    const rows = requests.map(({ ends, colour }, i) => {
      const own = [...plans.keys()].filter((n) => plans[n].request === i && copies[n]);
      const total = own.reduce((sum, n) => sum + copies[n], 0);
      const pieces = own.map((n) => {
        const [share, attempts] = [copies[n] / scale, plans[n].attempts.join(",")];
        const title = `Attempts in slots ${attempts}: a share of ${share.toFixed(3)}`;
        return `<i style="width: ${100 * share}%" title="${title}">${share > 0.2 ? attempts : ""}</i>`;
      });
      const label = `A share of ${(total / (scale || 1)).toFixed(2)}`;
      return `<span>${i}: ${ends}</span>
        <span class="toy-number">${short(requestPrices[i])}</span><span class="toy-number">${total}</span>
        <span class="toy-shares" style="${paint(colour)}" role="img" aria-label="${label}">${pieces.join("")}</span>`;
    });
    return `<b>Request</b><b>Price α</b><b>Copies</b><b>Shares, by attempts</b>${rows.join("")}`;
  }

  function story(count) {
    if (count === 0) return "Nothing is bought yet. Press Buy, or move the slider.";
    const { bought, scale } = markets[count];
    const { request, attempts } = plans[bought];
    const ending = count === last ? "The total cost has reached 1, so we" : "If we stopped here, we would";
    return `Purchase ${count} is the outlined plan of request ${request}, with attempts in slots ${attempts.join(", ")}.
      ${ending} divide the copies by ${Number(scale.toFixed(2))} to get the shares.`;
  }

  function draw() {
    const count = slider.valueAsNumber;
    const market = markets[count];
    grid.svg.innerHTML = memoryPrices(market);
    find(".toy-requests").innerHTML = requestRows(market);
    find("[data-show=total]").textContent = market.totalCost.toPrecision(3);
    find(".toy-bar").style.setProperty("--share", Math.min(1, 1 + Math.log10(market.totalCost) / decades));
    find(".toy-status").textContent = story(count);
    find("[data-step='-1']").ariaDisabled = count === 0;
    find("[data-step='1']").ariaDisabled = count === last;
  }

  slider.addEventListener("input", draw);
  slider.addEventListener("keydown", (event) => event.stopPropagation()); // or the theme may turn the page
  for (const button of root.querySelectorAll("[data-step]")) {
    button.addEventListener("click", () => {
      slider.valueAsNumber += Number(button.dataset.step);
      draw();
    });
  }
  draw();
};
