"""Figures that the calculators write as files, and that the page Site shows too."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go
import polars as pl

from solarlake.dashboards.data.encoding import write_file
from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.solar import sun
from solarlake.warehouse.solar.spectrum import astm_g173

_COLOURS = ["#332288", "#117733", "#44AA99", "#AA4499", "#882255", "#6699CC"]
_LAYOUT = {
    "template": "none",
    "margin": {"l": 60, "r": 30, "t": 40, "b": 50},
    "legend": {"orientation": "h", "y": -0.15},
}


def write_figure(figure: go.Figure, path: Path) -> None:
    """Write the figure as one HTML file that opens without a network."""
    write_file(path, figure.to_html(config={"displaylogo": False, "showSendToCloud": False}))


def _stereographic_radius(elevation_deg: Floats) -> list[float]:
    """Return tan(zenith angle / 2), which puts the zenith at 0 and the horizon at 1."""
    return list(np.tan(np.radians(90 - elevation_deg) / 2).round(3).tolist())


def sun_path_figure(latitude: float, skyline_deg: Sequence[float] | None) -> go.Figure:
    """Draw the sun's paths at the solstices and equinoxes, labelled every two solar hours.

    `skyline_deg`, if given, is the elevation of what hides the sky at each whole degree of azimuth, 0 to 360.
    """
    figure, omega = go.Figure(layout=_LAYOUT), np.radians(np.arange(-180.0, 181, 3))
    if skyline_deg is not None:
        outline = {
            "r": _stereographic_radius(np.array(skyline_deg)) + [1] * 361,
            "theta": [*range(361), *range(360, -1, -1)],
        }
        figure.add_scatterpolar(**outline, mode="none", fill="toself", fillcolor="rgba(86,97,115,.45)", name="Skyline")
    for colour, (name, degrees) in zip(
        _COLOURS, {"21 June": 23.44, "Equinoxes": 0, "21 December": -23.44}.items(), strict=False
    ):
        declination = np.full_like(omega, np.radians(degrees))
        elevation = np.degrees(np.arcsin(sun.cos_zenith_at(omega, declination, latitude)))
        up = np.flatnonzero(elevation >= -1)
        # The points are 3° of hour angle apart, which is five to the hour.
        hours = [f"{at // 5}" if at % 10 == 0 else "" for at in up]
        path = {
            "r": _stereographic_radius(elevation[up]),
            "theta": sun.azimuth_deg(omega, declination, latitude)[up].round(1).tolist(),
        }
        figure.add_scatterpolar(
            **path,
            text=hours,
            mode="lines+text",
            textposition="top center",
            name=name,
            line_color=colour,
            hoverinfo="name",
        )
    rings = np.arange(0.0, 90, 15)
    radial = {
        "range": [0, 1],
        "tickvals": _stereographic_radius(rings),
        "ticktext": [f"{ring:.0f}°" for ring in rings],
        "angle": 90,
        "tickangle": 90,
        "showline": False,
    }
    compass = {
        "direction": "clockwise",
        "rotation": 90,
        "tickvals": [0, 90, 180, 270],
        "ticktext": ["N", "E", "S", "W"],
    }
    return figure.update_layout(polar={"radialaxis": radial, "angularaxis": compass}, height=520)


def spectrum_figure(spectra: Mapping[str, pl.DataFrame]) -> go.Figure:
    """Draw one spectrum's direct, diffuse and total, or the totals of several, over ASTM G173."""
    figure, (wavelength, reference) = go.Figure(layout=_LAYOUT), astm_g173()
    figure.add_scatter(
        x=wavelength.tolist(),
        y=reference.round(4).tolist(),
        name="ASTM G173, global on 37°",
        line={"color": "#b6becb", "width": 1},
    )
    for label, frame in spectra.items():
        for part in ("total", "direct", "diffuse") if len(spectra) == 1 else ("total",):
            line = {"x": frame["wavelength_nm"].to_list(), "y": frame[f"{part}_w_m2_nm"].round(4).to_list()}
            figure.add_scatter(
                **line, name=f"{label}, {part}", line_color=_COLOURS[(len(figure.data) - 1) % len(_COLOURS)]
            )
    return figure.update_layout(
        xaxis={"title": "Wavelength, nm", "range": [280, 2600]}, yaxis_title="W/m² per nm", legend_y=-0.25, height=440
    )


def terrain_figure(summary: Mapping[str, Any]) -> go.Figure:
    """Draw the map of annual global with the best areas numbered, above its histogram.

    `summary` is what `terrain.maps.write_maps` returns.
    """
    figure, cell, areas = go.Figure(layout=_LAYOUT), summary["preview"]["cell_km"], summary["best_areas"]
    bar = {"title": "kWh/m² a year", "len": 0.7, "y": 0.65, "thickness": 12}
    figure.add_heatmap(
        z=summary["preview"]["kwh_m2"],
        dx=cell,
        dy=-cell,
        colorscale="Cividis",
        colorbar=bar,
        hovertemplate="%{z} kWh/m²<extra></extra>",
    )
    places = {axis: [area[f"{axis}_km"] for area in areas] for axis in "xy"}
    numbered = {
        "text": [str(n) for n in range(1, len(areas) + 1)],
        "marker": {"size": 20, "color": "white", "line": {"width": 1}},
    }
    figure.add_scatter(**places, **numbered, mode="markers+text", hoverinfo="skip")
    edges, share = (np.array(summary["histogram"][name]) for name in ("edges_kwh_m2", "share"))
    figure.add_bar(
        x=((edges[1:] + edges[:-1]) / 2).tolist(),
        y=(100 * share).tolist(),
        xaxis="x2",
        yaxis="y2",
        marker_color=_COLOURS[0],
        name="",
    )
    return figure.update_layout(
        xaxis={"title": "km", "showgrid": False, "zeroline": False, "constrain": "domain"},
        yaxis={
            "title": "km",
            "domain": [0.32, 1],
            "scaleanchor": "x",
            "showgrid": False,
            "zeroline": False,
            "constrain": "domain",
        },
        xaxis2={"title": "Annual global irradiation, kWh/m²", "anchor": "y2"},
        yaxis2={"title": "% of the land", "domain": [0, 0.2], "anchor": "x2"},
        showlegend=False,
        height=780,
    )
