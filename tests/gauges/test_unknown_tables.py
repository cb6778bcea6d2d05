"""Known rain, written in random ways, gives its totals or advice that leads to them."""

import os
import random
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

import lmap

ROUNDS = int(os.environ.get("LMAP_FUZZ_ROUNDS", 40))
DAYS = pd.date_range("2003-01-01", "2004-12-31")
# The last two are languages that lmap does not know.
LANGUAGES = {
    "en": ("Station ID|Date|Year|Month|Day", "Rainfall|Total precip. amount|PRCP", "Element|Value"),
    "es": ("Código|Fecha|Año|Mes|Día", "Precipitación|Lluvia caída|PP", "Variable|Valor"),
    "pt": ("Posto|Data Medição|Ano|Mês|Dia", "Chuva|PRECIPITACAO TOTAL (AUT)", "Parâmetro|Valor"),
    "fr": ("Poste|Date|Année|Mois|Jour", "Pluie|Hauteur de précipitations", "Paramètre|Valeur"),
    "fi": ("Asema|Aika|Vuosi|Kk|Pv", "Sademäärä", "Suure|Arvo"),
    "id": ("Stasiun|Tanggal|Tahun|Bulan|Hari", "Curah hujan", "Unsur|Nilai"),
}
OTHERS = {
    "en": ["Max temperature", "Evaporation (mm)", "Discharge", "Max daily rain"],
    "es": ["Temperatura media", "Evaporación (mm)", "Caudal", "Precipitación máxima"],
    "pt": ["Temperatura", "Evaporação (mm)", "Vazão", "Chuva máxima"],
    "fr": ["Température", "Évaporation (mm)", "Débit", "Pluie maximale"],
    "fi": ["Lämpötila", "Haihdunta", "Virtaama", "Suurin sade"],
    "id": ["Suhu", "Penguapan", "Aliran", "Hujan terbesar"],
}
MONTHS = {
    "en": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "es": "Ene Feb Mar Abr May Jun Jul Ago Set Oct Nov Dic",
    "pt": "Jan Fev Mar Abr Mai Jun Jul Ago Set Out Nov Dez",
    "fr": "janv. févr. mars avril mai juin juil. août sept. oct. nov. déc.",
}
TITLES = [
    ["Servicio Nacional de Hidrología"],
    ["Fecha:", "2020-03-05"],
    ["Cuenca:", "Río de las Nieves"],
    ["Period", "2003-2004", "Page", "1"],
    ["Data may be used if the source is named"],
]
LAYOUTS = ["long", "variables", "stations", "months", "days", "no header"]


