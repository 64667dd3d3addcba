// The packing game: what the player holds and has placed, and what each control does.
"use strict";

Toys.packing = (root, { levels }) => {
  const { rules, board, drawPieces } = Toys;
  const OWNERS = { you: "You", flto: "FLTO", optimum: "Optimum" };
  const KEYS = {
    ArrowUp: "later", ArrowDown: "earlier", ArrowRight: "shape", ArrowLeft: "previous",
    Enter: "drop", " ": "drop", Delete: "remove", Backspace: "remove", Escape: "cancel",
  };

  // The player's moves are kept for each level, and outlast the page unless the browser forbids that.
  const KEY = JSON.stringify(levels); // so that moves are never read into levels that have changed since
  const storage = (use) => {
    try {
      return use(localStorage);
    } catch {
      return null;
    }
  };
  const kept = storage((store) => JSON.parse(store.getItem("tetris-packing")));
  const placedIn = new Map(levels.map((each, n) => [each, kept?.key === KEY ? kept.moves[n] : []]));
  let level;
  let hand = null; // the move that is being tried
  let home = null; // where that request lay before it was lifted, if it was on the board
  let shown = "you"; // whose schedule the board shows

  const scoreRow = ([owner, name]) => `
    <span>${name}</span><span class="toy-bar" data-bar="${owner}"></span><b data-score="${owner}"></b>
    <button data-view="${owner}" aria-label="Show the schedule: ${name}">Show</button>`;
  root.innerHTML = `
    <p class="toy-lead">Columns are nodes, and time runs upward in steps called slots. A small square is a unit of
      memory. Shapes may share a cell while it has free squares. Can you score as much as FLTO, the paper's scheduler?</p>
    <div class="toy-levels" role="group" aria-label="Levels">
      ${levels.map((each, n) => `<button data-level="${n}">${n + 1}<span>. ${each.title}</span></button>`).join("")}
    </div>
    <details class="toy-hint"><summary>Hint</summary><p></p></details>
    <div class="toy-cards" role="group" aria-label="Requests"></div>
    <svg class="toy-board" tabindex="0" role="application" aria-label="The board. The up and down arrows move the
      request in hand, left and right change its shape, Enter places it and Delete removes it."></svg>
    <div class="toy-controls">
      <button data-do="earlier" aria-label="Earlier" title="Earlier (down arrow)">↓</button>
      <button data-do="later" aria-label="Later" title="Later (up arrow)">↑</button>
      <button data-do="shape" title="Another shape (left or right arrow)">Shape</button>
      <button data-do="drop" title="Place it here (Enter)">Place</button>
      <button data-do="remove" title="Take it off the board (Delete)">Remove</button>
      <button data-do="reset" title="Clear the board">Reset</button>
    </div>
    <p class="toy-status" aria-live="polite"></p>
    <div class="toy-scores" role="group" aria-label="Scores">${Object.entries(OWNERS).map(scoreRow).join("")}</div>`;
  const find = (selector) => root.querySelector(selector);
  const all = (selector) => [...root.querySelectorAll(selector)];
  const grid = new board.Board(find(".toy-board"));

  const movesOf = (owner) => (owner === "you" ? placedIn.get(level) : level[owner]);
  const scoreOf = (owner, of = level) => rules.score(of, owner === "you" ? placedIn.get(of) : of[owner]);
  const isSolved = (which) => scoreOf("you", which) > scoreOf("optimum", which) - 1e-9;
  const moveOf = (owner, request) => movesOf(owner).find((move) => move.request === request);
  const letterOf = (move) => level.requests[move.request].letter;
  const waiting = () => [...level.requests.keys()].filter((request) => !moveOf("you", request));
  // With nothing in hand, most controls take up the next request that waits.
  const canTakeUp = (name) => name !== "remove" && waiting().length > 0;
  const canDo = (name) => (name === "reset" ? shown === "you" : Boolean(hand) || canTakeUp(name));

  function draw() {
    grid.svg.innerHTML = drawPieces.board(grid, level, movesOf(shown), hand);
    for (const [request, button] of all("[data-request]").entries()) {
      const [placed, isHeld] = [moveOf(shown, request), hand?.request === request];
      button.innerHTML = drawPieces.card(level, isHeld ? hand : (placed ?? { request, shape: 0 }), placed);
      button.setAttribute("aria-pressed", isHeld);
      button.classList.toggle("toy-placed", Boolean(placed));
    }
    for (const [n, button] of all("[data-level]").entries()) {
      button.setAttribute("aria-pressed", levels[n] === level);
      button.classList.toggle("toy-solved", isSolved(levels[n]));
    }
    for (const owner of Object.keys(OWNERS)) {
      const value = scoreOf(owner);
      Object.assign(find(`[data-score=${owner}]`), { textContent: value.toFixed(3) }).dataset.value = value;
      find(`[data-bar=${owner}]`).style.setProperty("--share", value / scoreOf("optimum"));
      find(`[data-view=${owner}]`).setAttribute("aria-pressed", owner === shown);
    }
    // Not `disabled`, which would take the focus from a button that was just pressed.
    for (const button of all("[data-do]")) button.setAttribute("aria-disabled", !canDo(button.dataset.do));
    if (hand && level.requests[hand.request].shapes.length === 1) find("[data-do=shape]").ariaDisabled = true;
  }

  /** Draw the game, and say what has happened. The `mood` is "refused", "won" or nothing. */
  function say(text, mood = "") {
    draw();
    const moves = levels.map((each) => placedIn.get(each).concat(each === level && hand && home ? [home] : []));
    storage((store) => store.setItem("tetris-packing", JSON.stringify({ key: KEY, moves })));
    Object.assign(find(".toy-status"), { textContent: text, className: `toy-status ${mood && `toy-${mood}`}` });
  }

  /** Why the move in hand does not fit, or null if it does. */
  function obstacle() {
    const [clash] = rules.clashes(level, movesOf("you"), hand);
    if (!clash) return null;
    const [node, slot] = [level.names[clash.node], `slot ${clash.slot}`];
    if (!clash.free) return `${node} is full in ${slot}.`;
    return `${node} has only ${clash.free} free square in ${slot}, and ${letterOf(hand)} needs ${clash.units}.`;
  }

  /** Take a move in hand, kept inside the batch. */
  function hold(move) {
    hand = { ...move, start: Math.max(1, Math.min(move.start, rules.lastStart(level, move))) };
    const count = level.requests[hand.request].shapes.length;
    const shape = count > 1 ? `, in shape ${hand.shape + 1} of ${count},` : "";
    const advice = obstacle() ?? "It fits here: place it, or drag it to other slots.";
    say(`${letterOf(hand)}${shape} starts in slot ${hand.start}. ${advice}`);
  }

  /** Empty the hand. A request that was lifted goes back to where it lay. */
  function putBack() {
    if (hand && home) movesOf("you").push(home);
    hand = null;
  }

  /** Lift a request off the board, or bring it in at the top. */
  function pick(request) {
    putBack();
    [shown, home] = ["you", moveOf("you", request)];
    placedIn.set(level, movesOf("you").filter((move) => move !== home));
    hold(home ?? { request, shape: 0, start: level.slots });
  }

  function drop() {
    const [reason, letter] = [obstacle(), letterOf(hand)];
    if (reason) return say(`${letter} does not fit there: ${reason}`, "refused");
    movesOf("you").push(hand);
    hand = null;
    const isFirst = level === levels[0] && movesOf("you").length === 1;
    const lesson = isFirst ? " Its worth is its chance of success times its pair's fidelity." : "";
    say(`${letter} is in.${lesson} ${progress()}`, isSolved(level) ? "won" : "");
  }

  function progress() {
    const beaten = scoreOf("you") > scoreOf("flto") + 1e-9 ? " You have beaten FLTO." : "";
    const onward = level === levels.at(-1) ? "" : " Try the next level.";
    if (isSolved(level)) return `That is the optimum: no schedule scores more.${beaten}${onward}`;
    const hasRoom = (request) => rules.hasRoom(level, movesOf("you"), request);
    if (waiting().some(hasRoom)) return `Pick a request to place.${beaten}`;
    return `Nothing more fits, but a higher score is possible. Pick a request to move, reshape or remove it.${beaten}`;
  }

  function turn(by) {
    const count = level.requests[hand.request].shapes.length;
    if (count === 1) say(`${letterOf(hand)} has only one shape here.`);
    else hold({ ...hand, shape: (hand.shape + by + count) % count });
  }

  function view(owner) {
    putBack();
    shown = owner;
    if (owner === "you") return say(progress(), isSolved(level) ? "won" : "");
    const starts = movesOf(owner).map((move) => `${letterOf(move)} in slot ${move.start}`).join(", ");
    say(`${owner === "flto" ? "FLTO" : "The optimum"} starts ${starts}. Your own board is kept.`);
  }

  function open(next) {
    putBack();
    if (next !== level) find(".toy-hint").open = false;
    level = next;
    grid.resize(level.names, level.slots, 264 / level.slots);
    find(".toy-hint p").textContent = level.hint;
    find(".toy-cards").innerHTML = level.requests.map((_, n) => `<button data-request="${n}"></button>`).join("");
    if (movesOf("you").length) return view("you");
    pick(0);
    say(`You hold request A, which wants a pair ${level.requests[0].ends}. Drag it down to be earlier, or tap a slot.`);
  }

  const ACTIONS = {
    earlier: () => hold({ ...hand, start: hand.start - 1 }),
    later: () => hold({ ...hand, start: hand.start + 1 }),
    shape: () => turn(1),
    previous: () => turn(-1),
    drop,
    cancel: () => view("you"),
    remove() {
      const letter = letterOf(hand);
      hand = null;
      say(`${letter} is off the board. ${progress()}`);
    },
    reset() {
      if (!canDo("reset")) return say("This is not your board. Show yours first, if you want to clear it.");
      hand = null;
      placedIn.set(level, []);
      open(level);
    },
  };
  function act(name) {
    if (hand || name === "reset" || name === "cancel") ACTIONS[name]();
    else if (canDo(name)) pick(waiting()[0]);
    else say("Pick a request first.");
  }

  /** Lift a request that holds a pressed cell: the owner of the square that was hit, or else the last one placed. */
  function lift({ node, slot, target }) {
    const holds = (move) => rules.cells(level, move).some((cell) => cell.node === node && cell.slot === slot);
    const holders = movesOf("you").filter(holds);
    const hit = target.closest("[data-letter]")?.dataset.letter;
    const move = holders.find((each) => letterOf(each) === hit) ?? holders.at(-1);
    if (move) pick(move.request);
    return Boolean(move);
  }

  let grabbed; // the hand's start when a drag began, or nothing if it began on a request that was still placed
  const seize = (from) => shown === "you" && lift(from) && (grabbed = hand.start);
  grid.listen({
    press: () => (grabbed = hand?.start),
    drag(at, from) {
      if (!hand && at.slot !== from.slot) seize(from);
      const start = grabbed + at.slot - from.slot;
      if (hand && start !== hand.start) hold({ ...hand, start });
    },
    // A press on a placed request that goes nowhere only lifts it.
    release: (from) => (hand ? drop() : seize(from) || view("you")),
    tap(at) {
      if (!hand) return shown === "you" ? act("drop") : view("you");
      hold({ ...hand, start: at.slot });
      drop();
    },
  });
  grid.svg.addEventListener("keydown", (event) => {
    if (event.altKey || event.metaKey || !(event.key in KEYS)) return;
    event.preventDefault();
    event.stopPropagation(); // the theme can turn pages with the arrow keys
    const request = hand?.request;
    act(KEYS[event.key]);
    if (hand) return;
    // The hand is empty, so the keyboard goes on to the next request that waits.
    const next = waiting().find((other) => other > request) ?? waiting()[0] ?? 0;
    find(`[data-request="${next}"]`).focus();
  });
  root.addEventListener("click", (event) => {
    const asked = event.target.closest("button")?.dataset ?? {};
    if (asked.level) open(levels[asked.level]);
    if (asked.view) view(asked.view);
    if (asked.do) act(asked.do);
    if (!asked.request) return;
    if (hand?.request === Number(asked.request)) hold(hand);
    else pick(Number(asked.request));
    grid.svg.focus({ preventScroll: true });
  });
  open(levels.find((each) => !isSolved(each)) ?? levels.at(-1));
};
