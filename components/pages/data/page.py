"""The Data page: bring files, see how they were read, correct that, and keep them.

/data                              add files, and list the data sets
/data?draft=TOKEN&options=JSON     files that are being read
/data?data=NAME&region=REGION      a data set
"""

from dash import Dash
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.pages.data import draft, library, preview, upload


def layout(query: ui.Query) -> Component:
    if "draft" in query:
        return draft.layout(query["draft"], query.get("options", "{}"))
    if "data" in query:
        return library.set_page(query["data"], query.get("region"))
    lead = "Bring the file that you already have. You will see how it was read before you use it."
    parts = [ui.page_header("Your data", lead), upload.layout(), *library.all_sets()]
    return ui.stack(*parts)


def register(app: Dash) -> None:
    for part in (upload, draft, preview, library):
        part.register(app)
