import re

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import watch
from tests.browser.planner import FIRST_RUN_MS
from tests.support.rooms import person
from tests.support.sites import changed, random_site
from tests.support.villages import strewn_village, with_sun


@pytest.fixture
def phones(browser, server):
    opened, problems = [], []

    def opened_at(link, locale="en-GB", width=360, height=640):
        size = {"width": width, "height": height}
        opened.append(browser.new_context(viewport=size, locale=locale))
        page = watch(opened[-1].new_page(), "/".join(link.split("/")[:3]), problems)
        page.goto(link)
        return page

    yield opened_at
    for context in opened:
        context.close()
    assert [text for text in problems if "ERR_INTERNET_DISCONNECTED" not in text] == []


def onward(phone):
    """All answers of the step are in view, and so are its buttons, with no scrolling."""
    if not phone.locator("form .cards").count():
        assert phone.evaluate("document.documentElement.scrollHeight") <= 640
    assert phone.evaluate("document.documentElement.scrollWidth") <= 360
    phone.locator("nav .main").click()


def begin(phone, name, group, ranking=()):
    expect(phone.locator("[name=person]")).to_have_value("")
    phone.locator("[name=person]").fill(name)
    phone.get_by_label(group).check()
    onward(phone)
    onward(phone)
    expect(phone.locator(".ranked[aria-pressed=true]")).to_have_count(0)
    for at in ranking:
        phone.locator(".ranked").nth(at).click()
    onward(phone)
    return phone


def prefer(phone, item, strength):
    expect(phone.locator("input:checked")).to_have_count(0)
    phone.get_by_role("radio", name=re.compile(f"^{item}")).check()
    phone.get_by_role("radio", name=re.compile(f"^{strength}")).check()
    onward(phone)


def chosen(planner):
    found = re.findall(r"plan (\w)", planner.page.locator("#board-choice").inner_text())
    return found[0] if found else ""


def test_the_plan_follows_three_phones_until_the_workshop_closes(planner, phones):
    # Over a front's whole range, its knee would win under any weights.
    priced = {"economics__energy_price_per_kwh": 0.5, "economics__front_price_factor": 4}
    planner.open_finished(random_site(1, search__generations=5, **priced), "workshops")
    planner.sees("3 steps for each person")
    planner.press("Open the workshop")
    planner.sees("Other devices cannot reach this server")
    link = planner.page.locator("#board-link").inner_text()

    prefer(begin(phones(link), "<b>x</b>", "Funders", [0]), "Cost of the lines", "Extremely")
    planner.sees("<b>x</b> ✓")
    planner.until(lambda: chosen(planner))
    thrifty = chosen(planner)

    second = begin(phones(link), "Second", "Residents")
    expect(second.get_by_role("status")).to_have_text("Saved.")
    second.context.set_offline(True)
    prefer(second, "Power lost", "Extremely")
    expect(second.get_by_role("status")).to_contain_text("No connection")
    second.context.set_offline(False)
    planner.sees("Second 1/2")
    even = chosen(planner)

    third = begin(phones(link), "Third", "Residents", [1])
    for key in ("Tab", "ArrowDown", "Tab", "ArrowUp", "Enter"):
        third.keyboard.press(key)
    planner.until(lambda: chosen(planner) > thrifty)  # the plans are in order of cost
    third.reload()
    expect(third.get_by_role("heading", name="Thank you")).to_be_visible()
    for heading in ("Which matters more?", "Which plan do you like best?", "Look at the plans"):
        third.go_back()
        expect(third.get_by_role("heading", name=heading)).to_be_visible()

    planner.tab("People and paper forms")
    planner.press("Leave out", 2)
    planner.sees("Third, left out")
    planner.upload("answers", {"paper.csv": "name,group,rank,1\nPaper,Operator,BA,E\n"})
    planner.sees("Paper (paper)")
    planner.press("Close the workshop")
    planner.press("Freeze the answers and record the decision?")
    planner.sees(f"the room chose plan {even}")
    (stored,) = planner.home.workshops.of_project(planner.project_id)
    assert stored.workshop.decision.responses == 3
    third.reload()
    expect(third.get_by_text("This workshop is closed")).to_be_visible()


