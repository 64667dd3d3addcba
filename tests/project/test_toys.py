"""The book's toys, played on their pages in headless Chromium and held to the library."""

import json
import re
from collections import Counter
from itertools import cycle
from string import ascii_uppercase

import numpy as np
import pytest

import tetris
from tests.support import enumerate_plans
from tetris.paper.section5_fnpr import fullest_constraint, purchases
from tetris_book.display.toys import EAGER, REQUEST
from tetris_book.examples import EXAMPLE_PATH, SKEWED, four_requests
from tetris_book.levels import LEVELS, shape_of, work_out

pytestmark = pytest.mark.slow
PAGES = {"packing": "index.html", "request": "notebooks/model.html", "prices": "notebooks/fnpr.html"}
PHONE = {"viewport": {"width": 375, "height": 740}, "has_touch": True, "is_mobile": True}
SLIDERS = ["link0", "link1", "link2", "link3", "slotMs", "kappa"]
SETTINGS = [[0.7, 0.7, 0.7, 0.7, 4, 0.5], [1, 1, 1, 1, 0.1, 3], [0.93, 0.75, 0.99, 0.86, 1.7, 2.2]]
CELL = """([svg, node, slot]) => {
    const cells = [...document.querySelectorAll(`${svg} .toy-cell`)].map(cell => cell.getBoundingClientRect());
    const box = cells.filter(cell => cell.x === cells[node].x)[slot - 1];
    return [box.x + box.width / 2, box.y + box.height / 2];
}"""


class Player:
    """A reader with a toy on the screen, who uses a mouse, a finger or the keys."""

    def __init__(self, page, toy):
        self.page, self.svg = page, {"packing": ".toy-board", "request": ".toy-tree", "prices": ".toy-prices"}[toy]
        self.centre()

    def centre(self):
        self.page.locator(self.svg).evaluate("svg => svg.scrollIntoView({block: 'center', behavior: 'instant'})")

    def cell(self, node, slot):
        return self.page.evaluate(CELL, [self.svg, node, slot])

    def handle(self, name):
        return self.page.get_by_role("slider", name=name)

    def middle_of(self, name):
        box = self.handle(name).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def press(self, name):
        self.page.locator(".toy").get_by_role("button", name=name, exact=isinstance(name, str)).click()

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def tap(self, point):
        self.page.touchscreen.tap(*point)

    def drag(self, start, end, by):
        if by == "mouse":
            self.page.mouse.move(*start)
            self.page.mouse.down()
            self.page.mouse.move(*end, steps=8)
            self.page.mouse.up()
            return
        screen = self.page.context.new_cdp_session(self.page)
        for n, (x, y) in enumerate(np.linspace(start, end, 9).tolist()):
            event = {"type": "touchMove" if n else "touchStart", "touchPoints": [{"x": x, "y": y}]}
            screen.send("Input.dispatchTouchEvent", event)
        self.page.wait_for_timeout(150)  # a finger that rests does not fling the page
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def status(self):
        return self.page.locator(".toy [aria-live]").inner_text()

    def start(self):
        """The slot in which the request in hand starts, as a screen reader hears it."""
        return int(re.search(r"starts in slot (\d)", self.status())[1])

    def number(self, selector):
        """A number at full precision, after checking that the page shows it rounded."""
        value, text = self.page.locator(selector).evaluate("e => [Number(e.dataset.value), e.textContent]")
        assert text == f"{value:.{len(text.partition('.')[2])}f}"
        return pytest.approx(value, abs=1e-9, rel=0)

    def plan(self):
        slots = self.page.locator(".toy-tree [role=slider]").evaluate_all("all => all.map(e => +e.ariaValueNow)")
        return numerology(slots[::2], slots[1::2])

    def squares(self, svg):
        """The letter in each filled square, by node and slot, as it is drawn."""
        script = """svg => [...svg.querySelectorAll('.toy-held')].map(unit => {
            const {x, y} = unit.getBBox(), cells = [...svg.querySelectorAll('.toy-cell')].map(c => c.getBBox());
            const across = cells.filter(c => c.y === cells[0].y).length;
            const n = cells.findIndex(c => c.x < x && x < c.x + c.width && c.y < y && y < c.y + c.height);
            return [n % across, Math.floor(n / across) + 1, unit.textContent];
        })"""
        return sorted(map(tuple, self.page.locator(svg).evaluate(script)))


@pytest.fixture
def play(browser, site):
    """Open a toy's page. The test fails if the page raises an error or asks for anything outside the book."""
    faults, pages = [], []

    def opened(toy, by="mouse"):
        device = PHONE if by == "touch" else {"viewport": {"width": 1280, "height": 800}}
        pages.append(page := browser.new_page(offline=True, **device))
        page.set_default_timeout(15_000)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
        page.goto((site / PAGES[toy]).as_uri())
        page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }")
        return Player(page, toy)

    yield opened
    for page in pages:
        page.close()
    assert faults == []


def numerology(entangle, swap):
    return tetris.Numerology(EXAMPLE_PATH, tuple(entangle), tuple(swap), max(swap) + 1)


