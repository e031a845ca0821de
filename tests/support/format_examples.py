"""A small file in each text format, with our own numbers, and what it holds.

`expect` is the first interval's start, its mean global irradiance in W/m², and the number of values.
"""

import json
from dataclasses import dataclass, field
from datetime import datetime

from solarlake.warehouse.readers.recognition import read_bytes
from solarlake.warehouse.settings import Layout
from support.builders import siar_export
from support.vendor_examples import VENDOR_FILES


@dataclass
class Example:
    name: str
    text: str
    separator: str | None
    expect: tuple
    layout: dict = field(default_factory=dict)

    def read(self, data=None, name=None):
        layouts = [Layout(files="*", **self.layout)] if self.layout else []
        return list(read_bytes(name or self.name, self.text.encode() if data is None else data, layouts))


JUNE, NOON = datetime(2021, 6, 13), datetime(2021, 6, 13, 12)
MONTHS = "enero;febrero;marzo;abril;mayo;junio;julio;agosto;septiembre;octubre;noviembre;diciembre;anual"
ACROSS = "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN"
HOURS = ";".join(map(str, range(5, 21)))
BLOCK = "0;9;36;72;108;180;252;288;288;252;180;108;72;36;9;0;0"
LOGGER = {"station": "a", "clock": "UTC+1", "label": "end", "unit": "W/m2"}


def power(dates, unit, table, place="Location: Latitude  40.45   Longitude -18.73"):
    return (
        f"-BEGIN HEADER-\nNASA/POWER Native Resolution Data\nDates (month/day/year): 06/13/2021 through {dates}\n"
        f"{place}\nParameter(s):\nALLSKY_SFC_SW_DWN     All Sky Irradiance ({unit})\n-END HEADER-\n{table}"
    )


def power_json(values, unit):
    return json.dumps(
        {
            "geometry": {"coordinates": [-3.73, 40.45, 650]},
            "properties": {"parameter": {"ALLSKY_SFC_SW_DWN": values}},
            "header": {"title": "NASA/POWER", "fill_value": -999.0, "time_standard": "UTC"},
            "parameters": {"ALLSKY_SFC_SW_DWN": {"units": unit}},
        }
    )


def pvgis(opening, table):
    place = "Latitude (decimal degrees):\t40.450\nLongitude (decimal degrees):\t-3.730\n"
    return f"{place}Radiation database:\tPVGIS-ERA5\n{opening}\n{table}\nG(i): a legend\n\nPVGIS (c) European Union\n"


def records(*rows):
    return json.dumps({"Datos": rows, "MensajeRespuesta": None})


