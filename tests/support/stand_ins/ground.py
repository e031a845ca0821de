"""Stand-ins for SIAR and AEMET."""

import json
import re
from collections import Counter
from datetime import date, timedelta

from support.format_examples import EXAMPLES
from support.stand_ins.sky import clearness, days_between, ghi_kwh_m2, ghi_w_m2


class Siar:
    """Counts rows and requests over any 60 seconds and over the day, and keeps a year."""

    TOKEN = "token-xyz-123"
    LIST_ROWS = 635

    def __init__(self, clock):
        self.clock, self.stations = clock, [f"M{number:02}" for number in range(1, 61)]
        self.limits = {
            "MaxAccesosMinuto": 30,
            "MaxAccesosDia": 1000,
            "MaxRegistrosMinuto": 100,
            "MaxRegistrosDia": 10_000,
        }
        self.reach_days, self.refusal_status = 365, 403
        self.revised = {}  # daily values, by station and day
        self.served, self.refused = [], []  # (time, rows) of each request; "quota" or "date"
        self.rows_by_day, self.requests_by_day = Counter(), Counter()

    def answer(self, asked):
        if asked.path.startswith("Autenticacion"):
            if "Token" not in asked.path:
                return 200, f'"cipher-{len(asked.query["cadena"])}{asked.query["cadena"][-1]}"'
            is_right = asked.query == {"Usuario": "cipher-86", "Password": "cipher-89"}
            return 200, f'"{self.TOKEN if is_right else "something-like-a-token"}"'
        if asked.query.get("token") != self.TOKEN or len(asked.ids) > 40:
            return 500, ""
        if asked.path == "Info/ACCESOS":
            today = self.clock.today
            spent = {
                "RegistrosAcumuladosDia": self.rows_by_day[today],
                "NumAccesosDiaActual": self.requests_by_day[today] + 1,
            }
            return self._serve([self.limits | spent], 0)
        if asked.path == "Info/ESTACIONES":
            place = {"Latitud": "402400000N", "Longitud": "033000000W", "Altitud": 600}
            rows = [{"Codigo": code, "Estacion": f"Finca {code}"} | place for code in self.stations]
            return self._serve(rows, self.LIST_ROWS, whole=True)
        first, last = (date.fromisoformat(asked.query[name]) for name in ("FechaInicial", "FechaFinal"))
        if first < self.clock.today - timedelta(days=self.reach_days):
            return self._refuse("date", "La fecha inicial es anterior a la Fecha Mínima autorizada")
        days = days_between(first, min(last, self.clock.today - timedelta(days=1)))
        rows = [
            {"Estacion": code, "IdProvincia": 28, "IdEstacion": int(code[1:]), "TempMedia": 21.0} | row
            for code in asked.ids
            if code in self.stations
            for row in self._rows(asked.path.split("/")[1], code, days)
        ]
        return self._serve(rows, len(rows))

    def _rows(self, kind, code, days):
        if kind == "Mensuales":
            return [
                {"Año": d.year, "Mes": d.month, "Radiacion": round(3.6 * ghi_kwh_m2(d), 2)} for d in days if d.day == 15
            ]
        if kind == "Diarios":
            return [
                {"Fecha": f"{d}T00:00:00", "Radiacion": self.revised.get((code, d), round(3.6 * ghi_kwh_m2(d), 2))}
                for d in days
            ]
        return [
            {
                "Fecha": f"{d}T00:00:00",
                "HoraMin": n // 2 * 100 + n % 2 * 30,
                "Radiacion": round(ghi_w_m2(d, n / 2 - 0.25), 1),
            }
            for d in days
            for n in range(1, 49)
        ]

    def _serve(self, rows, cost, whole=False):
        now, today = self.clock.now(), self.clock.today
        minute = [count for time, count in self.served if now - time <= 60]
        wanted = {
            "MaxAccesosMinuto": len(minute) + 1,
            "MaxAccesosDia": self.requests_by_day[today] + 1,
            "MaxRegistrosMinuto": cost and sum(minute) + (1 if whole else cost),
            "MaxRegistrosDia": cost and self.rows_by_day[today] + cost,
        }
        if any(count > (self.limits[name] or count) for name, count in wanted.items()):
            return self._refuse("quota", "La consulta va a rebasar el máximo permitido")
        self.served.append((now, cost))
        self.rows_by_day[today] += cost
        self.requests_by_day[today] += 1
        return 200, {"datos": rows, "MensajeRespuesta": None}

    def _refuse(self, cause, message):
        self.refused.append(cause)
        return self.refusal_status, {"datos": None, "MensajeRespuesta": message}


def in_latin_9(content):
    return (
        200,
        json.dumps(content, ensure_ascii=False).encode("iso-8859-15"),
        ("Content-Type", "text/plain;charset=ISO-8859-15"),
    )


class Aemet:
    """Has one station, 0076, whose days come four days late. An envelope points to the data."""

    NO_DATA = "No hay datos que satisfagan esos criterios"

    def __init__(self, clock, url):
        self.clock, self.url, self.first_day, self.last_day = clock, url, date(2019, 1, 1), date.max

    def answer(self, asked):
        if asked.path.startswith("sh/"):
            if "radiacion" not in asked.path:
                return in_latin_9(self._rows(asked.path))
            text = next(example.text for example in EXAMPLES if example.name == "radiacion.txt")
            text = text.replace("13-06-21", f"{self.clock.today - timedelta(days=1):%d-%m-%y}")
            return 200, text, ("Content-Type", "text/plain;charset=ISO-8859-15")  # yet it is UTF-8
        if asked.key != "key-123":
            return (401, {"estado": 401, "descripcion": "API key invalido"}) if asked.key else (200, "")
        if len(days := self._days(asked.path)) > (1096 if "mensuales" in asked.path else 184):
            return in_latin_9({"estado": 404, "descripcion": "El rango de fechas supera el máximo"})
        if days and not self._rows(asked.path):
            return in_latin_9({"estado": 404, "descripcion": self.NO_DATA})
        return in_latin_9({"estado": 200, "descripcion": "éxito", "datos": f"{self.url}/sh/{asked.path}"})

    def _days(self, path):
        if years := re.search(r"anioini/(\d+)/aniofin/(\d+)", path):
            return days_between(date(int(years[1]), 1, 1), date(int(years[2]), 12, 31))
        ends = re.findall(r"(\d{4}-\d\d-\d\d)T", path)
        return days_between(*map(date.fromisoformat, ends)) if ends else []

    def _rows(self, path):
        if "inventario" in path:
            return [{"indicativo": "0076", "nombre": "CÁCERES", "latitud": "392820N", "longitud": "062022W"}]
        last = min(self.last_day, self.clock.today - timedelta(days=4))
        days = [day for day in self._days(path) if self.first_day <= day <= last and path.endswith("/0076")]
        if "mensuales" in path:
            ends = [day for day in days if (day + timedelta(days=1)).day == 1]
            return [{"fecha": f"{day.year}-{day.month}", "indicativo": "0076", "inso": "7.5"} for day in ends]
        return [
            {"fecha": str(day), "indicativo": "0076", "sol": f"{12 * clearness(day):.1f}".replace(".", ",")}
            for day in days
        ]