SMALLEST_TEXT_PX = """() => Math.min(...[...document.querySelectorAll("main *")]
    .filter((one) => one.checkVisibility() && [...one.childNodes].some((n) => n.data?.trim()))
    .map((one) => parseFloat(getComputedStyle(one).fontSize)))"""


@pytest.mark.long
def test_a_village_decides_in_two_languages_with_a_shared_phone_and_a_show_of_hands(
    planner, phones, server
):
    page = planner.page
    planner.open_finished(with_sun(strewn_village(60)), "workshops")
    page.get_by_text("5", exact=True).click()
    planner.field("Name of E").fill("Everyone")
    expect(page.frame_locator("#option-preview").get_by_text("E · Everyone")).to_be_visible()
    planner.field("Monthly bill, in your words").fill("What we pay")
    planner.press("Open the workshop")
    planner.tab("Wording")
    planner.choose("Language of the board", "Español")
    cell = page.locator("#wording-grid .ag-row", has_text="What we pay").locator("[col-id=own]")
    cell.dblclick()
    cell.locator("input").fill("Lo que pagamos")
    page.keyboard.press("Enter")
    (held,) = planner.home.workshops.of_project(planner.project_id)
    planner.until(lambda: planner.home.workshops.get(held.id).workshop.wording)
    page.get_by_role("switch", name="Let phones join").click()
    expect(page.locator("#board-link")).not_to_contain_text(server[0])
    port = page.locator("#board-link").inner_text().split(":")[2].split("/")[0]

    shared = phones(f"http://127.0.0.1:{port}/", "es-HN")
    shared.get_by_label("El código de la pantalla").fill(held.code)
    shared.keyboard.press("Enter")
    expect(shared.get_by_text("Ninguna persona la ha revisado")).to_be_visible()
    expect(shared.locator("html")).to_have_attribute("lang", "es")
    begin(shared, "First", "Vecinos", [4, 3])
    shared.context.set_offline(True)
    for item in ("Hogares", "Hogares", "Lo que pagamos"):
        prefer(shared, item, "Mucho")
    shared.get_by_role("button", name="Siguiente persona").click()
    shared.go_forward()  # which must not lead to the last person's answers
    begin(shared, "Second", "Vecinos", [4])
    shared.context.set_offline(False)
    expect(shared.get_by_role("status")).to_have_text("Guardado.")
    shared.get_by_label("Idioma").select_option("sw")
    expect(shared.locator("html")).to_have_attribute("lang", "sw")
    for item in ("Kaya", "Kaya", "What we pay"):
        prefer(shared, item, "Kabisa")
    planner.sees("2 joined, 2 finished")
    given = {r.name: r.answers for r in planner.home.workshops.responses(held.id)}
    assert given == {
        "First": {"rank": 54, "1": 5, "2": 5, "3": 5},
        "Second": {"rank": 5, "1": 9, "2": 9, "3": 9},
    }
    for _ in range(5):
        shared.go_back()
    shared.get_by_role("button", name="Tafuta nyumba yangu").click()
    shared.locator("canvas").click()
    expect(shared.locator("dialog li").last).to_have_text("E · Everyone: ✓ Imeunganishwa")

    board = page.frame_locator("#board-frame")
    expect(board.get_by_text("Aparece cuando hayan respondido tres")).to_be_visible()
    planner.tab("Show of hands")
    page.get_by_label("A · ").fill("6")
    page.get_by_label("Homes connected").first.fill("6")
    expect(board.locator("#difference")).to_contain_text(re.compile("apunta a .?E .* es por .?A "))
    projector = phones(f"{server[0]}/workshops/{held.id}/board?present", "fr", 1024, 768)
    for _ in range(9):
        expect(projector.locator("section:visible")).to_have_count(1)
        assert projector.evaluate(SMALLEST_TEXT_PX) >= 24
        assert projector.locator("#slides").evaluate("own => own.scrollHeight <= own.clientHeight")
        projector.keyboard.press("ArrowRight")
    expect(projector.locator("#result h2")).to_contain_text("Everyone")

    planner.press("Close the workshop")
    planner.press("Freeze the answers and record the decision?")
    planner.sees("the room chose plan E")
    record = phones(f"{server[0]}/workshops/{held.id}/record", "en", 800, 1100)
    expect(record.locator("#dissent")).to_contain_text(re.compile(r"another plan: .?6.? of .?8"))
    expect(record.locator("#attendees")).to_contain_text("Second")
    planner.press("Open another round")
    planner.sees("Round 2 of a workshop")
    shared.reload()
    expect(shared.locator("[name=person]")).to_have_value("")
    page.get_by_role("switch", name="Let phones join").click()
    planner.sees("Other devices cannot reach this server")


