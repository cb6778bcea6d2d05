"""What a bulletin says, in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmap.atlas.findings import years_text
from lmap.bulletin.overview import Overview
from lmap.bulletin.preparation import Situation
from lmap.errors import name_some
from lmap.mapping.request import number_in_name
from lmap.monitoring.gauge_tables import LATE
from lmap.monitoring.periods import last_months
from lmap.monitoring.ratings import SEVERELY_DRY
from lmap.translations import Translator

_SMALL_SHARE = 0.02
_RARE_YEARS = 3  # A total that comes more often than once in so many years is no news.
_MOST_DRIER_YEARS = 5
_MOST_NAMED = 6


def chance_text(chance: float, say: Translator) -> str:
    """Only what cannot be otherwise is 0% or 100%.

    >>> [chance_text(each, Translator("en")) for each in (0, 0.004, 0.314, 0.999)]
    ['0%', '< 1%', '31%', '> 99%']
    """
    if np.isnan(chance):
        return "–"
    if 0 < chance < 0.01:
        return f"< {say.number(0.01, '.0%')}"
    return f"> {say.number(0.99, '.0%')}" if 0.99 < chance < 1 else say.number(chance, ".0%")


@dataclass(frozen=True)
class Statements:
    """`areas` has the rows of `area_status` for the lead scale, if there are areas."""

    situation: Situation
    overview: Overview
    areas: pd.DataFrame | None
    towns: pd.DataFrame
    say: Translator

    def headline(self) -> str:
        say, periods = self.say, self.situation.periods
        recent = self.overview.recent(periods.lead_scale)
        period = periods.recent[periods.lead_scale].in_words(say)
        if np.isnan(recent.share_rainless):
            return self._lacking_data(1)
        if np.isnan(recent.percent_of_normal):
            return say("{period}: this season is normally almost rainless here.", period=period)
        return say(
            "{period}: a typical place had {percent:.0f}% of its normal rain, and {share:.0%} of "
            "the area is in drought.",
            period=period[0].upper() + period[1:],
            percent=recent.percent_of_normal,
            share=recent.share_in_drought,
        )

    def key_figures(self) -> list[tuple[str, str]]:
        say, periods, threshold = self.say, self.situation.periods, self.situation.threshold
        recent, ending = self.overview.recent(periods.lead_scale), self.overview.ending(threshold)
        months = last_months(periods.lead_scale, say).lower()
        figures = [
            (
                recent.percent_of_normal / 100,
                say("of normal rain at a typical place ({months})", months=months),
            ),
            (recent.share_in_drought, say("of the area in drought ({months})", months=months)),
            (
                ending.share_likely,
                say("of the area is likely to end the year at {value:g}% or less", value=threshold)
                if periods.rest
                else say("of the area ended the year at {value:g}% or less", value=threshold),
            ),
        ]
        return [(say.number(value, ".0%"), text) for value, text in figures if np.isfinite(value)]

    def findings(self) -> list[str]:
        return [
            *self._driest(),
            *self._areas(),
            *self._rarity(),
            *self._rank(),
            *self._outlook(),
            *self._gaps(),
        ]

    def caution(self) -> str:
        return self.say(
            "The outlook is climatology, not a weather forecast: it adds to the rain so far what "
            "the remaining months have brought in other years."
        )

    def _rarity(self) -> Iterator[str]:
        """The scale that is rarest, if any is rare."""
        recent = {scale: self.overview.recent(scale) for scale in self.situation.periods.recent}
        rare = {n: each for n, each in recent.items() if each.return_period >= _RARE_YEARS}
        if rare:
            scale = max(rare, key=lambda n: rare[n].return_period)
            yield self.say(
                "The most unusual period is {period}. At a typical place so little rain comes once "
                "in {years} years, and {share:.0%} of the area is severely or extremely dry.",
                period=self.situation.periods.recent[scale].in_words(self.say),
                years=years_text(rare[scale].return_period, self.say),
                share=rare[scale].share_in_severe_drought,
            )

    def _rank(self) -> Iterator[str]:
        say, periods, history = self.say, self.situation.periods, self.situation.tables.history
        spi = history[history["months"] == periods.lead_scale].set_index("year")["spi"]
        if (year := periods.month // 12) not in spi.index:
            return
        drier = spi[spi < spi[year]].sort_values().index
        fields = {
            "months": last_months(periods.lead_scale, say).lower(),
            "years": len(spi) - 1,
            "first": str(spi.index[0]),
        }
        if not len(drier):
            yield say(
                "None of {years} earlier years since {first} was as dry at this date ({months}).",
                **fields,
            )
        elif len(drier) <= _MOST_DRIER_YEARS:
            yield say(
                "Of {years} earlier years since {first}, only these were drier at this date "
                "({months}): {drier}.",
                drier=", ".join(map(str, drier)),
                **fields,
            )
        else:
            yield say(
                "Of {years} earlier years since {first}, {count} were drier at this date "
                "({months}).",
                count=len(drier),
                **fields,
            )

    def _driest(self) -> Iterator[str]:
        """A typical place can hide a drought in one part of a large country."""
        say, scale = self.say, self.situation.periods.lead_scale
        driest = self.overview.driest_tenth(scale)
        if not self.overview.recent(scale).share_in_drought >= _SMALL_SHARE:
            return
        sentence = say(
            "The driest tenth of the area had {percent:.0f}% of normal or less ({months}).",
            percent=driest,
            months=last_months(scale, say).lower(),
        )
        towns = self.towns[self.towns["class"] <= SEVERELY_DRY]["town"].head(_MOST_NAMED)
        if len(towns):
            names = ", ".join(towns)
            sentence += " " + say("It is severely or extremely dry at {names}.", names=names)
        yield sentence

    def _outlook(self) -> Iterator[str]:
        say, periods, threshold = self.say, self.situation.periods, self.situation.threshold
        ending, normal = self.overview.ending(threshold), self.overview.ending(100)
        year = periods.water_year.in_words(say)
        if np.isnan(ending.probability):
            return
        if periods.rest is None:
            yield say(
                "The water year, {period}, has ended: at {percent:g}% of normal or less in "
                "{share:.0%} of the area, and above normal in {above:.0%}.",
                period=year,
                percent=threshold,
                share=ending.share_likely,
                above=1 - normal.share_likely,
            )
            return
        yield say(
            "The water year is {period}. At a typical place, the chance that it ends at "
            "{percent:g}% of normal or less is {chance}.",
            period=year,
            percent=threshold,
            chance=chance_text(ending.probability, say),
        )
        for percent in dict.fromkeys([threshold, 100]):
            each = self.overview.ending(percent)
            if each.needed_mm >= 0.5:
                yield say(
                    "To end above {percent:g}% of normal, a typical place needs {needed:,.0f} mm "
                    "more. The chance of getting what is needed is typically {chance}.",
                    percent=percent,
                    needed=each.needed_mm,
                    chance=chance_text(1 - each.probability, say),
                )

    def _areas(self) -> Iterator[str]:
        column = f"past_{number_in_name(self.situation.threshold)}"
        if self.areas is None or column not in self.areas:
            return
        past = self.areas[self.areas[column].fillna(False)].sort_values("spi", kind="stable")
        sentence = self.say(
            "{count} of {total} areas are past the threshold of {percent:g}% of normal ({months}).",
            count=len(past),
            total=len(self.areas),
            percent=self.situation.threshold,
            months=last_months(self.situation.periods.lead_scale, self.say).lower(),
        )
        if len(past):
            names = ", ".join(past["area"].head(_MOST_NAMED))
            sentence += " " + self.say("The driest: {names}.", names=names)
        yield sentence

    def _gaps(self) -> Iterator[str]:
        say, periods = self.say, self.situation.periods
        shortest = min(periods.recent)
        if (share := self.overview.recent(shortest).share_rainless) >= _SMALL_SHARE:
            yield say(
                "{share:.0%} of the area is normally almost rainless ({period}). A lack of rain "
                "is no drought there, and is not rated.",
                share=share,
                period=periods.recent[shortest].in_words(say),
            )
        if (share := 1 - self.overview.share_mapped(periods.lead_scale)) >= _SMALL_SHARE:
            yield self._lacking_data(share)

    def _lacking_data(self, share: float) -> str:
        return self.say(
            "{share:.0%} of the area lacks recent data, and counts in none of these figures.",
            share=share,
        )

    def notes(self) -> Iterator[str]:
        """What the figures rest on."""
        say, situation = self.say, self.situation
        yield say(
            "Drought means an SPI of -1 or less. The probabilities come from regional "
            "distributions fitted by L-moments, with no data after the bulletin's month. A typical "
            "place is the median of the mapped area."
        )
        if not situation.from_gauges:
            return
        errors = situation.errors.query("map == 'status'").set_index("months")
        error = errors.loc[situation.periods.lead_scale]
        yield say(
            "The maps interpolate the SPI between the {count} gauges that report ({months}). At a "
            "gauge that is held out, the error is typically {rmse:.2f} (RMSE); the SPI itself "
            "varies by {spread:.2f} between gauges.",
            count=int(error["gauges"]),
            months=last_months(situation.periods.lead_scale, say).lower(),
            rmse=error["rmse"],
            spread=error["spread"],
        )
        late = situation.tables.late[situation.tables.late["reason"] == LATE]
        if len(late):
            yield say(
                "Gauges that are late, and count as neither dry nor wet: {stations}. See late.csv.",
                stations=name_some(late["name"].where(late["name"] != "", late["station"])),
            )
