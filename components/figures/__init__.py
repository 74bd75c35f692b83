"""Charts of fits, as pure functions that return Plotly's JSON.

They are plain dicts because plotly.graph_objects spends longer validating a result's charts than
the whole page may take to open. `notebook` turns them into Plotly's own objects.
"""