def squares_of(instance, plan, letter=""):
    held = np.ndenumerate(plan.memory())
    return [(instance.index[plan.path[k]], t + 1, letter) for (k, t), units in held for _ in range(units)]


def instance_at(*links_slot_kappa):
    *links, slot_ms, kappa = links_slot_kappa
    decay = tetris.Decoherence(kappa=kappa)
    return tetris.chain(links, names=EXAMPLE_PATH, slots=REQUEST.slots, slot_ms=slot_ms, decoherence=decay)


def test_the_request_toys_plans_are_those_of_enumeration(play):
    script = """([names, slots]) => {
        const extend = heads => heads.flatMap(head => Array.from({length: slots}, (_, t) => [...head, t + 1]));
        const all = Array(7).fill().reduce(extend, [[]]).map(s => ({entangle: s.slice(0, 4), swap: s.slice(4)}));
        window.plans = all.filter(plan => !Toys.plan.fault(plan, names, slots));
        return JSON.stringify([plans, plans.map(Toys.plan.memory)]);
    }"""
    page = play("request").page
    found, memories = json.loads(page.evaluate(script, [EXAMPLE_PATH, REQUEST.slots]))
    plans = [numerology(**plan) for plan in found]
    assert set(plans) == {m for m, _, _ in enumerate_plans(REQUEST, EXAMPLE_PATH) if m.deliver == max(m.swap) + 1}
    assert memories == [m.memory().tolist() for m in plans]
    for *links, slot_ms, kappa in SETTINGS:
        law = {"a": 0.25, "b": 0.75, "coherenceMs": 40, "slotMs": slot_ms, "kappa": kappa}
        found = page.evaluate("([links, law]) => plans.map(plan => Toys.plan.fidelity(plan, links, law))", [links, law])
        instance = instance_at(*links, slot_ms, kappa)
        assert found == pytest.approx([tetris.fidelity(instance, m) for m in plans], abs=1e-9, rel=0)


def test_the_request_toy_by_keys_fingers_and_sliders(play):
    player = play("request", "touch")
    player.handle("attempt on v2–v3").focus()
    player.keys("ArrowUp")
    assert "v2 would swap in slot 2, before it has the pair v2–v3" in player.status() and player.plan() == EAGER

    player.centre()
    player.drag(player.middle_of("attempt on v4–v5"), player.cell(4, 3), "touch")
    player.tap(player.middle_of("attempt on v3–v4"))
    player.tap(player.cell(0, 2))
    assert player.plan() == SKEWED and "No plan is better" in player.status()
    assert player.squares(".toy-memory") == sorted(squares_of(REQUEST, SKEWED))

    for name, value in zip(SLIDERS, SETTINGS[-1]):
        player.page.fill(f"input[name={name}]", f"{value:g}")
    instance = instance_at(*SETTINGS[-1])
    assert player.number("[data-show=fidelity]") == tetris.fidelity(instance, SKEWED)
    player.press("Show the best plan")
    greatest = tetris.fidelity(instance, tetris.best_fidelity(instance, EXAMPLE_PATH))
    assert player.number("[data-show=best]") == greatest == player.number("[data-show=fidelity]")
    player.press("Reset")
    assert player.number("[data-show=fidelity]") == tetris.fidelity(REQUEST, EAGER)
    assert_fits_a_phone(player)


def open_level(player, n):
    player.press(re.compile(LEVELS[n].title))
    return LEVELS[n].instance, work_out(LEVELS[n].instance)


def place(player, game, plan, by):
    """Play one plan through the controls. A request comes in at the top, in its first shape."""
    card, turns = f"[data-request='{plan.request}']", game.shapes[plan.request].index(shape_of(plan))
    start = min(plan.entangle)
    if by == "keys":
        player.page.focus(card)
        player.keys("Enter", *["ArrowRight"] * turns)
        player.keys(*["ArrowDown"] * (player.start() - start), *["ArrowUp"] * (start - player.start()), "Enter")
        return
    for button in [card, *["[data-do=shape]"] * turns]:
        player.page.click(button)
    player.centre()
    node = int(plan.path[np.argmin(plan.entangle)][1:]) - 1
    player.drag(player.cell(node, player.start()), player.cell(node, start), by)


def drawn(instance, plans):
    return sorted(square for m in plans for square in squares_of(instance, m, ascii_uppercase[m.request]))


def test_the_packing_game_is_won_by_mouse_and_keys(play):
    player = play("packing")
    for n, by in zip(range(len(LEVELS)), cycle(["mouse", "keys"])):
        instance, game = open_level(player, n)
        for plan in game.optimum.accepted:
            assert "optimum" not in player.status()
            place(player, game, plan, by)
        assert "That is the optimum" in player.status()
        assert ("beaten FLTO" in player.status()) == (LEVELS[n].title == "Beat FLTO")
        for owner, schedule in [("flto", game.flto), ("you", game.optimum)]:
            player.page.click(f"[data-view={owner}]")
            assert player.number(f"[data-score={owner}]") == schedule.expected_fidelity_sum
            assert player.squares(".toy-board") == drawn(instance, schedule.accepted)
    assert player.page.locator(".toy-solved").count() == len(LEVELS)


