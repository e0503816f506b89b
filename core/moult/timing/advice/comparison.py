"""Growth models ranked by how well they predict an animal that was left out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.inference.diagnostics import leave_one_out
from core.inference.intervals import normal
from core.moult.model.groups import Group

DRAWS = 1000
UNRELIABLE_K = 0.7


def comparison_table(candidates: Sequence[Group]) -> pd.DataFrame:
    """One location and sex under several models, of which the first gave the answer.

    `estimate` is the gain in expected log predictive density over that first one.
    """
    scores = [_scores(group) for group in candidates]
    rows = []
    for group, (elpd, pareto_k) in zip(candidates, scores, strict=True):
        gain = elpd - scores[0][0]
        rows.append(
            group.key
            | {
                "model": group.fit.job.variant.label,
                "used": group is candidates[0],
                "elpd": elpd.sum(),
                **normal(gain.sum(), np.sqrt(len(gain)) * gain.std(ddof=1))._asdict(),
                "unreliable_pairs": int((np.isfinite(pareto_k) & (pareto_k > UNRELIABLE_K)).sum()),
                "converged": group.fit.convergence.reached,
            }
        )
    return pd.DataFrame(rows).astype({"estimate": float}).sort_values("elpd", ascending=False)


def _scores(group: Group) -> np.ndarray:
    posterior = group.fit.posterior.thinned(DRAWS)
    return np.hstack(
        [leave_one_out(posterior.log_likelihood(part)) for part in posterior.batches(group.animals)]
    )