class Case:
    """A random table, and the rain that it holds."""

    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.random = np.random.default_rng(seed)
        self.layout, self.language = chance.choice(LAYOUTS), chance.choice(list(LANGUAGES))
        times, rain_names, variables = (part.split("|") for part in LANGUAGES[self.language])
        self.names = dict(zip(["station", "date", "year", "month", "day"], times, strict=True))
        self.names["variable"], self.names["value"] = variables
        self.rain_name = chance.choice(rain_names)
        self.is_daily = self.layout == "days" or chance.random() < 0.5
        self.separator = chance.choice(",;\t|")
        self.mark = "." if self.separator == "," else chance.choice(".,")
        self.gap = chance.choice(["", "NA", "-9999", "S/D", "-99.9", "roto"])
        self.in_tenths = self.is_daily and chance.random() < 0.2
        several = self.layout == "stations" or (self.layout != "no header" and seed % 2)
        shape = (DAYS.size, 2 if several else 1)
        rain = self.random.gamma(0.8, 11, shape) * (self.random.random(shape) < 0.3)
        self.rain = pd.DataFrame(rain.round(1), DAYS, ["A1", "B2"][: shape[1]])
        if not self.is_daily:
            self.rain = self.rain.resample("MS").sum().round(1)
        self.rain.iloc[chance.randrange(14, 24), 0] = np.nan

    @property
    def totals(self):
        return self.rain.resample("MS").agg(lambda month: month.sum(skipna=False))

    def texts(self, values, is_rain=True):
        scale, digits = (10, 0) if self.in_tenths and is_rain else (1, 1)
        return [
            self.gap if np.isnan(v) else f"{v * scale:.{digits}f}".replace(".", self.mark)
            for v in values
        ]

    def time_columns(self):
        index, style = self.rain.index, self.chance.choice(["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d", ""])
        if style:
            return {self.names["date"]: list(index.strftime(style))}
        roles = ["year", "month", "day"][: 2 + self.is_daily]
        return {self.names[role]: list(getattr(index, role)) for role in roles}

    def other_variables(self):
        size = len(self.rain)
        season = np.sin(2 * np.pi * self.rain.index.day_of_year.to_numpy() / 365)
        series = [
            20 + 6 * season + self.random.normal(0, 1, size),
            (4 + season + self.random.normal(0, 0.3, size)) * (1 if self.is_daily else 30),
            pd.Series(self.random.gamma(1, 30, size)).ewm(span=9).mean(),
            self.random.gamma(4, 5, size),
        ]
        chosen = self.chance.sample(range(4 - self.is_daily), self.chance.randrange(3))
        return {OTHERS[self.language][n]: self.texts(series[n], is_rain=False) for n in chosen}

    def long(self):
        times, others, tables = self.time_columns(), self.other_variables(), []
        position, has_flags = self.chance.randint(0, len(others)), self.chance.random() < 0.3
        for station, rain in self.rain.items():
            own = [(self.rain_name, self.texts(rain))]
            if has_flags and self.layout == "long":
                own = [(self.rain_name, self.texts(rain.fillna(7)))]
                own.append(("Flag", np.where(rain.isna(), "suspect", "")))
            columns = list(others.items())
            columns[position:position] = own
            ids = {self.names["station"]: station} if self.rain.shape[1] > 1 else {}
            tables.append(pd.DataFrame(ids | times | dict(columns)))
        return pd.concat(tables), [self.rain_name, *others]

    def table(self):
        names = self.names
        if self.layout == "stations":
            return pd.DataFrame(
                self.time_columns() | {s: self.texts(self.rain[s]) for s in self.rain}
            )
        if self.layout in ("months", "days"):
            return self.calendar()
        table, variables = self.long()
        if self.layout == "variables":
            keys = [column for column in table if column not in variables]
            return table.melt(keys, variables, names["variable"], names["value"])
        return table

    def calendar(self):
        """A column for each month, or for each day."""
        index, tables = self.rain.index, []
        across = "month" if self.layout == "months" else "day"
        down = [role for role in ["year", "month", "day"][: 2 + self.is_daily] if role != across]
        for station, rain in self.rain.items():
            keys = pd.MultiIndex.from_arrays([getattr(index, role) for role in (*down, across)])
            table = pd.Series(self.texts(rain), keys).unstack(fill_value="")
            if across == "month":
                table.columns = MONTHS.get(self.language, MONTHS["en"]).split()
            table = table.rename_axis([self.names[role] for role in down]).reset_index()
            if self.rain.shape[1] > 1:
                table.insert(0, self.names["station"], station)
            tables.append(table)
        return pd.concat(tables)

    def write(self, path):
        has_header = self.layout != "no header"
        titles = self.chance.sample(TITLES, self.chance.randrange(4)) if has_header else []
        if self.in_tenths and has_header and self.chance.random() < 0.5:
            titles.append(["Precipitation in 0.1 mm"])
        text = "".join(self.separator.join(title) + "\n" for title in titles)
        text += self.table().to_csv(sep=self.separator, index=False, header=has_header)
        path.write_bytes(text.encode(self.chance.choice(["utf-8", "utf-8-sig", "cp1252"])))

    def is_shown_by(self, preview):
        """Whether a user who knows the rain would recognise it in a preview."""
        first = self.rain.iloc[:, 0]
        shown = re.findall(r"([\d-]+) = ([\d.]+) mm", preview)
        mean = float(re.search(r"mean: ([\d,]+)", preview)[1].replace(",", ""))
        return (
            [(pd.Timestamp(date), float(depth)) for date, depth in shown]
            == list(first[first > 0][:3].items())
            and f"gauges: {self.rain.shape[1]};" in preview
            and abs(mean - 12 * np.nanmean(self.totals)) <= 0.51
        )


def advice_in(error):
    """Each proposal of a message, as keywords, with the values that it shows."""
    for typed, preview in re.findall(r"\n  (--.*)\n +(.*)", str(error)):
        options = {}
        for word in shlex.split(typed):
            if word.startswith("--"):
                words = options[word[2:].replace("-", "_")] = []
            else:
                words.append(word)
        single = ("units", "decimal", "date_order")
        yield {name: w[0] if name in single else w for name, w in options.items()}, preview


def outcome(seed, path):
    case = Case(seed)
    case.write(path)
    with warnings.catch_warnings(action="ignore", category=lmap.LmapWarning):
        try:
            records, how = lmap.read_records(path), "at once"
        except lmap.LmapError as error:
            right = [options for options, shown in advice_in(error) if case.is_shown_by(shown)]
            assert right, f"seed {seed}: {error}"
            records, how = lmap.read_records(path, **right[0]), "advised"
    np.testing.assert_allclose(
        records.precipitation, case.totals, atol=1e-6, err_msg=f"seed {seed}"
    )
    return how


@pytest.mark.parametrize("batch", range(2))
def test_the_right_totals_or_advice_that_gives_them(tmp_path, batch):
    outcomes = [outcome(seed, tmp_path / "r.csv") for seed in range(batch, ROUNDS, 2)]
    assert set(outcomes) == {"at once", "advised"}
