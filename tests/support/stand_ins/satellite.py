"""Stand-ins for POWER, PVGIS and CAMS."""

import math
from datetime import date, timedelta

from support.stand_ins.sky import clearness, days_between, ghi_kwh_m2, ghi_w_m2, sine_of_height

MONTHS = "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC"


class Power:
    """Its latest `late_days` are −999. It serves days, the months of past years, and the climatology of AOD_55."""

    AOD = 0.14

    def __init__(self, clock):
        self.clock, self.late_days = clock, 5

    def answer(self, asked):
        query = asked.query
        if asked.path == "climatology/point" and query["parameters"] == "AOD_55":
            about, parameter = (
                "20-year climatologies (January 2001 - December 2020)",
                "AOD_55  Aerosol Optical Depth 55 (dimensionless)",
            )
            table = [f"PARAMETER,{MONTHS},ANN", "AOD_55" + f",{self.AOD}" * 13]
        elif asked.path == "daily/point":
            first, last = (date.fromisoformat(query[name]) for name in ("start", "end"))
            about = f"Dates (month/day/year): {first:%m/%d/%Y} through {last:%m/%d/%Y} in LST"
            parameter = "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)"
            newest = self.clock.today - timedelta(days=self.late_days)
            table = ["YEAR,MO,DY,ALLSKY_SFC_SW_DWN"] + [
                f"{d.year},{d.month},{d.day},{round(ghi_kwh_m2(d), 2) if d <= newest else -999}"
                for d in days_between(first, last)
            ]
        elif asked.path == "monthly/point":
            year, last_year = int(query["end"]), self.clock.today.year - 1
            if year > last_year:
                return 422, {"messages": [f"The end is out of range. The data is available to {last_year}/12/31."]}
            about = f"Dates (month/day/year): 01/01/{year} through 12/31/{year} in LST"
            parameter = "ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)"
            means = ",".join(f"{ghi_kwh_m2(date(year, month, 15)):.2f}" for month in range(1, 13))
            table = [f"PARAMETER,YEAR,{MONTHS},ANN", f"ALLSKY_SFC_SW_DWN,{year},{means},4.5"]
        else:
            return 422, {"messages": ["One of your parameters is incorrect."]}
        place = f"Location: Latitude  {query['latitude']}   Longitude {query['longitude']}"
        header = ["-BEGIN HEADER-", "NASA/POWER Native Resolution Data", about, place, "Parameter(s):", parameter]
        return 200, "\n".join([*header, "-END HEADER-", *table, ""])


class Pvgis:
    def __init__(self):
        self.first_year, self.last_year = 2005, 2018

    def answer(self, asked):
        query = asked.query
        for name in ("startyear", "endyear"):
            if not self.first_year <= int(query[name]) <= self.last_year:
                said = (
                    f"{name}: Incorrect value. Please, enter an integer between {self.first_year} and {self.last_year}."
                )
                return 400, {"message": said, "status": 400}
        days = days_between(date(int(query["startyear"]), 1, 1), date(int(query["endyear"]), 12, 31))
        place = float(query["lat"]), float(query["lon"])
        inputs = {
            "location": {"latitude": place[0], "longitude": place[1], "elevation": 600},
            "meteo_data": {"radiation_db": "PVGIS-SARAH3"},
        }
        if asked.path == "MRcalc":
            rows = [
                {"year": d.year, "month": d.month, "H(h)_m": round(30 * ghi_kwh_m2(d), 2)} for d in days if d.day == 15
            ]
            return 200, {"inputs": inputs, "outputs": {"monthly": rows}}
        plane = {"slope": {"value": int(query["angle"])}, "azimuth": {"value": int(query["aspect"])}}
        rows = [self._hour(day, hour, place, query.get("components") == "1") for day in days for hour in range(24)]
        return 200, {"inputs": inputs | {"mounting_system": {"fixed": plane}}, "outputs": {"hourly": rows}}

    def _hour(self, day, hour, place, in_components):
        sine, kt = sine_of_height(day, hour + 1 / 6, *place), clearness(day)
        ghi, kd = 1361 * kt * sine, 1.45 - 1.7 * kt
        parts = {"Gb(i)": ghi * (1 - kd), "Gd(i)": ghi * kd, "Gr(i)": 0} if in_components else {"G(i)": ghi}
        others = {
            "H_sun": math.degrees(math.asin(sine)),
            "T2m": 8 + 20 * sine + 4 * kt,
            "WS10m": 5 - 4 * kt + hour / 24,
        }
        return {"time": f"{day:%Y%m%d}:{hour:02}10"} | {
            name: round(value, 2) for name, value in (parts | others).items()
        }


class Cams:
    """Serves hours up to two days ago. Each reply says when it was made, so no two are the same bytes."""

    def __init__(self, clock):
        self.clock = clock

    def answer(self, asked):
        inputs = dict(pair.split("=") for pair in asked.query["DataInputs"].split(";"))
        first, last = (date.fromisoformat(inputs[name]) for name in ("date_begin", "date_end"))
        if last > self.clock.today - timedelta(days=2):
            return 200, "<ows:ExceptionText>The end date is after the end of the record</ows:ExceptionText>"
        header = [
            "Title: CAMS Radiation Service v4.6 all-sky irradiation",
            f"Date of generation: {self.clock.now()}",
            f"Latitude (positive North, ISO 19115): {inputs['latitude']}",
            f"Longitude (positive East, ISO 19115): {inputs['longitude']}",
            "Time reference: Universal time (UT)",
            'basePhenomenon:"Solar irradiation" uom:"Wh m-2"',
            "Observation period;TOA;GHI",
        ]
        rows = [
            f"{day}T{hour:02}:00:00.0/{day + timedelta(days=hour // 23)}T{(hour + 1) % 24:02}:00:00.0;0;{ghi_w_m2(day, hour + 0.5):.4f}"
            for day in days_between(first, last)
            for hour in range(24)
        ]
        return 200, "\n".join([*(f"# {line}" for line in header), *rows, ""])