EXAMPLES = [
    Example("siar.csv", siar_export([21.6, 18.25, 20], "2021-06-13").decode("utf-16-le"), ";", (JUNE, 250, 3)),
    Example(
        "siar_monthly.csv",
        "IdProvincia;IdEstacion;Año;Mes;Radiación (MJ/m2)\n28;1;2021;6;21,6\n28;1;2021;7;25,15\n",
        ";",
        (datetime(2021, 6, 1), 250, 2),
    ),
    Example(
        "siar_half_hours.json",
        records(
            *(
                {"Fecha": "2021-06-12T00:00:00", "HoraMin": t, "Radiacion": v, "Estacion": "M01"}
                for t, v in ((2400, 0), (30, -6999))
            )
        ),
        None,
        (datetime(2021, 6, 12, 23, 30), 0, 1),
    ),
    Example(
        "siar_months.json",
        records({"Año": 2021, "Mes": 6, "Radiacion": 21.6, "Estacion": "M01"}),
        None,
        (datetime(2021, 6, 1), 250, 1),
    ),
    Example(
        "siar_rows_with_numbers.json",
        records(
            {"Fecha": "2021-06-13T00:00:00", "Estacion": "M01", "Radiacion": 21.6, "IdProvincia": 28, "IdEstacion": 1}
        ),
        None,
        (JUNE, 250, 1),
    ),
    Example(
        "siar_api.csv", "Fecha,Radiacion,Estacion\n2021-06-13,21.6,IB01\n2021-06-14,20.25,IB01\n", ",", (JUNE, 250, 2)
    ),
    Example(
        "inforiego.csv",
        "Código;Ubicación;Fecha (AAAA-MM-DD);Hora (HHMM);Radiación (W/m2)\nSA01;Peña;2021-06-13;1230;800.50\nSA01;Peña;2021-06-13;1300;790.25\n",
        ";",
        (NOON, 800.5, 2),
    ),
    Example(
        "radiacion.txt",
        f"RADIACION SOLAR\n13-06-21\nEstación;Indicativo;Tipo;{HOURS};SUMA;Tipo;{HOURS};SUMA\nCáceres;76;GL;{BLOCK};UVB;{BLOCK}\n",
        ";",
        (datetime(2021, 6, 13, 4), 0, 16),
    ),
    Example(
        "aemet_months.json",
        json.dumps(
            [
                {"indicativo": 76, "fecha": "2021-13", "glo": 9},
                {"indicativo": "0076", "fecha": "2021-6", "glo": "64800"},
            ]
        ),
        None,
        (datetime(2021, 6, 1), 250, 1),
    ),
    Example("GLO_2021.csv", f"Indicativo;{MONTHS}\n3129;26784;;;;;64800;;;;;;;\n", ";", (datetime(2021, 1, 1), 100, 2)),
    Example(
        "GLO_1991_2020.csv",
        f"Indicativo;parámetro;{MONTHS}\n3129;Mn;;9.5;;;;;;;;;;;\n3129;Md;;24408.0;;;;;;;;;;;\n",
        ";",
        (datetime(2001, 2, 1), 100, 1),
    ),
    Example(
        "sse.txt",
        f"NASA SSE\nParameter: Insolation Incident On A Horizontal Surface (kWh/m^2/day)\nLat Lon {ACROSS.replace(',', ' ')}\n40 -4 2.40{' 3.15' * 10} na 4.00\n",
        " ",
        (datetime(2001, 1, 1), 100, 11),
    ),
    Example(  # LST at 18.73° W is an hour behind UTC
        "power_hours.csv",
        power(
            "06/13/2021 in LST", "Wh/m^2", "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN\n2021,6,13,11,800.5\n2021,6,13,12,-999.0\n"
        ),
        ",",
        (NOON, 800.5, 1),
    ),
    Example(
        "power_normals.csv",
        power("12/31/2021", "kW-hr/m^2/day", f"PARAMETER,{ACROSS}\nALLSKY_SFC_SW_DWN,2.4{',3.15' * 12}\n"),
        ",",
        (datetime(2001, 1, 1), 100, 12),
    ),
    Example(
        "power_regional.csv",
        power(
            "06/13/2021 in UTC",
            "MJ/m^2/day",
            "LAT,LON,YEAR,DOY,ALLSKY_SFC_SW_DWN\n40.5,-3.5,2021,164,21.6\n41.5,-3.5,2021,164,20.5\n",
            "Location: Regional",
        ),
        ",",
        (JUNE, 250, 2),
    ),
    Example("power_hours.json", power_json({"2021061312": 800, "2021061313": -999}, "Wh/m^2"), None, (NOON, 800, 1)),
    Example("power_days.json", power_json({"20210613": 6.0}, "kW-hr/m^2/day"), None, (JUNE, 250, 1)),
    Example(
        "power_normals.json", power_json({"JAN": 2.4, "ANN": 4}, "kW-hr/m^2/day"), None, (datetime(2001, 1, 1), 100, 1)
    ),
    Example(
        "pvgis_months.csv",
        pvgis("", "year\t\tmonth\t\tH(h)_m\n2021\t\tJun\t\t180.0\n2021\t\tJul\t\t230.25\n"),
        "\t",
        (datetime(2021, 6, 1), 250, 2),
    ),
    Example(
        "pvgis_hours.csv",
        pvgis(
            "Slope: 0 deg.\nAzimuth: 0 deg.",
            "time,Gb(i),Gd(i),Gr(i)\n20210613:1230,700.5,100.0,0.0\n20210613:1330,650.0,90.5,0.0\n",
        ),
        ",",
        (NOON, 800.5, 2),
    ),
    Example(
        "cams.csv",
        "# Latitude (positive North, ISO 19115): 40.45\n# Longitude (positive East, ISO 19115): -3.73\n"
        "# Time reference: Universal time (UT)\n# Observation period;TOA;Clear sky GHI;GHI;BHI;BNI\n"
        "2021-06-13T12:00:00.0/2021-06-13T12:15:00.0;310.5;240.5;200.5;150.5;160.5\n",
        ";",
        (NOON, 802, 1),
    ),
    Example(
        "hc3.csv",
        "# HelioClim-3 Archive\n# Site latitude (positive means North);40.45\n# Site longitude (positive means East);-3.73\n"
        "# Time reference (hour);UT\n# Date;Time;Global Horiz;Code\n2021-06-13;13:00;800;2\n2021-06-13;14:00;5;0\n2021-06-13;15:00;600;2\n",
        ";",
        (NOON, 800, 2),
    ),
    Example(
        "toa5.dat",
        "TOA5,Roof,CR1000\nTIMESTAMP,Slr_Max,Slr_Tot\nTS,kW/m^2,MJ/m^2\n,Max,Tot\n2021-06-13 13:10:00,1.1,0.48\n2021-06-13 13:20:00,1.2,NAN\n",
        ",",
        (NOON, 800, 1),
        {"station": "a", "clock": "UTC+1", "columns": {"ghi": "Slr_Tot"}},
    ),
    Example(
        "cr10x.dat",
        "10,2021,164,1310,8.5\n24,2021,164,1310,3.5,4.5\n10,2021,164,1320,-6999\n10,2021,164,1330,8.1\n",
        ",",
        (NOON, 850, 2),
        LOGGER | {"columns": {"ghi": 5}, "factor": 100, "array_id": 10},
    ),
    Example(
        "logger.txt",
        "Día\tHora\tRadiación\n13/06/2021\t13:10\t800.5\n13/06/2021\t13:20\t790.25\n",
        "\t",
        (NOON, 800.5, 2),
        LOGGER | {"time": ["Día", "Hora"], "columns": {"ghi": "Radiación"}},
    ),
    Example(
        "midc.txt",
        "DATE (MM/DD/YYYY),MST,Global 40-South [W/m^2],Global PSP [W/m^2]\n06/13/2021,05:01,1.5,80.5\n06/13/2021,05:02,1.5,81.5\n",
        ",",
        (NOON, 80.5, 2),
    ),
    Example(
        "tmy3.csv",
        "999999,Aquí,ES,1,40.45,-3.73,650\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2)\n06/13/2021,14:00,800.5\n06/13/2021,24:00,0.0\n",
        ",",
        (NOON, 800.5, 2),
    ),
    Example(
        "surfrad.dat",
        " Aqui\n 40.45 3.73 650 m version 1\n"
        + "".join(f" 2021 164 6 13 12 {m} 12.0 17.5 800.5{' 0' * 39}\n" for m in (1, 2)),
        " ",
        (NOON, 800.5, 2),
    ),
    *(Example(name, text, separator, (NOON, 800.5, 2)) for name, (text, separator) in VENDOR_FILES.items()),
    Example(
        "plain.csv",
        "station,end,ghi_wh_m2\na,2021-06-13T14:30+02:00,400.5\na,2021-06-13T13:00Z,390\n",
        ",",
        (NOON, 801, 2),
    ),
    Example(
        "plain_days.csv", "station,date,ghi_kwh_m2\nÁvila,2021-06-13,6\nÁvila,2021-06-14,5.25\n", ",", (JUNE, 250, 2)
    ),
]
