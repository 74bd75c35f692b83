"""Keep the address bar in step with a page's controls.

Dash drops the outputs of an answer that a newer request has overtaken, but not its side effects. So
a callback that may be overtaken returns its address to a store, where `widgets.remember` would let
a late answer put an old address back.
"""

from dash import Dash, Input


def follow(app: Dash, store: str) -> None:
    app.clientside_callback(
        "(address) => { if (address) dash_clientside.shell.remember(address); }",
        Input(store, "data"),
        prevent_initial_call=True,
    )
