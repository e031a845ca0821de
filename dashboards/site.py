"""Writes the static site from the catalogue."""

import plotly.graph_objects as go
import polars as pl
from jinja2 import Environment, PackageLoader
from plotly.offline import get_plotlyjs

from warehouse.store.catalogue import reading
from warehouse.store.files import write_atomically
from warehouse.store.store import Store

_CONFIG = {"displaylogo": False, "showSendToCloud": False, "responsive": True}


def render_site(store: Store) -> None:
    with reading(store.home) as db:
        annual = db.sql(
            """SELECT name, source, dni_kwh_m2 FROM annual_dni JOIN stations USING (station_id)
               WHERE method = 'classic' AND NOT under_cover ORDER BY dni_kwh_m2 DESC"""
        ).pl()
        normals = db.sql(
            """SELECT name, source, list(month ORDER BY month) AS month, list(ghi_kwh_m2_day ORDER BY month) AS ghi
               FROM monthly_normals JOIN stations USING (station_id) GROUP BY station_id, name, source, product"""
        ).pl()
        tables = {
            "Scores by network": db.sql(
                "SELECT network, variable, period, estimate, reference, n, mbe_pct, rmse_pct FROM source_scores"
            ).pl(),
            "Errors by station": db.sql(
                "SELECT station_id, variable, period, estimate, reference, error_pct FROM source_errors"
            ).pl(),
        }
    ranking = go.Figure(go.Bar(x=annual["name"].to_list(), y=annual["dni_kwh_m2"].to_list()))
    ranking.update_layout(title="Annual DNI, classic method", yaxis_title="kWh/m²")
    curves = go.Figure([go.Scatter(x=month, y=ghi, name=name) for name, _, month, ghi in normals.rows()])
    curves.update_layout(title="Monthly means of global", yaxis_title="kWh/m² a day", xaxis_title="Month")
    page = Environment(loader=PackageLoader("dashboards"), autoescape=True).get_template("index.html")
    html = page.render(
        charts=[f.to_html(full_html=False, include_plotlyjs=False, config=_CONFIG) for f in (ranking, curves)],
        tables={title: frame.with_columns(pl.col(pl.Float64).round(1)) for title, frame in tables.items()},
    )
    write_atomically(store.home.site / "plotly.min.js", get_plotlyjs().encode())
    write_atomically(store.home.site / "index.html", html.encode())
