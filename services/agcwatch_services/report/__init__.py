"""One self-contained HTML file of results. ``document.report_html`` is the way in."""
