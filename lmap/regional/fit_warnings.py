"""What the user must hear about a fit."""

import numpy as np
import pandas as pd

from lmap.errors import log, name_some, warn
from lmap.regional.analysis import HETEROGENEOUS
from lmap.regional.decades import warn_of_latest_decade
from lmap.regional.homogeneity import ACCEPTED_Z
from lmap.regional.predictor_fitting import FEWEST_FOR_A_CURVE, FEWEST_FOR_KRIGING
from lmap.regional.result import Fit

# A 20-year level should be undercut in 5% of years.
_TRUSTED_UNDERCUT = (0.035, 0.065)
_MOST_DEPTH_UNDERCUT = 0.075
_WORSE_IN_MM = 1.25
_LOOSE_MEAN = 0.2  # The error of a window's mean, as a share of that mean.
_TOO_MANY_BEYOND_CAP = 0.002  # Twenty times what chance gives.


def report_findings(fit: Fit, zone_names: list[str]) -> None:
    """Log a summary of each zone, and warn of whatever makes the fit doubtful."""
    regions = fit.regions[~fit.regions["end_group"]]
    poorly_fitted, small = [], []
    for (window, zone), own in regions.groupby(["window", "zone"], sort=False):
        label, distribution = f"{window} {zone}".strip(), own["distribution"].iloc[0]
        summary = f"{label}: {own['stations'].sum()} gauges in {len(own)} regions; {distribution}"
        if f"z_{distribution}" in own:
            accepted = int((own[f"z_{distribution}"].abs() <= ACCEPTED_Z).sum())
            summary += f", accepted by {accepted}"
            if accepted < len(own) / 2:
                poorly_fitted.append(label)
        if own["stations"].sum() < FEWEST_FOR_A_CURVE:
            small.append(label)
        log.info("%s", summary)
    if len(fit.excluded):
        log.info(
            "Using %d gauges; excluded.csv says why others are left out",
            fit.stations["station"].nunique(),
        )
    fitted = set(zip(regions["window"], regions["zone"], strict=True))
    bare = [
        f"{window} {zone}"
        for window in fit.model.windows
        for zone in zone_names
        if (window, zone) not in fitted
    ]
    if bare:
        warn("Too few gauges for {places}: maps will be nodata there.", places=name_some(bare))
    if small:
        warn(
            "Too few gauges for a curve in {places}: the ratios are constant.",
            places=name_some(small),
        )
    if poorly_fitted:
        warn(
            "Fewer than half of the regions accept the distribution in {places}. "
            "Rare events are less certain there than the bounds show.",
            places=name_some(poorly_fitted),
        )
    if count := int((regions["homogeneity"] == HETEROGENEOUS).sum()):
        warn(
            "{count} of {regions} regions are heterogeneous (H1 of {limit:g} or more): their "
            "gauges do not share one growth curve. See regions.csv.",
            count=count,
            regions=len(regions),
            limit=fit.settings["h_limits"][1],
        )
    _report_unkriged(fit)
    _report_tails(regions)
    _report_means(fit)
    _report_validation(fit)
    _report_depths(fit)
    warn_of_latest_decade(fit.decades)


def _report_unkriged(fit: Fit) -> None:
    curves = fit.predictors[(fit.predictors["quantity"] == "l_cv") & ~fit.predictors["kriged"]]
    if fit.settings["predictor"] == "kriged" and len(curves):
        places = name_some(f"{row.window} {row.zone}".strip() for row in curves.itertuples())
        warn(
            "Too few gauges for kriging in {places}: the curve in MAP is used alone.", places=places
        )


def _report_tails(regions: pd.DataFrame) -> None:
    """Warn where a distribution's lower bound rules out droughts that have happened."""
    sums = regions.groupby(["window", "zone"], sort=False)[["totals_beyond_cap", "years"]].sum()
    often = sums[sums["totals_beyond_cap"] > np.maximum(2, _TOO_MANY_BEYOND_CAP * sums["years"])]
    if often.empty:
        return
    count = int(often["totals_beyond_cap"].sum())
    places = name_some(f"{window} {zone}".strip() for window, zone in often.index)
    if (regions["distribution"] == "blend").all():
        warn(
            "Observed totals, {count} in all, are drier than the distribution allows in {places}. "
            "Long return periods are overstated there.",
            count=count,
            places=places,
        )
    else:
        warn(
            "Observed totals, {count} in all, are drier than the distribution allows in {places}. "
            "Long return periods are overstated there; --distribution blend allows drier ones.",
            count=count,
            places=places,
        )


def _report_means(fit: Fit) -> None:
    means = fit.predictors[(fit.predictors["quantity"] == "mean") & ~fit.predictors["kriged"]]
    by_zone = fit.stations.groupby(["window", "zone"])
    typical, located = by_zone["normal"].mean(), by_zone["lon"].count()
    loose = [
        (row.window, row.zone)
        for row in means.itertuples()
        if row.station_rmse > _LOOSE_MEAN * typical[row.window, row.zone]
    ]
    places = name_some(f"{window} {zone}".strip() for window, zone in loose)
    if any(located[each] >= FEWEST_FOR_KRIGING for each in loose):
        warn(
            "MAP tells the mean of {places} only roughly, so depths in mm are rough there. "
            "--predictor kriged, or smaller zones, would follow the gauges better.",
            places=places,
        )
    elif loose:
        warn(
            "MAP tells the mean of {places} only roughly, so depths in mm are rough there. "
            "Kriging would follow the gauges better, but it needs {fewest} with coordinates.",
            places=places,
            fewest=FEWEST_FOR_KRIGING,
        )


def _report_depths(fit: Fit) -> None:
    used = fit.validation[fit.validation["used"]].set_index("window")
    rates = used["depth_undercut_20y"]
    # Where percents of normal fail as well, the mean is not the cause.
    off = rates[(rates > _MOST_DEPTH_UNDERCUT) & (rates > _WORSE_IN_MM * used["undercut_20y"])]
    if len(off):
        warn(
            "At held-out gauges the mapped 20-year depth in mm is undercut too often, where 5% of "
            "years is right: {rates}. The mean at a place without a gauge is uncertain, so rely "
            "on percents of normal, or on the lower bounds of depths.",
            rates=name_some(f"{window} {rate:.1%}" for window, rate in off.items()),
        )


def _report_validation(fit: Fit) -> None:
    used = fit.validation[fit.validation["used"]].set_index("window")
    best = fit.validation[fit.validation["best"]].set_index("window")
    beaten = best[used["clearly_worse"].reindex(best.index)]
    for predictor, windows in beaten.groupby("predictor"):
        first = windows.index[0]
        warn(
            "--predictor {predictor} would be clearly better for {windows}: its error of L-Cv at "
            "held-out gauges is {better:.3g} against {current:.3g} ({first}).",
            predictor=predictor,
            windows=name_some(windows.index),
            better=float(windows["l_cv_rmse"].iloc[0]),
            current=float(used["l_cv_rmse"][first]),
            first=first,
        )
    rates = used["undercut_20y"].dropna()
    off = rates[~rates.between(*_TRUSTED_UNDERCUT)]
    if len(off):
        warn(
            "At held-out gauges the 20-year level is undercut too often or too seldom, where 5% "
            "of years is right: {rates}.",
            rates=name_some(f"{window} {rate:.1%}" for window, rate in off.items()),
        )
