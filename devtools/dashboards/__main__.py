"""Writes the dashboards."""

from devtools.dashboards import render

for path, text in render().items():
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding="utf-8")
    print(path)
