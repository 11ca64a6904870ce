"""Scheduling as a Gymnasium environment with action masks: python gym_env.py SET"""

import sys

import gymnasium as gym
import numpy as np
from gymnasium.utils.env_checker import check_env

import mrcpsp_bench as bench

TIMES = ["ls", "tail", "duration", "work", "price", "start", "finish"]
FEATURES = [f"{name} / max(critical_path, 1)" for name in TIMES] + ["planned"]
LARGEST = 100  # Every observed value is cut to this size.
PATIENCE = 20  # So many forbidden actions in a row end an episode.


class SchedulingEnv(gym.Env):
    """An episode schedules one of the instances, and an action is an activity with its slot.

    The agent observes each mode's features and the partial schedule. Times are in critical paths,
    and amounts are shares of their limits. The rewards add up to minus the makespan. An action
    that the mask forbids costs 1 and changes nothing, and PATIENCE of them truncate the episode.
    """

    def __init__(self, instances, scheme="serial"):
        self.batch = bench.ScheduleBuilder(instances, scheme)  # It pads them to one shape.
        self.builder = self.batch[[0]]
        self.critical_paths = np.maximum(self.batch.features("critical_path")[:, 0, 0, 0], 1)
        self.shape = self.batch.allowed.shape[1:]
        self.action_space = gym.spaces.Discrete(int(np.prod(self.shape)))
        observation, _ = self.reset()
        boxes = {key: gym.spaces.Box(-1, LARGEST, own.shape) for key, own in observation.items()}
        self.observation_space = gym.spaces.Dict(boxes)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        row = self.np_random.integers(len(self.critical_paths))
        self.builder = self.batch[[row]]
        self.critical_path = self.critical_paths[row]
        self.idle_steps = 0
        return self._observe()

    def step(self, action):
        if self.action_masks()[action]:
            before = self.builder.makespans[0]
            self.builder.place(*np.unravel_index([action], self.shape))
            reward = float((before - self.builder.makespans[0]) / self.critical_path)
            self.idle_steps = 0
        else:
            reward = -1.0
            self.idle_steps += 1
        observation, info = self._observe()
        return observation, reward, self.builder.done, self.idle_steps >= PATIENCE, info

    def action_masks(self):
        """Return which actions are allowed. This is the name that sb3-contrib looks for."""
        return self.builder.allowed.ravel()

    def _observe(self):
        builder = self.builder
        state = {
            "features": builder.features(FEATURES),
            "placed": builder.placed,
            "slots": builder.slots,
            "starts": np.where(builder.placed, builder.starts / self.critical_path, -1),
            "time": builder.time[:, None] / self.critical_path,
            "budget_left": builder.budget_left / np.maximum(builder.arrays.budgets, 1),
            "profile": builder.profile / np.maximum(builder.arrays.capacities, 1),
        }
        observation = {
            key: np.minimum(values[0], LARGEST).astype(np.float32)
            for key, values in state.items()
            if values.size  # A set may have no resources of one kind.
        }
        return observation, {"action_mask": self.action_masks().astype(np.int8)}


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    items = bench.read_set(sys.argv[1])
    env = SchedulingEnv([item.instance for item in items if item.feasible is not False])
    check_env(env, skip_render_check=True)
    _, info = env.reset(seed=1)
    env.action_space.seed(1)
    done = False
    while not done:  # A policy that takes any allowed action.
        _, _, done, _, info = env.step(env.action_space.sample(info["action_mask"]))
    print(f"The environment passes the check. A random episode took {env.builder.makespans[0]}.")