@pytest.mark.long
def test_an_island_is_explored_and_run_again_with_the_rooms_house(planner, phones, village):
    page = planner.page
    planner.open_finished(changed(village, search__generations=1))
    expect(page.locator("#design-kpis tbody tr")).to_have_count(12)
    planner.until(lambda: len(planner.traces("design-plan")) > 2)
    worst_week = planner.traces("design-plan")[0]["x0"]
    planner.choose("Week", "Week from 8 Jan")
    planner.until(
        lambda: worst_week != planner.traces("design-plan")[0]["x0"] == "2021-01-08T00:30"
    )
    expect(page.locator("#design-name")).to_contain_text("Max-min")
    expect(page.get_by_role("slider", name="Weight of Lifetime cost")).to_be_visible()
    page.get_by_text("The paper's four goals").click()
    planner.sees("The run's cheapest")
    page.get_by_text("Cost, unserved energy and CO₂", exact=True).click()
    planner.misses(re.compile("^The run's cheapest"))
    planner.tab("Costs")
    total = page.locator("#design-costs tfoot td").last.inner_text()
    expect(page.locator("#design-summary")).to_contain_text(total)
    planner.tab("All designs")
    axis = page.locator("#parallel .axis-brush .background").first
    axis.hover(force=True)
    box = axis.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] - 2, steps=6)
    page.mouse.up()
    planner.sees("designs are in your ranges")

    planner.go("Workshop")
    planner.sees("5 steps")
    page.get_by_text("The paper's four goals").click()
    planner.sees("8 steps")
    page.get_by_role("switch", name="Also fill in the QFD house").click()
    planner.sees("24 steps")
    planner.press("Open the workshop")
    phone = begin(phones(page.locator("#board-link").inner_text()), "First", "Operator")
    for item in ("Power for", "Reliable", "Power for", "Low cost", "Low cost", "Reliable"):
        prefer(phone, item, "Strongly")
    onward(phone)
    phone.get_by_role("group", name="Clean air").get_by_label("Very high").check()
    for _ in range(15):
        onward(phone)
    expect(phone.get_by_text("does not fit your others")).to_be_visible()
    (held,) = planner.home.workshops.of_project(planner.project_id)
    planner.home.workshops.add_responses(
        held.id, [person(n, "Funders", **{"8d": 9}) for n in (1, 2)]
    )
    planner.tab("QFD house")
    planner.sees("rated 1 of 63 cells")
    expect(page.frame_locator("#board-frame").get_by_text("By the needs")).to_be_visible()
    planner.press("Run the island study with these weights")
    planner.sees("the workshop's weights")
    page.get_by_role("link", name="Explore the results").wait_for(timeout=FIRST_RUN_MS)
    rerun = planner.home.runs.inputs(planner.home.runs.of_project(planner.project_id)[0])
    assert rerun.island.goal_weights.sustainability > village.island.goal_weights.sustainability