def test_on_a_phone_a_request_is_placed_refused_and_removed(play):
    player = play("packing", "touch")
    player.tap(player.cell(4, 1))
    assert player.squares(".toy-board")[0] == (0, 1, "A")
    player.page.click("[data-request='1']")
    player.press("Earlier")
    player.press("Place")
    assert player.status() == "B does not fit there: v3 has only 1 free square in slot 3, and B needs 2."
    player.page.click("[data-request='0']")
    player.press("Remove")
    assert player.squares(".toy-board") == []
    open_level(player, 3)
    assert_fits_a_phone(player)


@pytest.mark.parametrize("by", ["touch", "mouse"])
def test_a_placed_shape_is_dragged_at_once_or_lifted_by_a_tap(by, play):
    player = play("packing", by)
    player.drag(player.cell(0, 4), player.cell(0, 1), by)
    assert player.squares(".toy-board")[0] == (0, 1, "A") and "A is in" in player.status()
    player.drag(player.cell(0, 1), player.cell(0, 3), by)
    assert player.squares(".toy-board")[0] == (0, 3, "A") and "A is in" in player.status()
    player.drag(player.cell(0, 3), player.cell(0, 3), by)
    assert player.start() == 3


def test_a_won_level_outlasts_a_reload_and_a_reset_of_fltos_board(play):
    player = play("packing")
    instance, game = open_level(player, 0)
    for plan in game.optimum.accepted:
        place(player, game, plan, "keys")
    player.page.click("[data-view=flto]")
    player.page.click("[data-do=reset]", force=True)
    player.page.click("[data-request='1']")  # which lifts it, and loses nothing
    player.page.reload()
    assert player.page.locator(".toy-solved").count() == 1 and "You hold request A" in player.status()
    open_level(player, 0)
    assert player.squares(".toy-board") == drawn(instance, game.optimum.accepted)
    player.press("Reset")
    player.page.reload()
    assert player.page.locator(".toy-solved").count() == 0


def test_the_stepper_shows_the_librarys_markets_by_buttons_and_keys_and_fits_a_phone(play):
    player, instance = play("prices", "touch"), four_requests()
    page, history = player.page, list(purchases(instance, 0.3))
    δ, last = history[0].α[0], len(history) - 1

    def numbers(selector):
        return [float(text.replace("k", "e3")) for text in page.locator(selector).all_text_contents()]

    def check(count):
        market, copies = history[count], Counter(each.bought for each in history[1 : count + 1])
        assert numbers("[data-show=total]") == pytest.approx([market.total_cost], rel=0.005)
        assert numbers(".toy-heat + text") == pytest.approx([price / δ for price in market.β.values()], rel=0.05)
        ledger = [[price / δ, sum(copies[each] for each in copies if each[0] == i)] for i, price in enumerate(market.α)]
        assert numbers(".toy-number") == pytest.approx(np.ravel(ledger), rel=0.05)
        widths = page.locator(".toy-shares i").evaluate_all("all => all.map(e => parseFloat(e.style.width) / 100)")
        scale = fullest_constraint(instance, copies)
        rows = sorted(
            (i, m.entangle, m.swap, amount / scale) for (i, m), amount in copies.items()
        )  # as the page's table
        assert widths == pytest.approx([share for *_, share in rows], abs=1e-4)
        labels = [",".join(map(str, attempts)) if share > 0.2 else "" for _, attempts, _, share in rows]
        assert page.locator(".toy-shares i").all_text_contents() == labels
        assert page.locator(".toy-shape").count() == (count > 0)
        assert count == 0 or f"Purchase {count} is the outlined plan of request {market.bought[0]}," in player.status()
        assert ("has reached 1" in player.status()) == (count == last)

    for button, count in [("Buy", 1), ("Buy", 2), ("Back", 1)]:
        player.press(button)
        check(count)
    page.get_by_role("slider", name="Purchases made").focus()
    for key, count in [("Home", 0), ("End", last), ("ArrowLeft", last - 1)]:
        player.keys(key)
        check(count)
    player.keys("Tab", "Enter", "Enter")  # Buy, and once more than there is to buy
    check(last)
    assert_fits_a_phone(player)


def assert_fits_a_phone(player):
    script = "all => all.map(e => ({...e.getBoundingClientRect().toJSON(), spill: e.scrollWidth - e.clientWidth}))"
    for box in player.page.locator(".toy :is(button, input, [role=slider])").evaluate_all(script):
        assert min(box["width"], box["height"]) >= 32 and 0 <= box["left"] < box["right"] <= 375 and box["spill"] <= 0
    assert player.page.evaluate("document.documentElement.scrollWidth") <= 375


def test_without_scripts_there_is_a_picture(browser, site):
    page = browser.new_page(java_script_enabled=False, offline=True, **PHONE)
    page.goto((site / PAGES["packing"]).as_uri())
    picture = page.locator(".toy img")
    assert len(picture.get_attribute("alt").split()) > 10 and picture.evaluate("image => image.naturalWidth") > 300
    assert 250 < picture.bounding_box()["width"] <= 375 and page.locator(".toy button").count() == 0
    page.close()
