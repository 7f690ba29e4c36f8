import inspect
import re

import dash

# How a callback comes to write. A new way belongs here too.
WRITES = re.compile(
    r"editing\.save|save_and_refresh|projects\.(add|change|undo|duplicate)|import_project"
    r"|(start|queue)_run|runs\.(cancel|rename)|deleting\.delete|\.bin\.(restore|empty)|go_on\("
    r"|workshops\.(add|change|remove|replace|reword)"
)


def test_exactly_the_callbacks_that_write_are_marked(dashboard):
    dashboard.test_client().get("/")  # Dash collects its callbacks at the first request
    callbacks = [
        one["callback"] for one in dash.get_app().callback_map.values() if "callback" in one
    ]

    def named(condition):
        return {f"{one.__module__}.{one.__name__}" for one in callbacks if condition(one)}

    marked = named(lambda one: hasattr(one, "reefgrid_writer"))
    assert marked == named(lambda one: WRITES.search(inspect.getsource(one)))
    assert len(marked) > 20
