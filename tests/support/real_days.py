"""Real weekdays of bicycle counts, each with the days before it, and ways to disturb them."""

import csv
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np

from engine.core.metrics import score
from engine.core.policy import Policy
from engine.core.problem import Demand, Uncertainty
from engine.operations.replay import run_day
from engine.planning.planner import Planner
from engine.scenario.forecast import mean_day
from engine.scenario.model import DEPARTURE_COST
from tests.support.builders import horizon, problem

SITES = ("garten", "hammer", "neutor", "wolbecker")
SLOTS = 80


@cache
def days_of(reference, site, month):
    """For each weekday of the month, its demand and that of the 20 before it, newest first."""
    with (reference / "data" / "days" / f"{site}.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    counts = np.array([row[1:] for row in rows], dtype=float).reshape(-1, SLOTS, 2)
    days = [Demand.of(day.T) for day in counts]
    return [
        (day, tuple(days[max(0, index - 20) : index][::-1]))
        for index, day in enumerate(days)
        if int(rows[index * SLOTS][0][5:7]) == month
    ]


def planned(past, policy=Policy.ROBUST, **more):
    """Six lanes of nine, in slots of 15 minutes from 04:00."""
    case = problem(*mean_day(past).array, lanes=6, throughput=9, policy=policy, past_days=past, **more)
    return Planner().plan(replace(case, horizon=horizon(SLOTS, 15, "2024-09-02T04:00", "Europe/Berlin")))


def scored(plan, actual, *, rolling=False):
    schedule = run_day(plan, actual, DEPARTURE_COST).flown.schedule if rolling else plan.schedule
    return score(replace(plan.problem, demand=actual), schedule)


def dead_counter(day, index):
    """One direction reads zero all day; the direction alternates."""
    return Demand.of(day.array * np.eye(2)[index % 2][:, None])


def planned_on_dead_counter(day, index, *, real_zeros=False):
    return planned((dead_counter(day, index),), uncertainty=Uncertainty(real_zeros=real_zeros))


def surge(day, index):
    """Twice the demand one way from 10:00 to 14:00; the direction alternates."""
    counts = day.array.copy()
    counts[index % 2, 24:40] *= 2
    return Demand.of(counts)


def busy_day(day, index):
    return Demand.of(day.array * 1.5)


def holiday(day, index):
    return Demand.of(np.random.RandomState(index).binomial(day.array.astype(int), 0.4))


def moved_peak(day, index):
    """The whole day an hour later or, alternately, earlier."""
    return Demand.of(np.roll(day.array, -4 if index % 2 else 4, axis=1))


@cache
def air_days(reference, name):
    """By weekday, the flights of one of the air data sets from 06:00 to 24:00."""
    with (reference / "data" / "air" / f"{name}.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    counts = np.array([row[1:] for row in rows], dtype=float).reshape(-1, 96, 2)
    days = {
        date.fromisoformat(rows[index * 96][0][:10]): Demand.of(day[24:].T)
        for index, day in enumerate(counts)
    }
    return {day: demand for day, demand in days.items() if day.weekday() < 5}


def air_plan(past, throughput, policy=Policy.ROBUST, delay_minutes=0):
    """Six lanes with a flush of one slot, in slots of 15 minutes from 06:00."""
    more = {"policy": policy, "past_days": past, "uncertainty": Uncertainty(delay_minutes=delay_minutes)}
    case = problem(*mean_day(past).array, lanes=6, throughput=throughput, flush=1, **more)
    return Planner().plan(replace(case, horizon=horizon(72, 15, "2013-04-02T06:00", "America/New_York")))
