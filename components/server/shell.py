"""The frame around every page: the rail, and what must outlive a page."""

import re

import dash
import dash_mantine_components as dmc
from dash import Input, Output, callback, clientside_callback, dcc, html

from components.runs import launcher
from components.server import undo, workspace
from components.widgets import editing, ui

FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"
THEME = {
    "primaryColor": "reef",
    "primaryShade": {"light": 7, "dark": 7},
    "colors": {
        "reef": [
            "#e6f6f8", "#cdeaee", "#a0d5dc", "#6fc0cb", "#46adbb",
            "#2a9fb0", "#158e9f", "#0b7285", "#085d6d", "#054855",
        ]
    },
    "fontFamily": FONT,
    "headings": {"fontFamily": FONT, "fontWeight": "600"},
    "defaultRadius": "md",
    "respectReducedMotion": True,
}  # fmt: skip
_PROJECT_PAGES = (
    ("Site", "site", "site"),
    ("Optimize", "optimize", "optimize"),
    ("Results", "runs/latest", "results"),
    ("Compare", "compare", "compare"),
    ("Workshop", "workshops", "workshop"),
    ("Report", "report/latest", "report"),
)


def shell() -> list[ui.Element]:
    brand = dmc.Group(
        [
            html.Img(src="/assets/icons/logo.svg", alt="", width=28),
            dmc.Text("Reefgrid", fw=650, fz=19),
        ],
        gap=8,
    )
    scheme = dmc.ColorSchemeToggle(
        lightIcon=ui.icon("moon"),
        darkIcon=ui.icon("sun"),
        variant="subtle",
        color="gray",
        **ui.aria("Switch between light and dark"),
    )
    burger = dmc.Burger(id="rail-burger", size="sm", **ui.aria("Menu"))
    # assets/saving.js and assets/health.js write in these two.
    save_state = html.Div(className="save-state", role="status")
    trouble = html.Div(id="server-trouble", role="alert")
    rail = [
        dmc.Box(brand, p=6, mb="sm"),
        html.Div(id="rail"),
        dmc.Group(id=editing.HISTORY, gap=6, grow=True, mt="md"),
        dmc.Box(save_state, visibleFrom="sm", mt="sm"),
        dmc.Box(scheme, mt="auto"),
    ]
    frame = dmc.AppShell(
        [
            dmc.AppShellHeader(
                dmc.Group([burger, brand, save_state], h="100%", px="md", wrap="nowrap"),
                hiddenFrom="sm",
            ),
            dmc.AppShellNavbar(rail, p="sm"),
            dmc.AppShellMain(dmc.Box([trouble, dash.page_container], maw=1600, mx="auto")),
        ],
        id="frame",
        header={"height": {"base": 52, "sm": 0}},
        navbar={"width": 200, "breakpoint": "sm", "collapsed": {"mobile": True}},
        padding="lg",
    )
    return [
        dcc.Location(id=ui.LOCATION, refresh="callback-nav"),
        dmc.NotificationContainer(id=ui.NOTIFICATIONS, position="bottom-right"),
        dcc.Store(id=ui.REDRAW),
        undo.request_store(),
        launcher.launcher(),
        frame,
    ]


@callback(
    Output("rail", "children"),
    Output("rail-burger", "opened"),
    Input(ui.LOCATION, "pathname"),
    Input(ui.LOCATION, "search"),  # it changes when a page is drawn anew
)
def draw_rail(path: str | None, _query: str | None = None) -> tuple[list[ui.Element], bool]:
    match = re.match(r"/projects/(\w+)/(\w+)", path or "")
    name = workspace.home().projects.name(match[1]) if match else None
    links = [
        dmc.NavLink(label="Projects", href="/", active=not match, leftSection=ui.icon("projects")),
        dmc.Text(name or "No project is open", className="rail-project", lineClamp=2),
    ]
    for label, page, icon in _PROJECT_PAGES:
        link = dmc.NavLink(label=label, leftSection=ui.icon(icon), disabled=not name)
        if match and name:
            link.href, link.active = (
                workspace.project_url(match[1], page),
                page.startswith(match[2]),
            )
        links.append(link)
    buttons = editing.history_buttons(match[1]) if match and name else None
    dash.set_props(editing.HISTORY, {"children": buttons})
    return links, False


clientside_callback(
    "(opened, navbar) => ({...navbar, collapsed: {mobile: !opened}})",
    Output("frame", "navbar"),
    Input("rail-burger", "opened"),
    dash.State("frame", "navbar"),
)
