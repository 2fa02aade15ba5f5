"""The failure probability at every node of a vehicle, after the method of Ma, Li, Au and Yao.

Start at `mapping.map_vehicle`, which follows the paper's figure 2. `setup.make_setup` makes what
all nodes share, and `block.Block` sizes and maps one block of nodes. `constants` has the tuning.

- Input: `body`. `body_files` and its readers take the files; `histories` and `anchoring` put what
  they hold on one set of times.
- What scatters: `scatter`, `flux_error`, `inputs`, `rare_steps`.
- Module 1, sizing: `region`, `grids`, `sizing`, `target_sizing`.
- Sizing as a whole: `whole_vehicle`, `risk_curves`, `allocation`, `any_node_model`, `building`.
- Module 2, the MIMO-SVM: `coordinates`, `features`, `surrogate`, `block_surrogate`, `likeness`,
  `region_kit`, `limit_states`, `validation`, `unresolved`.
- Module 3, the probabilities: `counting`; and our additions to it, `paths`, `tails` and `bounds`.
- Checks: `spot_check` with `direct`; `independent_rows`, `unphysical`, `doubts`.
- Output: `nodes`, `history`, `recession`, `any_node`, `importance`, `summary`, `warnings`.
- Workers: `passes` sends them `tasks`, which `model` runs.

An *output* is one face of one node: output 2n is node n's surface, and 2n + 1 its back. Its
*margin* is its limit state g, the temperature limit minus the peak temperature, in K (equation 7).
The *floor* is the smallest probability that the map resolves.
"""

# The modules that other packages use. Several load numba or scikit-learn, so none is imported here.
__all__ = [
    "body",
    "bounds",
    "constants",
    "mapping",
    "model",
    "nodes",
    "region",
    "scatter",
    "setup",
    "sizing",
    "tasks",
]
