"""The former name of `lane_stacks.stacks_in_force`."""

from engine.tracks.lane_stacks import stacks_in_force

layouts_in_force = stacks_in_force
