"""Small pieces that every page uses."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, clientside_callback, ctx, html, set_props
from dash.exceptions import PreventUpdate

from engine.storage.database import NotFoundError

Element = Any  # a Dash component, text, or a list of them
LOCATION, NOTIFICATIONS, REDRAW = "location", "notifications", "redraw"


def go_to(url: str) -> None:
    set_props(LOCATION, {"href": url})


def reopen(url: str) -> None:
    """Make a page anew, also the one that is open: Dash does that only for a new address."""
    go_to(f"{url}?visit={secrets.token_hex(2)}")


def redraw() -> None:
    """Make the open page anew, with its tab and the rest of its address."""
    set_props(REDRAW, {"data": secrets.token_hex(4)})


clientside_callback(
    ClientsideFunction("page", "redraw"), Input(REDRAW, "data"), prevent_initial_call=True
)


def keep_in_address(tabs_id: str) -> None:
    """The open tab comes back to the page's layout as `tab`, so that a reload keeps it."""
    clientside_callback(
        ClientsideFunction("page", "keepTab"), Input(tabs_id, "value"), prevent_initial_call=True
    )


def notify(message: str, color: str = "reef", position: str = "bottom-right") -> None:
    note = {
        "id": secrets.token_hex(4),
        "action": "show",
        "message": message,
        "color": color,
        "position": position,
        "autoClose": 12_000 if color == "red" else 5000,
    }
    set_props(NOTIFICATIONS, {"sendNotifications": [note]})


def pressed() -> Any:
    """The id of what the user acted on. A callback also fires when its inputs first appear."""
    if not any(change["value"] for change in ctx.triggered):
        raise PreventUpdate
    return ctx.triggered_id


def kept_in_tab(owner: str) -> dict[str, Any]:
    """For an input of a form that is not sent yet: it outlasts a reload, or another page."""
    return {"persistence": owner, "persistence_type": "session"}


def aria(label: str) -> dict[str, Any]:
    return {"aria-label": label}


def icon(name: str) -> html.Span:
    mask = f"url(/assets/icons/{name}.svg)"
    return html.Span(className="mask-icon", style={"maskImage": mask, "WebkitMaskImage": mask})


def page_header(title: str, subtitle: Element, *actions: Element) -> dmc.Group:
    words = dmc.Stack([dmc.Title(title, order=1, fz=26), hint(subtitle, size="sm")], gap=2, miw=0)
    return dmc.Group(
        [words, dmc.Group(list(actions), gap="xs")], justify="space-between", align="flex-start"
    )


def hint(text: Element, size: str = "xs", **props: Any) -> dmc.Text:
    return dmc.Text(text, size=size, className="hint", **props)


def card(title: Element, *children: Element, action: Element = None, **props: Any) -> dmc.Paper:
    heading = dmc.Group([dmc.Title(title, order=2, fz=16), action], justify="space-between")
    body = dmc.Stack([heading, *children], gap="sm")
    return dmc.Paper(body, withBorder=True, p="md", miw=0, **props)


def columns(*cells: tuple[float, Element]) -> dmc.Grid:
    """Side by side in twelfths, and one under another on a narrow screen."""
    return dmc.Grid([dmc.GridCol(cell, span={"base": 12, "md": span}) for span, cell in cells])


def tabs(
    labels: Mapping[str, str], panels: Mapping[str, Element], first: str, **props: Any
) -> dmc.Tabs:
    return dmc.Tabs(
        [
            dmc.TabsList(
                [dmc.TabsTab(label, value=key) for key, label in labels.items()],
                mb="md" if panels else 0,
            ),
            *(dmc.TabsPanel(panel, value=key) for key, panel in panels.items()),
        ],
        value=first if first in labels else next(iter(labels)),
        keepMountedMode="display-none",  # the default would forget what is typed but not saved
        **props,
    )


def explained(term: str, meaning: str) -> html.Abbr:
    return html.Abbr(term, title=meaning)


def link_button(label: str, href: str, **props: Any) -> dmc.Anchor:
    return dmc.Anchor(dmc.Button(label, tabIndex=-1, **props), href=href, underline="never")


def file_button(label: str, href: str, is_page: bool = False, **look: Any) -> html.A:
    """It leaves Dash's router out, for a file or a plain page."""
    button = dmc.Button(label, **{"variant": "default", "size": "xs", "tabIndex": -1} | look)
    return (
        html.A(button, href=href, target="_blank")
        if is_page
        else html.A(button, href=href, download="")
    )


def confirmed_button(label: str, identity: Any, question: str, **look: Any) -> dmc.Popover:
    """A button that asks before it acts. `identity` is the id of the answer."""
    opener = dmc.Button(
        label, **{"variant": "subtle", "color": "gray", "size": "compact-xs", "fw": 500} | look
    )
    answer = dmc.Button(question, id=identity, color="red", size="xs")
    return dmc.Popover(
        [dmc.PopoverTarget(opener), dmc.PopoverDropdown(answer, p=6)], position="left", shadow="sm"
    )


def live(content: Element, note: str) -> html.Div:
    """What says that something is going on. It gives way to the note while the server is away."""
    stale = dmc.Alert(f"No connection. {note}", color="gray", py="xs", className="when-stale")
    return html.Div([html.Div(content, className="live"), stale])


def empty_state(title: str, text: str, *actions: Element) -> dmc.Paper:
    words = [dmc.Title(title, order=2, fz=18), hint(text, size="sm", ta="center", maw=520)]
    return dmc.Paper(dmc.Stack([*words, *actions], align="center", gap="sm"), withBorder=True, p=48)


def warnings(notes: Sequence[str]) -> Element:
    lines = [dmc.Text(note, size="sm") for note in notes[:8]]
    more = [hint(f"And {len(notes) - 8} more.")] if len(notes) > 8 else []
    return dmc.Alert(lines + more, color="orange", py="xs") if notes else None


def figure_tile(label: str, value: str) -> dmc.Stack:
    return dmc.Stack([hint(label), dmc.Text(value, fw=600, fz=18, className="figure")], gap=0)


def table(
    head: Sequence[Element],
    rows: Sequence[Sequence[Element]],
    numeric: Sequence[int] = (),
    total: Sequence[Element] | None = None,
) -> html.Div:
    """A read-only table. The columns in `numeric` are set flush right."""

    def line(cells: Sequence[Element], cell: Callable[..., Element]) -> html.Tr:
        return html.Tr(
            [
                cell(c, className="numeric") if at in numeric else cell(c)
                for at, c in enumerate(cells)
            ]
        )

    parts = [html.Thead(line(head, html.Th)), html.Tbody([line(row, html.Td) for row in rows])]
    is_tall = bool(total) and len(rows) > 20
    if total:
        parts.append(html.Tfoot(line(total, html.Td)))
    return html.Div(
        html.Table(parts),
        className="plain-table tall" if is_tall else "plain-table",
        tabIndex=0 if is_tall else None,
    )


def page(layout: Callable[..., Element]) -> Callable[..., Element]:
    """A page whose project or run may be gone. It gets the address's query too, as text."""

    @wraps(layout)
    def guarded(**arguments: Any) -> Element:
        try:
            content = layout(**{key: str(value) for key, value in arguments.items()})
            # With a new id, React keeps no input of the page before. One that it kept would send
            # its new value back, as if it were typed.
            return dmc.Stack(content, id=f"page-{secrets.token_hex(4)}")
        except NotFoundError as error:
            return empty_state("Not found", str(error), link_button("Projects", "/"))

    return guarded
